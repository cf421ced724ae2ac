"""The channel round by round, for a protocol whose messages cannot be followed one at a time. Each is sent once."""

from collections import defaultdict
from typing import Any

import numpy as np

from ..arrays import Ints
from ..compiling import compiled
from ..protocols.interface.machine import BYTES_PER_NUMBER, HEADER_BYTES
from .channel import NEVER, fate
from .wire import BYTES, LOST, SENT, Wire, count_by_round


class RoundChannel:
    """The messages of one kind that are under way.

    Each travels on a numbered route, and its subject is the round in which it is sent.
    """

    def __init__(self, wire: Wire, kind: int, senders: Ints, receivers: Ints) -> None:
        self.wire = wire
        self.kind = kind
        self.senders, self.receivers = senders.astype(np.int64), receivers.astype(np.int64)  # addresses, by route
        self._calendar: defaultdict[int, list[tuple[int, Ints, Any]]] = defaultdict(list)

    def send(self, now: int, routes: Ints, numbers: int, content: Any = None) -> None:
        """Send a message on each route. Together they carry `numbers`, and `content` comes with each arrival."""
        if not len(routes):
            return
        if self.wire.conditions.perfect:
            self._count(now, len(routes), numbers, 0)
            self._calendar[now + 1].append((now, routes, content))
            return
        arrivals = _arrivals(self.wire, self.kind, self.senders[routes], self.receivers[routes], now)
        self._count(now, len(routes), numbers, int(np.count_nonzero(arrivals[:, 0] == NEVER)))
        for arrival in [now + 1] if not self.wire.conditions.max_delay_rounds else np.unique(arrivals).tolist():
            if arrival != NEVER:
                self._calendar[arrival].append(
                    (now, routes[(arrivals[:, 0] == arrival) | (arrivals[:, 1] == arrival)], content)
                )

    def arriving(self, now: int, down: Ints) -> list[tuple[int, Ints, Any]]:
        """For each round of sending, the newest first: the routes that deliver to receivers not `down`, and the
        content.
        """
        mail = self._calendar.pop(now, [])[::-1]
        if len(down):
            mail = [(sent, routes[~np.isin(self.receivers[routes], down)], content) for sent, routes, content in mail]
        return mail

    def _count(self, now: int, messages: int, numbers: int, lost: int) -> None:
        tally = self.wire.tally[self.kind]
        tally[SENT] += messages
        tally[BYTES] += HEADER_BYTES * messages + BYTES_PER_NUMBER * numbers
        if lost:
            tally[LOST] += lost
        if self.wire.places:
            count_by_round(self.wire.tally, self.kind, now, messages, lost)


@compiled
def _arrivals(wire: Wire, kind: int, senders: Ints, receivers: Ints, now: int) -> Ints:
    arrivals = np.empty((len(senders), 2), np.int64)
    for at in range(len(senders)):
        arrivals[at, 0], arrivals[at, 1] = fate(wire.conditions, senders[at], receivers[at], wire.codes[kind], now, now)
    return arrivals
