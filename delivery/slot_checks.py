"""Choosing the slot length of slot-by-slot delivery, and warning of slots too long or of links overloaded."""

import numpy as np

from ..arrays import Floats, Ints
from ..compiling import compiled_in_place
from ..world.library import MBIT_PER_MB
from ..world.world import World
from .paths import Paths

QUICK_S = 0.25  # slots of a second suit downloads that take at least this long
SLOTS_A_DOWNLOAD = 100
SAMPLED_REQUESTS = 10_000
NOTABLE = 0.1  # a share of the download time


def default_slot_s(world: World) -> float:
    """The default slot length: a second, or else a power of ten in which even quick downloads take many slots.

    All policies get the same.
    """
    links, requests = world.links, world.requests.only(slice(None, None, len(world.requests) // SAMPLED_REQUESTS + 1))
    link = links.fastest[requests.user]
    rate_mbps = np.minimum(links.rate_mbps[link[link >= 0]], world.settings.radio.total_mbps or np.inf)
    alone_s = requests.size_mb[link >= 0] * MBIT_PER_MB / rate_mbps
    too_few = np.count_nonzero(alone_s < QUICK_S) < len(alone_s) / 4  # counting is far quicker than a quantile
    if not len(alone_s) or too_few or not np.quantile(alone_s, 0.25) < QUICK_S:  # among infinite times it is NaN
        return 1.0
    finest_s = world.requests.time_s[-1] / 2**48  # slots are counted in floats
    return 10.0 ** np.floor(np.log10(max(np.quantile(alone_s, 0.1) / SLOTS_A_DOWNLOAD, 10 * finest_s)))


def overload(world: World, paths: Paths, time_s: Floats) -> str | None:
    """A warning that names the most overloaded link, or None.

    A link that is asked for more than it can carry has a queue that grows for as long as requests come.
    """
    span_s, macro = world.requests.span_s, len(world.stations)
    if time_s.sum() <= span_s:  # no link has more work than all downloads take together
        return None
    worst = 1.0, -1
    work_s, requests = np.zeros(2 * macro + 5), np.zeros(2 * macro + 5, np.int64)  # the last is for no pool
    _add_work(paths, world.requests.size_mb, work_s, requests)
    loads = work_s * (1 - 1 / np.maximum(requests, 1)) / (span_s or np.inf)  # n requests have n - 1 gaps
    for hops in paths.hops.T if loads.max() > 1 else ():
        pool = paths.pool[hops]
        load = np.where(np.bincount(pool[pool >= 0], minlength=len(loads)), loads, 0)
        if load.max() > worst[0] and time_s[(load > 1)[pool]].sum() > NOTABLE * time_s.sum():
            worst = float(load.max()), int(load.argmax())
    load, pool = worst
    if pool < 0:
        return None
    total = "radio" if pool == 2 * macro + 2 and world.settings.radio.total_mbps else "backhaul"
    link, key = (
        ("a station's radio", "radio.bandwidth_mhz" if not world.settings.radio.rate_mbps else "radio.rate_mbps")
        if pool < macro
        else ("the macro station, which serves users out of reach,", "stations.range_m or macro.power_dbm")
        if pool == macro
        else ("a station's backhaul", "backhaul.rate_mbps")
        if pool <= 2 * macro + 1
        else (f"the {total} as a whole", f"{total}.total_mbps")
    )
    times = f"{load:,.1f}" if load > 1.05 else f"{max(load, 1.01):.2f}"  # 1.0 would read as no overload
    return (
        f"{link} is overloaded {times} times, so download time and satisfaction measure how long requests keep "
        f"coming. Raise {key}, or spread the requests over a longer demand.window_s"
    )


@compiled_in_place
def _add_work(paths: Paths, size_mb: Floats, work_s: Floats, requests: Ints) -> None:
    """Add up the requests, and the seconds of transmission that they need, for each pool of shared capacity."""
    hops, pool, rate_mbps = paths
    for request in range(len(hops)):
        for column in range(hops.shape[1]):
            hop = hops[request, column]
            work_s[pool[hop]] += size_mb[request] * MBIT_PER_MB / rate_mbps[hop]
            requests[pool[hop]] += 1


def coarse_slots(asked_s: Floats, paths: Paths, slots: Floats, slot_s: float) -> str | None:
    """A warning that the slots are so long that they inflate download times, or None.

    Requests that begin in one slot share it, however soon one of them is done.
    """
    if slots.mean() * NOTABLE > 1:
        return None
    start, cell = (asked_s[:SAMPLED_REQUESTS] / slot_s).astype(np.int64), paths.pool[paths.hops[:SAMPLED_REQUESTS, 0]]
    if len(set(zip(start.tolist(), cell.tolist(), strict=True))) >= (1 - NOTABLE) * len(start):
        return None
    return f"slots of {slot_s:g} s are too long for downloads this quick, and inflate their time. Lower delivery.slot_s"
