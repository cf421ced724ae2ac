"""How a sweep is cut into tasks and parts, with simulated workers and a simulated clock."""

import heapq
from collections import Counter, deque
from types import SimpleNamespace

import numpy as np
import pytest

from cellcache.experiments.sweeps.batches import Batch, Finished, Task, TaskResult
from cellcache.experiments.sweeps.scheduling.schedule import Schedule
from cellcache.experiments.sweeps.scheduling.waiting import sibling_groups

LOSSES = [{"faults.loss": loss} for loss in ("0", "0.1", "0.2")]


class Simulated:
    """A schedule, with its clock and its store. `written` has each part's batch, and when it was written."""

    def __init__(self, reps, points=({},), stored=(), until_ci=None, share=None):
        self.now_s, self.written, self.ended = 0.0, [], []
        manifest = SimpleNamespace(stopping_rule=2, slots=[], points=lambda: points)
        store = SimpleNamespace(manifest=lambda: manifest, batches=lambda whole: stored, write=self.write)
        self.schedule = Schedule(store, len(points), reps, until_ci or {}, share, clock=lambda: self.now_s)

    def write(self, *batches):
        self.written.append((batches[0].batch._replace(end=batches[-1].batch.end), self.now_s))

    def run(self, each_s, workers=1, spread=0.0):
        """Run to the end. As on Ray, two tasks for each of several workers are in flight, and they start in order."""
        schedule, queue, busy, rng = self.schedule, deque(), [], np.random.default_rng(1)
        slots = 2 * workers if workers > 1 else 1
        while schedule.remaining:
            while len(schedule.running) < slots and (task := schedule.take(slots)):
                queue.append(task)
            while queue and len(busy) < workers:
                task, own_s = queue.popleft(), each_s * rng.uniform(1 - spread, 1 + spread)
                heapq.heappush(busy, (self.now_s + task.size * own_s, task, own_s))
            self.now_s, task, own_s = heapq.heappop(busy)
            schedule.finish(result_of(task, own_s))
            if workers > 1:
                schedule.write_due()
            self.ended.append((task, self.now_s))
        return self


def result_of(task, each_s, each_bytes=1):
    count = task.end - task.first
    return TaskResult(task, [Finished(one, bytes(count * each_bytes), count * each_s, {}) for one in task.batches()])


def replications(batches):
    return Counter((batch.point, number) for batch in batches for number in range(batch.first, batch.end))


@pytest.mark.parametrize("workers", [2, 8, 64])
@pytest.mark.parametrize("seconds_a_worker", [2, 7.3, 30, 31])
def test_workers_end_together_without_a_flood_of_small_batches(workers, seconds_a_worker):
    ends_s = [end_s for _, end_s in Simulated(round(100 * seconds_a_worker * workers)).run(0.01, workers).ended]
    assert seconds_a_worker - 1e-9 <= ends_s[-1] <= seconds_a_worker + 0.1
    assert len(ends_s) <= workers * (seconds_a_worker / 3 + 12)


def test_a_task_is_halved_by_replications_and_then_by_points():
    assert Task((1, 4, 5), 2, 5).halves() == [Task((1, 4, 5), 2, 3), Task((1, 4, 5), 3, 5)]
    assert Task((1, 4, 5), 2, 3, ("a",)).halves() == [Task((1,), 2, 3, ("a",)), Task((4, 5), 2, 3, ("a",))]
    assert Task((4,), 2, 3).halves() == [Task((4,), 2, 3)]


@pytest.mark.parametrize("until_ci", [{}, {"hit_ratio": 1.0}])
def test_only_a_share_is_run_and_counted(until_ci):
    stored = [Batch(0, 0, 12), Batch(0, 15, 17), Batch(0, 28, 35, ("added",)), Batch(0, 50, 60)]
    schedule, run = Simulated(100, stored=stored, until_ci=until_ci, share=range(10, 30)).schedule, []
    assert schedule.done == 4
    assert schedule.expected_seconds(Task((0,), 0, 4)) is None
    while task := schedule.take(1):
        run += range(task.first, task.end)
        schedule.finish(result_of(task, 0.25))
    assert set(run) == {12, 13, 14, *range(17, 30)}
    assert schedule.expected_seconds(Task((0,), 0, 4)) == 1


