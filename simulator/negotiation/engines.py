"""Choosing an engine, and handing it a plan or a bare market."""

from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from ...errors import InputError, unknown
from ...kernels.deferred_acceptance import settle_market
from ...kernels.wire import Wire
from ...protocols.channel.network import Network
from ...protocols.channel.settings import Faults, ProtocolSettings
from ...protocols.discovery.agent_factory import AgentFactory
from ...protocols.interface.market import Market
from ...protocols.interface.outcome import Outcome
from ...protocols.interface.specs import AgentSpecs
from ...protocols.matching import Matching, market_agents
from ...protocols.plan import Plan
from ...world.world import World
from .catalogue import PROTOCOLS, protocol_of

if TYPE_CHECKING:
    from ...agents.model import Negotiation

Engine = Literal["auto", "agents", "fast"]


def why_not_fast(faults: Faults, protocol: ProtocolSettings, plan: Plan | type[Plan] | None = None) -> str:
    """What only the agents engine can run, in words; empty if nothing."""
    is_soft = plan and plan.soft_state  # it has no membership and no end to detect, so its kernel follows node faults
    needs = {
        "node faults": bool(faults.crashes) and not is_soft,
        "termination detection": protocol.termination == "detected" and not is_soft,
        "phases of faults": bool(faults.phases),
        "named faults": bool(faults.named),
        "a protocol of your own": plan is not None and protocol_of(plan).kernel is None,
    }
    return " and ".join(need for need, present in needs.items() if present)


def choose_engine(wanted: str, network: Network, plan: Plan | type[Plan] | None = None) -> tuple[Engine, str | None]:
    """The engine to use, and why `auto` could not take the fast one."""
    if wanted not in ("auto", "agents", "fast"):
        raise InputError(unknown("engine", wanted, ("auto", "agents", "fast")))
    obstacle = why_not_fast(network.faults, network.settings, plan)
    if obstacle and wanted == "fast":
        raise InputError(f"the fast engine cannot run {obstacle}: use the engine 'auto' or 'agents'")
    if obstacle and wanted == "auto":
        return "agents", f"ran on the agents engine, because the fast one cannot run {obstacle}"
    return ("agents" if wanted == "agents" else "fast"), None


class CannotRepeat(InputError):
    """A policy's protocol cannot run on the repeat transport."""


def check_transport(policy: str, plan: Plan | type[Plan], protocol: ProtocolSettings) -> None:
    if protocol.transport == "repeat" and plan.why_not_repeat:
        raise CannotRepeat(
            f"policy {policy!r} cannot run on the repeat transport: {plan.why_not_repeat}. "
            "Leave it out, or set protocol.transport to reliable or plain"
        )
    if protocol.termination == "detected" and plan.why_not_detected:
        raise InputError(f"policy {policy!r} needs protocol.termination = 'observed': {plan.why_not_detected}")


def network_for(plan: Plan, network: Network) -> Network:
    """The network as this plan uses it: a protocol with soft state runs on no transport but plain."""
    if not plan.soft_state:
        return network
    return replace(
        network, settings=network.settings.model_copy(update={"transport": "plain", "termination": "observed"})
    )


def agents_of(world: World, plan: Plan, network: Network) -> AgentSpecs:
    return replace(
        plan.agents(AgentFactory(world, plan.gamma, network.patience_per_hop)), last_round=plan.last_round(network)
    )


def model_of(world: World, plan: Plan, network: Network) -> "Negotiation":
    from ...agents.model import Negotiation  # Mesa takes most of a second to import

    return Negotiation(agents_of(world, plan, network), network, round_limit(world, plan, network))


def negotiate(world: World, plan: Plan, network: Network, engine: Engine) -> Outcome:
    kernel = protocol_of(plan).kernel
    if engine == "agents" or kernel is None:
        return model_of(world, plan, network).finish()
    return kernel(network, round_limit(world, plan, network), world, plan)


def negotiate_on_fastest(world: World, plan: Plan, network: Network) -> Outcome:
    """Negotiate on the fastest engine that can, whichever the scenario asks for."""
    network = network_for(plan, network)
    return negotiate(world, plan, network, choose_engine("auto", network, plan)[0])


def negotiate_market(market: Market, network: Network, engine: Engine) -> Outcome:
    limit = network.round_limit(market.hops)
    if engine == "fast":
        return settle_market(Wire.of(network, limit, Matching.messages), market)
    from ...agents.model import Negotiation

    return Negotiation(market_agents(market), network, limit).finish()


def round_limit(world: World, plan: Plan, network: Network) -> int:
    if last_round := plan.last_round(network):
        return min(last_round, network.allowed_rounds)
    unsent = {one.kind for other in PROTOCOLS for one in other.messages if one not in plan.messages}
    return network.round_limit(plan.hops(len(world.stations), len(world.library)), unsent)
