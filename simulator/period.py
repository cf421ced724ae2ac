"""One period of a run: the world that its decision is made on, its faults, and the measures of a placement in it."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cached_property
from typing import Any

from ..arrays import Flags
from ..delivery.routing import expected_cluster_hit_ratio
from ..delivery.stations import per_station
from ..policies.decisions import Decision
from ..policies.optimum.bound import Bound, upper_bound
from ..policies.registry import Policy
from ..protocols.channel.network import Network, build_network
from ..protocols.channel.roster import Roster
from ..protocols.channel.settings import Crash
from ..world.placement import Placement
from ..world.views import PolicyView, surviving
from ..world.world import World
from .measures.placement import RatedPlacement, placement_measures
from .measures.result import Measures
from .scenarios.schema import Settings
from .shared_work import SharedWork, Value


class Period:
    """The time from one decision to the next. A run without `[time]` has one.

    `alive` are the stations that will serve: by default those that outlast the period's own faults. A planner knows
    which they are, as agents find out. `dead` are agents that failed for good in an earlier period.
    """

    def __init__(
        self,
        settings: Settings,
        world: World,
        number: int = 0,
        dead: Collection[str] = (),
        alive: Flags | None = None,
        shared: SharedWork | None = None,
    ) -> None:
        self.settings = settings
        self.world = world
        self.number = number
        self.dead = dead
        self._shared = shared or SharedWork()
        self.has_curves = number == settings.curve_period
        ends = math.inf if settings.time else None  # on a clock, only what is down for good stays down
        if alive is None:
            alive = self.network.stations_alive(ends) if settings.faults.crashes else world.alive
        self.alive = alive & world.alive

    def reuse(self, step: str, inputs: tuple[Any, ...], compute: Callable[[], Value]) -> Value:
        """A value that follows from this period's world and the `inputs`, shared with the world's other replications.

        Only first periods share, because a later one starts with the files that the faults have left.
        """
        return compute() if self.number else self._shared.get(step, (self.world, *inputs), compute)

    @cached_property
    def view(self) -> PolicyView:
        """The world without the files that nobody has named yet."""
        return self.reuse("view", (), lambda: PolicyView.of(self.world))

    @cached_property
    def network(self) -> Network:
        """The channel and the node faults. Each period meets the faults anew, with draws of its own."""
        world, faults, time = self.view.world, self.settings.faults, self.settings.time
        if self.number:
            passing = [crash for crash in faults.crashes if crash.kind != "crash"]
            lasting = [Crash(agents=tuple(self.dead))] if self.dead else []
            faults = faults.model_copy(update={"crashes": (*passing, *lasting)})
        seed = world.streams.key(faults.stream(self.number))
        network = build_network(faults, self.settings.protocol, Roster.of(world), seed, world.links)
        network = replace(network, keeps_history=True) if self.has_curves else network
        return replace(network, deadline_rounds=time.deadline_rounds) if time else network

    @cached_property
    def crashed(self) -> list[str]:
        """The names of the agents that are gone for good at its end."""
        outages = self.network.outages if self.settings.faults.crashes else ()
        return [self.network.roster.name(one.agent) for one in outages if one.agent and one.kind == "crash"]

    def ask(self, policy: Policy) -> Decision:
        """Call the policy on the world as it may know it."""
        if not len(self.world.stations):
            return Placement.empty(0)

        def decide() -> Decision:
            return policy.decide(surviving(self.world if policy.reactive else self.view.world, self.alive))

        if not policy.built_in:
            return decide()
        return self.reuse(f"decision of {policy.name}", (policy.function, policy.table, self.alive), decide)

    def rate(self, placement: Placement) -> RatedPlacement:
        """A placement of the view's files in the whole library's numbers, with its expected hit ratio."""
        return RatedPlacement.of(self.world, self.view.in_whole_library(placement))

    def measure(self, held: RatedPlacement, fault_free: RatedPlacement | None = None) -> Measures:
        """The measures of a placement, with those that the scenario asks for."""
        placement, expected = held
        measures = placement_measures(self.world, held, fault_free)
        measures["expected_cluster_hit_ratio"] = expected_cluster_hit_ratio(self.world, placement)
        if self.settings.per_station:
            measures["per_station"] = per_station(self.world, placement)
        if self.settings.bound:
            bound, method = self._bound()
            share = expected / bound if bound and expected is not None else None
            measures |= {"upper_bound": bound, "bound_method": method, "share_of_bound": share}
        return measures

    def _bound(self) -> Bound:
        """The upper bound. It does not depend on what the stations hold, so it is shared in every period."""
        return self._shared.get(
            f"bound of period {self.number}",
            (self.alive,),
            lambda: upper_bound(surviving(self.view.world, self.alive), self.settings.bound_method),
        )
