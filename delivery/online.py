"""Caches that a user's own objects manage, request by request.

The objects decide what to store and evict. Room, routes and the time and cost of fetching are kept here, by the rules
of `reactive.py`.
"""

from collections import defaultdict
from collections.abc import Callable, KeysView
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

import numpy as np

from ..errors import InputError, exit_as_error
from ..world.demand import Requests
from ..world.placement import Placement
from ..world.space.links import Links
from ..world.world import World
from .fetch_queues import FetchQueues, cancel, enqueue, has_arrived
from .reactive import AT_ONCE, Timing, fetch_of, most_held, new_clock, onward_s
from .routing import Routes


class Request(NamedTuple):
    """What a `Cache` is told when a user in its station's reach asks for a file.

    Parameters
    ----------
    file, user
        Their ids.
    time_s
        When it asks.
    size
        The file's size, in the unit of the cache's capacity.
    holders
        How many stations in the user's reach could serve it; 0 is a miss.
    mine
        Whether this station serves the hit, or is the fastest in reach that is large enough to store the miss.

    Examples
    --------
    >>> request = cellcache.Request("f1", "u7", time_s=12.5, size=1, holders=0, mine=True)
    >>> "store it" if request.mine and not request.holders else "leave it"
    'store it'
    """

    file: str
    user: str
    time_s: float
    size: int
    holders: int
    mine: bool


class Cache:
    """The base of an online policy's object at one station. Override `on_request`, and call `store` and `evict`.

    Attributes
    ----------
    station
        The station's id.
    capacity, room
        All of its room, and what is free, in the unit of `Request.size`.
    files
        The ids of what it holds or is fetching, in the order of storing.
    rng
        A NumPy generator of its own, which follows the seed.

    Examples
    --------
    >>> class FirstIn(cellcache.Cache):
    ...     def on_request(self, request):
    ...         if request.file not in self.files and request.size <= self.room:
    ...             self.store(request.file)
    >>> _ = cellcache.policy("first-in")(lambda world: cellcache.Online(FirstIn))
    >>> cellcache.run("helpers", policies="first-in")["first-in"].hits > 0
    True
    """

    station: str
    capacity: int
    rng: np.random.Generator
    _cellcache_contents: "_Contents"

    def start(self) -> None:
        """Called once, before the first request."""

    def on_request(self, request: Request) -> None:
        """Called once a request has been served or has missed."""

    @property
    def files(self) -> KeysView[str]:
        """What it holds or is fetching, in the order of storing."""
        return self._cellcache_contents.sizes.keys()

    @property
    def room(self) -> int:
        return self._cellcache_contents.room

    def store(self, file: str) -> None:
        self._cellcache_contents.store(file)

    def evict(self, file: str) -> None:
        self._cellcache_contents.evict(file)


@dataclass(frozen=True)
class Online:
    """What a policy returns to have an object of your own manage each cache, request by request.

    Parameters
    ----------
    cache
        A subclass of `Cache`, or a function that makes a new one. It is called for each station.
    warm_up_requests
        Unmeasured requests that fill the caches first. Unless given: a log's earlier part, or until they are steady.

    Examples
    --------
    >>> _ = cellcache.policy("idle")(lambda world: cellcache.Online(cellcache.Cache, warm_up_requests=0))
    >>> cellcache.run("helpers", policies="idle")["idle"].hits
    0
    """

    cache: Callable[[], Cache]
    warm_up_requests: int | None = None


class _Contents:
    """One station's files. It refuses what no real cache could do."""

    def __init__(self, caches: "OwnCaches", station: int) -> None:
        self.caches = caches
        self.station = station
        self.room = int(caches.capacity[station])
        self.sizes: dict[str, int] = {}

    def store(self, file: str) -> None:
        if not isinstance(file, str) or file not in self.caches.known:
            raise self._refusal(f"stores {file!r}, which is not the id of a file that has been named so far")
        if file in self.sizes:
            raise self._refusal(f"stores {file!r}, which it has already")
        if (size := self.caches.known[file]) > self.room:
            raise self._refusal(f"overfills its cache: {file!r} takes {size:,}, and room is {self.room:,}. Evict first")
        self.sizes[file] = size
        self.room -= size
        self.caches.fetch(self.station, file)

    def evict(self, file: str) -> None:
        if not isinstance(file, str) or file not in self.sizes:
            raise self._refusal(f"evicts {file!r}, which it does not hold")
        self.room += self.sizes.pop(file)
        self.caches.drop(self.station, file)

    def _refusal(self, what: str) -> InputError:
        station = self.caches.world.stations.ids[self.station]
        return InputError(f"policy {self.caches.name!r}, at station {station!r}, {what}")


