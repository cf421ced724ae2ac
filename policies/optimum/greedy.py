"""The greedy solution of a coverage problem."""

import heapq

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...compiling import compiled
from .coverage import Coverage


def choose_greedily(problem: Coverage) -> Flags:
    covers = problem.covers
    return _lazily(
        covers.indptr, covers.indices, problem.weight.copy(), problem.station, problem.size, problem.capacity.copy()
    )


@compiled
def _lazily(starts: Ints, needs: Ints, weight: Floats, station: Ints, size: Ints, room: Ints) -> Flags:
    """Lazy greedy. Gains only fall, so a copy whose gain is unchanged at the top of the heap is the best."""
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