def test_points_are_siblings_if_only_faults_and_protocol_differ():
    points = [("9", "0", "plain"), ("15", "0", "plain"), ("9", "0.1", "plain"), ("15", "0", "reliable")]
    keys = "users.count", "faults.loss", "protocol.transport"
    values = {number: dict(zip(keys, point, strict=True)) for number, point in enumerate(points)}
    assert sibling_groups(values) == {0: 0, 1: 1, 2: 0, 3: 1}


def test_many_siblings_are_split_evenly():
    groups = sibling_groups({number: {"faults.seed": str(number)} for number in range(33)})
    assert Counter(groups.values()) == {0: 11, 11: 11, 22: 11}


@pytest.mark.parametrize("workers", [1, 8])
def test_siblings_that_lack_different_replications_run_each_once_and_mostly_together(workers):
    stored = [Batch(0, 0, 300), Batch(1, 100, 200), Batch(2, 900, 1000)]
    done = Simulated(4000, LOSSES, stored).run(0.01, workers, spread=0.5)
    run = [batch for task, _ in done.ended for batch in task.batches()]
    everything = replications(Batch(point, 0, 4000) for point in range(3))
    assert replications([*stored, *run]) == everything
    assert replications([*stored, *(batch for batch, _ in done.written)]) == everything
    assert sum(task.end - task.first for task, _ in done.ended if len(task.points) == 3) >= 3500
    assert not done.schedule.waiting


def test_each_sibling_is_expected_to_take_its_own_time():
    schedule, each_s = Simulated(100, LOSSES).schedule, [0.01, 0.02, 0.5]
    while task := schedule.take(1):
        batches = [result_of(Task.of(batch), each_s[batch.point]).batches[0] for batch in task.batches()]
        schedule.finish(TaskResult(task, batches))
    assert schedule.expected_seconds(Task((2,), 0, 4)) == pytest.approx(2)
    assert schedule.expected_seconds(Task((0, 1), 0, 10)) == pytest.approx(0.3)


def test_long_replications_are_not_put_together():
    assert {task.size for task, _ in Simulated(5, LOSSES).run(60).ended} == {1}


def test_a_task_with_large_rows_stays_small():
    schedule = Simulated(200).schedule
    while task := schedule.take(1):
        assert task.size <= 4
        schedule.finish(result_of(task, 1e-4, each_bytes=500_000))


@pytest.mark.parametrize(("workers", "each_s"), [(1, 0.1), (1, 45), (16, 1)])
def test_a_result_is_written_within_a_minute_or_the_time_so_far(workers, each_s):
    done = Simulated(6000 if each_s < 10 else 20).run(each_s, workers, spread=0.5 * (workers > 1))
    written_s = {number: when_s for batch, when_s in done.written for number in range(batch.first, batch.end)}
    between_s = 1 if workers > 1 else 1e-6  # this runner writes only as tasks end
    assert all(written_s[task.first] - end_s <= min(60, end_s) + between_s for task, end_s in done.ended)


def test_a_waiting_runner_writes_what_is_due():
    simulated = Simulated(1000)
    schedule = simulated.schedule
    first, second, _ = (schedule.take(4) for _ in range(3))
    simulated.now_s = 1000
    for task in first, second:
        schedule.finish(result_of(task, 1))
    for simulated.now_s in 1059, 1060:
        schedule.write_due()
    assert simulated.written == [(Batch(0, 0, 1), 1000), (Batch(0, 1, 2), 1060)]


@pytest.mark.parametrize(("reps", "slots", "largest"), [(10**6, 128, 1), (10**6, 6000, 21), (11_000, 6000, 1)])
def test_only_a_large_cluster_with_much_to_do_begins_with_several_replications_a_task(reps, slots, largest):
    schedule = Simulated(reps).schedule
    sizes = [schedule.take(slots).size for _ in range(slots)]
    assert (sizes[0], max(sizes)) == (1, largest)


def test_a_runner_that_is_behind_collects_before_it_writes():
    simulated = Simulated(1000)
    schedule = simulated.schedule
    for simulated.now_s, task in zip((1, 2, 100, 200), [schedule.take(4) for _ in range(4)], strict=True):
        schedule.finish(result_of(task, 1))
    schedule.write_due()
    assert simulated.written == [(Batch(0, 0, 1), 1), (Batch(0, 1, 4), 200)]


def test_a_thousand_workers_make_few_tasks_and_fewer_parts():
    done = Simulated(300_000).run(0.3, workers=1000, spread=0.3)
    assert done.now_s <= 90 / 0.9
    assert len(done.ended) <= 1000 * 90 / 3
    assert len(done.written) <= 1000