class OwnCaches:
    """The caches of all stations under an online policy. It has the methods of `reactive.Caches`."""

    def __init__(self, name: str, online: Online, world: World) -> None:
        warm_up = online.warm_up_requests
        if warm_up is not None and not (isinstance(warm_up, Integral) and warm_up >= 0):
            raise InputError(f"policy {name!r}: warm_up_requests must be a whole number from 0")
        self.name, self.world = name, world
        self.footprint, self.capacity = world.footprint, world.capacity
        self.index = {file: index for index, file in enumerate(world.library.ids)}
        self.known = {world.library.ids[file]: int(world.footprint[file]) for file in np.flatnonzero(world.known)}
        self.copied = np.zeros(len(world.library), np.int64)
        self.stored, self.stores = np.zeros((2, len(world.stations)), np.int64)  # by station: their size, their number
        self.slots: defaultdict[str, dict[int, int]] = defaultdict(dict)  # in the queues, by file and station
        slots = len(world.stations) + int(most_held(self.footprint, self.capacity).sum())
        self.queues = FetchQueues.empty(len(world.stations), slots)
        self._free_slots = list(range(len(world.stations) + 1, len(self.queues.links)))
        self._timing, self._now_s = AT_ONCE, np.inf
        self._clock = new_clock()
        self._passing: tuple[int, str] | None = None  # the miss that is on its way through a station
        self._by_station = [_Contents(self, station) for station in range(len(world.stations))]
        self._objects = [self._new_cache(online, contents) for contents in self._by_station]

    @exit_as_error
    def serve(self, links: Links, requests: Requests, timing: Timing = AT_ONCE, told: Requests | None = None) -> Routes:
        """Serve requests in order, telling each station in reach.

        `told` are the same requests under their real users, where the links give each request a user of its own.
        """
        link, in_cluster = np.full(len(requests), -1, np.int32), np.zeros(len(requests), dtype=bool)
        self._timing, timed = timing, len(timing.asked_s) > 0
        starts, users, files = links.user_starts, self.world.users.ids, self.world.library.ids
        columns = starts[requests.user], starts[requests.user + 1], (told or requests).user, requests.file
        rows = zip(
            *(column.tolist() for column in columns), onward_s(self._clock, requests.time_s).tolist(), strict=True
        )
        for at, (first, end, user, file, clock_s) in enumerate(rows):
            if file < 0:
                continue
            self._now_s = float(timing.asked_s[at]) if timed else np.inf
            name, reach = files[file], links.stations_best_first[first:end].tolist()
            size = self.known.setdefault(name, int(self.footprint[file]))
            ready = [one for one, slot in self.slots[name].items() if not timed or self._has_arrived(one, slot)]
            in_cluster[at] = any(not len(timing.working) or timing.working[one] for one in ready)
            if holders := [one for one in reach if one in ready]:
                link[at] = links.best_first[first + reach.index(holders[0])]
            self._tell(reach, holders, Request(name, users[user], clock_s, size, len(holders), False))
        return Routes(link, in_cluster, link)

    def fetch(self, station: int, name: str) -> None:
        """Start to fetch a copy. Only a miss that is stored on its way through costs no extra backhaul."""
        file, extra = self.index[name], self._passing != (station, name)
        self._passing = self._passing if extra else None
        self.copied[file] += extra
        self.stored[station] += self.footprint[file]
        self.stores[station] += 1
        slot = self.slots[name][station] = self._free_slots.pop()
        if self._now_s < np.inf:
            enqueue(self.queues, station, slot, fetch_of.py_func(self._timing, station, file, self._now_s, extra))  # pyright: ignore

    def drop(self, station: int, name: str) -> None:
        """Forget an evicted copy, and stop fetching it."""
        self._free_slots.append(slot := self.slots[name].pop(station))
        if self._now_s < np.inf:
            cancel(self.queues, station, slot, self._now_s)

    def _has_arrived(self, station: int, slot: int) -> bool:
        return has_arrived(self.queues, station, slot, self._now_s)

    def contents(self) -> Placement:
        return Placement.from_lists([[self.index[file] for file in contents.sizes] for contents in self._by_station])

    @exit_as_error
    def _new_cache(self, online: Online, contents: _Contents) -> Cache:
        cache = online.cache() if callable(online.cache) else None
        if not isinstance(cache, Cache) or hasattr(cache, "_cellcache_contents"):
            raise InputError(f"policy {self.name!r}: Online needs a class, or a function that makes a new Cache")
        cache._cellcache_contents = contents
        cache.station, cache.capacity = self.world.stations.ids[contents.station], contents.room
        cache.rng = self.world.streams.rng(f"online cache {contents.station}")
        cache.start()
        return cache

    def _tell(self, reach: list[int], holders: list[int], request: Request) -> None:
        self._passing = (reach[0], request.file) if reach and not holders else None
        able = holders or [one for one in reach if self.capacity[one] >= request.size]
        for station in reach:
            mine = bool(able) and station == able[0]
            self._objects[station].on_request(request._replace(mine=True) if mine else request)
