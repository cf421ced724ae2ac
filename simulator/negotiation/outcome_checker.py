"""Holding a negotiation's result against the checker of its protocol."""

from functools import cached_property

from ...arrays import Flags
from ...protocols.checkers.stability import StabilityChecker
from ...protocols.interface.outcome import Outcome
from ...protocols.plan import Plan
from ...world.world import World
from .catalogue import Checker, protocol_of


class OutcomeChecker:
    """Measures how unstable an outcome is, by the true preferences. Agents that are down count for nothing."""

    def __init__(self, world: World, plan: Plan) -> None:
        self.world = world
        self.plan = plan

    def damage(self, outcome: Outcome) -> dict[str, int | None]:
        wrong = outcome.believed.missing_from(outcome.held) if self.plan.has_beliefs else None
        return {**self.instability(outcome), "wrong_beliefs": wrong}

    def instability(self, outcome: Outcome) -> dict[str, int]:
        return self._checker(outcome) if self._checker else {}

    def blocking(self, outcome: Outcome) -> Flags | None:
        """Which pairs block, as stations × files, where the protocol is a matching."""
        return self._checker.blocking(outcome) if isinstance(self._checker, StabilityChecker) else None

    @cached_property
    def _checker(self) -> Checker | None:
        make = protocol_of(self.plan).checker
        return make(self.world, self.plan) if make else None
