"""The Mesa model: it carries packets between agents over the channel, and wakes those with something to do."""

from collections import defaultdict

import mesa
import numpy as np

from ..protocols.channel import Channel
from ..protocols.machine import Address
from ..protocols.network import Network
from ..protocols.node import Node
from ..protocols.outcome import Outcome, Tally, Traffic
from ..protocols.transport import Packet
from ..world.placement import Placement
from .casting import Cast
from .members import MEMBERS, Member


class Negotiation(mesa.Model):
    """One step is one round. `running` turns false when the agents fall quiet, or at the round limit."""

    def __init__(self, cast: Cast, network: Network, round_limit: int) -> None:
        super().__init__(rng=network.conditions.seed)
        self.network = network
        self.round_limit = round_limit
        self.channel = Channel(network.conditions)
        self.members: dict[Address, Member] = {}
        for address, part in cast.parts.items():
            node = Node(address, part.machine(part.peers), network.reliable, network.hop_rounds)
            self.members[address] = MEMBERS[address.role](self, address, node)
        getattr(mesa.Agent, "_ids", {}).pop(self, None)  # before Mesa 3.4.2 this keeps every model alive
        self.held = {address: frozenset[int]() for address in cast.parts if address.role == cast.holders}
        self.round = self.discovery_rounds = self.settled_round = 0
        self.tallies: defaultdict[str, Tally] = defaultdict(Tally)
        self._mail: defaultdict[int, list[Packet]] = defaultdict(list)
        self._alarms = dict.fromkeys(self.members, 1)
        self._calendar: defaultdict[int, list[Address]] = defaultdict(list, {1: list(self.members)})

    def step(self) -> None:
        self.round += 1
        due = {one for one in self._calendar.pop(self.round, ()) if self._alarms.get(one) == self.round}
        for packet in self._mail.pop(self.round, ()):
            self.members[packet.receiver].inbox.append(packet)
            due.add(packet.receiver)
        for address in sorted(due):
            self._activate(self.members[address])
        self.running = not self.quiet and self.round < self.round_limit

    @property
    def quiet(self) -> bool:
        return not self._mail and not self._alarms

    def _activate(self, member: Member) -> None:
        address, discovering = member.address, member.node.machine.patience_hops() is not None
        member.step(self.round)
        for packet in member.outbox:
            self._post(packet)
        if discovering and member.node.machine.patience_hops() is None:
            self.discovery_rounds = self.round
        if address in self.held and (holdings := frozenset(member.holdings)) != self.held[address]:
            self.held[address], self.settled_round = holdings, self.round
        if (wake_round := member.node.wake_round()) is None:
            self._alarms.pop(address, None)
        elif self._alarms.get(address) != wake_round:
            self._alarms[address] = wake_round
            self._calendar[wake_round].append(address)

    def _post(self, packet: Packet) -> None:
        arrivals = self.channel.arrivals(packet, self.round)
        for arrival in arrivals:
            self._mail[arrival].append(packet)
        tally = self.tallies[packet.key.kind]
        tally.lost += not arrivals
        if packet.message is None:
            tally.acks += 1
        else:
            tally.sent += 1
            tally.retransmitted += packet.again
            tally.size_bytes += packet.size_bytes

    def outcome(self) -> Outcome:
        """How things stand now."""
        machines = [member.node.machine for member in self.members.values()]
        beliefs = np.array(list({pair for machine in machines for pair in machine.beliefs()}), dtype=np.int64)
        discovering = any(machine.patience_hops() is not None for machine in machines)
        return Outcome(
            held=Placement.from_lists(list(self.held.values())),
            believed=Placement.from_pairs(*beliefs.reshape(-1, 2).T, station_count=len(self.held)),
            converged=self.quiet,
            rounds=self.round,
            discovery_rounds=self.round if discovering else self.discovery_rounds,
            settled_round=self.settled_round,
            traffic=Traffic(dict(self.tallies)),
        )

    def finish(self) -> Outcome:
        """Step to the end."""
        while self.running:
            self.step()
        return self.outcome()
