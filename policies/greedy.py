"""The central greedy placement of Golrezaei et al., "FemtoCaching", INFOCOM 2012."""

import heapq

import numpy as np

from ..arrays import Flags, Floats, Ints, compiled
from ..world.placement import Placement
from ..world.world import World
from .coverage import Coverage, coverage_of
from .registry import policy


@policy("greedy")
def greedy(world: World) -> Placement:
    """A central planner adds, again and again, the copy that gains most for its size."""
    problem = coverage_of(world)
    return problem.placement(choose_greedily(problem))


def choose_greedily(problem: Coverage) -> Flags:
    covers = problem.covers
    return _lazily(
        covers.indptr, covers.indices, problem.weight.copy(), problem.station, problem.size, problem.capacity.copy()
    )


@compiled
def _lazily(starts: Ints, needs: Ints, weight: Floats, station: Ints, size: Ints, room: Ints) -> Flags:
    """Gains only ever fall, so a copy whose gain is unchanged when it reaches the top of the heap is the best."""
    chosen = np.zeros(len(size), np.bool_)
    heap = [(-weight[needs[starts[copy] : starts[copy + 1]]].sum() / size[copy], copy) for copy in range(len(size))]
    heapq.heapify(heap)
    while heap:
        promised, copy = heapq.heappop(heap)
        if size[copy] > room[station[copy]]:
            continue
        covered = needs[starts[copy] : starts[copy + 1]]
        gain = weight[covered].sum() / size[copy]
        if gain >= -promised:
            chosen[copy] = True
            room[station[copy]] -= size[copy]
            weight[covered] = 0
        else:
            heapq.heappush(heap, (-gain, copy))
    return chosen
