"""The compiled twin of the plain and the reliable transport.

A packet's fate depends on nothing else that is sent. So one message can be followed to its end at once, through
all its retransmissions and acknowledgements, and a protocol's kernel deals only in first arrivals: the reliable
transport drops further copies, and the built-in machines ignore them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Ints, int64
from ..compiling import compiled_in_place
from ..protocols.channel.network import LinkFaults, Network, kind_code
from ..protocols.discovery.listening import Report
from ..protocols.interface.kept_rounds import place_of
from ..protocols.interface.machine import BUILT_IN, BYTES_PER_NUMBER, HEADER_BYTES, Address, BuiltIn, Role
from ..protocols.interface.outcome import KeptRound, Outcome, Tally, Traffic
from ..world.placement import Placement
from .channel import ACK, NEVER, copies, in_burst, is_cut, link_hash, passing_chance

REPORT = 0  # the first row of the tally; the others are a protocol's own
SENT, RETRANSMITTED, ACKS, LOST, BYTES, LAST_ROUND, BY_ROUND = range(7)
STATION, PROVIDER, FILE, SCHEDULER = (
    int(role) << 32 for role in (Role.STATION, Role.PROVIDER, Role.FILE, Role.SCHEDULER)
)


def rows_of(messages: Sequence[type[BuiltIn]]) -> list[int]:
    """The kinds of a plan's messages, as `carry` takes them."""
    return [int64(REPORT + 1 + place) for place in range(len(messages))]


class Wire(NamedTuple):
    """A negotiation's channel and transport, with the count of its traffic.

    `codes` and `tally` have a row for each kind. A last round beyond `limit` means that work was left undone.
    For a history, `tally` goes on from `BY_ROUND` with two columns for each kept round: the packets sent and those lost
    since the one before.
    """

    conditions: LinkFaults
    reliable: bool
    repeats: bool
    limit: int
    codes: Ints
    tally: Ints

    @classmethod
    def of(cls, network: Network, limit: int, messages: Sequence[type[BuiltIn]]) -> "Wire":
        codes = np.array([kind_code(one.kind) for one in (Report, *messages)], dtype=np.int64)
        places = place_of(limit) + 1 if network.keeps_history else 0
        return cls(
            network.conditions,
            network.reliable,
            network.repeats,
            limit,
            codes,
            np.zeros((len(codes), BY_ROUND + 2 * places), dtype=np.int64),
        )

    @property
    def places(self) -> int:
        """How many kept rounds the history has room for: 0 if none is kept."""
        return (self.tally.shape[1] - BY_ROUND) // 2

    @property
    def end(self) -> int:
        """The run's last round, as far as it has been followed."""
        return min(int(self.tally[:, LAST_ROUND].max(initial=1)), self.limit)

    def outcome(
        self,
        held: Placement,
        believed: Placement,
        ready: Ints,
        settled_round: int,
        held_by_round: Sequence[Placement] = (),
        down_by_round: Sequence[frozenset[Address]] = (),
    ) -> Outcome:
        """The negotiation's result. `ready` is the round in which each listener finished discovery.

        For a history, `held_by_round` has an entry for each of `rounds_until(end)`, and so may `down_by_round`.
        """
        rounds, converged = self.end, bool(self.tally[:, LAST_ROUND].max() <= self.limit)
        kind_of = {kind_code(kind): kind for kind in BUILT_IN}
        rows = zip(self.codes.tolist(), self.tally[:, :LAST_ROUND].tolist(), strict=True)
        traffic = Traffic({kind_of[code]: Tally(*row) for code, row in rows if row[SENT]})
        discovery_rounds = min(int(ready.max(initial=0)), rounds)
        history = self._history(held_by_round, down_by_round) if self.places else ()
        return Outcome(held, believed, converged, rounds, discovery_rounds, settled_round, traffic, history=history)

    def _history(self, held: Sequence[Placement], down: Sequence[frozenset[Address]]) -> tuple[KeptRound, ...]:
        so_far = self.tally[:, BY_ROUND:].sum(axis=0).reshape(-1, 2)[: len(held)].cumsum(axis=0)
        return tuple(map(KeptRound, held, down or [frozenset()] * len(held), *so_far.T.tolist()))


