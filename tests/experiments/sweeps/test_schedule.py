"""How a sweep is cut into batches, simulated with fake workers."""

import heapq
from collections import deque
from types import SimpleNamespace

import pytest

from cellcache.experiments.sweeps.batches import Batch, Finished, Task, TaskResult
from cellcache.experiments.sweeps.schedule import Schedule

EMPTY_STORE = SimpleNamespace(
    manifest=lambda: SimpleNamespace(stopping_rule=2, slots=[]), batches=lambda whole: [], write=lambda finished: None
)


def result_of(task, each_s):
    return TaskResult(task, [Finished(batch, None, (task.end - task.first) * each_s, {}) for batch in task.batches()])


def simulate(reps, each_s, workers):
    """When each batch ends. As on Ray, two for each worker are in flight, and they start in order."""
    schedule, queue, busy, now_s, ends_s = Schedule(EMPTY_STORE, 1, reps, {}), deque(), [], 0.0, []
    while schedule.remaining:
        while len(schedule.running) < 2 * workers and (batch := schedule.take(2 * workers)):
            queue.append(batch)
        while queue and len(busy) < workers:
            batch = queue.popleft()
            heapq.heappush(busy, (now_s + (batch.end - batch.first) * each_s, batch))
        now_s, batch = heapq.heappop(busy)
        schedule.finish(result_of(batch, each_s))
        ends_s.append(now_s)
    return ends_s


@pytest.mark.parametrize("workers", [2, 8, 64])
@pytest.mark.parametrize("seconds_a_worker", [2, 7.3, 30, 31])
def test_workers_end_together_without_a_flood_of_small_batches(workers, seconds_a_worker):
    ends_s = simulate(round(100 * seconds_a_worker * workers), 0.01, workers)
    assert seconds_a_worker - 1e-9 <= ends_s[-1] <= seconds_a_worker + 0.1
    assert len(ends_s) <= workers * (seconds_a_worker / 3 + 10)


def test_a_task_is_halved_by_replications_and_then_by_points():
    assert Task((1, 4, 5), 2, 5).halves() == [Task((1, 4, 5), 2, 3), Task((1, 4, 5), 3, 5)]
    assert Task((1, 4, 5), 2, 3, ("a",)).halves() == [Task((1,), 2, 3, ("a",)), Task((4, 5), 2, 3, ("a",))]
    assert Task((4,), 2, 3).halves() == [Task((4,), 2, 3)]


@pytest.mark.parametrize("until_ci", [{}, {"hit_ratio": 1.0}])
def test_only_a_share_is_run_and_counted(until_ci):
    stored = [Batch(0, 0, 12), Batch(0, 15, 17), Batch(0, 28, 35, ("added",)), Batch(0, 50, 60)]
    store = SimpleNamespace(**vars(EMPTY_STORE) | {"batches": lambda whole: stored})
    schedule, run = Schedule(store, 1, 100, until_ci, share=range(10, 30)), []
    assert schedule.done == 4
    assert schedule.expected_seconds(Task((0,), 0, 4)) is None
    while task := schedule.take(1):
        run += range(task.first, task.end)
        schedule.finish(result_of(task, 0.25))
    assert set(run) == {12, 13, 14, *range(17, 30)}
    assert schedule.expected_seconds(Task((0,), 0, 4)) == 1
