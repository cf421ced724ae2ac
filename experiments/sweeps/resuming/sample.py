"""Checks that this code gives the rows that are stored, by running a sample of them again."""

import json
import math
import random
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, cycle, islice, zip_longest
from typing import Any, NamedTuple

from ....simulator.scenarios.values import format_value
from ..batches import DIED, Batch, Finished, Point
from ..folder.parts import Part
from ..folder.provenance import Provenance, current_provenance
from ..folder.slices import PartSlice
from ..store import KINDS, Store

MIN_SAMPLE, MAX_SAMPLE = 8, 32  # replications per provenance and group of policies; between these, one per point
NOT_RESULTS = {"engine", "notes", "warnings", "error"}  # the engines agree, and a text may be reworded

Run = Callable[[list[Batch]], list[Finished]]
Row = dict[str, Any]


class Scope(NamedTuple):
    """What a sample checks beside the user's own policies and measures, which it always does."""

    other_releases: bool  # all that another cellcache or other libraries have made
    everything: bool
    failed_runs: bool  # but never those that killed their worker


class _Stored(NamedTuple):
    """The rows of one sampled replication."""

    rows: dict[str, Row]  # by policy
    origin: str  # what made them, if not these versions


class Sample:
    """Some of a folder's replications, run again. `run` runs batches where the sweep's own would run."""

    def __init__(
        self, store: Store, points: Sequence[Point], provenances: Mapping[Part, Provenance], scope: Scope, run: Run
    ) -> None:
        self.store, self.points, self.scope, self.run = store, points, scope, run
        self.stored = dict(self._draw(provenances))
        self.now = dict(self._rows_now(list(self.stored)))
        self.varying: set[str] = set()  # the policies and own measures that give other values on each run

    def mismatch(self) -> str | None:
        """Describe the first stored value that differs now, unless it is `varying`. None if there is none."""
        for batch, policy, name in self._differences():
            (rows, origin), now = self.stored[batch], self.now[batch][policy]
            where = "".join(f"{key}={format_value(label)}, " for key, label in self.points[batch.point].labels.items())
            return f"{origin}at {where}replication {batch.first}, {_change(name, rows[policy], now)}"
        return None

    def find_varying(self) -> None:
        """Run the replications that differ yet again, to find what does not even agree with itself."""
        differing = list(dict.fromkeys(batch for batch, _, _ in self._differences()))
        own = self.store.manifest().measures.keys()
        for batch, again in self._rows_now(list(islice(cycle(differing), max(len(differing), MIN_SAMPLE)))):
            for policy, row in again.items():
                names = set(_changed(self.now[batch][policy], row))
                self.varying |= names if names <= own else {policy}

    def _differences(self) -> Iterator[tuple[Batch, str, str]]:
        for batch, (rows, _) in self.stored.items():
            for policy in (one for one in rows if one not in self.varying):
                names = _changed(rows[policy], self.now[batch][policy])
                yield from ((batch, policy, name) for name in names if name not in self.varying)

    def _rows_now(self, batches: list[Batch]) -> Iterator[tuple[Batch, dict[str, Row]]]:
        for finished in self.run(batches) if batches else ():
            yield finished.batch, {row["policy"]: row for row in finished.table().to_pylist()}

    def _draw(self, provenances: Mapping[Part, Provenance]) -> Iterator[tuple[Batch, _Stored]]:
        store, manifest = self.store, self.store.manifest()
        strata: dict[tuple[str, int, bool], dict[int, list[PartSlice]]] = {}
        for batch in store.batches(whole=False):
            for part_slice in store.slices(batch):
                provenance, group = provenances[part_slice.part], part_slice.part.group
                other = provenance != current_provenance()
                whole = self.scope.everything or (other and self.scope.other_releases)
                policies = manifest.groups[group] or self.points[batch.point].scenario.settings.policies
                if whole or manifest.measures or manifest.plugin_hashes.keys() & policies:
                    origin = f"it was made by {_described(provenance or manifest.versions)}, and " if other else ""
                    strata.setdefault((origin, group, whole), {}).setdefault(batch.point, []).append(part_slice)
        for (origin, _, whole), slices in strata.items():
            for point, part_slice in _sample(slices):
                if rows := dict(self._to_check(store.rows_of(part_slice).to_pylist(), whole)):
                    yield Batch(point, part_slice.first, part_slice.end, tuple(rows)), _Stored(rows, origin)

    def _to_check(self, rows: list[Row], whole: bool) -> Iterator[tuple[str, Row]]:
        """Each policy's row. Unless `whole`, that of a built-in policy has only the user's measures."""
        manifest = self.store.manifest()
        for row in rows:
            if row["error"] is not None and (not self.scope.failed_runs or DIED.fullmatch(row["error"])):
                continue
            if whole or row["policy"] in manifest.plugin_hashes:
                yield row["policy"], row
            elif manifest.measures:
                yield row["policy"], {name: row.get(name) for name in ("policy", "error", *manifest.measures)}


