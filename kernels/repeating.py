"""The compiled twin of the repeat transport.

What stands is said until the run ends, and that is not known until everything has been heard. So a kernel first only
asks when each message is heard, and counts the traffic afterwards.
"""

import numpy as np

from ..arrays import Ints, int64
from ..compiling import compiled, compiled_in_place
from ..protocols.transports.endpoints import BYTES_PER_NUMBER, HEADER_BYTES
from .channel import NEVER, fate
from .wire import BYTES, LAST_ROUND, LOST, RETRANSMITTED, SENT, Wire

Said = tuple[int, int, int, int, int]  # sender, receiver, kind, subject, numbers


@compiled_in_place
def first_heard(wire: Wire, said: Said, now: int) -> int:
    """When a message that is said from round `now` on first arrives, or NEVER if that is not within the limit."""
    arrival = NEVER
    while arrival == NEVER and now <= wire.limit:
        arrival, now = _say(wire, said, now, False, False)[0], now + _pause(wire)
    return _news(wire, said[2], arrival)


@compiled_in_place
def answer_heard(wire: Wire, said: Said, first: int, answer: Said, answered: int) -> int:
    """When the answer, first given in round `answered`, arrives, to a message that is said from round `first` on."""
    return _news(wire, answer[2], converse(wire, said, first, answer, answered, wire.limit, False))


@compiled_in_place
def converse(wire: Wire, said: Said, first: int, answer: Said, answered: int, end: int, counts: bool) -> int:
    """Say a message from round `first` until its answer arrives, or round `end`. Returns when the answer does.

    It is answered in round `answered`, if ever, and again whenever a copy comes later.
    """
    heard = _say(wire, answer, answered, False, counts)[0] if answered <= end else NEVER
    now = first
    while now <= end and now < heard:
        one, double = _say(wire, said, now, now > first, counts)
        for copy in (one, NEVER if double == one else double):
            if answered < copy <= end:
                heard = min(heard, _say(wire, answer, copy, True, counts)[0])
        now += _pause(wire)
    return heard


@compiled
def repeat_all(wire: Wire, sender: int, receivers: Ints, kind: int, numbers: Ints, now: int) -> Ints:
    """One message for each receiver that stands for good, as the last thing in a run. Returns when each is heard."""
    arrivals, end = np.empty(len(receivers), np.int64), now
    for at in range(len(receivers)):
        arrivals[at] = first_heard(wire, (sender, receivers[at], kind, int64(0), numbers[at]), now)
    for row in wire.tally:
        end = max(end, row[LAST_ROUND])
    for at in range(len(receivers)):
        said = sender, receivers[at], kind, int64(0), numbers[at]
        converse(wire, said, now, said, NEVER, min(end, wire.limit), True)
    return arrivals


@compiled_in_place
def _say(wire: Wire, said: Said, now: int, again: bool, counts: bool) -> tuple[int, int]:
    """The rounds in which the packet and its double arrive, the earlier first."""
    sender, receiver, kind, subject, numbers = said
    one, double = fate(wire.conditions, sender, receiver, wire.codes[kind], subject, now)
    if counts:
        wire.tally[kind, SENT] += 1
        wire.tally[kind, RETRANSMITTED] += again
        wire.tally[kind, LOST] += one == NEVER
        wire.tally[kind, BYTES] += HEADER_BYTES + BYTES_PER_NUMBER * numbers
    return min(one, double), max(one, double)


@compiled_in_place
def _pause(wire: Wire) -> int:
    """The longest round trip: one round of Table I."""
    return 2 * (1 + wire.conditions.max_delay_rounds)


@compiled_in_place
def _news(wire: Wire, kind: int, arrival: int) -> int:
    """The run lasts until this has been heard."""
    wire.tally[kind, LAST_ROUND] = max(wire.tally[kind, LAST_ROUND], arrival)
    return arrival if arrival <= wire.limit else NEVER
