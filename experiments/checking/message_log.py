"""The messages of one run and their fates, and the named faults that would give the same fates."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...protocols.channel.link_faults import Channel
from ...protocols.channel.network import Network
from ...protocols.channel.settings import Delay, Double, Drop, NamedFault
from ...protocols.interface.machine import Address, Role
from ...protocols.transports.endpoints import Packet

Keys = dict[str, Any]  # of a named fault


class Sent(NamedTuple):
    round: int
    packet: Packet
    arrivals: tuple[int, ...]

    @property
    def is_struck(self) -> bool:
        return self.arrivals != (self.round + 1,)

    def faults(self, keys: Keys) -> Iterator[NamedFault]:
        """The named faults that give the message of these keys its fate."""
        if not self.arrivals:
            yield Drop(**keys)
        elif late := min(self.arrivals) - self.round - 1:
            yield Delay(**keys, rounds=late)
        if len(self.arrivals) > 1:
            yield Double(**keys, rounds=max(self.arrivals) - min(self.arrivals))


class MessageLog(Channel):
    """A channel that keeps what it has carried."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self.roster = network.roster
        self.sent: list[Sent] = []
        self.struck: Counter[str] = Counter()  # how many were lost, late and doubled
        self.last_fault_round = 0

    def arrivals(self, packet: Packet, now: int) -> tuple[int, ...]:
        arrivals = super().arrivals(packet, now)
        self.sent.append(sent := Sent(now, packet, arrivals))
        if sent.is_struck:
            self.struck["doubled" if len(arrivals) > 1 else "late" if arrivals else "lost"] += 1
            self.last_fault_round = max(self.last_fault_round, now, *arrivals)
        return arrivals

    def named_faults(self, by_round: bool) -> list[NamedFault]:
        """Faults that each strike one message, and together give every message its fate."""
        struck = self._with_keys(by_round, only_struck=True)
        return [fault for sent, keys in struck for fault in sent.faults(keys)]

    def keys(self) -> list[Keys]:
        """For each message, the keys that single it out by its round."""
        return [keys for _, keys in self._with_keys(by_round=True, only_struck=False)]

    def _with_keys(self, by_round: bool, only_struck: bool) -> Iterator[tuple[Sent, Keys]]:
        """Without its round, a message is named by its place on its link. That holds if other faults make it later."""
        totals, counts = Counter(group for sent in self.sent for group in self._groups(sent, by_round)), Counter()
        for sent in self.sent:
            counts.update(groups := self._groups(sent, by_round))
            if only_struck and not sent.is_struck:
                continue
            sender, receiver, kind, now, file = group = groups[-1]
            keys = {"sender": self.roster.name(sender), "receiver": self.roster.name(receiver), "kind": kind}
            if file >= 0 and Address(Role.FILE, file) not in (sender, receiver):
                keys["file"] = str(self.roster.ids[Role.FILE][file])
            is_alone = by_round and totals[group] == 1
            yield sent, keys | {"round": now, "nth": None if is_alone else counts[group]}

    def _groups(self, sent: Sent, by_round: bool) -> list[tuple[Address, Address, str, int | None, int]]:
        """The sets of messages that it belongs to: that of a fault which names no file, and that of its own file."""
        packet = sent.packet
        link = packet.sender, packet.receiver, packet.kind, sent.round if by_round else None
        is_known = 0 <= packet.file < len(self.roster.ids[Role.FILE])  # a user's field may hold any number
        return [(*link, file) for file in (-1, packet.file)[: 1 + is_known]]
