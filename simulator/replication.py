"""One replication: a scenario's world, the run of each policy on it, and their results."""

import warnings
from collections.abc import Callable
from copy import deepcopy
from dataclasses import asdict, replace
from functools import cached_property, partial
from typing import Any

from ..policies.own.guards import private_copy
from ..policies.registry import Policy
from ..world.changes.movement import with_window_of_tracks
from ..world.inputs import Inputs
from ..world.placement import Placement
from ..world.settings.world import WorldSettings
from ..world.streams import Streams
from ..world.world import World, build_world, sizes_of
from .curves import curve_rows
from .measures.line_counts import distinct_warnings
from .measures.result import Result
from .measures.whole_run import Run
from .negotiation.engines import check_transport, choose_engine
from .own_measuring import by_id, own_value
from .policy_run import PolicyResult, PolicyRun
from .scenarios.schema import Scenario, Settings
from .shared_work import SharedWork
from .timeline import Timeline

_SAME_FOR_SHARING = Settings.model_fields.keys() - {
    *WorldSettings.model_fields,
    "faults",
    "protocol",
    "policies",
    "measures",
}


class Replication:
    """A checked scenario and one world of it."""

    def __init__(self, scenario: Scenario, world: World, shared: SharedWork | None = None) -> None:
        self.scenario, self.settings, self.world = scenario, scenario.settings, world
        self._shared = shared or SharedWork()

    @classmethod
    def build(cls, scenario: Scenario, inputs: Inputs, number: int = 0) -> "Replication":
        return cls(scenario, build_world(scenario.settings, inputs, Streams(scenario.settings.seed, number)))

    def on_same_world(self, scenario: Scenario) -> "Replication":
        """The replication of a scenario that differs only in what the world does not depend on, such as faults.

        Its results are those of a replication that is built separately, but the two do only once what is the same in
        both. A user's policy can write to the world's arrays through a `Survey`, so with one the world is built again.
        """
        world = self.world
        if not all(policy.built_in for policy in (*self.scenario.policies, *scenario.policies)):
            return Replication.build(scenario, world.inputs, world.streams.replication)
        settings = with_window_of_tracks(scenario.settings, world.inputs)
        alike = all(getattr(self.settings, key) == getattr(settings, key) for key in _SAME_FOR_SHARING)
        return Replication(scenario, replace(world, settings=settings), self._shared if alike else None)

    @cached_property
    def timeline(self) -> Timeline:
        own_curves = [one for one in self.scenario.measures if one.curve]
        return Timeline(self.settings, self.world, own_curves=own_curves, shared=self._shared)

    def check(self) -> None:
        """Refuse now what would fail in every replication."""
        period, settings = self.timeline.first, self.settings
        if settings.faults.partitions or settings.faults.named:
            _ = period.network  # building that finds the agents that they name
        for policy in self.scenario.policies:
            for plan in policy.plans:
                check_transport(policy.name, plan, settings.protocol)
                choose_engine(settings.engine, period.network, plan)

    def run_policy(self, policy: Policy, progress: Callable[[int, int], None] | None = None) -> PolicyResult:
        """Run one of the scenario's policies. `progress` is told the periods done and planned, of all of them."""
        timeline, run = self.timeline, partial(self._run_policy, policy, progress)
        if policy.may_negotiate or timeline.own_curves:
            return run()
        # A policy that sends no messages meets the faults only as stations that are down.
        inputs = policy.function, policy.table, self.settings.faults.outages, timeline.first.alive, timeline.warnings
        return self._shared.get(f"result of {policy.name}", inputs, run)

    def _run_policy(self, policy: Policy, progress: Callable[[int, int], None] | None) -> PolicyResult:
        run, periods, policies = PolicyRun(self.timeline, policy.name), len(self.timeline), self.settings.policies
        while period := run.period:
            run.advance(run.ask(policy))
            if progress and periods > 1:
                progress(policies.index(policy.name) * periods + period.number + 1, len(policies) * periods)
        return run.result()

    def report(self, ended: list[PolicyResult]) -> Run:
        """Put the policies' results together, and issue their warnings."""
        world, results = self.world, [self.result(one) for one in ended]
        for text in distinct_warnings((result.policy, result.warnings) for result in results):
            warnings.warn(text, stacklevel=1)
        inputs: dict[str, Any] = {name: asdict(reading) for name, reading in world.inputs.readings.items()}
        if world.people.counts:
            inputs["people"] = {"counts": world.people.counts}
        periods = [row for rows in zip(*(one.periods for one in ended), strict=True) for row in rows]
        outcomes = {result.policy: one.outcomes for result, one in zip(results, ended, strict=True)}
        by_round = [
            {"policy": result.policy, "period": self.settings.curve_period} | row
            for result, one in zip(results, ended, strict=True)
            for row in curve_rows(one.curves or {})
        ]
        return Run(sizes_of(world), results, inputs, periods, outcomes, by_round)

    def by_id(self, placement: Placement) -> dict[str, list[str]]:
        return by_id(self.world, placement)

    def result(self, ended: PolicyResult, with_placement: bool = True) -> Result:
        """A policy's measures, the user's own included. Naming the placement's files is slow, so it can be left out."""
        measures = self.scenario.measures
        placement = self.by_id(ended.placement) if with_placement or measures else {}
        result = Result(**ended.measures, placement=placement)
        if not measures:
            return result
        world, outcomes = self._world_for_measures, ended.outcomes.to_frame(result.policy)
        own = {}
        for one in measures:
            given = [self.by_id(ended.placement)] if one.curve else [deepcopy(result), outcomes.copy()]
            own[one.name] = own_value(one, result.policy, world, *given)
        return replace(result, own_measures=own)

    @cached_property
    def _world_for_measures(self) -> World:
        """A copy, so that no policy sees what a user's measure does to it."""
        return private_copy(self.world)
