"""Caches that fill as requests come.

A request is a hit if any station in the user's reach holds the file, and the fastest such station serves it.

LRU, FIFO, LFU  Only that station notes the use. On a miss only the user's fastest station stores the file, evicting
                until it fits. LFU counts uses since a file came in, and evicts the one that reached the lowest count
                first.
LRU_ALL         Every holder in reach notes the use, and on a miss every station in reach stores the file.
QLRU            A holder notes the use only if it is the only one in reach. On a miss each station in reach stores the
                file with a chance.
With counts     The fastest station stores a miss only if `request_counts` has it above the files that it would evict.

The fastest station stores a miss on its way through. Any other has to fetch it for that purpose.

On a clock, a copy serves only once it has come through `fetch_queues`. Until then a request for it misses, and counts
as a use at the station that is fetching it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, blocks, index, int64
from ..compiling import compiled, compiled_in_place, inlined, prefetch
from ..world.demand import Requests
from ..world.hashing import uniform64
from ..world.library import MBIT_PER_MB
from ..world.placement import Placement
from ..world.space.links import Links
from ..world.world import World
from .fetch_queues import Fetch, FetchQueues, cancel, enqueue, has_arrived
from .request_counts import Counting, RequestCounts, admit, count_request
from .routing import Routes

LRU, FIFO, LFU, LRU_ALL, QLRU = range(5)
BEFORE, AFTER, FILE, USES = range(4)  # of a slot, side by side so that one memory access brings all
AHEAD = 8  # requests. Waiting for memory would be most of a replay, so it is asked for this much earlier.


@dataclass(frozen=True)
class Reactive:
    rule: int
    warm_up_requests: int | None
    chance: float = 1.0  # of storing a miss
    seed: int = 0
    counting: Counting | None = None
    note: str | None = None  # for its row


class Timing(NamedTuple):
    """What fetching takes. Without any `asked_s`, copies arrive at once. Without any `working`, all stations are."""

    asked_s: Floats  # by request
    working: Flags  # by station
    size_mbit: Floats  # by file
    provider: Ints
    backhaul_mbps: Floats  # stations × providers
    total_mbps: float

    @classmethod
    def of(cls, world: World, requests: Requests, working: Flags, timed: bool) -> "Timing":
        library, total_mbps = world.library, world.settings.backhaul.total_mbps or np.inf
        asked_s, size_mbit = requests.time_s if timed else NO_TIMES, library.size_mb * MBIT_PER_MB
        return cls(asked_s, working, size_mbit, library.provider, world.backhaul_mbps, total_mbps)


NO_TIMES = np.zeros(0)
AT_ONCE = Timing(NO_TIMES, np.zeros(0, dtype=bool), np.zeros(0), np.zeros(0, dtype=np.int64), np.zeros((0, 0)), np.inf)


class Caches(NamedTuple):
    """The reactive caches of all stations.

    A cache is a ring of slots from the oldest to the newest, anchored at the slot with the station's number.

    LFU keeps the files used only once in a second ring, so that it seldom has to search.
    """

    rule: int
    chance: float
    draws: Ints  # one number, which moves on with each draw
    copied: Ints  # by file: how often a station has stored it that the miss did not go through
    footprint: Ints
    capacity: Ints
    room: Ints
    stored: Ints  # by station: the footprint of all that it has ever taken in
    slots: Ints
    taken: Ints  # by slot: the footprint of its file, which is slow to look up among all files
    slot_of: Ints  # files × stations, 0 where not held; a last column counts the copies
    queues: FetchQueues
    counts: RequestCounts | None
    clock: Floats  # for `onward_s`
    spare: Ints  # the head of the chain of freed slots, or 0; and the first slot that was never used

    @classmethod
    def empty(cls, caching: Reactive, footprint: Ints, capacity: Ints) -> "Caches":
        anchors, most, counting = 2 * len(capacity), most_held(footprint, capacity), caching.counting
        slots = np.zeros((anchors + most.sum(), 4), np.int32)
        slots[:anchors, BEFORE] = slots[:anchors, AFTER] = np.arange(anchors)
        slot_of, spare = np.zeros((len(footprint), len(capacity) + 1), np.int32), np.array([0, anchors])
        return cls(
            caching.rule,
            caching.chance,
            np.array([caching.seed >> 1]),
            np.zeros(len(footprint), np.int64),
            footprint,
            capacity,
            capacity.copy(),
            np.zeros_like(capacity),
            slots,
            np.zeros(len(slots), np.int64),
            slot_of,
            FetchQueues.empty(len(capacity), len(slots)),
            counting and RequestCounts.empty(counting, len(footprint), most),
            new_clock(),
            spare,
        )

    def serve(self, links: Links, requests: Requests, timing: Timing = AT_ONCE) -> Routes:
        """Route the requests and update the caches. The links must leave out the stations that are not working."""
        clock_s = onward_s(self.clock, requests.time_s, self.counts.period_s) if self.counts else NO_TIMES
        reach = links.user_starts, links.stations_best_first
        return routes_of(links, *replay(self, requests.user, requests.file, *reach, timing, clock_s))

    @property
    def stores(self) -> Ints | None:
        """How many files each station has stored, if it may pass a miss over by their counts."""
        return self.counts and self.counts.stores

    def contents(self) -> Placement:
        return Placement.from_pairs(*_contents(self.slots[: self.spare[1]], len(self.capacity)), len(self.capacity))


def routes_of(links: Links, served: Ints, in_cluster: Flags) -> Routes:
    """The routes of what `replay` returns. `served` becomes their links."""
    for rows in blocks(len(served) if len(links) else 0):
        served[rows] = np.where(served[rows] < 0, -1, links.best_first.take(served[rows]))
    return Routes(served, in_cluster, served)


def most_held(footprint: Ints, capacity: Ints) -> Ints:
    """How many files each station can hold at most."""
    return np.minimum(capacity // footprint.min(), len(footprint))


def new_clock() -> Floats:
    """The state for `onward_s`: the last time told, and how far that is ahead of the requests' own."""
    return np.array([-np.inf, 0.0])


