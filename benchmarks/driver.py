"""Whether one driver keeps thousands of cores busy: the real dispatcher, schedule and store, with simulated workers.

The clock is simulated. It advances by the CPU time that this process really takes to hand out tasks, unpickle results
and write parts, and by stated costs of Ray for each task and of the disk for each file. The rows are those of real
replications of `city`, reused.
"""

import heapq
import pickle
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from measuring import show

import cellcache
from cellcache.experiments.sweeps.batches import Finished, Task, TaskResult
from cellcache.experiments.sweeps.folder.provenance import current_provenance
from cellcache.experiments.sweeps.scheduling.schedule import Schedule
from cellcache.experiments.sweeps.store import Store
from cellcache.experiments.sweeps.workers.dispatcher import Attempt, Dispatcher
from cellcache.experiments.sweeps.workers.nodes import Node
from cellcache.experiments.sweeps.workers.on_ray import LOOK_EVERY_S

REPLICATION_S, SIGMA = 0.3, 0.5  # the mean at speed 1, and the lognormal's shape
NODE_CORES, NODE_SPEEDS = 32, (0.7, 1.3)  # drawn evenly, and scaled to a mean of 1
LOADING_S = 1.0  # more for each worker's first task
SUBMIT_S = COLLECT_S = 0.001  # Ray's cost to the driver, for each task; together they were measured at 1.7 ms
FILE_S = 0.01  # the driver's wait for a file to reach the disk
REAL_REPLICATIONS = 40


class Rows:
    """Makes the results of tasks from the rows of a small real sweep."""

    def __init__(self, store: Store) -> None:
        tables = [store.read(batch) for batch in store.batches()]
        self.columns = {
            field.name: ([value for table in tables for value in table[field.name].to_pylist()], field.type)
            for field in tables[0].schema
        }
        self.policies = len(self.columns["policy"][0]) // REAL_REPLICATIONS

    def pickled_result(self, task: Task, seconds: float) -> bytes:
        start, rows = task.first % REAL_REPLICATIONS * self.policies, task.size * self.policies
        copies = task.size // REAL_REPLICATIONS + 2
        columns = {name: ((all_ * copies)[start : start + rows], kind) for name, (all_, kind) in self.columns.items()}
        numbers = np.repeat(range(task.first, task.end), self.policies).tolist()
        columns["replication"] = numbers, columns["replication"][1]
        finished = Finished(task.batches()[0], pickle.dumps(columns), seconds, current_provenance())
        return pickle.dumps(TaskResult(task, [finished]))


class Cluster:
    """Simulated nodes. Each starts its tasks in the order in which they came, on the core that is free first."""

    def __init__(self, cores: int) -> None:
        self.rng, self.order = np.random.default_rng(1), count()
        sizes = [min(NODE_CORES, cores - first) for first in range(0, cores, NODE_CORES)]
        speeds = self.rng.uniform(*NODE_SPEEDS, len(sizes))
        self.nodes = {f"n{number}": Node(f"n{number}", f"node {number}", size) for number, size in enumerate(sizes)}
        self.speeds = dict(zip(self.nodes, speeds / np.average(speeds, weights=sizes), strict=True))
        self.free = {node.id: [(0.0, LOADING_S)] * node.cores for node in self.nodes.values()}
        self.ending: list[tuple[float, int, Attempt, float]] = []

    def send(self, attempt: Attempt, now_s: float) -> None:
        free_s, loading_s = heapq.heappop(free := self.free[attempt.node_id])
        work_s = REPLICATION_S * self.rng.lognormal(-(SIGMA**2) / 2, SIGMA, attempt.task.size).sum()
        seconds = float(loading_s + work_s / self.speeds[attempt.node_id])
        end_s = max(free_s, now_s) + seconds
        heapq.heappush(free, (end_s, 0.0))
        heapq.heappush(self.ending, (end_s, next(self.order), attempt, seconds))

    def ended(self, now_s: float) -> list[tuple[Attempt, float]]:
        """Remove the attempts that have ended, and return each with its time."""
        ended = []
        while self.ending and self.ending[0][0] <= now_s:
            ended.append(heapq.heappop(self.ending)[2:])
        return ended


class Driver:
    """Runs a sweep on a `Cluster`, in the steps that `on_ray` takes on a real one."""

    def __init__(self, store: Store, reps: int, cores: int, rows: Rows) -> None:
        self.now_s = self.busy_s = 0.0
        self.schedule = Schedule(store, 1, reps, {}, clock=lambda: self.now_s)
        self.dispatcher = Dispatcher(self.schedule, None, clock=lambda: self.now_s)
        self.cluster, self.rows, self.files = Cluster(cores), rows, 0

    def run(self) -> None:
        schedule, dispatcher, next_look_s = self.schedule, self.dispatcher, 0.0
        while schedule.waiting or dispatcher.open:
            if self.now_s >= next_look_s:
                self.timed(dispatcher.update_nodes, self.cluster.nodes)
                self.timed(dispatcher.mark_late)
                next_look_s = self.now_s + LOOK_EVERY_S
            self.submit()
            self.now_s = min(max(self.now_s, self.cluster.ending[0][0]), self.now_s + LOOK_EVERY_S)
            for attempt, seconds in self.cluster.ended(self.now_s):
                self.spend(COLLECT_S)
                result = self.timed(pickle.loads, self.rows.pickled_result(attempt.task, seconds))
                if self.timed(dispatcher.succeeded, attempt):
                    self.timed(schedule.finish, result)
                    self.submit()
            self.timed(schedule.write_due)
        self.timed(schedule.flush)

    def submit(self) -> None:
        assignments = self.dispatcher.assignments()
        while attempt := self.timed(next, assignments, None):
            self.spend(SUBMIT_S)
            self.cluster.send(attempt, self.now_s)

    def timed(self, function: Callable[..., Any], *arguments: Any) -> Any:
        started = time.process_time()
        result = function(*arguments)
        before, self.files = self.files, len(self.schedule.stored[0])
        self.spend(time.process_time() - started + (self.files - before) * FILE_S)
        return result

    def spend(self, seconds: float) -> None:
        self.now_s += seconds
        self.busy_s += seconds


def measure(real: Store, reps: int, cores: int, speed: float | None = None, files: int | None = None) -> None:
    with TemporaryDirectory() as folder:
        store = Store(folder, real.manifest())
        driver = Driver(store, reps, cores, Rows(real))
        driver.run()
        assert sum(batch.end - batch.first for batch in store.batches()) == reps
        written = len(list(Path(folder).glob("parts/*.parquet")))
    what, ideal_s = f"{reps:,} replications on {cores:,} simulated cores", reps * REPLICATION_S / cores
    detail = f"{driver.now_s:,.1f} s against {ideal_s:,.1f} s; the driver was busy for {driver.busy_s:.1f} s"
    show(f"{what}, share of the ideal speed", ideal_s / driver.now_s, detail, at_least=speed)
    show(f"{what}, files", written, f"from {driver.schedule.batches_finished:,} tasks", at_most=files)


def main() -> None:
    with TemporaryDirectory() as folder:
        cellcache.sweep("city", reps=REAL_REPLICATIONS, workers=1, out=folder)
        real = Store(folder)
        measure(real, 1_000_000, 3000, speed=0.8, files=2000)
        measure(real, 100_000, 3000)
        measure(real, 100_000, 64)


if __name__ == "__main__":
    main()
