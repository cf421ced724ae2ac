"""Turning a policy's decision for a period into a placement and its measures, by negotiating if it is a plan."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..policies.decisions import ForOnePeriod, Solved
from ..policies.own.guards import refuse_overfull
from ..protocols.gossip.adaptive.plan import Keeping, KeepingPlan
from ..protocols.interface.machine import SCHEDULER
from ..protocols.interface.outcome import Outcome
from ..protocols.plan import Plan
from ..world.placement import Placement
from .curves import Curves
from .measures.negotiation import negotiation_measures
from .measures.placement import RatedPlacement
from .measures.result import Measures
from .negotiation.engines import (
    check_transport,
    choose_engine,
    negotiate,
    negotiate_on_fastest,
    network_for,
    why_not_fast,
)
from .negotiation.outcome_checker import OutcomeChecker
from .period import Period


class Placed(NamedTuple):
    """What the living stations are to hold in a period, and the measures of how that came about."""

    placement: Placement
    measures: Measures
    negotiated: bool = False
    curves: Curves | None = None  # of a negotiation, in the period that has them
    warnings: tuple[str, ...] = ()
    keeping: Keeping | None = None  # the rule that takes the place of all later decisions


def place(period: Period, policy: str, decision: ForOnePeriod) -> Placed:
    if isinstance(decision, Plan):
        return PeriodPlan(period, policy, decision).negotiate()
    measures: Measures = {}
    if isinstance(decision, Solved):
        measures["optimality_gap"] = decision.gap
        if decision.gap:
            measures["notes"] = f"not proven optimal: stopped at the time limit with a gap of {decision.gap:.2%}"
        decision = decision.placement
    held = _on_living_stations(period, policy, decision)
    return Placed(held.placement, measures | period.measure(held))


class PeriodPlan:
    """A policy's plan in the period that it is for. Call `negotiate`, or give `placed` an outcome from elsewhere."""

    def __init__(self, period: Period, policy: str, plan: Plan) -> None:
        check_transport(policy, plan, period.settings.protocol)
        self.period, self.policy, self.plan = period, policy, plan.within(period.network.allowed_rounds)
        self.world, self.network = period.view.world, network_for(plan, period.network)
        self.checker = OutcomeChecker(self.world, self.plan)

    def negotiate(self) -> Placed:
        """Run the negotiation on the engine that the scenario asks for."""
        engine, why = choose_engine(self.period.settings.engine, self.network, self.plan)
        return self.placed(negotiate(self.world, self.plan, self.network, engine), engine, why)

    def placed(self, outcome: Outcome, engine: str, why_that_engine: str | None = None) -> Placed:
        held = _on_living_stations(self.period, self.policy, self._with_old_files(outcome))
        fault_free = held if self.period.network.flawless else self.fault_free
        measures = {"engine": engine} | self.checker.damage(outcome) | negotiation_measures(outcome, self.network)
        measures |= self.period.measure(held, fault_free)
        if failure := self._why_not_converged(outcome):
            measures["converged"] = False
        measures["notes"] = "; ".join(filter(None, [why_that_engine, failure])) or None
        curves = None
        if outcome.history:
            curves = Curves.of_negotiation(self.period, self.checker, outcome, held.placement, measures)
        keeping = self.plan.keeping if isinstance(self.plan, KeepingPlan) else None
        return Placed(held.placement, measures, True, curves, outcome.unmatched, keeping)

    @cached_property
    def fault_free(self) -> RatedPlacement:
        """Where the same negotiation ends on a perfect channel, under the same limit and deadline."""
        inputs = self.plan, self.network.settings.max_rounds
        return self.period.reuse(f"fault-free run of {self.policy}", inputs, self._negotiate_without_faults)

    def _negotiate_without_faults(self) -> RatedPlacement:
        outcome = negotiate_on_fastest(self.world, self.plan, self.network.without_faults())
        return self.period.rate(self._with_old_files(outcome))

    def _why_not_converged(self, outcome: Outcome) -> str | None:
        if SCHEDULER in outcome.down:
            return "not converged: the scheduler is gone for good, so stations that did not fail keep what they had"
        if outcome.converged:
            return None
        if outcome.rounds == self.network.deadline_rounds:
            return f"not converged: stopped at the deadline of {outcome.rounds:,} rounds"
        stopped = f"not converged: stopped at the limit of {outcome.rounds:,} rounds"
        # Where either engine can run it, both give the same notes, and the fast one keeps no messages.
        agents_only = why_not_fast(self.network.faults, self.network.settings, self.plan)
        return f"{stopped}, while {outcome.unfinished}" if agents_only and outcome.unfinished else stopped

    def _with_old_files(self, outcome: Outcome) -> Placement:
        """What the stations hold. If the negotiation was cut short or lost messages for good, one that got nothing
        keeps its old files.
        """
        old, lost = self.world.held, outcome.traffic.lost and not self.network.reliable
        complete = outcome.converged and not lost and SCHEDULER not in outcome.down
        if complete or self.plan.soft_state or not len(old.files):
            return outcome.held
        return outcome.held.except_at(np.diff(outcome.held.starts) == 0, old)


def _on_living_stations(period: Period, policy: str, placement: Placement) -> RatedPlacement:
    held = period.rate(placement.only(period.alive[placement.stations]))
    refuse_overfull(policy, held.placement, period.world)
    return held
