"""Caches that know the measured requests beforehand, and evict the file whose next request is furthest away.

Hits, the station that stores a miss, and fetching follow the rules of LRU in `reactive.py`. Each station goes by the
requests in its own reach, whatever its neighbours hold.

In the warm-up, a file's next request is its first measured one. Hits there count for nothing, and a cache that sought
them could start the measuring with worse files than a rival has.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints, int64, lengths_of, starts_of
from ..compiling import compiled_in_place
from ..world.demand import Requests
from ..world.placement import Placement
from ..world.space.links import Links
from ..world.world import World
from .fetch_queues import FetchQueues, cancel, enqueue, has_arrived
from .reactive import AT_ONCE, Timing, fetch_of, is_in_cluster, most_held
from .routing import Routes

NEVER = 2**31 - 1  # in place of a request's number
FILE, NEXT, PLACE = range(3)  # of a slot: its file, the number of that file's next request, and its place in the heap


@dataclass(frozen=True)
class Belady:
    warm_up_requests: int | None
    bypass: bool  # whether it may pass a miss over


class _Heaps(NamedTuple):
    """Each station's slots as a binary heap, with the furthest next request on top. Its free slots follow the heap."""

    starts: Ints  # by station: where its heap begins in `order`
    held: Ints  # by station: the number of slots in its heap
    order: Ints
    slots: Ints


class _State(NamedTuple):
    bypass: bool
    footprint: Ints
    capacity: Ints
    room: Ints
    stored: Ints  # these three as in `reactive.Caches`
    stores: Ints
    copied: Ints
    slot_of: Ints  # files × stations, 0 where not held; a last column counts the copies
    first_request: Ints  # files × stations
    heaps: _Heaps
    queues: FetchQueues


class BeladyCaches:
    """The caches of all stations under Belady's rule. It has the methods of `reactive.Caches`.

    What it serves before `start_measuring` is the warm-up. After that it must get the requests of `served`, in order.
    """

    def __init__(self, rule: Belady, world: World, served: World) -> None:
        files, stations, links, requests = len(world.footprint), len(world.capacity), served.links, served.requests
        self.note = _note(served)
        self.footprint, self.capacity = world.footprint, world.capacity
        self.stored, self.copied = np.zeros(stations, np.int64), np.zeros(files, np.int64)

        # For each request and each station in its reach, the number of the next one for that file in that reach.
        self._next_requests = np.empty(lengths_of(links.user_starts)[requests.user].sum(), np.int32)
        first_request = np.full((files, stations), NEVER, np.int32)
        reach = links.user_starts, links.stations_best_first
        _look_ahead((requests.user, requests.file), reach, self._next_requests, first_request)
        self._coming = self._next_requests[:0]

        starts = starts_of(most_held(self.footprint, self.capacity)) + stations + 1  # queues need slots above that
        order, slots = np.arange(starts[-1], dtype=np.int32), np.zeros((starts[-1], 3), np.int32)
        slots[:, PLACE] = order
        self.queues = FetchQueues.empty(stations, len(slots))
        self._state = _State(
            rule.bypass,
            self.footprint,
            self.capacity,
            self.capacity.copy(),
            self.stored,
            np.zeros(stations, np.int64),
            self.copied,
            np.zeros((files, stations + 1), np.int32),
            first_request,
            _Heaps(starts, np.zeros(stations, np.int64), order, slots),
            self.queues,
        )

    def start_measuring(self) -> None:
        self._coming = self._next_requests

    def serve(self, links: Links, requests: Requests, timing: Timing = AT_ONCE) -> Routes:
        """Route the requests and update the caches. The links must leave out the stations that are not working."""
        link, in_cluster = np.full(len(requests), -1, np.int32), np.zeros(len(requests), np.bool_)
        reach = links.user_starts, links.stations_best_first, links.best_first
        used = _replay(self._state, (requests.user, requests.file), reach, self._coming, timing, link, in_cluster)
        self._coming = self._coming[used:]
        return Routes(link, in_cluster, link)

    @property
    def stores(self) -> Ints | None:
        """How many files each station has stored, if it may pass a miss over."""
        return self._state.stores if self._state.bypass else None

    def contents(self) -> Placement:
        starts, held, order, slots = self._state.heaps
        stations = np.repeat(np.arange(len(held)), held)
        places = np.arange(len(stations)) + (starts - starts_of(held))[stations]
        return Placement.from_pairs(stations, slots[order[places], FILE].astype(np.int64), len(held))


def _note(served: World) -> str:
    """The note for the policy's row, with whatever keeps its hits from being a bound in this world."""
    causes = {
        "files differ in size": served.footprint.min() < served.footprint.max(),
        "users reach several stations": lengths_of(served.links.user_starts).max(initial=0) > 1,
        "copies take time to arrive": served.settings.time is not None,
    }
    found = ", ".join(cause for cause, holds in causes.items() if holds)
    return "looks ahead: evicts by the requests that were to come" + (found and f". No upper bound here: {found}")


