"""`cellcache.sweep`: many replications at every point of a grid, a list or a sample."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from functools import partial
from typing import Any

import networkx as nx

from ...errors import InputError
from ...simulator.scenarios.layers import Source
from ...simulator.scenarios.plugins import Plugins
from .designs.point_lists import Points
from .hosts.head import listening
from .hosts.slurm import slurm_cluster
from .planning import SweepPlan, plan_sweep
from .resuming.resume import open_for_sweep
from .summary import Sweep
from .workers.choosing import run_batches, run_sample
from .workers.process_state import sigterm_as_exit
from .workers.watchdog import warn_if_stuck

Progress = Callable[[int, int], None]


def sweep(
    scenario: Source = "city",
    *,
    out: str | os.PathLike[str],
    reps: int | None = None,
    vary: Mapping[str, Any] | Points | None = None,
    points: Points | None = None,
    sample: int | None = None,
    ranges: Mapping[str, Any] | None = None,
    curves: bool | None = None,
    workers: int | None = None,
    address: str | None = None,
    listen: str | None = None,
    slurm: bool = False,
    shard: str | tuple[int, int] | None = None,
    until_ci: float | Mapping[str, float] | None = None,
    baseline: str | None = None,
    policies: Iterable[str] | str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    engine: str | None = None,
    plugins: Plugins = (),
    graph: nx.Graph | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run many replications at every point of a grid, a list or a sample, into a folder.

    The same call again runs only what is missing.

    Parameters
    ----------
    out
        The folder for the results.
    reps
        The replications at each point. Unless given, `reps` of the scenario's `[sweep]` table.
    vary
        The axes of the grid: for each dotted key a list of values, or a range such as `"0:0.9:0.1"`. Anything
        but a dict stands for `points`.
    points
        A list of dicts, a DataFrame, a CSV file, or the folder of a sweep that has such points. Each runs at every
        combination of the axes. A key that a point leaves out, or an empty cell, keeps the scenario's value.
    sample
        Instead of `points`, the size of a Latin-hypercube sample. It follows the seed, and a larger one keeps the
        points that the folder has.
    ranges
        The lowest and highest value of each key of the sample, as in `{"faults.loss": (0, 0.5)}`.
    curves
        Also keep each run's measures round by round, for `Sweep.curves()` and the report.
    workers
        How many Ray workers run at once; 1 runs without Ray. Unless given, work starts in this process, and Ray takes
        over on all cores once that pays. With `listen` or `slurm`, the cores that this host gives; 0 only directs.
    address
        A Ray cluster to join, as `"HOST:PORT"` or `"auto"`.
    listen
        Start a cluster at this `"HOST:PORT"` of this machine, which other hosts join with `cellcache worker`.
    slurm
        Make a cluster of a Slurm job's nodes, on each of which `srun` makes this same call. It returns on the first
        node only: the others work until the sweep ends, and then raise `SystemExit(0)`.
    shard
        Run only one share of the replications, as `"3/100"` or `(3, 100)`, for `merge` to join with the others. It
        runs in one process unless `workers` or `address` is given, and all of it runs whatever `until_ci` says.
    until_ci
        Stop a point early, once its 95% intervals reach at most this far either side and are beyond doubt. A number is
        for `hit_ratio`, and a dict names measures.
    baseline
        The policy that the command's tables and the report compare the others with.
    progress
        A function that is told the replications done and planned.
    scenario, policies, set, seed, engine, plugins, graph
        As in `run`.

    Returns
    -------
    Sweep
        The folder, with `results()` for every row, `summary()` for means and intervals, `paired(policy)`,
        `medians()`, `curves()`, `tolerance(measure)`, `correlations()` and `plot(measure)`.

    Examples
    --------
    >>> done = cellcache.sweep("d2d", out="loss", reps=3, vary={"faults.loss": [0, 0.3]}, policies="ufc", workers=1)
    >>> done.summary()[["faults.loss", "replications", "blocking_pairs"]]
       faults.loss  replications  blocking_pairs
    0          0.0             3             0.0
    1          0.3             3             0.0
    """
    if sum(map(bool, (address, listen, slurm))) > 1:
        raise InputError("give only one of address, which joins a cluster, and listen or slurm, which start one")
    with sigterm_as_exit(), ExitStack() as cluster:
        if slurm:  # before any check, so that the other nodes learn of the end from a head that they have joined
            cluster.enter_context(slurm_cluster(workers))
        plan = plan_sweep(
            scenario,
            out=out,
            reps=reps,
            vary=vary,
            points=points,
            sample=sample,
            ranges=ranges,
            curves=curves,
            workers=workers,
            own_cluster=bool(listen or slurm),
            address=address,
            shard=shard,
            until_ci=until_ci,
            baseline=baseline,
            policies=policies,
            set=set,
            seed=seed,
            engine=engine,
            plugins=plugins,
            graph=graph,
        )
        _fill(out, plan, listening(listen, workers) if listen else None, progress or (lambda done, planned: None))
    return Sweep(out)


def _fill(
    out: str | os.PathLike[str], plan: SweepPlan, head: AbstractContextManager[None] | None, report: Progress
) -> None:
    """Run what the folder lacks. A `head` starts only for that, so a sample runs on a Ray of this machine."""
    rerun = partial(run_sample, plan.points, 2 if head else plan.workers, plan.address)
    with open_for_sweep(out, plan.manifest, plan.scenario, plan.points, rerun) as schedule:
        report(schedule.done, schedule.done + schedule.remaining)
        results = run_batches(plan.points, schedule, plan.workers, plan.address)
        with (
            head if head and schedule.remaining else nullcontext(),
            warn_if_stuck(schedule, plan.on_cluster),
            closing(results),
        ):
            for result in results:
                schedule.finish(result)
                report(schedule.done, schedule.done + schedule.remaining)