def onward_s(clock: Floats, times_s: Floats, period_s: float = 0.0) -> Floats:
    """The times as caches are told them: they never go back, although each batch of a drawn warm-up begins at 0.

    With a `period_s`, they are ahead by whole periods.
    """
    if len(times_s):
        if (ahead_s := clock[0] - times_s[0]) > clock[1] + 1e-9 * period_s:
            clock[1] = np.ceil(ahead_s / period_s) * period_s if period_s else ahead_s
        clock[0] = times_s[-1] + clock[1]
    return times_s + clock[1]


def replay(
    caches: Caches,
    users: Ints,
    files: Ints,
    user_starts: Ints,
    stations: Ints,
    timing: Timing,
    clock_s: Floats = NO_TIMES,
) -> tuple[Ints, Flags]:
    """Serve requests. Returns the entry of `stations` that served each or -1, and whether any station held its file."""
    served, in_cluster = np.full(len(files), -1, np.int32), np.zeros(len(files), np.bool_)
    _replay(caches, caches.counts, (users, files, clock_s), (user_starts, stations), timing, served, in_cluster)
    return served, in_cluster


@compiled_in_place
def _replay(
    caches: Caches,
    counts: RequestCounts | None,  # apart, for Numba leaves out the code for an argument that is None
    requests: tuple[Ints, Ints, Floats],
    reach: tuple[Ints, Ints],
    timing: Timing,
    served: Ints,
    in_cluster: Flags,
) -> None:
    (users, files, clock_s), (user_starts, stations) = requests, reach
    rule, slot_of, queues, asked_s = caches.rule, caches.slot_of, caches.queues, timing.asked_s
    count, timed, everywhere = len(caches.capacity), len(asked_s) > 0, rule in (LRU_ALL, QLRU)
    for request in range(len(files)):
        if request + 2 * AHEAD < len(files):
            prefetch(slot_of, files[request + 2 * AHEAD])
            prefetch(caches.footprint, files[request + 2 * AHEAD])
            nearest = index(user_starts[index(users[request + AHEAD])])
            if nearest < len(stations):
                prefetch(caches.slots, slot_of[files[request + AHEAD], index(stations[nearest])])
        if files[request] < 0:
            continue
        file, user = index(files[request]), index(users[request])
        first, end = int(index(user_starts[user])), int(index(user_starts[user + 1]))
        now_s, holders = asked_s[request] if timed else np.inf, 0
        if counts is not None:
            count_request(counts, int64(file), stations[first:end], clock_s[request])
        in_cluster[request] = slot_of[file, count] > 0 and (
            not len(timing.working) or _anywhere(slot_of[file], queues, now_s, timing.working)
        )
        for entry in range(first, end):
            slot = index(slot_of[file, index(stations[entry])])
            if slot and (not timed or has_arrived(queues, int64(stations[entry]), int64(slot), now_s)):
                served[request], holders = served[request] if holders else entry, holders + 1
                if rule != QLRU:
                    break
        acting = int(served[request]) if holders and rule != LRU_ALL else first
        while (
            not holders
            and not everywhere
            and acting < end - 1
            and caches.capacity[stations[acting]] < caches.footprint[file]
        ):
            acting += 1
        for entry in range(acting, end if everywhere and (rule == LRU_ALL or not holders) else min(acting + 1, end)):
            station = index(stations[entry])
            if slot_of[file, station]:
                if rule != FIFO and holders <= 1:
                    _renew(caches.slots, slot_of[file, station], station)
            elif counts is not None and not _make_way(caches, counts, int64(station), int64(file), clock_s[request]):
                continue
            elif not holders and _store(caches, station, file, caches.footprint[file], now_s):
                if entry > first:
                    caches.copied[file] += 1
                if timed:
                    fetch = fetch_of(timing, station, file, now_s, entry > first)
                    enqueue(queues, int64(station), int64(slot_of[file, station]), fetch)


