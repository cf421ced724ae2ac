"""The rounds that a curve keeps: each up to 32, and then 16 for each doubling. They are the same for every run."""

import numpy as np

from ...arrays import Ints
from ...compiling import compiled_in_place

EACH_DOUBLING = 16


def kept_rounds(count: int) -> Ints:
    """The first `count` kept rounds: 0, 1, ..., 32, 34, ..., 64, 68, ..."""
    doublings, place = np.divmod(np.arange(count), EACH_DOUBLING)
    return np.where(doublings > 0, (EACH_DOUBLING + place) << np.maximum(doublings - 1, 0), place)


def rounds_until(end: int) -> Ints:
    """The rounds of a curve that ends in round `end`: the kept ones before it, and then `end` itself."""
    return np.minimum(kept_rounds(place_of(end) + 1), end)


def is_kept(now: int) -> bool:
    return place_of(now + 1) > place_of(now)


@compiled_in_place
def place_of(now: int) -> int:
    """The place, among the kept rounds, of the first that is not before round `now`."""
    doublings = 0
    while now > 2 * EACH_DOUBLING:
        now, doublings = (now + 1) >> 1, doublings + 1
    return now + EACH_DOUBLING * doublings
