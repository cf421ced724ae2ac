"""The protocols. A new one is named here, and nowhere else."""

from collections.abc import Callable
from typing import Any, NamedTuple

from ...kernels.command import settle_commands
from ...kernels.cooperation import settle_cooperation
from ...kernels.deferred_acceptance import settle_matching
from ...kernels.gossip import settle_gossip
from ...kernels.turn_taking import settle_turns
from ...protocols.channel.network import Network
from ...protocols.checkers.equilibrium import CoverageChecker, GameChecker
from ...protocols.checkers.stability import StabilityChecker
from ...protocols.command import CommandPlan
from ...protocols.cooperation import CooperationPlan
from ...protocols.gossip.plan import GossipPlan
from ...protocols.interface.outcome import Outcome
from ...protocols.matching import Matching
from ...protocols.own import OwnProtocol
from ...protocols.plan import Plan
from ...protocols.turn_taking import TurnTaking
from ...world.world import World

Checker = Callable[[Outcome], dict[str, int]]  # gives measures of instability, by name


class Protocol(NamedTuple):
    """A protocol's name, its checker, and its twin on the fast engine.

    The checker and the kernel both get the protocol's own kind of plan. The kernel also gets the round limit.
    """

    name: str
    checker: Callable[[World, Any], Checker | None] | None = None
    kernel: Callable[[Network, int, World, Any], Outcome] | None = None


def _declared_stability(world: World, plan: OwnProtocol) -> Checker | None:
    return StabilityChecker(world, plan) if plan.score else None


PROTOCOLS: dict[type[Plan], Protocol] = {
    Matching: Protocol("deferred acceptance", StabilityChecker, settle_matching),
    CommandPlan: Protocol("report and command", None, settle_commands),
    TurnTaking: Protocol("turn-taking choice", GameChecker, settle_turns),
    CooperationPlan: Protocol("neighbourhood best response", CoverageChecker, settle_cooperation),
    GossipPlan: Protocol("gossip", CoverageChecker, settle_gossip),
    OwnProtocol: Protocol("own protocol", _declared_stability),
}


def protocol_of(plan: Plan | type[Plan]) -> Protocol:
    own = plan if isinstance(plan, type) else type(plan)
    return next(protocol for kind, protocol in PROTOCOLS.items() if issubclass(own, kind))
