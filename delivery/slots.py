"""Slot-by-slot delivery with equal sharing (Baştuğ et al., section IV)."""

# NumPy's stubs take an array indexed by an element of another for an array.
# pyright: reportArgumentType=false, reportReturnType=false

import numpy as np

from ..arrays import Floats, Ints, compiled

TOLERANCE = 1e-9  # of a file's size: a rate that equals the need exactly must meet it despite rounding


@compiled
def share_slots(start: Ints, size: Floats, pools: Ints, rates: Floats, need: float) -> tuple[Floats, Floats]:
    """Returns each request's duration in slots, and the share of its slots that met the need (Eq. 6).

    Requests are in order of `start`. Request r draws on the pools in `pools[r]`: from one that n requests share it
    gets `rates[r] / n` a slot, and it moves at the lowest of these. A pool of -1 is no limit. A slot meets the need
    if the request's average rate since its start does. Rates only change when a request comes or goes, so the
    slots in between are taken in one stride.
    """
    count = len(start)
    duration, met = np.zeros(count), np.zeros(count)
    delivered, rate = np.zeros(count), np.zeros(count)
    sharing = np.zeros(pools.max() + 2, np.int64)
    active, busy, waiting, now = np.empty(count, np.int64), 0, 0, 0.0
    while waiting < count or busy:
        if not busy:
            now = float(start[waiting])
        while waiting < count and start[waiting] <= now:
            for pool in range(pools.shape[1]):
                sharing[pools[waiting, pool]] += 1
            active[busy], busy, waiting = waiting, busy + 1, waiting + 1
        stride = start[waiting] - now if waiting < count else np.inf
        for at in range(busy):
            request, lowest = active[at], np.inf
            for pool in range(pools.shape[1]):
                if pools[request, pool] >= 0:
                    lowest = min(lowest, rates[request, pool] / sharing[pools[request, pool]])
            rate[request], missing = lowest, size[request] * (1 - TOLERANCE) - delivered[request]
            if missing < lowest * stride:
                stride = max(np.ceil(missing / lowest), 1.0)
        still = 0
        for at in range(busy):
            request = active[at]
            age, missing = now - start[request], size[request] - delivered[request]
            lead = delivered[request] - need * age + size[request] * TOLERANCE
            met[request] += _slots_ahead(lead, rate[request] - need, stride)
            delivered[request] += rate[request] * stride
            if delivered[request] < size[request] * (1 - TOLERANCE):
                active[still], still = request, still + 1
            else:
                duration[request] = age + min(missing / rate[request], stride)
                met[request] /= age + stride
                for pool in range(pools.shape[1]):
                    sharing[pools[request, pool]] -= 1
        busy, now = still, now + stride
    return duration, met


@compiled
def _slots_ahead(lead: float, gain: float, slots: float) -> float:
    """For how many j from 1 to `slots` the lead after j more slots, lead + j × gain, is not negative."""
    first, last = lead + gain >= 0, lead + slots * gain >= 0
    if first == last:
        return slots if first else 0.0
    return np.floor(lead / -gain) if first else slots - np.ceil(-lead / gain) + 1
