"""How many replications a sweep has still to run at each point."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ....arrays import Floats
from ..batches import Batch, Finished, table_of
from ..folder.slices import gaps
from ..scheduling.schedule import Schedule
from ..stopping import FIRST_CHECKPOINT, StoppingRule, checkpoints

MOST_VALUES = 5000  # of a point, from which its stop is foreseen


class Remaining:
    """What a schedule that has not begun would run."""

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._manifest = schedule, schedule.store.manifest()
        self.share = self._manifest.share or range(self._manifest.reps)
        self._held: dict[int, list[Batch]] = defaultdict(list)
        for batch in schedule.store.batches(whole=False):
            self._held[batch.point].append(batch)

    def at_most(self) -> dict[tuple[str, ...], Counter[int]]:
        """The replications at each point if none stops early, by the policies to run. No policies stand for all."""
        counts: dict[tuple[str, ...], Counter[int]] = defaultdict(Counter)
        for point in (point for point, count in enumerate(self._schedule.outstanding) if count):
            counts[()][point] = self._lacking(point, self.share.stop)
            for _, first, end, only in (batch for batch in self._held[point] if batch.only):
                counts[only][point] += len(
                    range(max(first, self._schedule.share.start), min(end, self._schedule.share.stop))
                )
        return {only: +by_point for only, by_point in counts.items() if by_point.total()}

    def until_precise(self, point: int, piloted: Sequence[Finished]) -> int | None:
        """The new replications until a point stops, if its values go on as they began. None if too few are known."""
        values = max(self._stored_values(point), _values(piloted, list(self._schedule.until_ci)), key=len)
        if len(values) < min(FIRST_CHECKPOINT, self.share.stop):
            return None
        stop = _stop(values, self._schedule.until_ci, self.share.stop, self._manifest.stopping_rule)
        return self._lacking(point, max(stop, self._schedule.goal[point]))

    def _lacking(self, point: int, end: int) -> int:
        return sum(map(len, gaps(self._held[point], range(self.share.start, end))))

    def _stored_values(self, point: int) -> Floats:
        store, measures = self._schedule.store, list(self._schedule.until_ci)
        batches = [batch for batch in self._held[point] if not batch.only and batch.first < MOST_VALUES]
        return np.concatenate([store.values(batch, measures) for batch in batches]) if batches else np.empty(0)


def _values(batches: Sequence[Finished], measures: list[str]) -> Floats:
    """The batches' values as replications × policies × measures."""
    columns = table_of(batches).select(measures).to_pydict().values()
    count = batches[-1].batch.end - batches[0].batch.first
    return np.array(list(columns), dtype=float).T.reshape(count, -1, len(measures))


def _stop(values: Floats, widths: Mapping[str, float], reps: int, rule: int) -> int:
    """Where the stopping rule ends a point whose values repeat these."""
    stopping = StoppingRule(widths, rule)
    for goal in checkpoints(reps):
        count = min(goal, MOST_VALUES)  # fewer values stand for more, with intervals that are wider by the root
        stopping.widths = {name: width * math.sqrt(goal / count) for name, width in widths.items()}
        if stopping.is_precise([values[np.arange(count) % len(values)]]):
            return goal
    return reps
