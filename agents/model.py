"""The Mesa model: it carries packets between agents over the channel, and wakes those with something to do."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from typing import Protocol

import mesa

from ..errors import InputError
from ..protocols.channel.link_faults import Channel
from ..protocols.channel.network import Network
from ..protocols.channel.outages import Outages
from ..protocols.discovery.listening import is_listening
from ..protocols.interface.kept_rounds import is_kept, place_of
from ..protocols.interface.machine import Address, Machine, Role
from ..protocols.interface.outcome import KeptRound, Outcome, Tally, Traffic
from ..protocols.interface.specs import AgentSpec, AgentSpecs
from ..protocols.transports.endpoints import Packet
from ..protocols.transports.membership import HeartbeatNode
from ..protocols.transports.node import Node
from ..protocols.transports.termination import DetectingNode
from ..world.placement import Placement
from .gc_tuning import rare_collections
from .members import MEMBERS, Member
from .quiescence import only_duplicates, only_heartbeats
from .unfinished import describe_unfinished


class Observer(Protocol):
    """Something that is told what happens in a negotiation, and changes nothing."""

    def sent(self, now: int, packet: Packet, arrivals: tuple[int, ...]) -> None: ...
    def changed(self, now: int, member: Member, event: str | None) -> None: ...
    def round_ended(self) -> None: ...


class Negotiation(mesa.Model):
    """A negotiation as a Mesa model, in which one step is one round.

    `running` turns false when the agents fall quiet, or at the round limit.
    """

    def __init__(self, specs: AgentSpecs, network: Network, round_limit: int) -> None:
        super().__init__(rng=network.conditions.seed)
        self.specs = specs
        self.network = network
        self.round_limit = round_limit
        self.channel = Channel(network)
        self.outages = Outages(network.outages, specs.by_address)
        self.observer: Observer | None = None
        self.heartbeats = network.heartbeat_round == 1  # whether they have begun
        self.members = {one: MEMBERS[one.role](self, one, self._boot(one), network.roster) for one in specs.by_address}
        getattr(mesa.Agent, "_ids", {}).pop(self, None)  # before Mesa 3.4.2 this keeps every model alive
        self.held = {address: frozenset[int]() for address in specs.by_address if address.role == specs.holders}
        self.round = self.discovery_rounds = self.settled_round = self.revocations = 0
        self.quiet = False
        self.knowing_since: dict[Address, int] = {}
        self.tallies: defaultdict[str, Tally] = defaultdict(Tally)
        self._mail: defaultdict[int, list[Packet]] = defaultdict(list)
        self._alarms = dict.fromkeys(self.members, 1)
        self._calendar: defaultdict[int, list[Address]] = defaultdict(list, {1: list(self.members)})
        self._history: list[KeptRound] = []
        self._kept_round = -1
        self._keep_round()

    def step(self) -> None:
        if not self.running:
            return
        self.round += 1
        mail = self._mail.pop(self.round, [])
        due = {one for one in self._calendar.pop(self.round, ()) if self._alarms.get(one) == self.round}
        if self.round == self.network.heartbeat_round and not self.heartbeats:
            due |= self._begin_heartbeats()
        due |= self._apply_outages(mail)
        inboxes: defaultdict[Address, list[Packet]] = defaultdict(list)
        for packet in mail:
            inboxes[packet.receiver].append(packet)
        for address in sorted(due.union(inboxes).difference(self.outages.kind_of)):
            member = self.members[address]
            member.inbox += inboxes.get(address, ())
            try:
                self._activate(member)
            except Exception as error:
                error.add_note(f"It happened in round {self.round:,}, at {self.network.roster.name(address)}.")
                raise
        self._decide_whether_running()
        if self._history and is_kept(self.round):
            self._keep_round()
        if self.observer:
            self.observer.round_ended()

    def finish(self, progress: Callable[[int], None] | None = None) -> Outcome:
        """Step to the end. `progress` is told each round's number."""
        with rare_collections():
            while self.running:
                self.step()
                if progress:
                    progress(self.round)
            return self.outcome()

    def outcome(self) -> Outcome:
        """How things stand now."""
        self._keep_round()
        blank = self.outages.blank
        machines = {address: one.node.machine for address, one in self.members.items() if address not in blank}
        beliefs = {pair for machine in machines.values() for pair in machine.beliefs()}
        discovering = any(is_listening(machine) for machine in machines.values())
        all_know = all(address in self.knowing_since for address in machines if address.role != Role.USER)
        stopped = self.round >= self.round_limit and not self.quiet
        return Outcome(
            held=Placement.from_lists(list(self.held.values())),
            believed=Placement.from_set(beliefs, len(self.held)),
            converged=self.quiet,
            rounds=self.round,
            discovery_rounds=self.round if discovering else self.discovery_rounds,
            settled_round=self.settled_round,
            traffic=Traffic(dict(self.tallies)),
            down=blank,
            last_outage_round=self.outages.last_round,
            detected_round=max(self.knowing_since.values(), default=None) if all_know else None,
            revocations=self.revocations,
            unfinished=describe_unfinished(self.members, self._mail.values(), self.network.roster) if stopped else "",
            history=tuple(self._history),
            unmatched=self.channel.named.unmatched(),
        )

    def remove_member(self, member: Member) -> None:
        """What `member.remove()` does."""
        raise InputError(f"{member!r} cannot be removed: only a model from cellcache.simulation takes new faults")

    def _change_network(self, network: Network, last_round: int | None, round_limit: int) -> None:
        """Go on in a network whose faults are the same up to this round. Its channel has counted no message yet."""
        self.network, self.channel, self.round_limit = network, Channel(network), round_limit
        self.specs = replace(self.specs, last_round=last_round)
        self.outages.plan_after(self.round, network.outages)
        if self.round:
            self._decide_whether_running()

    def _decide_whether_running(self) -> None:
        self.quiet = self._is_quiet()
        self.running = not self.quiet and self.round < self.round_limit

    def _keep_round(self) -> None:
        """Add this round to the history, if one is kept. A later round of the same place replaces it."""
        if not self.network.keeps_history:
            return
        changed, traffic = self.settled_round > self._kept_round, Traffic(self.tallies)
        held = Placement.from_lists(list(self.held.values())) if changed else self._history[-1].held
        self._history[place_of(self.round) :] = [KeptRound(held, self.outages.blank, traffic.messages(), traffic.lost)]
        self._kept_round = self.round

    def _is_quiet(self) -> bool:
        if self.specs.last_round:
            return self.round >= self.specs.last_round
        if self.outages.pending:
            return False
        if self.heartbeats:
            return self.round >= self.network.healed_round and only_heartbeats(self.members, self._mail.values())
        return only_duplicates(self.members) if self.network.repeats else not (self._mail or self._alarms)

    def _boot(self, address: Address, running: Node | None = None) -> Node | HeartbeatNode:
        network, spec = self.network, self.specs.by_address[address]
        detecting = network.settings.termination == "detected" and address.role != Role.USER
        make = partial(_node, address, spec, network.settings.transport, detecting, network.hop_rounds)
        if not self.heartbeats:
            return make(spec.peers)
        return HeartbeatNode(address, spec.peers, make, network.patience_rounds, self.specs.writes_to_anyone, running)

    def _begin_heartbeats(self) -> set[Address]:
        """Give every agent its failure detector, and return them all. None is down, for no crash comes earlier."""
        self.heartbeats = True
        for address, member in self.members.items():
            assert isinstance(member.node, Node)
            member.node = self._boot(address, member.node if self.round > 1 else None)
        return set(self.members)

    def _apply_outages(self, mail: list[Packet]) -> set[Address]:
        """Fail and bring back this round's agents, and return those that are back."""
        back = set()
        for address, kind in self.outages.returning(self.round):
            back.add(address)
            if kind == "restart":
                self.members[address].node = self._boot(address)
            self._note(self.members[address], "back")
        token_holders = [one.receiver for one in mail if one.kind == "token"] if self.outages.planned else []
        for address, kind in self.outages.failing(self.round, token_holders):
            self._alarms.pop(address, None)
            if kind != "pause":
                self.members[address].node = Node(address, Machine(), "plain", 1)
                self.knowing_since.pop(address, None)
            self._note(self.members[address], kind)
        return back

    def _activate(self, member: Member) -> None:
        address, node = member.address, member.node
        discovering = is_listening(node.machine)
        member.step(self.round)
        self._post(member.outbox)
        if discovering and not is_listening(node.machine):
            self.discovery_rounds = self.round
        self._note(member, None)
        if (wake_round := node.wake_round()) is None:
            self._alarms.pop(address, None)
        elif self._alarms.get(address) != wake_round:
            self._alarms[address] = wake_round
            self._calendar[wake_round].append(address)

    def _note(self, member: Member, event: str | None) -> None:
        address = member.address
        held = self.held.get(address)
        if held is not None and (holdings := frozenset(member.node.holdings())) != held:
            self.held[address], self.settled_round = holdings, self.round
        if member.node.knows_end:
            self.knowing_since.setdefault(address, self.round)
        elif self.knowing_since.pop(address, None):
            self.revocations += 1
        if self.observer:
            self.observer.changed(self.round, member, event)

    def _post(self, packets: list[Packet]) -> None:
        now = self.round
        for packet in packets:
            if packet.receiver not in self.members:
                sender, (role, number) = self.network.roster.name(packet.sender), packet.receiver
                raise InputError(f"{sender} wrote to a {role.name.lower()} that does not exist: number {number}")
            arrivals = self.channel.arrivals(packet, now)
            for arrival in arrivals:
                self._mail[arrival].append(packet)
            tally = self.tallies[packet.key.kind]
            if not arrivals:
                tally.lost += 1
            if packet.message is None:
                tally.acks += 1
            else:
                tally.sent += 1
                tally.retransmitted += packet.again
                tally.size_bytes += packet.size_bytes
            if self.observer:
                self.observer.sent(now, packet, arrivals)


def _node(
    address: Address, spec: AgentSpec, transport: str, detecting: bool, hop_rounds: int, peers: Collection[Address]
) -> Node:
    machine = spec.machine(peers)
    return (
        DetectingNode(address, machine, peers, hop_rounds)
        if detecting
        else Node(address, machine, transport, hop_rounds)
    )
