"""Checks that this code gives the rows that other code has stored, by running a sample of them again."""

import json
import math
import random
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice, zip_longest
from typing import Any

from ....simulator.scenarios.values import format_value
from ..batches import Batch, Point, run_batch
from ..folder.parts import Part
from ..folder.provenance import Provenance, current_provenance
from ..folder.slices import PartSlice
from ..store import KINDS, Store

MIN_SAMPLE, MAX_SAMPLE = 8, 32  # replications per provenance and group of policies; between these, one per point
NOT_RESULTS = {"engine", "warnings"}  # the engines agree, and a warning may be reworded


def mismatch(store: Store, points: Sequence[Point], provenances: Mapping[Part, Provenance]) -> str | None:
    """Describe the first difference between a stored row and the same run now. None if the sample has none."""
    foreign: dict[tuple[str, int], dict[int, list[PartSlice]]] = {}
    for batch in store.batches(whole=False):
        for part_slice in store.slices(batch):
            if (provenance := provenances[part_slice.part]) != current_provenance():
                key = _described(provenance or store.manifest().versions), part_slice.part.group
                foreign.setdefault(key, {}).setdefault(batch.point, []).append(part_slice)
    for (provenance, _), slices in foreign.items():
        for point, part_slice in _sample(slices):
            for difference in _differences(points[point], point, store.rows_of(part_slice).to_pylist()):
                where = "".join(f"{key}={format_value(label)}, " for key, label in points[point].labels.items())
                return f"it was made by {provenance}, and at {where}replication {part_slice.first}, {difference}"
    return None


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


def _differences(point: Point, number: int, rows: list[dict[str, Any]]) -> Iterator[str]:
    """Run one replication again, and describe how it differs from its stored rows.

    Runs that failed are left alone: they have no measures, and may have killed their worker.
    """
    stored = {row["policy"]: row for row in rows if row["error"] is None}
    if not stored:
        return
    replication = rows[0]["replication"]
    for now in run_batch(point, Batch(number, replication, replication + 1, tuple(stored))).table().to_pylist():
        if now["error"] is not None:
            yield f"{now['policy']} now fails: {now['error']}"
        for name, old in stored[now["policy"]].items():
            new = now.get(name, 0 if name.startswith(KINDS) else old)
            if name not in NOT_RESULTS and not _same(old, new):
                values = f"was {old} and is now {new}".replace("None", "empty")
                yield f"{name} of {now['policy']} {values if len(values) < 80 else 'has changed'}"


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
