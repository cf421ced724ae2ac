"""`cellcache.sweep`: many replications at every point of a grid, a list or a sample."""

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
from ...simulator.scenarios.schema import Scenario, check_section
from ...world.inputs import Inputs, read_inputs
from ...world.settings.files import FileSettings
from .batches import Point
from .designs.design import SweepDesign, read_design
from .designs.grid import labelled
from .designs.point_lists import Points
from .folder.manifest import describe_sweep
from .resuming.resume import open_for_sweep
from .summary import NUMERIC, Sweep
from .workers.choosing import possible_workers, run_batches, run_sample
from .workers.process_state import sigterm_as_exit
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
    vary: Mapping[str, Any] | Points | None = None,
    points: Points | None = None,
    sample: int | None = None,
    ranges: Mapping[str, Any] | None = None,
    curves: bool | None = None,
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
    plugins = plugin_paths(plugins)
    draft = draft_of(scenario, policies, set, seed, engine, plugins)
    draft = draft if curves is None else draft.updated({"curves": curves})
    options, table = _options(draft, reps=reps, workers=workers, until_ci=until_ci, baseline=baseline)
    design, draft = read_design(draft, table, out, vary, points, sample, ranges).without_outdated(draft)
    workers = possible_workers(options.workers, address)
    processes = 1 if address else workers or cores()
    checked = _checked(draft, design, graph, min(processes, options.reps * len(design.points())))
    layout = design.layout(draft, [one for one, _ in checked])
    planned = [Point(labels, *one) for labels, one in zip(labelled(layout.points()), checked, strict=True)]
    names = {name for point in planned for name in point.scenario.settings.policies}
    if options.baseline and options.baseline not in names:
        raise InputError(f"{unknown('baseline', options.baseline, names)} (it must be one of the sweep's policies)")
    if "policies" in design.keys and (options.baseline or policies):
        raise InputError(
            "policies is an axis, so each point has only its own. To compare policies, name them all instead"
        )
    if "measures" in design.keys:
        raise InputError("measures cannot be an axis: every point of a sweep has the same columns")
    for name in options.until_ci.keys() - NUMERIC - {one.name for one in planned[0].scenario.measures}:
        raise InputError(f"until_ci names the measure {name!r}, which the key measures leaves out")
    manifest = describe_sweep(draft, planned, layout, plugins, **options.model_dump(exclude={"workers"}))
    rerun = partial(run_sample, planned, workers, address)
    with sigterm_as_exit(), open_for_sweep(out, manifest, draft.as_toml(), planned, rerun) as schedule:
        report = progress or (lambda done, planned: None)
        report(schedule.done, schedule.done + schedule.remaining)
        with warn_if_stuck(schedule), closing(run_batches(planned, schedule, workers, address)) as results:
            for result in results:
                schedule.finish(result)
                report(schedule.done, schedule.done + schedule.remaining)
    return Sweep(out)


def _options(draft: Draft, **given: Any) -> tuple[Options, dict[str, Any]]:
    """The options, and the rest of the `[sweep]` table. Arguments win over that table."""
    table: dict[str, Any] = {}
    rest: dict[str, Any] = {}
    for key, value in draft.sweep.items():
        option, _, measure = key.partition(".")
        if option not in Options.model_fields:
            rest[key] = value
        elif measure:
            table.setdefault(option, {})[measure] = value
        else:
            table[option] = value
    table |= {key: value for key, value in given.items() if value is not None}
    if "reps" not in table:
        raise InputError("say how many replications to run: --reps N, or reps in the scenario's [sweep] table")
    return check_section(Options, table), rest


def _checked(
    draft: Draft, design: SweepDesign, graph: nx.Graph | None, processes: int
) -> list[tuple[Scenario, Inputs]]:
    """Every point's scenario, checked, and inputs. Points that read the same files in the same way share what was read.

    Checking builds a world. Another seed, like another replication, needs no new check.
    """
    read: dict[str, Inputs] = {}
    checked: dict[str, tuple[Scenario, Inputs]] = {}
    points = []
    for values in design.points():
        seed, but_seed = values.get("seed"), repr(values | {"seed": None})
        if (twin := checked.get(but_seed)) and type(seed) is int and seed >= 0:
            settings = twin[0].settings.model_copy(update={"seed": seed})
            points.append((replace(twin[0], settings=settings), twin[1]))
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
            raise InputError(f"{design.where(len(points))}{error}") from None
        checked[but_seed] = scenario, inputs
        points.append(checked[but_seed])
    return points
