"""One replication: a world, and each policy's way from decision to measures."""

import math
import warnings
from collections.abc import Callable
from copy import deepcopy
from dataclasses import asdict, replace
from functools import cached_property
from itertools import count, pairwise
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError
from ..policies.own.guards import private_copy
from ..protocols.plan import Plan
from ..readers.ids import picked
from ..world.inputs import Inputs
from ..world.placement import Placement
from ..world.streams import Streams
from ..world.world import World, build_world, sizes_of
from .measures.own import OwnMeasure
from .measures.result import Result
from .measures.warning import distinct_warnings
from .measures.whole_run import Run
from .negotiation.engines import check_transport, choose_engine
from .playing import Played, Playing, play
from .scenarios.plugins import describe_failure, staying
from .scenarios.schema import Scenario
from .stage import Settle, Stage
from .timeline import Timeline


class Replication:
    def __init__(self, scenario: Scenario, inputs: Inputs, number: int = 0) -> None:
        self.scenario = scenario
        self.settings = settings = scenario.settings
        self.world = build_world(settings, inputs, Streams(settings.seed, number))

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.settings, self.world)

    @property
    def stage(self) -> Stage:
        """Of the first decision."""
        return self.timeline.first_stage

    def check(self) -> None:
        """Refuse now what would fail in every replication."""
        stage, settings = self.stage, self.settings
        if settings.faults.partitions:
            _ = stage.network  # building that finds the agents that they name
        for policy, _ in self.scenario.policies:
            for plan in policy.declares(Plan):
                check_transport(policy.name, plan, settings.protocol)
                choose_engine(settings.engine, stage.network, plan)

    def run(self, settle: Settle | None = None, progress: Callable[[int, int], None] | None = None) -> Run:
        """Every policy. `settle` takes the place of the engine, to follow each negotiation as it goes."""
        self.check()
        periods, done = len(self.timeline), count(1)

        def period_ended(_: Playing) -> None:
            if progress and periods > 1:
                progress(next(done), periods * len(self.scenario.policies))

        played = [play(self.timeline, *policy, settle, period_ended) for policy in self.scenario.policies]
        results = [self.result(one) for one in played]
        for text in distinct_warnings((result.policy, result.warnings) for result in results):
            warnings.warn(text, stacklevel=1)
        return self._report(results, played)

    def by_id(self, placement: Placement) -> dict[str, list[str]]:
        files, ends = picked(self.world.library.names, placement.files), pairwise(placement.starts.tolist())
        return {station: files[first:end] for station, (first, end) in zip(self.world.stations.ids, ends, strict=True)}

    def result(self, played: Played) -> Result:
        result = Result(**played.measures, placement=self.by_id(played.placement))
        if not self.scenario.measures:
            return result
        outcomes = played.outcomes.to_frame(result.policy)
        own = {one.name: _work_out(one, self._lent_world, result, outcomes) for one in self.scenario.measures}
        return replace(result, own_measures=own)

    @cached_property
    def _lent_world(self) -> World:
        """What a measure does to this, no policy will see."""
        return private_copy(self.world)

    def _report(self, results: list[Result], played: list[Played]) -> Run:
        world = self.world
        inputs: dict[str, Any] = {name: asdict(reading) for name, reading in world.inputs.readings.items()}
        if world.people.counts:
            inputs["people"] = {"counts": world.people.counts}
        periods = [row for rows in zip(*(one.periods for one in played), strict=True) for row in rows]
        outcomes = {result.policy: one.outcomes for result, one in zip(results, played, strict=True)}
        return Run(sizes_of(world), results, inputs, periods, outcomes)


def _work_out(measure: OwnMeasure, world: World, result: Result, outcomes: Any) -> float | None:
    import pandas as pd

    culprit = f"the measure {measure.name!r}, for the policy {result.policy!r},"
    try:
        with staying():
            value = measure.work_out(world, deepcopy(result), outcomes.copy())
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(f"{culprit} failed: {describe_failure(error)}") from error
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return None
    if not isinstance(value, Real | np.bool_) or math.isinf(value):
        given = value if isinstance(value, Real) else f"a {type(value).__name__}"
        raise InputError(f"{culprit} returned {given}, not a finite number or None")
    return float(value)
