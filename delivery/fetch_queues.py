"""The copies that reactive caches are fetching over the backhaul.

A station fetches one copy after another. If `backhaul.total_mbps` is set, all copies also pass one shared link, in the
order in which they were stored. A copy has arrived once it is through both. One that is evicted before is cancelled,
and those behind it move up.

A queue is a ring of slots, anchored at the slot with the station's number; the next slot anchors the shared link's.
A queue is moved on only when somebody asks what has arrived.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..compiling import compiled_in_place

# Of `links`: the slots before and after this one, in its station's queue and then in the shared one.
STATION, SHARED = 0, 2
# Of `amounts`, for a copy:
QUEUED = 0  # 1 until it has arrived or is cancelled
ASKED_S = 1  # when it was stored
EXTRA_MBIT = 2  # its size, unless a miss brings it anyway
STATION_S, SHARED_S = 3, 4  # how long it takes on each link
THROUGH_S = 5  # when it came through the shared link, or infinity
PAUSED_S = 6  # how long its station has been down since it was stored
# And for an anchor:
FREE_S = 1  # from when the link is free for the first copy in its queue
CANCELLED_MBIT = 2  # what cancelling has spared of the extra copies


Fetch = tuple[float, float, bool, float, float]  # when, megabits, whether no miss brings it anyway, and the two rates


class FetchQueues(NamedTuple):
    """The queues of all stations, with a row for each slot of the caches."""

    links: Ints
    amounts: Floats
    stations: int

    @classmethod
    def empty(cls, stations: int, slots: int) -> "FetchQueues":
        """Copies must have slots above `stations`."""
        links = np.zeros((slots + 1, 4), np.int32)
        links[: stations + 1] = np.arange(stations + 1)[:, None]
        return cls(links, np.zeros((slots + 1, 7)), stations)

    def suspend(self, down: Flags, first_s: float, end_s: float) -> None:
        """Have these stations fetch nothing between the two times."""
        for station in np.flatnonzero(down).tolist():
            _move_on(self, station, first_s)
            if (slot := self.links[station, STATION + 1]) != station:
                self.amounts[station, FREE_S] = _start_s(self.amounts, station, slot) + (end_s - first_s)
            while slot != station:
                self.amounts[slot, PAUSED_S] += end_s - first_s
                slot = self.links[slot, STATION + 1]

    def unfetched_mbit(self, now_s: float) -> float:
        """How much has not been fetched of all copies stored so far, because they were cancelled or are waiting."""
        return _all_unfetched_mbit(self, now_s)


@compiled_in_place
def enqueue(queues: FetchQueues, station: int, slot: int, fetch: Fetch) -> None:
    """Start to fetch a copy into this slot."""
    links, amounts, stations = queues
    now_s, mbit, extra, station_mbps, total_mbps = fetch
    row = amounts[slot]
    row[ASKED_S], row[EXTRA_MBIT], row[THROUGH_S], row[PAUSED_S] = now_s, mbit * extra, np.inf, 0.0
    row[QUEUED], row[STATION_S], row[SHARED_S] = 1, mbit / station_mbps, mbit / total_mbps
    for side, anchor in ((STATION, station), (SHARED, stations)):
        last = links[anchor, side]
        links[slot, side], links[slot, side + 1] = last, anchor
        links[last, side + 1] = links[anchor, side] = slot


@compiled_in_place
def has_arrived(queues: FetchQueues, station: int, slot: int, now_s: float) -> bool:
    """Whether the copy in this slot can serve. Times must not go back."""
    if queues.amounts[slot, QUEUED]:
        _move_on(queues, station, now_s)
    return not queues.amounts[slot, QUEUED]


@compiled_in_place
def cancel(queues: FetchQueues, station: int, slot: int, now_s: float) -> None:
    """Stop fetching the copy in this slot, if it has not arrived."""
    links, amounts, stations = queues
    if has_arrived(queues, station, slot, now_s):
        return
    amounts[station, CANCELLED_MBIT] += _unfetched_mbit(queues, station, slot, now_s)
    amounts[slot, QUEUED] = 0
    for side, anchor in ((STATION, station), (SHARED, stations)):
        if side == STATION or amounts[slot, THROUGH_S] == np.inf:
            if links[anchor, side + 1] == slot:
                amounts[anchor, FREE_S] = now_s
            _dequeue(links, slot, side)


@compiled_in_place
def _move_on(queues: FetchQueues, station: int, now_s: float) -> None:
    """Take what is through by now off the shared queue, and what has arrived off the station's."""
    links, amounts, stations = queues
    while links[stations, SHARED + 1] != stations:
        slot = links[stations, SHARED + 1]
        through_s = _start_s(amounts, stations, slot) + amounts[slot, SHARED_S]
        if through_s > now_s:
            break
        amounts[stations, FREE_S] = amounts[slot, THROUGH_S] = through_s
        _dequeue(links, slot, SHARED)
    while links[station, STATION + 1] != station:
        slot = links[station, STATION + 1]
        row = amounts[slot]
        arrival_s = max(_start_s(amounts, station, slot) + row[STATION_S], row[THROUGH_S] + row[PAUSED_S])
        if arrival_s > now_s:
            break
        amounts[station, FREE_S], row[QUEUED] = arrival_s, 0
        _dequeue(links, slot, STATION)


@compiled_in_place
def _all_unfetched_mbit(queues: FetchQueues, now_s: float) -> float:
    links, amounts, stations = queues
    mbit = 0.0
    for station in range(stations):
        _move_on(queues, station, now_s)
        mbit, slot = mbit + amounts[station, CANCELLED_MBIT], links[station, STATION + 1]
        while slot != station:
            mbit += _unfetched_mbit(queues, station, slot, now_s)
            slot = links[slot, STATION + 1]
    return mbit


@compiled_in_place
def _unfetched_mbit(queues: FetchQueues, station: int, slot: int, now_s: float) -> float:
    """What is missing of a copy that has not arrived: it has come as far as on the slower of its two links."""
    links, amounts, stations = queues
    missing = 0.0
    for side, anchor, column in ((STATION, station, STATION_S), (SHARED, stations, SHARED_S)):
        if side == SHARED and amounts[slot, THROUGH_S] < np.inf:
            continue
        if links[anchor, side + 1] != slot:
            missing = 1.0
        elif amounts[slot, column]:
            missing = max(missing, min(1 - (now_s - _start_s(amounts, anchor, slot)) / amounts[slot, column], 1.0))
    return missing * amounts[slot, EXTRA_MBIT]


@compiled_in_place
def _start_s(amounts: Floats, anchor: int, first: int) -> float:
    return max(amounts[anchor, FREE_S], amounts[first, ASKED_S])


@compiled_in_place
def _dequeue(links: Ints, slot: int, side: int) -> None:
    before, after = links[slot, side], links[slot, side + 1]
    links[before, side + 1], links[after, side] = after, before
