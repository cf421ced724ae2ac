"""The central greedy placement of Golrezaei et al., "FemtoCaching", INFOCOM 2012."""

from ..world.placement import Placement
from ..world.world import World
from .memory import for_coverage
from .optimum.coverage import coverage_of
from .optimum.greedy import choose_greedily
from .registry import built_in


@built_in("greedy", memory=for_coverage)
def greedy(world: World) -> Placement:
    """A central planner adds, again and again, the copy that gains most for its size."""
    problem = coverage_of(world)
    return problem.placement(choose_greedily(problem))