@compiled_in_place
def _make_way(caches: Caches, counts: RequestCounts, station: int, file: int, clock_s: float) -> bool:
    """Whether a station admits a miss by its count. If so, the files to evict for it become its oldest."""
    size = caches.footprint[file]
    if size > caches.capacity[station]:
        return False
    victims = admit(counts, station, file, size - caches.room[station], caches.footprint, clock_s)
    if victims > 0:
        _make_oldest(caches, station, counts.victims[:victims])
    return victims >= 0


@compiled_in_place
def look_up(caches: Caches, file: int, in_reach: Ints, timing: Timing, now_s: float) -> tuple[int, bool, int]:
    """Route one request, for caches whose stations decide by themselves what to store.

    Returns the place in `in_reach` of the station that serves it, whether any station holds the file, and the place of
    the station that may store it on a miss. A place is -1 where there is none.
    """
    slot_at, queues, passing = caches.slot_of[file], caches.queues, -1
    in_cluster = is_in_cluster(slot_at, queues, now_s, timing.working)
    for place in range(len(in_reach)):
        station = in_reach[place]
        if slot_at[station] and has_arrived(queues, station, int64(slot_at[station]), now_s):
            return place, in_cluster, -1
        passing = place if passing < 0 and caches.capacity[station] >= caches.footprint[file] else passing
    return -1, in_cluster, -1 if passing < 0 or slot_at[in_reach[passing]] else passing


@compiled_in_place
def store_in_place_of(
    caches: Caches, station: int, file: int, victims: Ints, timing: Timing, now_s: float, extra: bool
) -> None:
    """Store a file in a FIFO cache, evicting the `victims`. It is `extra` if no miss brings it through that station."""
    _make_oldest(caches, station, victims)
    _store(caches, index(station), index(file), caches.footprint[file], now_s)
    caches.copied[file] += extra
    if len(timing.asked_s):
        fetch = fetch_of(timing, index(station), index(file), now_s, extra)
        enqueue(caches.queues, station, int64(caches.slot_of[file, station]), fetch)


@compiled_in_place
def _make_oldest(caches: Caches, station: int, files: Ints) -> None:
    for place in range(len(files) - 1, -1, -1):
        slot = caches.slot_of[files[place], station]
        _unlink(caches.slots, slot)
        _append(caches.slots, slot, caches.slots[station, AFTER])


