"""What an engine reports of a negotiation."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ...arrays import Flags
from ...world.placement import Placement
from .machine import ACK, HEADER_BYTES, Address, Role


@dataclass
class Tally:
    """The traffic caused by one kind of message. `sent` and `size_bytes` include retransmissions, but no acks."""

    sent: int = 0
    retransmitted: int = 0
    acks: int = 0
    lost: int = 0
    size_bytes: int = 0


@dataclass(frozen=True)
class Traffic:
    by_kind: dict[str, Tally] = field(default_factory=dict)

    def messages(self, kinds: tuple[str, ...] | None = None) -> int:
        """Everything sent for these kinds, or for all, acknowledgements included."""
        return sum(one.sent + one.acks for kind, one in self.by_kind.items() if kinds is None or kind in kinds)

    @property
    def retransmissions(self) -> int:
        return sum(one.retransmitted for one in self.by_kind.values())

    @property
    def lost(self) -> int:
        return sum(one.lost for one in self.by_kind.values())

    def messages_by_kind(self) -> dict[str, int]:
        return self._with_acks({kind: one.sent for kind, one in self.by_kind.items()}, 1)

    def bytes_by_kind(self) -> dict[str, int]:
        return self._with_acks({kind: one.size_bytes for kind, one in self.by_kind.items()}, HEADER_BYTES)

    def _with_acks(self, amounts: dict[str, int], per_ack: int) -> dict[str, int]:
        amounts[ACK] = per_ack * sum(one.acks for one in self.by_kind.values())
        return {kind: amounts[kind] for kind in sorted(amounts) if amounts[kind]}


class KeptRound(NamedTuple):
    """How a negotiation stood after a round. While nothing changes, `held` stays the same object."""

    held: Placement
    down: frozenset[Address]
    messages: int  # so far
    lost_messages: int


@dataclass(frozen=True)
class Outcome:
    """The result of a negotiation, and what it cost.

    `held` is what the holders hold, and `believed` what other agents take them to hold.
    """

    held: Placement
    believed: Placement
    converged: bool = True
    rounds: int = 0
    discovery_rounds: int = 0  # the round in which the last agent finished discovery
    settled_round: int = 0  # the round in which `held` last changed
    traffic: Traffic = field(default_factory=Traffic)
    down: frozenset[Address] = frozenset()  # the agents that have crashed
    last_outage_round: int = 0  # the round in which an agent last failed or came back
    detected_round: int | None = None  # the round in which the last agent knew that it was over
    revocations: int = 0  # how often an agent that knew had to think again
    unfinished: str = ""  # who was still sending what to whom at the limit of rounds. Only the agents engine says
    history: tuple[KeptRound, ...] = ()  # for each of `rounds_until(rounds)`, if the network `keeps_history`
    unmatched: tuple[str, ...] = ()  # a warning for each named fault that struck no message

    def alive(self, role: Role, count: int) -> Flags:
        """Whether each of the `count` agents of a role is alive at the end."""
        alive = np.ones(count, dtype=bool)
        alive[[address.number for address in self.down if address.role == role]] = False
        return alive
