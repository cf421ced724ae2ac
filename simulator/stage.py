"""One decision about what to cache: what it is made on, how it is settled, and what the result is worth."""

import math
from collections.abc import Callable, Collection
from contextlib import nullcontext
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags
from ..delivery.reactive import Reactive
from ..delivery.routing import expected_cluster_hit_ratio
from ..delivery.stations import per_station
from ..policies.optimal import Solved
from ..policies.optimum.bound import Bound, upper_bound
from ..policies.own.acting import Actor
from ..policies.own.guards import as_placement, guarded, private_copy, refuse_overfull
from ..policies.registry import Policy
from ..protocols.channel.network import Network, build_network
from ..protocols.channel.roster import Roster
from ..protocols.channel.settings import Crash, Faults, ProtocolSettings
from ..protocols.interface.machine import SCHEDULER
from ..protocols.interface.outcome import Outcome
from ..protocols.plan import Plan
from ..section import Section
from ..world.placement import Placement
from ..world.views import PolicyView, surviving
from ..world.world import World
from .measures.negotiation import cost
from .measures.placement import Valued, worth
from .measures.result import Measures
from .negotiation.engines import check_transport, choose_engine, negotiate, negotiate_unwatched, network_for
from .negotiation.judge import Judge
from .scenarios.plugins import staying
from .scenarios.schema import Settings

Settle = Callable[["Stage", Policy, Plan], Outcome]


class Settled(NamedTuple):
    measures: Measures
    placement: Placement
    negotiated: bool = False


