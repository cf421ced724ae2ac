"""Slot-by-slot delivery with equal sharing (Baştuğ et al., section IV)."""

# NumPy's stubs take an array indexed by an element of another for an array.
# pyright: reportArgumentType=false, reportReturnType=false

import numpy as np

from ..arrays import Floats, Ints, compiled, starts_of

TOLERANCE = 1e-9  # of a file's size: a rate that equals the need exactly must meet it despite rounding
CROWD, CROWD_ERROR = 500, 0.002


def share_slots(start: Ints, size: Floats, pools: Ints, rates: Floats, need: float) -> tuple[Floats, Floats]:
    """Returns each request's duration in slots, and the share of its slots that met the need (Eq. 6).

    Requests are in order of `start`. Request r draws on the pools in `pools[r]`: from one that n requests share it
    gets `rates[r] / n` a slot, and it moves at the lowest of these. A pool of -1 is no limit. A slot meets the need
    if the request's average rate since its start does. The first two pools are a cell's own: without any others,
    each cell is simulated by itself.
    """
    cell = pools[:, 0] if pools.shape[1] == 2 else np.zeros(len(start), np.int32)
    counts = np.bincount(cell)
    return _share(np.argsort(cell, kind="stable"), starts_of(counts), int(pools.max()), start, size, pools, rates, need)


@compiled
def _share(
    order: Ints, groups: Ints, last_pool: int, start: Ints, size: Floats, pools: Ints, rates: Floats, need: float
) -> tuple[Floats, Floats]:
    """Rates only change when a request comes or goes, so the slots in between are taken in one stride.

    A hopelessly overloaded cell would still take time quadratic in its requests. With more than a CROWD at once, a
    stride is therefore at least CROWD_ERROR of the quickest download under way.
    """
    count = len(start)
    duration, met, delivered = np.zeros(count), np.zeros(count), np.zeros(count)
    sharing, active, rate = np.zeros(last_pool + 2, np.int64), np.empty(count, np.int64), np.empty(count)
    for group in range(len(groups) - 1):
        waiting, end, busy, now = groups[group], groups[group + 1], 0, 0.0
        while waiting < end or busy:
            if not busy:
                now = float(start[order[waiting]])
            while waiting < end and start[order[waiting]] <= now:
                request = order[waiting]
                for pool in range(pools.shape[1]):
                    sharing[pools[request, pool]] += 1
                met[request] = 0.0 if need else now - start[request]
                active[busy], busy, waiting = request, busy + 1, waiting + 1
            stride, quickest = start[order[waiting]] - now if waiting < end else np.inf, np.inf
            for at in range(busy):
                request, lowest = active[at], np.inf
                for pool in range(pools.shape[1]):
                    if pools[request, pool] >= 0:
                        lowest = min(lowest, rates[request, pool] / sharing[pools[request, pool]])
                rate[at], missing = lowest, size[request] * (1 - TOLERANCE) - delivered[request]
                if missing < lowest * stride:
                    stride = max(np.ceil(missing / lowest), 1.0)
                if size[request] < lowest * quickest:
                    quickest = size[request] / lowest
            if busy > CROWD:
                stride = max(stride, np.floor(quickest * CROWD_ERROR))
            still = 0
            for at in range(busy):
                request = active[at]
                age, missing = now - start[request], size[request] - delivered[request]
                lead = delivered[request] - need * age + size[request] * TOLERANCE
                met[request] += _slots_ahead(lead, rate[at] - need, stride)
                delivered[request] += rate[at] * stride
                if delivered[request] < size[request] * (1 - TOLERANCE):
                    active[still], still = request, still + 1
                else:
                    duration[request] = age + min(missing / rate[at], stride)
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
