"""Błaszczyszyn and Giovanidis, "Optimal geographic caching in cellular networks", ICC 2015."""

import numpy as np
from numpy.polynomial import Polynomial

from ..arrays import Floats, Ints
from ..world.placement import Placement
from ..world.world import World
from .registry import built_in

CHANCES = np.linspace(0, 1, 2049)  # at which the gain of one more holder is tabulated


@built_in("geographic")
def geographic(world: World) -> Placement:
    """Each station holds each file with the chance that is best for how many stations users reach."""
    popularity, footprint = world.demand.total, world.footprint
    caching = world.links.only(world.capacity[world.links.station] >= footprint.min())
    reach = np.bincount(np.diff(caching.user_starts), world.demand.activity).astype(float)
    ranking = np.argsort(-popularity / footprint, kind="stable")
    offsets, held = world.streams.rng("policy geographic").random(len(world.stations)), {}
    for room in set(world.capacity.tolist()):
        files = ranking[(footprint[ranking] <= room) & (popularity[ranking] > 0)]
        ends = np.cumsum(holding_chances(popularity[files], footprint[files], room, reach))
        for station in np.flatnonzero(world.capacity == room).tolist():
            drawn = files[
                np.searchsorted(ends, np.arange(offsets[station], ends[-1] if len(ends) else 0), side="right")
            ]
            held[station] = drawn[np.cumsum(footprint[drawn]) <= room]  # unequal sizes fit only on average
    return Placement.from_lists([np.unique(held[station]) for station in range(len(offsets))])


def holding_chances(popularity: Floats, footprint: Ints, room: int, reach: Floats) -> Floats:
    """The b that maximise Σ a_j (1 - Σ_m reach_m (1 - b_j)^m), and on average just fill the cache.

    At the optimum, raising any b that lies between 0 and 1 gains the same for its size. That gain is found by
    bisection.
    """
    if footprint.sum() <= room:
        return np.ones(len(popularity))
    slope = Polynomial(reach).deriv()(1 - CHANCES) + 1e-300
    density = popularity / footprint

    def chances(log_gain: float) -> Floats:
        return np.interp(np.log(density) - log_gain, -np.log(slope), CHANCES)

    low, high = np.log(density.min()) + np.log(slope[-1]) - 1, np.log(density.max()) + np.log(slope[0]) + 1
    for _ in range(64):
        middle = (low + high) / 2
        low, high = (middle, high) if chances(middle) @ footprint > room else (low, middle)
    more, fewer = chances(low), chances(high)  # they differ where files tie, and there the room is shared out
    return fewer + (more - fewer) * (room - fewer @ footprint) / ((more - fewer) @ footprint)
