"""The log of a negotiation, as an observer sees it: every packet, and every change in an agent's state."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Ints
from ..protocols.discovery.listening import is_listening
from ..protocols.interface.machine import Address, Reasons, Role
from ..protocols.transports.endpoints import Packet
from ..protocols.transports.membership import HeartbeatNode
from .members import Member

_EVENTS = {"crash": "crashes", "restart": "restarts", "pause": "pauses", "back": "returns"}

Pair = tuple[int, int]  # holder and held


class Change(NamedTuple):
    """A change in an agent's state. With `pairs`, it stands for one change for each of them."""

    round: int
    agent: Address
    change: str
    pairs: Collection[Pair] = ()
    peer: Address | None = None


class Entry(NamedTuple):
    """A new value under one key of what a machine describes, or of its reasons. None withdraws the key."""

    round: int
    agent: Address
    key: Any
    value: Any


@dataclass(slots=True)
class _State:
    """An agent as it was last seen."""

    holdings: frozenset[int] = frozenset()
    beliefs: frozenset[Pair] = frozenset()
    suspects: frozenset[Address] = frozenset()
    epoch: int = 1
    listening: bool = False
    knows_end: bool = False
    ranked: bool = False
    described: Mapping[str, Any] = field(default_factory=dict)
    reasons: Reasons = field(default_factory=dict)


class Journal:
    """Tracks what agents hold and believe during a negotiation. With `keep`, it also logs every packet and change."""

    def __init__(self, holders: Role, keep: bool, round_ended: Callable[[], None]) -> None:
        self.holders = holders
        self.keep = keep
        self.round_ended = round_ended
        self.packets: list[Packet] = []
        self.sent_rounds: list[int] = []  # by packet
        self.arrivals: list[tuple[int, ...]] = []  # by packet
        self.changes: list[Change] = []
        self.preferences: list[tuple[int, Address, dict[int, tuple[int, ...]]]] = []
        self.states: list[Entry] = []
        self.reasons: list[Entry] = []
        self.blocking: list[tuple[Ints, Ints, Ints, Flags]] = []  # columns: round, holder, held, and whether it blocks
        self._blocks: Flags | bool = False
        self.held: set[Pair] = set()
        self.believers: dict[Pair, int] = {}  # how many, of each pair that has any
        self.last_change: dict[str, int] = dict.fromkeys(("holding", "belief", "outage"), 0)
        self._states: defaultdict[Address, _State] = defaultdict(_State)

    def blocked(self, now: int, blocks: Flags) -> None:
        """Log which pairs began or ceased to block in this round.

        `blocks` is holders × held, from the stability checker.
        """
        if self.keep:
            holder, held = np.nonzero(blocks ^ self._blocks)
            self.blocking.append((np.full(len(held), now), holder, held, blocks[holder, held]))
            self._blocks = blocks

    def sent(self, now: int, packet: Packet, arrivals: tuple[int, ...]) -> None:
        if self.keep:
            self.packets.append(packet)
            self.sent_rounds.append(now)
            self.arrivals.append(arrivals)

    def changed(self, now: int, member: Member, event: str | None) -> None:
        """Log how an agent's state differs from when it was last seen.

        `event` is its failure or return, if any. What that resets is not logged as "trusts", "discovers" or "revokes".
        """
        agent, node = member.address, member.node
        state, machine = self._states[agent], node.machine
        if event:
            self.last_change["outage"] = now
            self._log(Change(now, agent, _EVENTS[event]))
            state.ranked &= event != "restart"
        if isinstance(node, HeartbeatNode) and state.epoch < node.epoch:
            state.epoch, state.ranked = node.epoch, False
            self._log(Change(now, agent, "starts afresh"))
        if agent.role == self.holders and (holdings := frozenset(node.holdings())) != state.holdings:
            self._holds(now, agent, state.holdings, holdings)
            state.holdings = holdings
        if (beliefs := frozenset(machine.beliefs())) != state.beliefs:
            self._believes(now, agent, state.beliefs, beliefs)
            state.beliefs = beliefs
        if (suspects := frozenset(node.suspects if isinstance(node, HeartbeatNode) else ())) != state.suspects:
            for peer in () if event else sorted(state.suspects - suspects):
                self._log(Change(now, agent, "trusts", peer=peer))
            for peer in sorted(suspects - state.suspects):
                self._log(Change(now, agent, "suspects", peer=peer))
            state.suspects = suspects
        if is_listening(machine) != state.listening:
            state.listening = not state.listening
            if state.listening or not event:
                self._log(Change(now, agent, "listens" if state.listening else "discovers"))
        if node.knows_end != state.knows_end:
            state.knows_end = not state.knows_end
            if state.knows_end or not event:
                self._log(Change(now, agent, "declares" if state.knows_end else "revokes"))
        if self.keep and not state.ranked and (preferences := machine.preferences()):
            state.ranked = True
            self.preferences.append((now, agent, preferences))
        if self.keep and (described := machine.describe()) != state.described:
            self.states += _entries(now, agent, state.described, described)
            state.described = described
        if self.keep and (reasons := machine.reasons()) != state.reasons:
            self.reasons += _entries(now, agent, state.reasons, reasons)
            state.reasons = reasons

    def _holds(self, now: int, agent: Address, before: frozenset[int], after: frozenset[int]) -> None:
        self.last_change["holding"] = now
        if dropped := [(agent.number, one) for one in sorted(before - after)]:
            self.held.difference_update(dropped)
            self._log(Change(now, agent, "drops", dropped))
        if taken := [(agent.number, one) for one in sorted(after - before)]:
            self.held.update(taken)
            self._log(Change(now, agent, "takes", taken))

    def _believes(self, now: int, agent: Address, before: frozenset[Pair], after: frozenset[Pair]) -> None:
        self.last_change["belief"] = now
        if ended := sorted(before - after):
            self._log(Change(now, agent, "disbelieves", ended))
        if begun := sorted(after - before):
            self._log(Change(now, agent, "believes", begun))
        for pair in begun:
            self.believers[pair] = self.believers.get(pair, 0) + 1
        for pair in ended:
            if others := self.believers.pop(pair) - 1:
                self.believers[pair] = others

    def _log(self, change: Change) -> None:
        if self.keep:
            self.changes.append(change)


def _entries(now: int, agent: Address, before: Mapping[Any, Any], after: Mapping[Any, Any]) -> list[Entry]:
    return [Entry(now, agent, key, after.get(key)) for key in {**before, **after} if before.get(key) != after.get(key)]
