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
BEFORE, AFTER, FILE, USES = range(4)  # of a slot, side by side so that one memory access brings all


@dataclass(frozen=True)
class Reactive:
    rule: int
    warm_up_requests: int | None


def react(world: World, caching: Reactive) -> tuple[Routes, Placement]:
    """The routes of the requests that are measured, and what the stations hold after the last."""
    links, warm_up, requests = world.links, world.earlier_requests(caching.warm_up_requests), world.requests
    users, files = (np.concatenate([warm_up.user, requests.user]), np.concatenate([warm_up.file, requests.file]))
    reach = links.user_starts, links.station[links.best_first]
    entry, in_cluster, station, file = replay(users, files, *reach, world.footprint, world.capacity, caching.rule)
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
    count, smallest, equal_sizes = len(capacity), footprint.min(), footprint.min() == footprint.max()
    size_of_pool = 2 * count
    for size in capacity:
        size_of_pool += min(size // smallest, len(footprint))
    slots = np.zeros((min(size_of_pool, 2 * count + len(files)), 4), np.int32)
    for slot in range(len(slots)):  # an anchor is an empty ring, and the free slots are a chain
        slots[slot, BEFORE], slots[slot, AFTER] = slot, slot + (slot >= 2 * count)
    slot_of = np.zeros((len(footprint), count + 1), np.int32)  # 0 where not held; the last column counts copies
    room, free = capacity.copy(), 2 * count
    served, in_cluster = np.empty(len(files), np.int32), np.zeros(len(files), np.bool_)
    for request in range(len(files)):
        file, first, end = files[request], user_starts[users[request]], user_starts[users[request] + 1]
        served[request] = -1
        if file < 0 or first == end:
            in_cluster[request] = file >= 0 and slot_of[file, count] > 0
            continue
        in_cluster[request], entry = slot_of[file, count] > 0, first
        while entry < end and not slot_of[file, stations[entry]]:
            entry += 1
        if entry < end:
            served[request], ring, slot = entry, stations[entry], slot_of[file, stations[entry]]
            if rule == FIFO:
                continue
            before, after = slots[slot, BEFORE], slots[slot, AFTER]
            slots[before, AFTER], slots[after, BEFORE] = after, before
        else:
            station, size = stations[first], smallest if equal_sizes else footprint[file]
            if size > capacity[station]:
                continue
            ring = station + count * (rule == LFU)
            while room[station] < size:
                slot = other = slots[ring if slots[ring, AFTER] != ring else station, AFTER]
                while slots[ring, AFTER] == ring and other != station:  # LFU, and no file was used only once
                    slot, other = (other if slots[other, USES] < slots[slot, USES] else slot, slots[other, AFTER])
                before, after, evicted = slots[slot, BEFORE], slots[slot, AFTER], slots[slot, FILE]
                slots[before, AFTER], slots[after, BEFORE] = after, before
                slots[slot, AFTER], free = free, slot
                room[station] += smallest if equal_sizes else footprint[evicted]
                slot_of[evicted, station], slot_of[evicted, count] = 0, slot_of[evicted, count] - 1
            slot, free = free, slots[free, AFTER]
            slots[slot, FILE], slots[slot, USES] = file, 0
            slot_of[file, station], slot_of[file, count] = slot, slot_of[file, count] + 1
            room[station] -= size
        newest = slots[ring, BEFORE]
        slots[slot, BEFORE], slots[slot, AFTER], slots[slot, USES] = newest, ring, slots[slot, USES] + 1
        slots[newest, AFTER] = slots[ring, BEFORE] = slot
    holders, held = _contents(slots, count)
    return served, in_cluster, holders, held


@compiled
def _contents(slots: Ints, count: int) -> tuple[Ints, Ints]:
    stations, files, found = np.empty(len(slots), np.int64), np.empty(len(slots), np.int64), 0
    for ring in range(2 * count):
        slot = slots[ring, AFTER]
        while slot != ring:
            stations[found], files[found] = ring % count, slots[slot, FILE]
            found, slot = found + 1, slots[slot, AFTER]
    return stations[:found], files[:found]
