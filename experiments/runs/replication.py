"""One replication: a world, and each policy's way from decision to measures."""

import warnings
from collections.abc import Callable
from dataclasses import asdict
from functools import cached_property
from itertools import count
from typing import Any

from ...negotiation.engines import check_transport, choose_engine
from ...protocols.interface.plan import Plan
from ...world.inputs import Inputs
from ...world.streams import Streams
from ...world.world import build_world, sizes_of
from ..measures.result import Result
from ..measures.warning import distinct_warnings
from ..measures.whole_run import Run
from ..scenarios.schema import Scenario
from .stage import Settle, Stage
from .timeline import Played, Timeline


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

        def period_ended() -> None:
            if progress and periods > 1:
                progress(next(done), periods * len(self.scenario.policies))

        played = [self.timeline.play(*policy, settle, period_ended) for policy in self.scenario.policies]
        results = [self.result(one) for one in played]
        for text in distinct_warnings((result.policy, result.warnings) for result in results):
            warnings.warn(text, stacklevel=1)
        return self._report(results, played)

    def result(self, played: Played) -> Result:
        stations, files = self.world.stations.ids, self.world.library.ids
        named = {
            station: [files[file] for file in held]
            for station, held in zip(stations, played.placement.lists(), strict=True)
        }
        return Result(**played.measures, placement=named)

    def _report(self, results: list[Result], played: list[Played]) -> Run:
        world = self.world
        inputs: dict[str, Any] = {name: asdict(reading) for name, reading in world.inputs.readings.items()}
        if world.people.counts:
            inputs["people"] = {"counts": world.people.counts}
        periods = [row for rows in zip(*(one.periods for one in played), strict=True) for row in rows]
        run = Run(sizes_of(world), results, inputs, periods)
        run._outcomes.update((result.policy, one.outcomes) for result, one in zip(results, played, strict=True))
        return run
