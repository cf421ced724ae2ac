"""The yardstick of regret: one placement, chosen for the requests that will come."""

from dataclasses import replace

from ..world.learning import DemandCounter
from ..world.placement import Placement
from ..world.world import World
from .decisions import Foresight
from .greedy import greedy
from .memory import for_coverage
from .registry import built_in


@built_in("hindsight", memory=for_coverage)
def hindsight(world: World) -> Foresight:
    """Looks ahead: one greedy placement for the very requests that will come. A yardstick, not a rival."""
    return Foresight(_greedy_for_the_requests)


def _greedy_for_the_requests(world: World) -> Placement:
    demand = DemandCounter(len(world.users), len(world.library), None).demand_after(world.requests, 0)
    return greedy(replace(world, demand=demand))
