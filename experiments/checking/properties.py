"""The built-in properties of a negotiation. Each function says how one is broken, or returns None."""

from collections.abc import Collection, Mapping

from ...protocols.interface.machine import Address
from ...protocols.interface.outcome import Outcome
from ...simulator.measures.formatting import counted
from ...simulator.placing import PeriodPlan
from ...world.placement import Placement
from ...world.world import World

EXCEPTION, CAPACITY, TERMINATION, STABILITY, SAME_RESULT = (
    "exception",
    "capacity",
    "termination",
    "stability",
    "fault-free result",
)
_UNSTABLE = {"blocking_pairs": "blocking pair", "nash_deviations": "Nash deviation"}


def promised(planned: PeriodPlan, fault_free: Outcome) -> list[str]:
    """The names of those that apply to a plan on its transport."""
    plan = planned.plan
    applies = {
        TERMINATION: not plan.soft_state,  # the simulator stops such a protocol
        STABILITY: not plan.soft_state and bool(planned.checker.instability(fault_free)),
        SAME_RESULT: planned.network.reliable and plan.has_one_result,
    }
    return [EXCEPTION, CAPACITY, *(name for name in applies if applies[name])]


def overfull(world: World, held: Mapping[Address, Collection[int]]) -> str | None:
    for station, files in held.items():
        if files and world.footprint[list(files)].sum() > world.capacity[station.number]:
            return f"{world.stations.ids[station.number]} holds {counted(len(files), 'file')}, more than fit"
    return None


def unstable(planned: PeriodPlan, outcome: Outcome) -> str | None:
    for measure, count in planned.checker.instability(outcome).items():
        if count:
            return f"the negotiation ends with {counted(count, _UNSTABLE[measure])}"
    return None


def unlike(fault_free: Placement, outcome: Outcome) -> str | None:
    """Nothing is promised while an agent is down."""
    if outcome.down or not (distance := outcome.held.distance(fault_free)):
        return None
    return f"against the fault-free run, {distance:,} {'copy is' if distance == 1 else 'copies are'} missing or extra"
