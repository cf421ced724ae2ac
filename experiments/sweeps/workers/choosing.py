"""Whether and when a sweep takes Ray."""

import os
import time
import warnings
from collections.abc import Generator, Sequence

from ....errors import InputError
from ....simulator.resource_limits import cores
from ....world.hashing import mix64
from ..batches import Batch, Finished, Point, Task, TaskResult, run_task
from ..scheduling.schedule import Schedule, SingleReplications
from .embedded_ray import has_ray, is_running, ray_session, why_no_own_start
from .on_ray import on_ray

RAY_COST_S = 6.0  # a safe bound on starting it, having its workers load cellcache, and ending it
LONGEST_COMPILING_S = 60.0


def cluster_address(given: str | None, workers: int | None) -> str | None:
    """The address of the cluster to join. A job of Ray Jobs joins the one that runs it, unless it wants one process."""
    return given or ("auto" if workers != 1 and "RAY_JOB_CONFIG_JSON_ENV_VAR" in os.environ else None)


def possible_workers(asked: int | None, address: str | None = None) -> int | None:
    """The number of workers asked for, or 1 if there is no Ray to join and we cannot start one."""
    if address and not has_ray():
        raise InputError("joining a cluster needs Ray, which is not installed")
    if asked == 1 or address or is_running():
        return asked
    if reason := why_no_own_start():
        if asked or has_ray():
            warnings.warn(f"{reason}, so everything runs in one process", stacklevel=1)
        return 1
    if os.environ.get("RAY_ADDRESS"):
        warnings.warn("RAY_ADDRESS is not used: this runs on this machine. To join, give --address auto", stacklevel=1)
    return asked


def run_batches(
    points: Sequence[Point], schedule: Schedule, workers: int | None, address: str | None
) -> Generator[TaskResult]:
    """Run the schedule's tasks, and yield each one's result.

    Unless workers or a cluster are given, work starts in this process, and Ray takes over once that saves time. Each
    task must be finished in the schedule before the next is asked for.
    """
    if _starts_here(workers, address):
        began = time.perf_counter()
        while task := schedule.take(slots=1):
            yield run_task(points, task)
            if not workers and _ray_saves_time(schedule, time.perf_counter() - began):
                break
    if schedule.remaining:
        mix64(0)  # compiles if nothing is cached yet, so that the command explains the wait for its workers
        with ray_session(workers, address):
            try:
                yield from on_ray(points, schedule, workers)
            finally:
                schedule.flush()  # before Ray is shut down, which a batch system may cut short


def run_sample(
    points: Sequence[Point], workers: int | None, address: str | None, batches: list[Batch]
) -> list[Finished]:
    """Run single replications where the sweep would start its own, so that one can end no other process than there."""
    if _starts_here(workers, address):
        return [run_task(points, Task.of(batch)).batches[0] for batch in batches]
    with ray_session(workers, address):
        return [result.batches[0] for result in on_ray(points, SingleReplications(batches), workers)]


def _starts_here(workers: int | None, address: str | None) -> bool:
    return not address and (workers == 1 or not (workers or is_running()))


def _ray_saves_time(schedule: Schedule, elapsed_s: float) -> bool:
    """Whether running the remaining work in parallel would save more time than Ray costs.

    A first batch is no guide, for it also loads or compiles code. Where the end is not known, the remaining time is
    taken to be at least the elapsed time.
    """
    if schedule.batches_finished < 2 and elapsed_s < LONGEST_COMPILING_S:
        return False
    remaining_s = max(schedule.remaining * schedule.latest_seconds_each, elapsed_s if schedule.until_ci else 0)
    parallel = max(min(cores(), schedule.remaining), 1)
    return remaining_s * (1 - 1 / parallel) > RAY_COST_S
