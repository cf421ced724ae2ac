"""Caches that fill as requests come: LRU, FIFO and LFU.

A request is a hit if any station in the user's reach holds the file. The fastest such station serves it, and only
that one notes the use. On a miss, only the user's fastest station stores the file, evicting until it fits. LFU
counts uses since a file came in, and evicts the one that reached the lowest count first.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Flags, Ints, compiled
from ..world.placement import Placement
from ..world.world import World
from .routing import Routes

LRU, FIFO, LFU = range(3)


@dataclass(frozen=True)
class Reactive:
    rule: int
    warm_up_requests: int | None


def react(world: World, caching: Reactive) -> tuple[Routes, Placement]:
    """The routes of the requests that are measured, and what the stations hold after the last."""
    links, warm_up, requests = world.links, world.earlier_requests(caching.warm_up_requests), world.requests
    users, files = (
        np.concatenate([warm_up.user, requests.user]),
        np.concatenate([warm_up.file, requests.file]),
    )
    reach = links.user_starts, links.station[links.best_first]
    entry, in_cluster, station, file = replay(
        users, files, *reach, world.footprint, world.capacity, caching.rule
    )
    link = np.append(links.best_first, -1)[entry[len(warm_up) :]]
    return Routes(link, in_cluster[len(warm_up) :]), Placement.from_pairs(station, file, len(world.stations))


@compiled
def replay(
    users: Ints, files: Ints, user_starts: Ints, stations: Ints, footprint: Ints, capacity: Ints, rule: int
) -> tuple[Ints, Flags, Ints, Ints]:
    """Returns the entry of `stations` that served each request or -1, whether any station held its file, and the
    station and file of every copy at the end.

    A cache is a ring of slots from the oldest to the newest, anchored at the slot with the station's number. LFU
    keeps the files used only once in a second ring, so that it seldom has to search.
    """
    count, smallest = len(capacity), footprint.min()
    slots = 2 * count
    for size in capacity:
        slots += min(size // smallest, len(footprint))
    slots = min(slots, 2 * count + len(files))
    before, after, file_in = np.empty(slots, np.int32), np.empty(slots, np.int32), np.zeros(slots, np.int32)
    uses, free, spare = np.zeros(slots, np.int64), np.empty(slots, np.int32), slots - 2 * count
    for slot in range(slots):
        before[slot], after[slot], free[slot] = slot, slot, slots - 1 - slot
    slot_of = np.zeros((count, len(footprint)), np.int32)  # 0 where not held
    room, copies = capacity.copy(), np.zeros(len(footprint), np.int32)
    served, in_cluster = np.empty(len(files), np.int32), np.zeros(len(files), np.bool_)
    for request in range(len(files)):
        file, first, end = files[request], user_starts[users[request]], user_starts[users[request] + 1]
        served[request] = -1
        if file < 0:
            continue
        in_cluster[request], entry = copies[file] > 0, first
        while entry < end and not slot_of[stations[entry], file]:
            entry += 1
        if entry < end:
            served[request], ring, slot = entry, stations[entry], slot_of[stations[entry], file]
            if rule == FIFO:
                continue
            after[before[slot]], before[after[slot]] = after[slot], before[slot]
        elif first < end and footprint[file] <= capacity[stations[first]]:
            station = stations[first]
            ring = station + count * (rule == LFU)
            while room[station] < footprint[file]:
                slot = after[ring] if after[ring] != ring else _least_used(after, uses, station)
                after[before[slot]], before[after[slot]] = after[slot], before[slot]
                room[station] += footprint[file_in[slot]]
                copies[file_in[slot]] -= 1
                slot_of[station, file_in[slot]], uses[slot], free[spare], spare = 0, 0, slot, spare + 1
            slot, spare = free[spare - 1], spare - 1
            file_in[slot], slot_of[station, file] = file, slot
            room[station] -= footprint[file]
            copies[file] += 1
        else:
            continue
        uses[slot] += 1
        before[slot], after[slot] = before[ring], ring
        after[before[ring]] = slot
        before[ring] = slot
    holders, held = _contents(after, file_in, count)
    return served, in_cluster, holders, held


@compiled
def _least_used(after: Ints, uses: Ints, ring: int) -> int:
    least = slot = after[ring]
    while slot != ring:
        least, slot = slot if uses[slot] < uses[least] else least, after[slot]
    return least


@compiled
def _contents(after: Ints, file_in: Ints, count: int) -> tuple[Ints, Ints]:
    stations, files, found = np.empty(len(after), np.int64), np.empty(len(after), np.int64), 0
    for ring in range(2 * count):
        slot = after[ring]
        while slot != ring:
            stations[found], files[found], found, slot = ring % count, file_in[slot], found + 1, after[slot]
    return stations[:found], files[:found]
