"""The links that each download goes over, and the pools of capacity that they belong to."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..compiling import compiled_in_place
from ..world.world import World

NO_HOP = -1


class Paths(NamedTuple):
    """The hops of every download, and the pool and the rate of each hop.

    A request's hops are its cell's radio, on a miss its cell's backhaul, and the network's totals if those are
    limited. The last entry of `pool` and `rate_mbps` is for NO_HOP: the pool -1, which is no limit.
    """

    hops: Ints  # requests × the kinds of hop
    pool: Ints  # by hop
    rate_mbps: Floats  # by hop, for a request that is alone in the pool


def miss_links(world: World) -> Ints:
    """The link over which each user gets a miss: its fastest, or -1 for the macro station.

    That serves users out of reach, and all misses where the stations are devices.
    """
    return np.full_like(world.links.fastest, -1) if world.settings.stations.devices else world.links.fastest


def paths_of(world: World, hit_link: Ints) -> Paths:
    """Find the hops of each request."""
    links, requests, settings, macro = world.links, world.requests, world.settings, len(world.stations)
    totals = [(settings.radio.total_mbps, True), (settings.backhaul.total_mbps, False)]
    totals = [(total_mbps, of_radio) for total_mbps, of_radio in totals if total_mbps]
    users, sources = len(links.fastest), world.backhaul_mbps.shape[1] + 1
    backhaul_mbps = np.full((macro + 1, sources), settings.backhaul.rate_mbps, dtype=float)
    backhaul_mbps[:macro] = np.column_stack([world.backhaul_mbps, world.equipment.backhaul_mbps])
    radio_pool = np.append(links.station, np.full(users, macro))
    kinds = [
        (radio_pool, np.append(links.rate_mbps, world.macro_rate_mbps)),
        (np.repeat(macro + 1 + np.arange(macro + 1), sources), backhaul_mbps.ravel()),
        *(([2 * macro + column], [total_mbps]) for column, (total_mbps, _) in enumerate(totals, 2)),
        ([-1], [np.inf]),
    ]
    pool, rate_mbps = (np.concatenate(column) for column in zip(*kinds, strict=True))

    on_a_miss = miss_links(world)
    on_a_miss = np.where(on_a_miss < 0, len(links.station) + np.arange(users), on_a_miss)
    first_backhaul = len(radio_pool) + radio_pool[on_a_miss] * sources
    hops = np.empty((len(hit_link), 2 + len(totals)), np.int32)
    by_user = on_a_miss, first_backhaul
    _fill_cell_hops(requests.user, requests.file, hit_link, *by_user, world.library.provider, sources - 1, hops)
    for column, (_, of_radio) in enumerate(totals, 2):
        drawing = hops[:, 0] < len(links.station) if of_radio else hit_link < 0
        hops[:, column] = np.where(drawing, len(radio_pool) + backhaul_mbps.size + column - 2, NO_HOP)
    return Paths(hops, pool, rate_mbps)


@compiled_in_place
def _fill_cell_hops(
    users: Ints,
    files: Ints,
    hit_link: Ints,
    on_a_miss: Ints,
    first_backhaul: Ints,
    provider: Ints,
    other: int,
    hops: Ints,
) -> None:
    """Fill in the first two hops. A cell has a backhaul hop for each provider, and an `other` for files of none."""
    for request in range(len(users)):
        user, file, missed = users[request], files[request], hit_link[request] < 0
        radio, backhaul = on_a_miss[user], first_backhaul[user] + (provider[file] if file >= 0 else other)
        hops[request, 0] = radio if missed else hit_link[request]
        hops[request, 1] = backhaul if missed else NO_HOP
