"""Checks that folders hold one experiment, made by the same code. Nothing is run, so no input file is needed."""

from collections.abc import Sequence
from typing import Any

from ....errors import InputError
from ....simulator.scenarios.values import flattened
from ..folder.provenance import Provenance
from ..read_only import ReadOnlyStore
from ..resuming.comparing import Comparison
from ..store import Store


class FolderComparison(Comparison):
    """Whether all the points and policies of the folder `begun` are also those of the folder `asked`.

    The identities decide. The rest of the manifests only says what differs.
    """

    def __init__(self, begun: Store, asked: Store) -> None:
        super().__init__(begun.manifest(), asked.manifest(), points=())
        self.asker = str(asked.folder)

    def differences(self) -> list[str]:
        if not self._changed_design() and self._same_identities():
            return []
        return super().differences() or ["the data that your policies or measures use, or a preset, has changed"]

    def _same_identities(self) -> bool:
        slots = self.asked.point_slots()
        return all(
            set(identities) & set(self.asked.identities_at(slots[point]).get(policy, ()))
            for slot, point in self.kept.items()
            for policy, identities in self.begun.identities_at(slot).items()
        )

    def _scenario_now(self) -> dict[str, Any]:
        """The other folder's scenario, which may be that of another point: so without a change in the varied keys."""
        before = dict(flattened(self.begun.scenario))
        return dict(flattened(self.asked.scenario)) | {key: before[key] for key in self.asked.varied if key in before}

    def _policies_now(self) -> set[str]:
        return {policy for point in self.asked.identities for policy in point}


def check_parts(folder: ReadOnlyStore) -> None:
    """Refuse a folder with parts of an earlier release, or of another sweep than its own."""
    manifest, parts = folder.manifest(), folder.parts
    if not manifest.identities or not all(parts.contents(part).identities for part in parts.listed()):
        raise InputError(
            f"{folder.folder} cannot be merged: it has results of cellcache 0.2.0 or earlier, which do not say what "
            "experiment they are from. Leave it out. To add to it, run its sweep again with a higher --reps"
        )
    folder.batches()


def check_same_experiment(first: Store, other: Store) -> None:
    for begun, asked in ((first, other), (other, first)):
        if differences := FolderComparison(begun, asked).differences():
            raise other_experiment(begun, asked, differences)


def other_experiment(begun: Store, asked: Store, differences: list[str]) -> InputError:
    return InputError(
        f"{asked.folder} holds another sweep than {begun.folder}. Compared with {begun.folder}: "
        f"{'; '.join(differences)}. Merge only folders of one sweep"
    )


def common_provenance(sources: Sequence[ReadOnlyStore]) -> Provenance:
    """The code that made every part of the sources. Empty if they have none."""
    made = [(source, provenance) for source in sources for provenance in source.parts.inspect().values()]
    for source, provenance in made:
        if provenance != made[0][1]:
            raise _other_code(source, provenance, *made[0])
    return made[0][1] if made else {}


def check_made_by(out: ReadOnlyStore, provenance: Provenance, source: Store) -> None:
    """Refuse to add a source's results to `out`, if that has parts and the source's code has made none of them."""
    held = list(out.parts.inspect().values())
    if held and provenance and provenance not in held:
        raise _other_code(source, provenance, out, held[0])


def _other_code(folder: Store, provenance: Provenance, first: Store, expected: Provenance) -> InputError:
    differences = [
        f"{'the source hash' if name == 'source' else name} is {provenance.get(name)}, not {expected.get(name)}"
        for name in expected | provenance
        if provenance.get(name) != expected.get(name)
    ]
    others = "its other parts" if folder is first else first.folder
    return InputError(
        f"{folder.folder} has parts that were made by other code than {others}: {'; '.join(differences)}. Leave it "
        "out, or run it again into a new folder, with the same versions as the others"
    )