def _described(provenance: Provenance) -> str:
    now = current_provenance()
    others = [f"{name} {its}" for name, its in provenance.items() if name != "cellcache" and its != now.get(name)]
    return f"cellcache {provenance.get('cellcache')}" + f" ({', '.join(others)})" * bool(others)


def _sample(by_point: Mapping[int, list[PartSlice]]) -> Iterator[tuple[int, PartSlice]]:
    """Draw single replications, from as many points as possible. The same folder always gives the same."""
    rng, drawn = random.Random(0), []
    for point in rng.sample(sorted(by_point), min(len(by_point), MAX_SAMPLE)):
        slices = by_point[point]
        chosen = rng.choices(slices, [part_slice.end - part_slice.first for part_slice in slices], k=4 * MIN_SAMPLE)
        numbers = {rng.randrange(part_slice.first, part_slice.end): part_slice.part for part_slice in chosen}
        drawn.append([(point, PartSlice(part, number, number + 1)) for number, part in numbers.items()])
    return islice(filter(None, chain.from_iterable(zip_longest(*drawn))), max(len(drawn), MIN_SAMPLE))


def _changed(old: Row, now: Row) -> list[str]:
    """The columns of `old` that differ `now`. If only one of the runs failed, that is `error`."""
    if old["error"] is not None or now["error"] is not None:
        return ["error"] * (old["error"] is None or now["error"] is None)
    if old.get("wrong_beliefs") == 0 and now.get("wrong_beliefs") is None:
        old = old | {"wrong_beliefs": None}  # up to 0.2.0, a user's protocol had 0 where nothing was measured
    return [
        name
        for name, value in old.items()
        if name not in NOT_RESULTS and not _same(value, now.get(name, 0 if name.startswith(KINDS) else value))
    ]


def _change(name: str, old: Row, now: Row) -> str:
    if name == "error":
        return f"{now['policy']} " + ("no longer fails" if now["error"] is None else f"now fails: {now['error']}")
    values = f"was {old[name]} and is now {now.get(name, 0)}".replace("None", "empty")
    return f"{name} of {now['policy']} {values if len(values) < 80 else 'has changed'}"


def _same(old: Any, new: Any) -> bool:
    """Whether two values are equal up to rounding. In nested values, only the keys that both have count."""
    if isinstance(old, str) and isinstance(new, str) and {old[:1], new[:1]} <= {"[", "{"}:
        return old == new or _same(json.loads(old), json.loads(new))
    if isinstance(old, dict) and isinstance(new, dict):
        return all(_same(old[key], new[key]) for key in old.keys() & new.keys())
    if isinstance(old, list) and isinstance(new, list):
        return len(old) == len(new) and all(map(_same, old, new))
    if isinstance(old, float) and isinstance(new, int | float):
        return math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-12) or (math.isnan(old) and math.isnan(new))
    return old == new