@compiled_in_place
def count_by_round(tally: Ints, kind: int, now: int, packets: int, lost: int) -> None:
    """Add packets of round `now` to the history. Call it only if `tally` has the columns."""
    column = BY_ROUND + 2 * place_of(now)
    tally[kind, column] += packets
    tally[kind, column + 1] += lost


@compiled_in_place
def carry(wire: Wire, sender: int, receiver: int, kind: int, subject: int, numbers: int, now: int) -> int:
    """Send a message in round `now`. Returns the round of its first arrival, or NEVER if none is within the limit."""
    size_bytes = HEADER_BYTES + BYTES_PER_NUMBER * numbers
    if wire.conditions.perfect and now + 2 <= wire.limit:
        count_flawless(wire.tally, wire.reliable, kind, int64(1), size_bytes, now)
        return now + 1
    given, tally, limit = wire.conditions, wire.tally, wire.limit
    out, back = link_hash(given.seed, sender, receiver), link_hash(given.seed, receiver, sender)
    passing = (passing_chance(given, sender, receiver, wire.codes[kind]), passing_chance(given, sender, receiver, ACK))
    burst = given.burst_loss, given.burst_start, given.burst_end
    jitter = given.duplicate, given.max_delay_rounds
    name, cuts = wire.codes[kind] << 1, len(given.cuts) > 0
    by_round, one = tally.shape[1] > BY_ROUND, int64(1)
    arrival, last, attempts, acknowledged = NEVER, now, 0, False
    while now <= limit and not acknowledged:
        attempts += 1
        first = second = NEVER
        if not (cuts and is_cut(given, sender, receiver, now)) and not in_burst(out, now, *burst):
            first, second = copies(out, now, name, subject, passing[0], *jitter)
        tally[kind, LOST] += first == NEVER
        if by_round:
            count_by_round(tally, kind, now, one, int64(first == NEVER))
        for copy in (first, NEVER if second == first else second):  # copies of one round share an ack
            if copy == NEVER:
                continue
            arrival, last = min(arrival, copy), max(last, copy)
            if wire.reliable and copy <= limit:
                ack = double = NEVER
                if not (cuts and is_cut(given, receiver, sender, copy)) and not in_burst(back, copy, *burst):
                    ack, double = copies(back, copy, name | 1, subject, passing[1], *jitter)
                tally[kind, ACKS] += 1
                tally[kind, LOST] += ack == NEVER
                if by_round:
                    count_by_round(tally, kind, copy, one, int64(ack == NEVER))
                if ack != NEVER:
                    acknowledged, last = True, max(last, ack if double == NEVER else max(ack, double))
        if not wire.reliable:
            break
        if not acknowledged:
            now += 2 * (1 + given.max_delay_rounds)
            last = max(last, now)
    tally[kind, SENT] += attempts
    tally[kind, RETRANSMITTED] += attempts - 1
    tally[kind, BYTES] += attempts * size_bytes
    if not wire.repeats:  # there, nobody waits for stray copies
        tally[kind, LAST_ROUND] = max(tally[kind, LAST_ROUND], last)
    return arrival if arrival <= limit else NEVER


@compiled_in_place
def count_flawless(tally: Ints, reliable: bool, kind: int, count: int, size_bytes: int, now: int) -> None:
    """Account for messages on a perfect channel, sent in round `now`."""
    if count:
        tally[kind, SENT] += count
        tally[kind, ACKS] += count * reliable
        tally[kind, BYTES] += count * size_bytes
        tally[kind, LAST_ROUND] = max(tally[kind, LAST_ROUND], now + 1 + reliable)
        if tally.shape[1] > BY_ROUND:
            count_by_round(tally, kind, now, count, int64(0))
            count_by_round(tally, kind, now + 1, count * reliable, int64(0))


def carry_all(wire: Wire, senders: Ints, receivers: Ints, kind: int, numbers: Ints, rounds: Ints) -> Ints:
    """`carry` for one message on each of many links. A message whose round is NEVER is not sent."""
    arrivals = np.full(len(senders), NEVER)
    _carry_all(wire, senders, receivers, kind, numbers, rounds, arrivals)
    return arrivals


@compiled_in_place
def _carry_all(
    wire: Wire, senders: Ints, receivers: Ints, kind: int, numbers: Ints, rounds: Ints, arrivals: Ints
) -> None:
    for at in range(len(senders)):
        if rounds[at] <= wire.limit:
            arrivals[at] = carry(wire, senders[at], receivers[at], kind, int64(0), numbers[at], rounds[at])
