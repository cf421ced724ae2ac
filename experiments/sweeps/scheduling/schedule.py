"""Decides which replications of a sweep to run next, and when to write the finished ones."""

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping

from ..batches import Batch, Finished, Task, TaskResult
from ..stopping import FIRST_CHECKPOINT, StoppingRule, checkpoints
from ..store import Store
from .sizing import Sizing
from .unwritten import Unwritten
from .waiting import Waiting, sibling_groups


class SingleReplications:
    """A queue of tasks of one replication each, whose results are neither timed nor stored."""

    def __init__(self, batches: Iterable[Batch]) -> None:
        self.waiting = deque(map(Task.of, batches))
        self.running: dict[Task, float] = {}  # stays empty, for none is ever overdue

    def take(self, slots: int) -> Task | None:
        return self.waiting.popleft() if self.waiting else None

    def halve(self, task: Task) -> list[Task]:
        return [task]

    def expected_seconds(self, task: Task) -> float | None:
        return None

    def write_due(self) -> None:
        pass


class Schedule:
    """The queue of a sweep's missing replications. It hands them out as tasks, and stores the finished ones.

    With a `share`, only those replications of each point are run and counted. They all run, whatever `until_ci` says:
    whether a point is precise depends on the others too.
    """

    def __init__(
        self,
        store: Store,
        points: int,
        reps: int,
        until_ci: Mapping[str, float],
        share: range | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self.store, self.clock = store, clock
        self.share = range(sys.maxsize) if share is None else share
        self.until_ci = until_ci = until_ci if share is None else {}
        self.stored: list[list[Batch]] = [[] for _ in range(points)]
        self.goals = [checkpoints(reps) if until_ci else iter([reps]) for _ in range(points)]
        self.stopping = [StoppingRule(until_ci, store.manifest().stopping_rule) for _ in range(points)]
        self.goal = [0] * points
        self.outstanding = [0] * points  # replications that are waiting or running
        self.running: dict[Task, float] = {}  # since when, the oldest first
        self.latest_seconds_each = math.inf
        self.done = self.remaining = self.batches_finished = 0
        slots, values = store.manifest().slots or range(points), store.manifest().points()
        distinct = {slots[point]: point for point in reversed(range(points))}  # a repeated point runs once
        groups = sibling_groups({point: values[point] for point in sorted(distinct.values())})
        self.waiting, self._sizing, self._unwritten = Waiting(groups), Sizing(), Unwritten(self._write)
        self._began: float | None = None  # when the first task was taken
        batches = [batch for batch in store.batches(whole=False) if batch.point in groups]
        for batch in _joined(batch for batch in batches if batch.only):  # added policies catch up first
            self._enqueue(batch)
        for batch in (batch for batch in batches if not batch.only):
            self.stored[batch.point].append(batch)
            self.done += len(self._within_share(batch))
        for point in sorted(groups):
            self._advance(point)

    def take(self, slots: int) -> Task | None:
        """The next task, for a runner that has up to `slots` of them under way. None if nothing is waiting."""
        if not self.waiting:
            return None
        task = self.waiting.take(lambda offered: self._sizing.cut(offered, slots, self.waiting.size))
        self.running[task] = self.clock()
        if self._began is None:
            self._began = self.running[task]
        if slots == 1:  # this process may run the task itself, and can then write nothing until it has ended
            self._unwritten.write_due(self._elapsed_s() + (self.expected_seconds(task) or 0))
        return task

    def halve(self, task: Task) -> list[Task]:
        """Split a running task in two, and return the halves. One replication of one point stays as it is."""
        halves = task.halves()
        del self.running[task]
        self.running |= dict.fromkeys(halves, self.clock())
        return halves

    def expected_seconds(self, task: Task) -> float | None:
        """How long a task should take once it has begun, or None if nothing is measured yet."""
        return self._sizing.expected_seconds(task)

    def finish(self, result: TaskResult) -> None:
        """Count a running task as done, and store its rows. They are sure to be on disk only after `flush`."""
        task = result.task
        del self.running[task]
        self._unwritten.add(result.batches, self._elapsed_s())
        if not self.batches_finished:  # so that there is something to look at, and a disk that fails does so early
            self.flush()
        self._sizing.measure(result)
        self.latest_seconds_each = max(sum(finished.seconds for finished in result.batches), 1e-6) / task.size
        self.batches_finished += 1
        self.done += task.size
        self.remaining -= task.size
        for point in task.points:
            self.outstanding[point] -= task.end - task.first
            if not self.outstanding[point]:
                self._unwritten.flush(point)
                self._advance(point)

    def write_due(self) -> None:
        """Write the finished rows that have waited long enough.

        A runner calls this whenever it has collected all tasks that have ended. Before that, rows would be written
        without neighbours that are ready, and the many small parts would hold up a driver that is already behind.
        """
        self._unwritten.write_due(self._elapsed_s())

    def flush(self) -> None:
        """Write all finished rows."""
        self._unwritten.flush()

    def _elapsed_s(self) -> float:
        return 0.0 if self._began is None else self.clock() - self._began

    def _write(self, batches: tuple[Finished, ...]) -> None:
        self.store.write(*batches)
        whole = batches[0].batch._replace(end=batches[-1].batch.end)
        self.stored[whole.point].append(whole)

    def _advance(self, point: int) -> None:
        while not self.outstanding[point] and not self._is_precise(point) and (goal := next(self.goals[point], None)):
            self.goal[point], first = goal, 0
            for batch in [*sorted(self.stored[point]), Batch(point, goal, goal)]:
                if first < (end := min(batch.first, goal)):
                    self._enqueue(Batch(point, first, end))
                first = max(first, batch.end)

    def _enqueue(self, batch: Batch) -> None:
        if numbers := self._within_share(batch):
            self.waiting.add(batch._replace(first=numbers.start, end=numbers.stop))
            self.outstanding[batch.point] += len(numbers)
            self.remaining += len(numbers)

    def _within_share(self, batch: Batch) -> range:
        return range(max(batch.first, self.share.start), min(batch.end, self.share.stop))

    def _is_precise(self, point: int) -> bool:
        goal = self.goal[point]
        if not self.until_ci or goal < FIRST_CHECKPOINT:
            return False
        batches = (one for one in sorted(self.stored[point]) if one.first < goal)
        parts = (self.store.values(one, list(self.until_ci))[: goal - one.first] for one in batches)
        return self.stopping[point].is_precise(parts)


def _joined(batches: Iterable[Batch]) -> list[Batch]:
    """The batches, with each that continues the one before it joined to that one."""
    joined: list[Batch] = []
    for batch in batches:
        if joined and (joined[-1].point, joined[-1].end, joined[-1].only) == (batch.point, batch.first, batch.only):
            joined[-1] = joined[-1]._replace(end=batch.end)
        else:
            joined.append(batch)
    return joined
