"""How a sweep is cut into batches, simulated with fake workers."""

import heapq
from collections import deque
from types import SimpleNamespace

import pytest

from cellcache.experiments.sweeps.batches import Finished
from cellcache.experiments.sweeps.schedule import Schedule

EMPTY_STORE = SimpleNamespace(
    manifest=lambda: SimpleNamespace(stopping_rule=2, slots=[]), batches=lambda whole: [], write=lambda finished: None
)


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
        schedule.finish(Finished(batch, None, (batch.end - batch.first) * each_s, {}))
        ends_s.append(now_s)
    return ends_s


@pytest.mark.parametrize("workers", [2, 8, 64])
@pytest.mark.parametrize("seconds_a_worker", [2, 7.3, 30, 31])
def test_workers_end_together_without_a_flood_of_small_batches(workers, seconds_a_worker):
    ends_s = simulate(round(100 * seconds_a_worker * workers), 0.01, workers)
    assert seconds_a_worker - 1e-9 <= ends_s[-1] <= seconds_a_worker + 0.1
    assert len(ends_s) <= workers * (seconds_a_worker / 3 + 10)
