"""The compiled twin of the repeat transport.

A standing message is sent until the run ends, and that is not known until everything has been heard. So a kernel
first only asks when each message is heard, and counts the traffic afterwards.
"""

import numpy as np

from ..arrays import Ints, int64
from ..compiling import compiled, compiled_in_place
from ..protocols.interface.machine import BYTES_PER_NUMBER, HEADER_BYTES
from .channel import NEVER, fate
from .wire import BY_ROUND, BYTES, LAST_ROUND, LOST, RETRANSMITTED, SENT, Wire, count_by_round

MessageFields = tuple[int, int, int, int, int]  # sender, receiver, kind, subject, numbers


@compiled_in_place
def first_heard(wire: Wire, message: MessageFields, now: int) -> int:
    """When a message that is sent from round `now` on first arrives, or NEVER if that is not within the limit."""
    arrival = NEVER
    while arrival == NEVER and now <= wire.limit:
        arrival, now = _send(wire, message, now, False, False)[0], now + _round_trip(wire)
    return _note_arrival(wire, message[2], arrival)


@compiled_in_place
def answer_heard(wire: Wire, message: MessageFields, first: int, answer: MessageFields, answered: int) -> int:
    """When the answer, first given in round `answered`, arrives, to a message that is sent from round `first` on."""
    return _note_arrival(
        wire, answer[2], repeat_until_answered(wire, message, first, answer, answered, wire.limit, False)
    )


@compiled_in_place
def repeat_until_answered(
    wire: Wire, message: MessageFields, first: int, answer: MessageFields, answered: int, end: int, counts: bool
) -> int:
    """Send a message from round `first` until its answer arrives, or round `end`. Returns when the answer does.

    It is answered in round `answered`, if ever, and again whenever a copy comes later.
    """
    heard = _send(wire, answer, answered, False, counts)[0] if answered <= end else NEVER
    now = first
    while now <= end and now < heard:
        one, double = _send(wire, message, now, now > first, counts)
        for copy in (one, NEVER if double == one else double):
            if answered < copy <= end:
                heard = min(heard, _send(wire, answer, copy, True, counts)[0])
        now += _round_trip(wire)
    return heard


@compiled
def repeat_all(wire: Wire, sender: int, receivers: Ints, kind: int, numbers: Ints, now: int) -> Ints:
    """Send each receiver one message that stands until the run ends. Returns when each is heard."""
    arrivals, end = np.empty(len(receivers), np.int64), now
    for at in range(len(receivers)):
        arrivals[at] = first_heard(wire, (sender, receivers[at], kind, int64(0), numbers[at]), now)
    for row in wire.tally:
        end = max(end, row[LAST_ROUND])
    for at in range(len(receivers)):
        message = sender, receivers[at], kind, int64(0), numbers[at]
        repeat_until_answered(wire, message, now, message, NEVER, min(end, wire.limit), True)
    return arrivals


@compiled_in_place
def _send(wire: Wire, message: MessageFields, now: int, again: bool, counts: bool) -> tuple[int, int]:
    """Send one packet. Returns the rounds in which it and its double arrive, the earlier first."""
    sender, receiver, kind, subject, numbers = message
    one, double = fate(wire.conditions, sender, receiver, wire.codes[kind], subject, now)
    if counts:
        wire.tally[kind, SENT] += 1
        wire.tally[kind, RETRANSMITTED] += again
        wire.tally[kind, LOST] += one == NEVER
        wire.tally[kind, BYTES] += HEADER_BYTES + BYTES_PER_NUMBER * numbers
        if wire.tally.shape[1] > BY_ROUND:
            count_by_round(wire.tally, kind, now, int64(1), int64(one == NEVER))
    return min(one, double), max(one, double)


@compiled_in_place
def _round_trip(wire: Wire) -> int:
    """The longest round trip: one round of Table I."""
    return 2 * (1 + wire.conditions.max_delay_rounds)


@compiled_in_place
def _note_arrival(wire: Wire, kind: int, arrival: int) -> int:
    """Make the run last until this arrival. Returns it, or NEVER if it is beyond the limit."""
    wire.tally[kind, LAST_ROUND] = max(wire.tally[kind, LAST_ROUND], arrival)
    return arrival if arrival <= wire.limit else NEVER
