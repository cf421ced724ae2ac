"""Decides which replications of a sweep to run next, and how many at a time."""

import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Mapping

import numpy as np

from .batches import Batch, Task, TaskResult
from .stopping import FIRST_CHECKPOINT, StoppingRule, checkpoints
from .store import Store

# Long against the cost of a part, and on Ray of a task. Short against what an interruption loses.
BATCH_SECONDS, TASK_SECONDS = 1.5, 3.0
LAST_BATCH_SECONDS = 0.1
UNMEASURED_BATCH, LARGEST_BATCH = 16, 5000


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
        self.waiting: deque[Batch] = deque()
        self.running: dict[Task, float] = {}  # since when, the oldest first
        self.seconds_each: dict[int, float] = {}
        self.latest_seconds_each = np.inf
        self.done = self.remaining = self.batches_finished = 0
        slots = store.manifest().slots or range(points)
        distinct = {slots[point]: point for point in reversed(range(points))}  # a repeated point runs once
        for batch in store.batches(whole=False):
            if batch.point != distinct[slots[batch.point]]:
                continue
            if batch.only:  # added policies catch up first
                self._enqueue(batch)
            else:
                self.stored[batch.point].append(batch)
                self.done += len(self._within_share(batch))
        for point in sorted(distinct.values()):
            self._advance(point)

    def take(self, slots: int) -> Task | None:
        """The next task; small enough near the end that no worker is left waiting for another."""
        if not self.waiting:
            return None
        point, first, end, only = self.waiting.popleft()
        each_s = self.seconds_each.get(point, self.latest_seconds_each)
        unsent = self.remaining - sum(task.size for task in self.running)
        share = max(unsent / slots, LAST_BATCH_SECONDS / each_s)
        most = LARGEST_BATCH if point in self.seconds_each else UNMEASURED_BATCH
        size = min((BATCH_SECONDS if slots == 1 else TASK_SECONDS) / each_s, share, most)
        split = min(first + max(int(size), 1), end)
        if split < end:
            self.waiting.appendleft(Batch(point, split, end, only))
        self.running[task := Task((point,), first, split, only)] = self.clock()
        return task

    def halve(self, task: Task) -> list[Task]:
        """Split a running task in two, and return the halves. One replication of one point stays as it is."""
        halves = task.halves()
        del self.running[task]
        self.running |= dict.fromkeys(halves, self.clock())
        return halves

    def expected_seconds(self, task: Task) -> float | None:
        """How long a task should take once it has begun, or None if nothing is measured yet."""
        if not self.seconds_each:
            return None
        each_s = sum(self.seconds_each.get(point, self.latest_seconds_each) for point in task.points)
        return each_s * (task.end - task.first)

    def finish(self, result: TaskResult) -> None:
        """Count a running task as done, and store its rows. They are sure to be on disk only after `flush`."""
        for finished in result.batches:
            self.store.write(finished)
            point, first, end, _ = finished.batch
            self.stored[point].append(finished.batch)
            self.seconds_each[point] = self.latest_seconds_each = max(finished.seconds, 1e-6) / (end - first)
            self.outstanding[point] -= end - first
        del self.running[result.task]
        self.batches_finished += 1
        self.done += result.task.size
        self.remaining -= result.task.size
        for point in result.task.points:
            self._advance(point)

    def write_due(self) -> None:
        """Write the finished rows that have waited long enough. A runner calls this while it waits."""

    def flush(self) -> None:
        """Write all finished rows."""

    def _advance(self, point: int) -> None:
        while not self.outstanding[point] and not self._is_precise(point) and (goal := next(self.goals[point], None)):
            self.goal[point], first = goal, 0
            for batch in [*sorted(self.stored[point]), Batch(point, goal, goal)]:
                if first < (end := min(batch.first, goal)):
                    self._enqueue(Batch(point, first, end))
                first = max(first, batch.end)

    def _enqueue(self, batch: Batch) -> None:
        if numbers := self._within_share(batch):
            self.waiting.append(batch._replace(first=numbers.start, end=numbers.stop))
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
