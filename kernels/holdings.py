"""What the stations hold after each kept round, from what a kernel noted of single copies."""

import numpy as np

from ..arrays import Ints
from ..protocols.interface.kept_rounds import rounds_until
from ..world.placement import Placement


def held_between(station: Ints, file: Ints, taken: Ints, dropped: Ints, stations: int, end: int) -> list[Placement]:
    """The placements until round `end`, if each copy is held from the round `taken` until just before `dropped`."""
    order, rounds = np.argsort(station.astype(np.int64) << 32 | file), rounds_until(end)
    ever = Placement.from_pairs(station, file, stations)
    first, last = np.searchsorted(rounds, taken[order]), np.searchsorted(rounds, dropped[order])
    changes = np.bincount(np.append(first, last), minlength=len(rounds))[: len(rounds)]
    placements = [Placement.empty(stations)]
    for place, changed in enumerate(changes.tolist()[1:], 1):
        placements.append(ever.only((first <= place) & (place < last)) if changed else placements[-1])
    return placements