@compiled_in_place
def _look_ahead(requests: tuple[Ints, Ints], reach: tuple[Ints, Ints], next_requests: Ints, first: Ints) -> None:
    """Fill `next_requests` and `first`, going back from the last request."""
    (users, files), (user_starts, stations), at = requests, reach, len(next_requests)
    for request in range(len(files) - 1, -1, -1):
        file, user = files[request], users[request]
        for entry in range(user_starts[user + 1] - 1, user_starts[user] - 1, -1):
            at -= 1
            if file >= 0:
                next_requests[at], first[file, stations[entry]] = first[file, stations[entry]], request


@compiled_in_place
def _replay(
    state: _State,
    requests: tuple[Ints, Ints],
    reach: tuple[Ints, Ints, Ints],
    coming: Ints,
    timing: Timing,
    link: Ints,
    in_cluster: Flags,
) -> int:
    """Serve requests, and return how many entries of `coming` they took. In the warm-up, it has none."""
    (users, files), (user_starts, stations, links) = requests, reach
    slot_of, heaps, queues, timed, used = state.slot_of, state.heaps, state.queues, len(timing.asked_s) > 0, 0
    for request in range(len(files)):
        file, first, end = int64(files[request]), user_starts[users[request]], user_starts[users[request] + 1]
        used += end - first
        if file < 0:
            continue
        now_s = timing.asked_s[request] if timed else np.inf
        in_cluster[request] = is_in_cluster(slot_of[file], queues, now_s, timing.working)
        storing = end
        for entry in range(first, end):
            station = int64(stations[entry])
            if storing == end and state.capacity[station] >= state.footprint[file]:
                storing = entry
            slot = int64(slot_of[file, station])
            if slot:
                if link[request] < 0 and (not timed or has_arrived(queues, station, slot, now_s)):
                    link[request] = links[entry]
                if len(coming):
                    heaps.slots[slot, NEXT] = coming[used - end + entry]
                    _move_up(heaps, station, slot)
        if link[request] >= 0 or storing == end or slot_of[file, stations[storing]]:
            continue
        station = int64(stations[storing])
        next_request = coming[used - end + storing] if len(coming) else state.first_request[file, station]
        slot = _store(state, station, file, int64(next_request), now_s)
        if slot:
            state.copied[file] += storing > first
            if timed:
                enqueue(queues, station, slot, fetch_of(timing, station, file, now_s, bool(storing > first)))
    return int64(used)


@compiled_in_place
def _store(state: _State, station: int, file: int, next_request: int, now_s: float) -> int:
    """Store a file, evicting others until it fits. Returns its slot, or 0 if it is passed over."""
    heaps, slot_of, size, room = state.heaps, state.slot_of, state.footprint[file], state.room[station]
    starts, held, order, slots = heaps
    top, before = starts[station], held[station]
    if state.bypass and next_request == NEVER:
        return 0
    while room < size and not (state.bypass and slots[order[top], NEXT] < next_request):
        room += state.footprint[slots[order[top], FILE]]
        _pop(heaps, station)
    for place in range(top + held[station], top + before):
        slot = int64(order[place])
        if room < size:  # a file that is needed sooner would have to go too, so all stay
            held[station] += 1
            _move_up(heaps, station, slot)
        else:
            if now_s < np.inf:
                cancel(state.queues, station, slot, now_s)
            slot_of[slots[slot, FILE], station] = 0
            slot_of[slots[slot, FILE], -1] -= 1
    if room < size:
        return 0
    slot = int64(order[top + held[station]])
    slots[slot, FILE], slots[slot, NEXT], slot_of[file, station] = file, next_request, slot
    slot_of[file, -1] += 1
    held[station] += 1
    _move_up(heaps, station, slot)
    state.room[station] = room - size
    state.stored[station] += size
    state.stores[station] += 1
    return slot


@compiled_in_place
def _move_up(heaps: _Heaps, station: int, slot: int) -> None:
    """Restore the heap after a slot has joined its end, or has got a later next request."""
    starts, _, order, slots = heaps
    top, place = starts[station], int64(slots[slot, PLACE])
    while place > top:
        above = top + (place - top - 1) // 2
        if slots[order[above], NEXT] >= slots[slot, NEXT]:
            break
        order[place], slots[order[above], PLACE] = order[above], place
        place = above
    order[place], slots[slot, PLACE] = slot, place


@compiled_in_place
def _pop(heaps: _Heaps, station: int) -> None:
    """Make the top slot the first of the free ones."""
    starts, held, order, slots = heaps
    held[station] -= 1
    top = place = starts[station]
    end = top + held[station]
    popped, last = order[top], order[end]
    while 2 * place - top + 1 < end:
        below = 2 * place - top + 1
        if below + 1 < end and slots[order[below + 1], NEXT] > slots[order[below], NEXT]:
            below += 1
        if slots[order[below], NEXT] <= slots[last, NEXT]:
            break
        order[place], slots[order[below], PLACE] = order[below], place
        place = below
    order[place], slots[last, PLACE] = last, place
    order[end], slots[popped, PLACE] = popped, end
