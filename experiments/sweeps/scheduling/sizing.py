"""How large a task should be, from what the finished ones took."""

from dataclasses import dataclass

from ..batches import Batch, Finished, Task, TaskResult
from .unwritten import PART_BYTES

# A task is long against what it costs, and short against what an interruption loses.
ONE_PROCESS_S, USUAL_S, LONGEST_S = 1.5, 3.0, 30.0
SHORTEST_S = 0.1  # near the end
ALL_SIBLINGS_S = 10.0  # what one replication may take so that more points share its world
# One driver serves all slots, and spends over a millisecond on a task. So tasks last this long for each slot.
USUAL_S_PER_SLOT, SHORTEST_S_PER_SLOT = 0.0025, 0.00075
GROWTH = 16  # a task has at most this many replications for each that has been measured
# Until something is measured, tasks grow by one replication after each so many. On thousands of cores, single
# replications would end long before the driver comes back to them.
UNMEASURED_TASKS_A_STEP = 300
DECAY = 0.9  # of a measurement's weight, with each later one


@dataclass
class _Cost:
    """The mean time and size of a replication at one point. Recent batches count most."""

    seconds: float = 0.0
    bytes: float = 0.0
    weight: float = 0.0
    measured: int = 0

    def add(self, finished: Finished) -> None:
        count = finished.batch.end - finished.batch.first
        self.weight = DECAY * self.weight + count
        self.seconds += (max(finished.seconds, 1e-6) - count * self.seconds) / self.weight
        self.bytes += (len(finished.pickled) - count * self.bytes) / self.weight
        self.measured += count


class Sizing:
    """Measures finished tasks, and cuts new ones to size."""

    def __init__(self) -> None:
        # By point, policies, and whether it was a task's first point. That builds the worlds, and so costs more.
        self._known: dict[tuple[int, tuple[str, ...], bool], _Cost] = {}
        self._latest: _Cost | None = None
        self._unmeasured_tasks = 0

    def measure(self, result: TaskResult) -> None:
        for finished in reversed(result.batches):
            point, _, _, only = finished.batch
            self._latest = self._known.setdefault((point, only, point == result.task.points[0]), _Cost())
            self._latest.add(finished)

    def expected_seconds(self, task: Task) -> float | None:
        costs = self._costs(task)
        return sum(cost.seconds for cost in costs) * (task.end - task.first) if costs else None

    def cut(self, offered: Task, slots: int, unsent: int) -> Task:
        """The first points and replications of `offered` that make a task.

        Near the end, when few replications are `unsent`, it is small enough that no slot is left waiting for another.
        """
        points, first, end, only = offered
        if not (costs := self._costs(offered)):
            self._unmeasured_tasks += 1
            more = min(self._unmeasured_tasks // UNMEASURED_TASKS_A_STEP, unsent // (2 * slots))
            return Task(points[:1], first, min(first + 1 + more, end), only)
        each_s = sum(cost.seconds for cost in costs) / len(costs)
        usual_s = ONE_PROCESS_S if slots == 1 else min(max(USUAL_S, slots * USUAL_S_PER_SLOT), LONGEST_S)
        shortest_s = min(max(SHORTEST_S, slots * SHORTEST_S_PER_SLOT), LONGEST_S)
        balanced = max(unsent / slots, shortest_s / each_s)  # replications, at all points together
        if (siblings := int(min(balanced, max(usual_s, ALL_SIBLINGS_S) / each_s))) < len(points):
            return Task(points[: max(siblings, 1)], first, first + 1, only)
        count = min(
            min(usual_s / each_s, balanced) / len(points),
            PART_BYTES / max(cost.bytes for cost in costs),
            GROWTH * max(min(cost.measured for cost in costs), usual_s / USUAL_S, 1),
        )
        return Task(points, first, min(first + max(int(count), 1), end), only)

    def _costs(self, task: Task) -> list[_Cost]:
        """The cost at each of a task's points. Empty if nothing is measured yet."""
        if not self._latest:
            return []
        guess = _Cost(self._latest.seconds, self._latest.bytes)
        return [self._cost(batch, batch.point == task.points[0]) or guess for batch in task.batches()]

    def _cost(self, batch: Batch, is_first: bool) -> _Cost | None:
        known, (point, _, _, only) = self._known, batch
        return known.get((point, only, is_first)) or known.get((point, only, not is_first))
