"""Opens a folder for a sweep, to start it or to resume it."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ....errors import InputError
from ....simulator.safe_writing import write_text
from ..batches import Point
from ..folder.locking import locked
from ..folder.manifest import Manifest
from ..folder.parts import Part, PartContents
from ..scheduling.schedule import Schedule
from ..store import Store
from .comparing import Comparison
from .sample import Run, Sample, Scope

SEEDING = "take them from world.streams.rng(name)"


@contextmanager
def open_for_sweep(
    out: str | os.PathLike[str], requested: Manifest, scenario: str, points: Sequence[Point], run: Run
) -> Iterator[Schedule]:
    """Lock and check the folder, and yield the schedule of what is left to run.

    `run` runs the sample that checks stored rows. However the block ends, what is finished is written. A call that is
    refused changes no result.
    """
    found = Store(out)
    with locked(found.folder):
        manifest, schedule = checked_schedule(found, requested, points, run)
        write_description(found, manifest, scenario)
        try:
            yield schedule
        finally:
            schedule.flush()


def checked_schedule(found: Store, requested: Manifest, points: Sequence[Point], run: Run) -> tuple[Manifest, Schedule]:
    """The manifest that a folder is to have, and what is left to run in it. Raises if the call may not add to it."""
    if has_sweep(found):
        return _resumed(found, requested, points, run)
    return requested, _schedule(found, requested, requested.reps, points)


def has_sweep(found: Store) -> bool:
    """Whether a folder holds a sweep. Raises if it has none, but has files with a sweep's names."""
    if found.manifest_path.exists():
        return True
    if taken := [path.name for path in (found.scenario_path, found.parts.folder) if path.exists()]:
        raise InputError(f"{found.folder} has {taken[0]} but no manifest.json. Choose another folder")
    return False


def write_description(found: Store, manifest: Manifest, scenario: str) -> None:
    """Write a folder's manifest and then its scenario, unless it has them already."""
    changed = not found.manifest_path.exists() or manifest != found.manifest()
    if changed:
        write_text(found.manifest_path, manifest.model_dump_json(indent=2))
    if changed or _text_of(found.scenario_path) != scenario:
        write_text(found.scenario_path, scenario)


def _resumed(found: Store, requested: Manifest, points: Sequence[Point], run: Run) -> tuple[Manifest, Schedule]:
    stored, folder = found.manifest(), found.folder
    comparison = Comparison(stored, requested, points)
    if differences := comparison.differences():
        raise InputError(f"{folder} holds another sweep: {'; '.join(differences)}. Choose another folder")
    if requested.shard and requested.shard != stored.shard:
        held = f"shard {stored.shard}" if stored.shard else "the whole sweep"
        raise InputError(f"{folder} holds {held}, not shard {requested.shard}. Give each shard a folder of its own")
    provenances, manifest = found.parts.inspect(), comparison.grown()
    if stored.stopping_rule != manifest.stopping_rule and not _asks_more(stored, requested):
        former = manifest.model_copy(update={"stopping_rule": stored.stopping_rule, "until_ci": stored.until_ci})
        if not _schedule(found, former, requested.reps, points).remaining:
            manifest = former
    schedule = _schedule(found, manifest, requested.reps, points)
    grows = bool(schedule.remaining) or any(_is_new(stored, part, found.parts.contents(part)) for part in provenances)
    own_code_may_differ = not comparison.same_sources or _has_other_identities(stored, manifest)
    scope = Scope(other_releases=grows, everything=comparison.has_unchecked_graph, failed_runs=own_code_may_differ)
    _check(Sample(schedule.store, points, provenances, scope, run), comparison.same_sources, folder)
    if not grows and stored.source != requested.source:
        return _with_stored_defaults(stored, manifest), schedule
    return manifest, schedule


def _check(sample: Sample, same_sources: bool, folder: Path) -> None:
    """Refuse the call if the sample differs, unless that is by chance in users' code whose source is unchanged."""
    manifest = sample.store.manifest()
    has_own_code = bool(manifest.plugin_hashes or manifest.measures)
    if has_own_code and same_sources and sample.mismatch():
        sample.find_varying()
    if reason := sample.mismatch():
        advice = f". If your code draws random numbers, {SEEDING}" * has_own_code
        raise InputError(
            f"{folder} cannot go on with this code: {reason}. Its results still open. "
            f"Go on with the code that began it, or choose another folder{advice}"
        )
    for name in sorted(sample.varying):
        warnings.warn(
            f"{name} gives other values each time that it runs, so only its source was compared with what made "
            f"{folder}, and not the data that it uses. If it draws random numbers, {SEEDING}",
            stacklevel=1,
        )


def _is_new(stored: Manifest, part: Part, held: PartContents) -> bool:
    """Whether a part has been copied in that the stored manifest does not vouch for."""
    known = stored.identities_at(part.slot)
    return any(identity not in known.get(policy, ()) for policy, identity in held.identities.items())


def _has_other_identities(stored: Manifest, manifest: Manifest) -> bool:
    """Whether the user's code has data that the folder has not met, or a preset has changed under it."""
    return bool(stored.plugin_hashes or stored.measures) and any(
        now[policy][-1] not in identities
        for was, now in zip(stored.identities, manifest.identities, strict=False)
        for policy, identities in was.items()
    )


def _asks_more(stored: Manifest, requested: Manifest) -> bool:
    narrower = any(
        name not in stored.until_ci or width < stored.until_ci[name] for name, width in requested.until_ci.items()
    )
    return narrower or requested.reps > stored.reps


def _with_stored_defaults(stored: Manifest, manifest: Manifest) -> Manifest:
    """The manifest with the stored hashes and defaults, for when this code adds no row to the table."""
    if manifest.points() != stored.points():  # another point may be the first, which `scenario` describes
        return manifest
    scenario = stored.scenario | {"policies": manifest.scenario["policies"]}
    return manifest.model_copy(
        update={
            "source": stored.source,
            "given": stored.given,
            "from_presets": stored.from_presets,
            "scenario": scenario,
            "identities": stored.identities,
            "input_hashes": stored.input_hashes,
            "plugin_hashes": manifest.plugin_hashes | stored.plugin_hashes,
            "measure_hashes": stored.measure_hashes,
        }
    )


def _schedule(found: Store, manifest: Manifest, reps: int, points: Sequence[Point]) -> Schedule:
    store = Store(found.folder, manifest)
    store.parts = found.parts
    return Schedule(store, len(points), reps, manifest.until_ci, manifest.share)


def _text_of(path: Path) -> str | None:
    with suppress(OSError, ValueError):
        return path.read_text("utf-8")
