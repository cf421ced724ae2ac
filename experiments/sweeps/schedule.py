"""Decides which replications of a sweep to run next, and how many at a time."""

import time
from collections import deque
from collections.abc import Iterable, Mapping

import numpy as np

from .batches import Batch, Finished
from .stopping import FIRST_CHECKPOINT, StoppingRule, checkpoints
from .store import Store

# Long against the cost of a part, and on Ray of a task. Short against what an interruption loses.
BATCH_SECONDS, TASK_SECONDS = 1.5, 3.0
LAST_BATCH_SECONDS = 0.1
UNMEASURED_BATCH, LARGEST_BATCH = 16, 5000


class SingleReplications:
    """A queue of batches of one replication each, whose results are not stored."""

    def __init__(self, batches: Iterable[Batch]) -> None:
        self.waiting = deque(batches)

    def take(self, slots: int) -> Batch | None:
        return self.waiting.popleft() if self.waiting else None

    def halve(self, batch: Batch) -> list[Batch]:
        return [batch]


class Schedule:
    """The queue of a sweep's missing replications. It hands them out in batches, and stores the finished ones."""

    def __init__(self, store: Store, points: int, reps: int, until_ci: Mapping[str, float]) -> None:
        self.store = store
        self.until_ci = until_ci
        self.stored: list[list[Batch]] = [[] for _ in range(points)]
        self.goals = [checkpoints(reps) if until_ci else iter([reps]) for _ in range(points)]
        self.stopping = [StoppingRule(until_ci, store.manifest().stopping_rule) for _ in range(points)]
        self.goal = [0] * points
        self.outstanding = [0] * points  # replications that are waiting or running
        self.waiting: deque[Batch] = deque()
        self.running: dict[Batch, float] = {}  # since when, the oldest first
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
                self.done += batch.end - batch.first
        for point in sorted(distinct.values()):
            self._advance(point)

    def take(self, slots: int) -> Batch | None:
        """The next batch; small enough near the end that no worker is left waiting for another."""
        if not self.waiting:
            return None
        point, first, end, only = self.waiting.popleft()
        each_s = self.seconds_each.get(point, self.latest_seconds_each)
        unsent = self.remaining - sum(batch.end - batch.first for batch in self.running)
        share = max(unsent / slots, LAST_BATCH_SECONDS / each_s)
        most = LARGEST_BATCH if point in self.seconds_each else UNMEASURED_BATCH
        size = min((BATCH_SECONDS if slots == 1 else TASK_SECONDS) / each_s, share, most)
        split = min(first + max(int(size), 1), end)
        if split < end:
            self.waiting.appendleft(Batch(point, split, end, only))
        self.running[batch := Batch(point, first, split, only)] = time.monotonic()
        return batch

    def halve(self, batch: Batch) -> list[Batch]:
        """Split a running batch in two, and return the halves."""
        middle = (batch.first + batch.end) // 2
        halves = [batch._replace(end=middle), batch._replace(first=middle)]
        del self.running[batch]
        self.running |= dict.fromkeys(halves, time.monotonic())
        return halves

    def finish(self, finished: Finished) -> None:
        self.store.write(finished)
        del self.running[finished.batch]
        self.batches_finished += 1
        point, first, end, _ = finished.batch
        self.stored[point].append(finished.batch)
        self.seconds_each[point] = self.latest_seconds_each = max(finished.seconds, 1e-6) / (end - first)
        self.done += end - first
        self.remaining -= end - first
        self.outstanding[point] -= end - first
        self._advance(point)

    def _advance(self, point: int) -> None:
        while not self.outstanding[point] and not self._is_precise(point) and (goal := next(self.goals[point], None)):
            self.goal[point], first = goal, 0
            for batch in [*sorted(self.stored[point]), Batch(point, goal, goal)]:
                if first < (end := min(batch.first, goal)):
                    self._enqueue(Batch(point, first, end))
                first = max(first, batch.end)

    def _enqueue(self, batch: Batch) -> None:
        self.waiting.append(batch)
        self.outstanding[batch.point] += batch.end - batch.first
        self.remaining += batch.end - batch.first

    def _is_precise(self, point: int) -> bool:
        goal = self.goal[point]
        if not self.until_ci or goal < FIRST_CHECKPOINT:
            return False
        batches = (one for one in sorted(self.stored[point]) if one.first < goal)
        parts = (self.store.values(one, list(self.until_ci))[: goal - one.first] for one in batches)
        return self.stopping[point].is_precise(parts)
