"""A policy that is a function of the world.

cellcache run city --plugin examples/own_placement.py --policy half-and-half --policy popular
"""

import numpy as np

import cellcache


@cellcache.policy("half-and-half")
def half_and_half(world: cellcache.World) -> list[list[int]]:
    """Half of each cache for the most popular files, and half for a random choice of the next ones."""
    ranking = np.argsort(-world.demand.total, kind="stable")
    rng = world.streams.rng("half-and-half")
    placement = []
    for capacity in world.capacity:
        places = capacity // world.footprint.max()
        sure, candidates = ranking[: places // 2], ranking[places // 2 : 2 * places]
        placement.append([*sure, *rng.permutation(candidates)[: places - len(sure)]])
    return placement