class Stage:
    """`alive` are the stations that will serve: by default those that outlast the faults of its own network.

    A planner knows which they are, as agents find out. `dead` are agents that failed for good in an earlier period.
    """

    def __init__(
        self, settings: Settings, world: World, period: int = 0, dead: Collection[str] = (), alive: Flags | None = None
    ) -> None:
        self.settings = settings
        self.world = world
        self.period = period
        self.dead = dead
        ends = math.inf if settings.time else None  # on a clock, only what is down for good stays down
        if alive is None:
            alive = self.network.stations_alive(ends) if settings.faults.crashes else world.alive
        self.alive = alive & world.alive

    @cached_property
    def network(self) -> Network:
        """Each period meets the faults anew, with draws of its own."""
        world, faults, time = self.view.world, self.settings.faults, self.settings.time
        if self.period:
            passing = [crash for crash in faults.crashes if crash.kind != "crash"]
            faults = faults.model_copy(
                update={"crashes": (*passing, *([Crash(agents=tuple(self.dead))] if self.dead else ()))}
            )
        seed = world.streams.key(f"channel {self.period}" if self.period else "channel")
        network = build_network(faults, self.settings.protocol, Roster.of(world), seed, world.links)
        return replace(network, deadline_rounds=time.deadline_rounds) if time else network

    def dead_for_good(self) -> list[str]:
        outages = self.network.outages if self.settings.faults.crashes else ()
        return [self.network.roster.name(one.agent) for one in outages if one.agent and one.kind == "crash"]

    @cached_property
    def view(self) -> PolicyView:
        return PolicyView.of(self.world)

    def decide(self, policy: Policy, table: Section | None) -> Any:
        """A plan is for all stations, which fail while it is carried out. Reactive caches meet files as they come."""
        if not len(self.world.stations):
            return Placement.empty(0)
        world = self.world if policy.declares(Reactive) else self.view.world
        world = world if policy.declares(Plan) else surviving(world, self.alive)
        lent = world if policy.built_in else private_copy(world)
        with nullcontext() if policy.built_in else staying():
            decision = policy.decide(lent, table) if table else policy.decide(lent)
            if isinstance(decision, Actor):
                return decision.place(policy.name, world)
        if isinstance(decision, Plan):
            check_transport(policy.name, decision, self.settings.protocol)
        return decision if policy.built_in else guarded(policy.name, decision)

    def settle(self, policy: Policy, decision: Any, settle: Settle | None = None) -> Settled:
        """`settle` takes the place of the engine."""
        world = self.view.world
        if isinstance(decision, Plan):
            network = network_for(decision, self.network)
            engine, why = choose_engine(self.settings.engine, network, decision)
            outcome = settle(self, policy, decision) if settle else negotiate(world, decision, network, engine)
            return self.conclude(policy, Judge(world, decision), outcome, engine, why)
        measures: Measures = {}
        if isinstance(decision, Solved):
            measures["optimality_gap"] = decision.gap
            if decision.gap:
                measures["notes"] = f"not proven optimal: stopped at the time limit with a gap of {decision.gap:.2%}"
            decision = decision.placement
        placement = decision if isinstance(decision, Placement) else as_placement(policy.name, decision, world)
        return self.take(policy.name, placement, measures)

    def take(self, name: str, placement: Placement, measures: Measures) -> Settled:
        """A placement that needs no negotiation."""
        held = self._held(name, placement)
        return Settled(measures | self.worth(held), held.placement)

    def conclude(self, policy: Policy, judge: Judge, outcome: Outcome, engine: str, why: str | None = None) -> Settled:
        """The same for a negotiation that has ended."""
        network = network_for(judge.plan, self.network)
        held = self._held(policy.name, outcome.held if judge.plan.soft_state else self._with_old_files(outcome))
        measures = {"engine": engine} | judge.damage(outcome) | cost(outcome, network)
        measures |= self.worth(
            held, held if self.network.flawless and outcome.converged else self.fault_free(judge.plan)
        )
        notes = [why] if why else []
        if SCHEDULER in outcome.down:
            measures["converged"] = False
            notes.append(
                "not converged: the scheduler is gone for good, so stations that did not fail keep what they had"
            )
        elif not outcome.converged:
            cause = "deadline" if outcome.rounds == self.network.deadline_rounds else "limit"
            notes.append(f"not converged: stopped at the {cause} of {outcome.rounds:,} rounds")
        return Settled(measures | {"notes": "; ".join(notes) or None}, held.placement, negotiated=True)

    def fault_free(self, plan: Plan) -> Valued:
        """Where the same negotiation ends on a perfect channel."""
        network = build_network(Faults(), ProtocolSettings(), self.network.roster, seed=0)
        return self.valued(negotiate_unwatched(self.view.world, plan, network).held)

    def valued(self, placement: Placement) -> Valued:
        """Of a placement as the policy numbers it."""
        return Valued.of(self.world, self.view.in_whole_library(placement))

    def worth(self, held: Valued, fault_free: Valued | None = None) -> Measures:
        placement, expected = held
        measures = worth(self.world, held, fault_free)
        measures["expected_cluster_hit_ratio"] = expected_cluster_hit_ratio(self.world, placement)
        if self.settings.per_station:
            measures["per_station"] = per_station(self.world, placement)
        if self.settings.bound:
            bound, method = self._bound
            share = expected / bound if bound and expected is not None else None
            measures |= {"upper_bound": bound, "bound_method": method, "share_of_bound": share}
        return measures

    @cached_property
    def _bound(self) -> Bound:
        return upper_bound(surviving(self.view.world, self.alive), self.settings.bound_method)

    def _with_old_files(self, outcome: Outcome) -> Placement:
        """A station that has nothing to show for a negotiation that was cut short, or lost messages for good, keeps
        its files.
        """
        old, lost = self.view.world.held, outcome.traffic.lost and not self.network.reliable
        if not len(old.files) or (outcome.converged and not lost and SCHEDULER not in outcome.down):
            return outcome.held
        return outcome.held.except_at(np.diff(outcome.held.starts) == 0, old)

    def _held(self, name: str, placement: Placement) -> Valued:
        held = self.valued(placement.only(self.alive[placement.stations]))
        refuse_overfull(name, held.placement, self.world)
        return held
