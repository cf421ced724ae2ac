"""Which station serves each request, and how much of the demand a placement serves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..compiling import compiled_in_place
from ..world.placement import Placement
from ..world.world import World


class Routes(NamedTuple):
    """For each request: the fastest link to a station that holds the file, or -1; and whether any station does."""

    link: Ints
    in_cluster: Flags
    sending: Ints  # the link that carries the download: `link`, unless its station cannot send

    @classmethod
    def joined(cls, parts: Sequence["Routes"]) -> "Routes":
        return parts[0] if len(parts) == 1 else cls(*map(np.concatenate, zip(*parts, strict=True)))

    @property
    def hits(self) -> int:
        return int(np.count_nonzero(self.link >= 0))


def route(world: World, placement: Placement, since_s: Floats | None = None, chosen: slice = slice(None)) -> Routes:
    """Find the fastest link to a copy for each of the `chosen` requests.

    Each copy serves from its entry of `since_s` on, or else always.
    """
    links, requests = world.links, world.requests.only(chosen)
    since_s = np.full(len(placement.files), -np.inf) if since_s is None else since_s
    asked, reach = (requests.user, requests.file, requests.time_s), (links.user_starts, links.best_first, links.station)
    anywhere_s = np.full(len(world.library) + 1, np.inf)  # the last entry is for files outside the library
    np.minimum.at(anywhere_s, placement.files, since_s)
    link = np.full(len(requests), -1, np.int32)
    _route(*asked, *reach, placement.starts, placement.files, since_s, link)
    return Routes(link, anywhere_s[requests.file] <= requests.time_s, link)


def expected_hit_ratio(world: World, placement: Placement) -> float | None:
    """The share of the demand for which a station in reach holds the file. None if there is no demand."""
    demand, links = world.demand, world.links
    profiles = demand.starts, demand.files, demand.weights, demand.profile
    served, offered_to = np.zeros(len(demand.profile)), np.full(demand.file_count, -1)
    _served(*profiles, links.user_starts, links.station, placement.starts, placement.files, offered_to, served)
    return share_of_demand(world, float((served * demand.scale).sum()))


def expected_cluster_hit_ratio(world: World, placement: Placement) -> float | None:
    held = np.bincount(placement.files, minlength=len(world.demand.total)) > 0
    return share_of_demand(world, float(world.demand.total[held].sum()))


def share_of_demand(world: World, served: float) -> float | None:
    """The share of all demand that `served` is. It is rounded to twelve places, so that all is exactly 1."""
    total = float(world.demand.activity.sum())
    return round(served / total, 12) if total else None


@compiled_in_place
def _route(
    users: Ints,
    files: Ints,
    times_s: Floats,
    user_starts: Ints,
    best_first: Ints,
    stations: Ints,
    starts: Ints,
    held: Ints,
    since_s: Floats,
    routes: Ints,
) -> None:
    for request in range(len(users)):
        for entry in range(user_starts[users[request]], user_starts[users[request] + 1]):
            station = stations[best_first[entry]]
            low, high = starts[station], starts[station + 1]
            while low < high:  # by hand: slicing for np.searchsorted would cost more than the search
                middle = (low + high) // 2
                low, high = (middle + 1, high) if held[middle] < files[request] else (low, middle)
            if low < starts[station + 1] and held[low] == files[request] and since_s[low] <= times_s[request]:
                routes[request] = best_first[entry]
                break


@compiled_in_place
def _served(
    starts: Ints,
    files: Ints,
    weights: Floats,
    profile: Ints,
    user_starts: Ints,
    stations: Ints,
    held_starts: Ints,
    held: Ints,
    offered_to: Ints,
    served: Floats,
) -> None:
    """Add up how much of each user's profile the stations in its reach hold between them."""
    for user in range(len(profile)):
        first, end = starts[profile[user]], starts[profile[user] + 1]
        full = end - first == len(offered_to)
        for link in range(user_starts[user], user_starts[user + 1]):
            for entry in range(held_starts[stations[link]], held_starts[stations[link] + 1]):
                if full and offered_to[held[entry]] != user:
                    served[user] += weights[first + held[entry]]
                offered_to[held[entry]] = user
        for entry in range(first, first if full else end):
            if offered_to[files[entry]] == user:
                served[user] += weights[entry]
