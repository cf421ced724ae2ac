"""Surviving crashes, beside any protocol.

A crash voids "rejections are final": a dead provider frees places that were refused to others. So any change in
who is there starts the whole negotiation afresh, discovery included, in a higher epoch.

- Agents send their peers a Heartbeat every few rounds, and suspect a peer that has been silent too long. Any packet
  from it ends the suspicion, and doubles the patience, so that false suspicions die out.
- An agent that begins or ends a suspicion, or that has restarted, opens an epoch numbered by the current round. Every
  packet carries its epoch. A higher one is joined at once, and a lower one is ignored.
- In each epoch an agent runs a new machine among the peers that it does not suspect.
- Where agents may write to anyone, two that exchange a packet watch each other from then on, as peers do. So they come
  to share an epoch, and each finds out if the other fails.
- Heartbeats may begin in mid-run. What has run until then goes on as epoch 0, and everyone counts as just heard.

Two suspicions open no epoch, because a restart could not help: a user's of a station, and anyone's of the scheduler.
They only suspend retransmissions. Another agent may open one all the same, so a station that has nothing from the
present epoch keeps its last files unless the scheduler is there to give it new ones.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from ..interface.machine import SCHEDULER, Address, BuiltIn, Machine, Role
from .endpoints import MessageKey, Packet
from .node import Node

BEAT_ROUNDS = 4


@dataclass(frozen=True)
class Heartbeat(BuiltIn):
    pass


_BEAT = MessageKey(Heartbeat.kind, 0), Heartbeat()


class HeartbeatNode:
    """A node with a heartbeat failure detector. It starts its machine afresh in each epoch.

    Given a node that is `running` already, it goes on with that one until the first epoch opens.
    """

    def __init__(
        self,
        address: Address,
        peers: Collection[Address],
        make_node: Callable[[Collection[Address]], Node],
        patience_rounds: int,
        writes_to_anyone: bool = False,
        running: Node | None = None,
    ) -> None:
        self.address = address
        self.peers = sorted(peers)
        self.contacts = list(self.peers)  # who gets its heartbeats
        self.writes_to_anyone = writes_to_anyone
        self.make_node = make_node
        self.patience_rounds = patience_rounds
        self.last_heard = {peer: 0 for peer in self.peers if peer.role != Role.USER}  # users do not fail
        self.suspects: set[Address] = set()
        self.epoch = self.next_beat = self.scheduler_epoch = 0
        self.last_holdings: Collection[int] = ()
        self.has_started = running is not None
        self.node = running or make_node(self.peers)
        if running and writes_to_anyone:
            self._watch(0, running.transport.contacts())

    def step(self, now: int, inbox: list[Packet]) -> list[Packet]:
        if now > self.next_beat:  # it was down itself, so the silence proves nothing
            self.last_heard = dict.fromkeys(self.last_heard, now)
        absent = self._absent()
        if self.writes_to_anyone:
            self._watch(now, {packet.sender for packet in inbox})
        self._listen(now, {packet.sender for packet in inbox})
        if not self.has_started or self._absent() != absent:
            epoch, self.has_started = now, True
        else:
            epoch = max([self.epoch, *(packet.epoch for packet in inbox)])
        beating = epoch > self.epoch or now >= self.next_beat
        if epoch > self.epoch:
            absent, self.last_holdings = self._absent(), self.machine.holdings() or self.last_holdings
            self.epoch, self.node = epoch, self.make_node([peer for peer in self.peers if peer not in absent])
        if any(packet.sender == SCHEDULER and packet.epoch == epoch for packet in inbox):
            self.scheduler_epoch = epoch
        current = [packet for packet in inbox if packet.epoch == epoch and packet.key != _BEAT[0]]
        packets = [
            packet.in_epoch(epoch)
            for packet in self.node.step(now, current)
            if not (packet.again and self._suspended(packet.receiver))
        ]
        if self.writes_to_anyone:
            self._watch(now, {packet.receiver for packet in packets})
        if beating:
            self.next_beat = now + BEAT_ROUNDS
            if self.address.role != Role.USER:
                packets += [Packet(self.address, peer, *_BEAT, epoch=epoch) for peer in self.contacts]
        return packets

    def holdings(self) -> Collection[int]:
        leaderless = SCHEDULER in self.last_heard and (SCHEDULER in self.suspects or self.scheduler_epoch < self.epoch)
        return self.machine.holdings() or (self.last_holdings if leaderless else ())

    def wake_round(self) -> int:
        return min(self.next_beat, self.node.wake_round() or self.next_beat)

    def awaited(self) -> set[Address]:
        return {receiver for receiver in self.node.awaited() if not self._suspended(receiver)}

    @property
    def machine(self) -> Machine:
        return self.node.machine

    @property
    def knows_end(self) -> bool:
        return self.node.knows_end

    def _watch(self, now: int, others: set[Address]) -> None:
        new = sorted(one for one in others - self.last_heard.keys() - {self.address} if one.role != Role.USER)
        self.contacts += new
        self.last_heard |= dict.fromkeys(new, now)

    def _listen(self, now: int, senders: set[Address]) -> None:
        self.last_heard.update(dict.fromkeys(senders & self.last_heard.keys(), now))
        if self.suspects & senders:
            self.suspects -= senders
            self.patience_rounds *= 2
        if now >= self.next_beat:
            self.suspects |= {peer for peer, heard in self.last_heard.items() if now - heard > self.patience_rounds}

    def _absent(self) -> set[Address]:
        return set() if self.address.role == Role.USER else self.suspects - {SCHEDULER}

    def _suspended(self, receiver: Address) -> bool:
        return receiver in self.suspects or SCHEDULER in self.suspects
