"""Computing the links of users who move: at one moment, or for each request at its own time."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import networkx as nx
import numpy as np

from ..arrays import Floats, Ints, owners_of, starts_of
from .changes.movement import Movement
from .demand import Requests
from .space.devices import device_pairs
from .space.links import Links
from .space.radio import RadioModel

LINKED_AT_ONCE = 2**16  # requests; bounds the memory that finding their interferers takes


class Linker(NamedTuple):
    """Computes the links for any positions of the users. Stations that are devices move with their `owners`."""

    air: RadioModel
    stations_m: Floats
    owners: Ints | None
    friendships: Callable[[], nx.Graph]

    def links_at(self, users_m: Floats) -> Links:
        if self.owners is None:
            return self.air.link_up(users_m, self.stations_m)
        pairs = device_pairs(self.friendships(), self.owners, users_m, self.air)
        return self.air.link_up(users_m, users_m[self.owners], pairs)

    def locate_requests(self, requests: Requests, movement: Movement, user_count: int) -> tuple[Floats, Links]:
        """Where each request is made, and the links that its user has then, with each request as a user."""
        points_m = movement.follow()(requests.user, requests.time_s)[0]
        if self.owners is not None or self.air.association == "balanced" or self.air.radio.self_interference:
            return points_m, _joined(list(self._among_others(requests, movement, user_count)))
        firsts = range(0, len(points_m), LINKED_AT_ONCE)
        return points_m, _joined([self.links_at(points_m[first : first + LINKED_AT_ONCE]) for first in firsts])

    def _among_others(self, requests: Requests, movement: Movement, user_count: int) -> Iterator[Links]:
        """The links of each moment's requests, where they depend on the other users' positions too."""
        positions_at, everyone = movement.follow(), np.arange(user_count)
        moments_s, firsts = np.unique(requests.time_s, return_index=True)
        for now_s, asking in zip(moments_s, np.split(requests.user, firsts[1:]), strict=True):
            points_m, there = positions_at(everyone, np.full(user_count, now_s))
            links = links_of_users(self.links_at(points_m), asking)
            yield links if self.owners is None else links.only(there[self.owners[links.station]])


def links_of_users(links: Links, users: Ints) -> Links:
    """The links of `users`, renumbered so that each entry is a user of its own."""
    starts = starts_of(np.diff(links.user_starts)[users])
    entry = owners_of(starts)
    chosen = links.user_starts[users][entry] + np.arange(len(entry)) - starts[entry]
    return replace(links.only(chosen), user=entry, user_count=len(users))


def _joined(parts: list[Links]) -> Links:
    firsts = starts_of(np.array([part.user_count for part in parts]))
    user = np.concatenate([part.user + first for part, first in zip(parts, firsts, strict=False)])
    columns = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("station", "distance_m", "sinr", "rate_mbps")
    )
    return Links(user, *columns, int(firsts[-1]), parts[0].station_count)  # pyright: ignore