@inlined
def _store(caches: Caches, station: int, file: int, size: int, now_s: float) -> bool:
    """Store a file at a station, evicting others until it fits. Returns whether it was stored."""
    slots, slot_of, room, spare, count = caches.slots, caches.slot_of, caches.room, caches.spare, len(caches.room)
    caches.draws[0] += 1
    if size > caches.capacity[station] or (caches.chance < 1 and uniform64(caches.draws[0]) >= caches.chance):
        return False
    ring = index(station + count * (caches.rule == LFU))
    while room[station] < size:
        slot = other = index(slots[ring if slots[ring, AFTER] != ring else station, AFTER])
        while slots[ring, AFTER] == ring and other != station:  # LFU, and no file was used only once
            slot, other = (other if slots[other, USES] < slots[slot, USES] else slot, index(slots[other, AFTER]))
        evicted = index(slots[slot, FILE])
        if now_s < np.inf:
            cancel(caches.queues, int64(station), int64(slot), now_s)
        _unlink(slots, slot)
        next_to_go = index(slots[slot, AFTER])
        prefetch(slot_of, slots[next_to_go, FILE])
        prefetch(slots, slots[next_to_go, AFTER])
        prefetch(caches.taken, slots[next_to_go, AFTER])
        slots[slot, AFTER], spare[0] = spare[0], slot
        room[station] += caches.taken[slot]
        slot_of[evicted, station], slot_of[evicted, count] = 0, slot_of[evicted, count] - 1
    new = index(spare[0] or spare[1])
    spare[0], spare[1] = slots[new, AFTER] if spare[0] else 0, max(spare[1], new + 1)
    slots[new, FILE], slots[new, USES], caches.taken[new] = file, 0, size
    slot_of[file, station], slot_of[file, count] = new, slot_of[file, count] + 1
    room[station], caches.stored[station] = room[station] - size, caches.stored[station] + size
    _append(slots, new, ring)
    return True


@inlined
def _renew(slots: Ints, slot: int, ring: int) -> None:
    _unlink(slots, slot)
    _append(slots, slot, ring)


@inlined
def _unlink(slots: Ints, slot: int) -> None:
    before, after = index(slots[index(slot), BEFORE]), index(slots[index(slot), AFTER])
    slots[before, AFTER], slots[after, BEFORE] = after, before


@inlined
def _append(slots: Ints, slot: int, ring: int) -> None:
    slot, ring = index(slot), index(ring)
    newest = index(slots[ring, BEFORE])
    slots[slot, BEFORE], slots[slot, AFTER], slots[slot, USES] = newest, ring, slots[slot, USES] + 1
    slots[newest, AFTER] = slots[ring, BEFORE] = slot


@inlined
def fetch_of(timing: Timing, station: int, file: int, now_s: float, extra: bool) -> Fetch:
    """What `enqueue` needs to know of a copy."""
    station_mbps = timing.backhaul_mbps[station, timing.provider[file]]
    return now_s, timing.size_mbit[file], extra, station_mbps, timing.total_mbps


@compiled_in_place
def is_in_cluster(slot_at: Ints, queues: FetchQueues, now_s: float, working: Flags) -> bool:
    """Whether any working station has a file, given its row of `slot_of`."""
    return slot_at[-1] > 0 and (not len(working) or _anywhere(slot_at, queues, now_s, working))


@compiled_in_place
def _anywhere(slot_at: Ints, queues: FetchQueues, now_s: float, working: Flags) -> bool:
    """Whether a working station has a file, given its slot at each."""
    for station in range(len(working)):
        if slot_at[station] and working[station] and has_arrived(queues, station, int64(slot_at[station]), now_s):
            return True
    return False


@compiled
def _contents(slots: Ints, count: int) -> tuple[Ints, Ints]:
    stations, files, found = np.empty(len(slots), np.int64), np.empty(len(slots), np.int64), 0
    for ring in range(2 * count):
        slot = slots[ring, AFTER]
        while slot != ring:
            stations[found], files[found] = ring % count, slots[slot, FILE]
            found, slot = found + 1, slots[slot, AFTER]
    return stations[:found], files[:found]
