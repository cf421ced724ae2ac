"""`cellcache.dry_run`: the time, disk and memory that a sweep would take."""

import os
import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from statistics import median
from typing import Any, NamedTuple

from numba.core.event import install_listener

from ....simulator.measures.formatting import counted
from ....simulator.outputs import check_folder
from ....simulator.scenarios.layers import Source
from ..batches import table_of
from ..planning import SweepPlan, plan_sweep
from ..read_only import ReadOnlyStore
from ..resuming.resume import checked_schedule
from ..scheduling.schedule import Schedule
from ..stopping import checkpoints
from ..workers.choosing import run_sample
from .disk import bytes_on_disk, elapsed_s, timed_writes
from .gauges import COMPILER_EVENT, WorkClock, peak_memory_bytes
from .pilot import Pilot, Trial
from .remaining import Remaining

OF_A_CLUSTER = ("address", "listen", "slurm")
CLUSTER_CORES = 64  # taken for a cluster's, on which only the number of files depends


@dataclass(frozen=True)
class SweepCost:
    """What a call of `sweep` would take. Replications are counted over all points."""

    core_hours: float
    disk_mb: float  # that the folder would gain
    memory_mb: float  # of each process that runs replications
    replications: int
    most_core_hours: float  # if `until_ci` stops no point early
    most_replications: int
    stored_replications: int
    pilot_replications: int


class _Amount(NamedTuple):
    """The work at some points."""

    replications: float
    seconds: float
    bytes: float
    most_seconds: float


def dry_run(scenario: Source = "city", *, out: str | os.PathLike[str], **arguments: Any) -> SweepCost:
    """Estimate what a sweep would take, from a pilot of some seconds in this process.

    Nothing is written, no Ray is started, and no cluster is contacted. What `sweep` would refuse is refused.

    Parameters
    ----------
    scenario, out, arguments
        As in `sweep`. What `out` holds already is not counted, and with `shard` only that share is.

    Returns
    -------
    SweepCost
        `core_hours`, `disk_mb`, and `memory_mb` for each process, to within a factor of about two. Also the
        `replications` to run, and `most_core_hours` and `most_replications` in case `until_ci` stops no point.

    Examples
    --------
    >>> cost = cellcache.dry_run("d2d", out="loss", reps=20, vary={"faults.loss": [0, 0.3]}, shard="1/4")
    >>> cost.replications, cost.core_hours < 1
    (10, True)
    """
    on_cluster = any(map(arguments.get, OF_A_CLUSTER))
    arguments = {name: value for name, value in arguments.items() if name not in (*OF_A_CLUSTER, "progress")}
    if on_cluster:  # whose memory is not this machine's
        arguments["workers"] = 1
    plan = plan_sweep(scenario, out=out, **arguments)
    found = ReadOnlyStore(out)
    check_folder(found.folder)
    _, schedule = checked_schedule(found, plan.manifest, plan.points, partial(run_sample, plan.points, 1, None))
    estimate = _Estimate(plan, schedule, CLUSTER_CORES if on_cluster else plan.workers)
    replications, seconds, size, most_seconds = map(sum, zip(_Amount(0, 0, 0, 0), *estimate.amounts(), strict=True))
    if not found.manifest_path.exists():
        size += len(plan.manifest.model_dump_json(indent=2)) + len(plan.scenario)
    for text in estimate.doubts():
        warnings.warn(text, stacklevel=2)
    return SweepCost(
        core_hours=seconds / 3600,
        disk_mb=size / 1e6,
        memory_mb=peak_memory_bytes() / 1e6,
        replications=round(replications),
        most_core_hours=most_seconds / 3600,
        most_replications=sum(counts.total() for counts in estimate.most.values()),
        stored_replications=schedule.done,
        pilot_replications=sum(trial.replications * len(trial.points) for trial in estimate.trials),
    )


class _Estimate:
    """Pilots what a schedule has left, and scales that up."""

    def __init__(self, plan: SweepPlan, schedule: Schedule, workers: int | None) -> None:
        self._plan, self._until_ci, self._workers = plan, schedule.until_ci, workers
        self._remaining = Remaining(schedule)
        self.most = self._remaining.at_most()
        self.trials: list[Trial] = []
        self._work_s = 0.0  # of the sweep that is foreseen, so far
        self._unforeseen = 0  # points whose stop the pilot could not tell

    def amounts(self) -> Iterator[_Amount]:
        """The work of each trial's points, together with its share of the points that were not tried."""
        values = dict(enumerate(self._plan.manifest.points()))
        for only, most in self.most.items():
            may_stop = bool(self._until_ci) and not only
            with install_listener(COMPILER_EVENT, clock := WorkClock()):
                trials = Pilot(self._plan.points, only, self._remaining.share.start, clock).run(most, values, may_stop)
            self.trials += trials
            scale = most.total() / sum(most[point] for trial in trials for point in trial.points)
            for trial in trials:
                yield self._amount(trial, most, may_stop, scale)

    def doubts(self) -> Iterator[str]:
        """Why the figures may be off."""
        tables = (table_of(batches) for trial in self.trials for batches in trial.batches.values())
        if causes := [cause for table in tables for cause in table["error"].drop_null().to_pylist()]:
            yield f"{counted(len(causes), 'run')} of the pilot failed, so the figures may be too low: {causes[0]}"
        tried = {point for trial in self.trials for point in trial.points}
        if others := set().union(*self.most.values()) - tried:
            yield (
                f"the pilot had time for {len(tried):,} of {len(tried | others):,} points, and takes the others to be "
                "like those. If a few cost far more than the rest, make a dry run of them alone"
            )
        if self._unforeseen:
            yield (
                f"the pilot was too short to tell where until_ci stops at {counted(self._unforeseen, 'point')}, so all "
                "of reps are counted there. Run the sweep with a low reps first, and a dry run goes by its results"
            )

    def _amount(self, trial: Trial, most: Counter[int], may_stop: bool, scale: float) -> _Amount:
        counts = {
            point: self._until_precise(trial, point, most[point]) if may_stop else most[point] for point in trial.points
        }
        seconds = _seconds(trial, counts)
        span = self._work_s, self._work_s + scale * seconds
        self._work_s = span[1]
        each_s = sum(map(trial.seconds_each, trial.points))
        before, after = (timed_writes(elapsed_s(work_s, self._workers), each_s) for work_s in span)
        writes = (after - before) / scale
        size = 0.0
        for point, count in counts.items():
            ends = len(list(checkpoints(count))) if may_stop else 1  # a point is written whenever it has no work left
            size += bytes_on_disk(trial.batches[point], count, ends + writes)
        most_seconds = _seconds(trial, {point: most[point] for point in trial.points})
        return _Amount(*(scale * one for one in (sum(counts.values()), seconds, size, most_seconds)))

    def _until_precise(self, trial: Trial, point: int, most: int) -> int:
        count = self._remaining.until_precise(point, trial.batches[point])
        self._unforeseen += count is None
        return most if count is None else count


def _seconds(trial: Trial, counts: dict[int, int]) -> float:
    """The time for these replications at a trial's points. Its first did what they share, as long as any one runs."""
    first, *others = each = [trial.seconds_each(point) for point in counts]
    shared_s = max(first - median(others), 0.0) if others else 0.0
    own_s = sum(seconds * count for seconds, count in zip(each, counts.values(), strict=True))
    return own_s + shared_s * (max(counts.values()) - counts[trial.points[0]])
