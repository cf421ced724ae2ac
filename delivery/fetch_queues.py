"""The copies that reactive caches are fetching over the backhaul.

A station fetches one copy after another. If `backhaul.total_mbps` is set, all copies also pass one shared link, in the
order in which they were stored. A copy has arrived once it is through both. One that is evicted before is cancelled,
and those behind it move up. A station that is down fetches nothing: its copies leave the shared link's queue, and join
its end again when the station is back.

A queue is a ring of slots, anchored at the slot with the station's number; the next slot anchors the shared link's.
A queue is moved on only when somebody asks what has arrived.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints
from ..compiling import compiled_in_place

STATION, SHARED = 0, 2  # the two links. In `links`, each has the slot before this one in its queue, and then that after
# Of `amounts`, for a copy:
TAKES_S, LEFT_S = 0, 1  # after STATION or SHARED: how long it takes on that link in all, and since JOINED_S
JOINED_S = 4  # when it was stored, or its station last came back
THROUGH_S = 5  # when it came through the shared link, or infinity
EXTRA_MBIT = 6  # its size, unless a miss brings it anyway
QUEUED = 7  # 1 until it has arrived or is cancelled
# And for an anchor:
FREE_S = 0  # from when the link is free for the first copy in its queue; infinity while the station is down
CANCELLED_MBIT = 1  # what cancelling has spared of the extra copies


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
        return cls(links, np.zeros((slots + 1, 8)), stations)

    def set_working(self, working: Flags, now_s: float) -> None:
        """Say which stations fetch from now on."""
        was_working = self.amounts[: self.stations, FREE_S] < np.inf
        for station in np.flatnonzero(was_working & ~working).tolist():
            _pause(self, station, now_s)
        for station in np.flatnonzero(working & ~was_working).tolist():
            _resume(self, station, now_s)

    def unfetched_mbit(self, now_s: float) -> float:
        """How much has not been fetched of all copies stored so far, because they were cancelled or are waiting."""
        return _all_unfetched_mbit(self, now_s)


@compiled_in_place
def enqueue(queues: FetchQueues, station: int, slot: int, fetch: Fetch) -> None:
    """Start to fetch a copy into this slot."""
    links, amounts, stations = queues
    now_s, mbit, extra, station_mbps, total_mbps = fetch
    row = amounts[slot]
    row[QUEUED], row[JOINED_S], row[EXTRA_MBIT], row[THROUGH_S] = 1, now_s, mbit * extra, np.inf
    for side, anchor, mbps in ((STATION, station, station_mbps), (SHARED, stations, total_mbps)):
        row[side + TAKES_S] = row[side + LEFT_S] = mbit / mbps
        _append(links, slot, side, anchor)


@compiled_in_place
def has_arrived(queues: FetchQueues, station: int, slot: int, now_s: float) -> bool:
    """Whether the copy in this slot can serve. Times must not go back."""
    if queues.amounts[slot, QUEUED]:
        _move_on(queues, station, now_s)
    return not queues.amounts[slot, QUEUED]


@compiled_in_place
def cancel(queues: FetchQueues, station: int, slot: int, now_s: float) -> None:
    """Stop fetching the copy in this slot, if it has not arrived."""
    _, amounts, stations = queues
    if has_arrived(queues, station, slot, now_s):
        return
    amounts[station, CANCELLED_MBIT] += _unfetched_mbit(queues, station, slot, now_s)
    amounts[slot, QUEUED] = 0
    _leave(queues, slot, STATION, station, now_s)
    if amounts[slot, THROUGH_S] == np.inf:
        _leave(queues, slot, SHARED, stations, now_s)


@compiled_in_place
def _pause(queues: FetchQueues, station: int, now_s: float) -> None:
    links, amounts, stations = queues
    _move_on(queues, station, now_s)
    slot = links[station, STATION + 1]
    while slot != station:
        amounts[slot, STATION + LEFT_S] = _left_s(queues, slot, STATION, station, now_s)
        if amounts[slot, THROUGH_S] == np.inf:
            amounts[slot, SHARED + LEFT_S] = _left_s(queues, slot, SHARED, stations, now_s)
            _leave(queues, slot, SHARED, stations, now_s)
        slot = links[slot, STATION + 1]
    amounts[station, FREE_S] = np.inf


@compiled_in_place
def _resume(queues: FetchQueues, station: int, now_s: float) -> None:
    links, amounts, stations = queues
    amounts[station, FREE_S], slot = now_s, links[station, STATION + 1]
    while slot != station:
        amounts[slot, JOINED_S] = now_s
        if amounts[slot, THROUGH_S] == np.inf:
            _append(links, slot, SHARED, stations)
        slot = links[slot, STATION + 1]


@compiled_in_place
def _move_on(queues: FetchQueues, station: int, now_s: float) -> None:
    """Take what is through by now off the shared queue, and what has arrived off the station's."""
    links, amounts, stations = queues
    while links[stations, SHARED + 1] != stations:
        slot = links[stations, SHARED + 1]
        through_s = _start_s(amounts, stations, slot) + amounts[slot, SHARED + LEFT_S]
        if through_s > now_s:
            break
        amounts[stations, FREE_S] = amounts[slot, THROUGH_S] = through_s
        _dequeue(links, slot, SHARED)
    while links[station, STATION + 1] != station:
        slot = links[station, STATION + 1]
        row = amounts[slot]
        arrival_s = max(_start_s(amounts, station, slot) + row[STATION + LEFT_S], row[THROUGH_S])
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
    missing, row = 0.0, queues.amounts[slot]
    for side, anchor in ((STATION, station), (SHARED, queues.stations)):
        if row[side + TAKES_S] and (side == STATION or row[THROUGH_S] == np.inf):
            missing = max(missing, _left_s(queues, slot, side, anchor, now_s) / row[side + TAKES_S])
    return missing * row[EXTRA_MBIT]


@compiled_in_place
def _left_s(queues: FetchQueues, slot: int, side: int, anchor: int, now_s: float) -> float:
    """How much longer a copy needs one of its links."""
    links, amounts, _ = queues
    running_s = max(now_s - _start_s(amounts, anchor, slot), 0.0) if links[anchor, side + 1] == slot else 0.0
    return max(amounts[slot, side + LEFT_S] - running_s, 0.0)


@compiled_in_place
def _leave(queues: FetchQueues, slot: int, side: int, anchor: int, now_s: float) -> None:
    """Take a copy out of a queue before it is through."""
    if queues.links[anchor, side + 1] == slot:
        queues.amounts[anchor, FREE_S] = now_s
    _dequeue(queues.links, slot, side)


@compiled_in_place
def _start_s(amounts: Floats, anchor: int, first: int) -> float:
    return max(amounts[anchor, FREE_S], amounts[first, JOINED_S])


@compiled_in_place
def _append(links: Ints, slot: int, side: int, anchor: int) -> None:
    last = links[anchor, side]
    links[slot, side], links[slot, side + 1] = last, anchor
    links[last, side + 1] = links[anchor, side] = slot


@compiled_in_place
def _dequeue(links: Ints, slot: int, side: int) -> None:
    before, after = links[slot, side], links[slot, side + 1]
    links[before, side + 1], links[after, side] = after, before
