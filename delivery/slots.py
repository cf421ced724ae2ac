"""Slot-by-slot delivery with equal sharing (Baştuğ et al., section IV)."""

# NumPy's stubs take an array indexed by an element of another for an array.
# pyright: reportArgumentType=false, reportReturnType=false

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, index
from ..compiling import compiled_in_place, inlined
from ..errors import InputError
from ..world.library import MBIT_PER_MB
from .paths import Paths

TOLERANCE = 1e-9  # of a file's size: a rate that equals the need exactly must meet it despite rounding
CROWD, CROWD_ERROR = 500, 0.002


class UnderWay(NamedTuple):
    """The downloads of one cell, at the front of each array."""

    request: Ints
    start: Floats
    rate: Floats
    delivered: Floats


def share_slots(
    asked_s: Floats, size_mb: Floats, paths: Paths, need_mbps: float, slot_s: float
) -> tuple[Floats, Floats]:
    """Returns each request's duration in slots, and the share of its slots that met the need (Eq. 6).

    Requests are in order of time. On a hop whose pool n requests share, each gets the hop's rate over n, and it moves
    at the lowest of these. A slot meets the need if the request's average rate since its start does. The first two
    hops are a cell's own: without any others, each cell is simulated by itself.
    """
    count, pools = len(asked_s), paths.pool.max() + 2
    cell = paths.pool if paths.hops.shape[1] == 2 else np.zeros_like(paths.pool)
    under_way = UnderWay(np.empty(count, np.int32), np.empty(count), np.empty(count), np.empty(count))
    duration, met, sharing = np.empty(count), np.empty(count), np.zeros(pools, np.int64)
    by_slot = paths.hops, paths.pool, paths.rate_mbps * slot_s / MBIT_PER_MB
    need_mb = need_mbps * slot_s / MBIT_PER_MB
    # Until a request begins, the place of its duration holds the next request of its cell.
    chains = cell, np.full(pools, -1), duration.view(np.int64)
    with suppress(ZeroDivisionError):  # a share of a rate was rounded to 0
        _share(asked_s, size_mb, by_slot, need_mb, float(slot_s), chains, sharing, under_way, duration, met)
        if np.isfinite(duration.max(initial=0)):
            return duration, met
    raise InputError(
        f"at {paths.rate_mbps[paths.hops].min():g} Mbit/s a download takes more slots than can be counted. Raise the "
        "lowest of radio.rate_mbps, radio.total_mbps, backhaul.rate_mbps, backhaul.total_mbps and the stations' "
        "backhaul_mbps"
    )


@compiled_in_place
def _share(
    asked_s: Floats,
    size: Floats,
    paths: tuple[Ints, Ints, Floats],
    need: float,
    slot_s: float,
    chains: tuple[Ints, Ints, Ints],
    sharing: Ints,
    under_way: UnderWay,
    duration: Floats,
    met: Floats,
) -> None:
    """Fill in `duration` and `met`, cell by cell.

    Rates only change when a request comes or goes, so the slots in between are taken in one stride.

    A hopelessly overloaded cell would still take time quadratic in its requests. With more than a CROWD at once, a
    stride is therefore at least CROWD_ERROR of the quickest download under way.
    """
    (hops, pool, alone), (cell, first, following) = paths, chains
    active, start, rate, delivered = under_way
    for request in range(len(hops) - 1, -1, -1):
        own = cell[hops[request, 0]]
        following[request], first[own] = first[own], request
    for waiting in first:
        busy, now, upcoming = 0, 0.0, np.trunc(asked_s[waiting] / slot_s) if waiting >= 0 else np.inf
        while waiting >= 0 or busy:
            if not busy:
                now, request, after = upcoming, index(waiting), following[index(waiting)]
                then = np.trunc(asked_s[index(after)] / slot_s) if after >= 0 else np.inf
                if _ends_alone(request, size[request], paths, need, then - now, duration, met):
                    waiting, upcoming = after, then
                    continue
            while waiting >= 0 and upcoming <= now:
                for column in range(hops.shape[1]):
                    sharing[pool[hops[waiting, column]]] += 1
                met[waiting] = 0.0 if need else now - upcoming
                active[busy], start[busy], delivered[busy] = waiting, upcoming, 0.0
                busy, waiting = busy + 1, following[waiting]
                upcoming = np.trunc(asked_s[waiting] / slot_s) if waiting >= 0 else np.inf
            stride, quickest = upcoming - now, np.inf
            for at in range(busy):
                request, lowest = index(active[at]), np.inf
                for column in range(hops.shape[1]):
                    hop = hops[request, column]
                    lowest = min(lowest, alone[hop] / sharing[pool[hop]])
                rate[at], missing = lowest, size[request] * (1 - TOLERANCE) - delivered[at]
                if missing < lowest * stride:
                    stride = max(np.ceil(missing / lowest), 1.0)
                if busy > CROWD and size[request] < lowest * quickest:
                    quickest = size[request] / lowest
            if busy > CROWD:
                stride = max(stride, np.floor(quickest * CROWD_ERROR))
            still = 0
            for at in range(busy):
                request = index(active[at])
                age, missing = now - start[at], size[request] - delivered[at]
                lead = delivered[at] - need * age + size[request] * TOLERANCE
                met[request] += _slots_ahead(lead, rate[at] - need, stride)
                so_far = delivered[at] + rate[at] * stride
                if so_far < size[request] * (1 - TOLERANCE):
                    active[still], start[still], delivered[still] = request, start[at], so_far
                    still += 1
                else:
                    duration[request] = age + min(missing / rate[at], stride)
                    met[request] /= age + stride
                    for column in range(hops.shape[1]):
                        sharing[pool[hops[request, column]]] -= 1
            busy, now = still, now + stride


@inlined
def _ends_alone(
    request: int, size: float, paths: tuple[Ints, Ints, Floats], need: float, gap: float, duration: Floats, met: Floats
) -> bool:
    """Settles a download in an idle cell if it ends within the `gap` to the next, as most do under a light load."""
    (hops, _, alone), rate, enough = paths, np.inf, size * (1 - TOLERANCE)
    for column in range(hops.shape[1]):
        rate = min(rate, alone[hops[request, column]])
    slots = max(np.ceil(enough / rate), 1.0)
    if slots > gap or rate * slots < enough:
        return False
    duration[request] = min(size / rate, slots)
    met[request] = _slots_ahead(size * TOLERANCE, rate - need, slots) / slots
    return True


@compiled_in_place
def _slots_ahead(lead: float, gain: float, slots: float) -> float:
    """For how many j from 1 to `slots` the lead after j more slots, lead + j × gain, is not negative."""
    first, last = lead + gain >= 0, lead + slots * gain >= 0
    if first == last:
        return slots if first else 0.0
    return np.floor(lead / -gain) if first else slots - np.ceil(-lead / gain) + 1
