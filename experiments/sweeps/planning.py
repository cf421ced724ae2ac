"""Checks the arguments of a sweep, and turns them into its points and its manifest. Nothing is written."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import fields, replace
from typing import Any, NamedTuple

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
from .folder.manifest import Manifest, describe_sweep
from .folder.shard import read_shard
from .summary import NUMERIC
from .workers.choosing import cluster_address, possible_workers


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


class SweepPlan(NamedTuple):
    """What a call of `sweep` asks for."""

    points: list[Point]
    manifest: Manifest
    scenario: str  # as TOML
    workers: int | None
    address: str | None
    on_cluster: bool


def plan_sweep(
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
    own_cluster: bool = False,
    address: str | None = None,
    shard: str | tuple[int, int] | None = None,
    until_ci: float | Mapping[str, float] | None = None,
    baseline: str | None = None,
    policies: Iterable[str] | str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    engine: str | None = None,
    plugins: Plugins = (),
    graph: nx.Graph | None = None,
) -> SweepPlan:
    """The plan for these arguments of `sweep`, with every point checked.

    With `own_cluster`, the caller starts Ray, and `workers` are the cores of this host only.
    """
    plugins = plugin_paths(plugins)
    draft = draft_of(scenario, policies, set, seed, engine, plugins)
    draft = draft if curves is None else draft.updated({"curves": curves})
    options, table = _options(
        draft, reps=reps, workers=None if own_cluster else workers, until_ci=until_ci, baseline=baseline
    )
    design, draft = read_design(draft, table, out, vary, points, sample, ranges).without_outdated(draft)
    own_shard = None if shard is None else read_shard(shard, options.reps)
    if own_cluster:
        workers, processes = None, cores() if workers is None else max(workers, 1)
    else:
        # The tasks of a job array may share a node, and must not each take all its cores.
        asked = options.workers or (1 if own_shard and not address else None)
        address = cluster_address(address, asked)
        workers = possible_workers(asked, address)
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
    if own_shard and options.until_ci:
        warnings.warn(
            "a shard runs its whole share, because until_ci needs all earlier replications of a point", stacklevel=1
        )
    manifest = describe_sweep(
        draft, planned, layout, plugins, shard=own_shard, **options.model_dump(exclude={"workers"})
    )
    return SweepPlan(planned, manifest, draft.as_toml(), workers, address, own_cluster or bool(address))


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
            reading = {
                *FileSettings.model_fields,
                "bounding_box",
                "merge_within_m",
                "date_order",
                "time_format",
                "model",
            }
            key = repr([scenario.settings.time is None, *(table.model_dump(include=reading) for table in tables)])
            inputs = read[key] = read.get(key) or read_inputs(scenario.settings, graph)
            check_memory(scenario, inputs, processes)
            Replication.build(scenario, inputs).check()
        except InputError as error:
            raise InputError(f"{design.where(len(points))}{error}") from None
        checked[but_seed] = scenario, inputs
        points.append(checked[but_seed])
    return points
