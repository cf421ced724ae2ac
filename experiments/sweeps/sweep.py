"""`cellcache.sweep`: many replications at every point of a grid."""

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import closing
from dataclasses import fields, replace
from functools import partial
from typing import Any

import networkx as nx
from pydantic import Field, field_validator

from ...errors import InputError, unknown
from ...section import Section
from ...simulator.measures.own import OWN_MEASURES
from ...simulator.replication import Replication
from ...simulator.resource_limits import cores
from ...simulator.run import draft_of
from ...simulator.scenarios.layers import Draft, Source
from ...simulator.scenarios.memory import check_memory
from ...simulator.scenarios.plugins import Plugins, plugin_paths
from ...simulator.scenarios.schema import check_section
from ...simulator.scenarios.values import format_value
from ...world.inputs import Inputs, read_inputs
from ...world.settings.files import FileSettings
from .batches import Point, column_of
from .folder.manifest import describe_sweep
from .grid import Axes, labels_of, points_of, read_axes
from .resuming.resume import open_for_sweep
from .summary import NUMERIC, Sweep
from .workers.choosing import possible_workers, run_batches, run_sample
from .workers.watchdog import warn_if_stuck

Progress = Callable[[int, int], None]


class Options(Section):
    """The options of a sweep, from its arguments or its `[sweep]` table."""

    reps: int = Field(ge=1, le=10**9)
    workers: int | None = Field(default=None, ge=1, le=10**5)
    until_ci: dict[str, float] = Field(default={})
    baseline: str | None = None

    @field_validator("until_ci", mode="before")
    @classmethod
    def _of_hit_ratio_unless_named(cls, widths: Any) -> Any:
        return widths if isinstance(widths, Mapping) else {"hit_ratio": widths}

    @field_validator("until_ci")
    @classmethod
    def _measurable(cls, widths: dict[str, float]) -> dict[str, float]:
        for name, width in widths.items():
            if name not in (known := [*NUMERIC, *OWN_MEASURES]):
                raise ValueError(unknown("measure", name, known))
            if width <= 0:
                raise ValueError(f"the half-width of {name} must be greater than 0")
        return widths


def sweep(
    scenario: Source = "city",
    *,
    out: str | os.PathLike[str],
    reps: int | None = None,
    vary: Mapping[str, Any] | None = None,
    workers: int | None = None,
    address: str | None = None,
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
    """Run many replications at every point of a grid, into a folder. The same call again runs only what is missing.

    Parameters
    ----------
    out
        The folder for the results.
    reps
        The replications at each point. Unless given, `reps` of the scenario's `[sweep]` table.
    vary
        The axes of the grid: for each dotted key a list of values, or a range such as `"0:0.9:0.1"`.
    workers
        How many Ray workers run at once; 1 runs without Ray. Unless given, work starts in this process, and Ray takes
        over on all cores once that pays.
    address
        A Ray cluster to join, as `"HOST:PORT"` or `"auto"`.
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
        The folder, with `results()` for every row, `summary()` for means and intervals, `paired(policy)`, `medians()`
        and `plot(measure)`.

    Examples
    --------
    >>> done = cellcache.sweep("d2d", out="loss", reps=3, vary={"faults.loss": [0, 0.3]}, policies="ufc", workers=1)
    >>> done.summary()[["faults.loss", "replications", "blocking_pairs"]]
       faults.loss  replications  blocking_pairs
    0          0.0             3             0.0
    1          0.3             3             0.0
    """
    plugins = plugin_paths(plugins)
    draft = draft_of(scenario, policies, set, seed, engine, plugins)
    options, axes = _plan(draft, vary or {}, reps=reps, workers=workers, until_ci=until_ci, baseline=baseline)
    draft = draft.updated(dict.fromkeys(draft.outdated_by(axes)))  # so that resolved.toml replays every point
    workers = possible_workers(options.workers, address)
    processes = 1 if address else workers or cores()
    points = _points(draft, axes, graph, min(processes, options.reps * len(points_of(axes))))
    names = {name for point in points for name in point.scenario.settings.policies}
    if options.baseline and options.baseline not in names:
        raise InputError(f"{unknown('baseline', options.baseline, names)} (it must be one of the sweep's policies)")
    if "policies" in axes and (options.baseline or policies):
        raise InputError(
            "policies is an axis, so each point has only its own. To compare policies, name them all instead"
        )
    if "measures" in axes:
        raise InputError("measures cannot be an axis: every point of a sweep has the same columns")
    for name in options.until_ci.keys() - NUMERIC - {one.name for one in points[0].scenario.measures}:
        raise InputError(f"until_ci names the measure {name!r}, which the key measures leaves out")
    manifest = describe_sweep(draft, points, axes, plugins, **options.model_dump(exclude={"workers"}))
    with open_for_sweep(
        out, manifest, draft.as_toml(), points, partial(run_sample, points, workers, address)
    ) as schedule:
        report = progress or (lambda done, planned: None)
        report(schedule.done, schedule.done + schedule.remaining)
        with warn_if_stuck(schedule), closing(run_batches(points, schedule, workers, address)) as batches:
            for finished in batches:
                schedule.finish(finished)
                report(schedule.done, schedule.done + schedule.remaining)
    return Sweep(out)


def _plan(draft: Draft, vary: Mapping[str, Any], **given: Any) -> tuple[Options, Axes]:
    """The options and the axes. Arguments win over the `[sweep]` table, whose other keys are axes."""
    table: dict[str, Any] = {}
    axes: dict[str, Any] = {}
    for key, value in draft.sweep.items():
        option, _, measure = key.partition(".")
        if option not in Options.model_fields:
            axes[key.removeprefix("vary.")] = value
        elif measure:
            table.setdefault(option, {})[measure] = value
        else:
            table[option] = value
    table |= {key: value for key, value in given.items() if value is not None}
    if "reps" not in table:
        raise InputError("say how many replications to run: --reps N, or reps in the scenario's [sweep] table")
    return check_section(Options, table), read_axes(read_axes(axes) | read_axes(vary))


def _points(draft: Draft, axes: Axes, graph: nx.Graph | None, processes: int) -> list[Point]:
    """Every point, checked. Points that read the same files in the same way share what was read.

    Checking builds a world. Another seed, like another replication, needs no new check.
    """
    labelled = points_of({column_of(key): labels_of(values) for key, values in axes.items()})
    read: dict[str, Inputs] = {}
    checked: dict[str, Point] = {}
    points = []
    for values, labels in zip(points_of(axes), labelled, strict=True):
        seed, but_seed = values.get("seed"), repr(values | {"seed": None})
        if (twin := checked.get(but_seed)) and type(seed) is int and seed >= 0:
            settings = twin.scenario.settings.model_copy(update={"seed": seed})
            points.append(Point(labels, replace(twin.scenario, settings=settings), twin.inputs))
            continue
        try:
            scenario = draft.updated(values).check()
            tables = (getattr(scenario.settings, part.name) for part in fields(Inputs))
            reading = {*FileSettings.model_fields, "bounding_box", "merge_within_m", "date_order", "model"}
            key = repr([scenario.settings.time is None, *(table.model_dump(include=reading) for table in tables)])
            inputs = read[key] = read.get(key) or read_inputs(scenario.settings, graph)
            check_memory(scenario, inputs, processes)
            Replication.build(scenario, inputs).check()
        except InputError as error:
            where = ", ".join(f"{key}={format_value(value)}" for key, value in values.items())
            raise InputError(f"at the point {where}: {error}" if where else str(error)) from None
        checked[but_seed] = Point(labels, scenario, inputs)
        points.append(checked[but_seed])
    return points
