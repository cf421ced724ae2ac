"""The three transports between a machine and the channel.

plain     Send once. Whatever arrives goes to the machine, twice if it arrives twice.
repeat    No acknowledgements. Send a message again for as long as the machine says that it stands. If one arrives
          again, give again the answer that it had.
reliable  Keep each message and send it again until it is acknowledged. Acknowledge every copy that arrives, and
          hand the machine only the first. So if the channel lets a packet through eventually, the machine gets
          every message exactly once, in some order.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from ..interface.machine import (
    ACK,
    BUILT_IN,
    BYTES_PER_NUMBER,
    HEADER_BYTES,
    Actions,
    Address,
    BuiltIn,
    Machine,
    Message,
    Role,
    Send,
    Timer,
    is_index,
)


class MessageKey(NamedTuple):
    """The identity of a message on its link, for acknowledgements and for telling duplicates."""

    kind: str
    subject: int
    repeat: int = 0


_first_key = lru_cache(maxsize=4096, typed=True)(MessageKey)  # both ends remember every key, so links share them


@dataclass(slots=True)
class Packet:
    """A message or an acknowledgement, with its sender and receiver.

    It is never changed once made, and is not frozen only because that makes it several times as slow to make.
    """

    sender: Address
    receiver: Address
    key: MessageKey
    message: Message | None  # None acknowledges `key`
    again: bool = False
    epoch: int = 0
    acknowledged: Message | None = None  # only for an observer

    def in_epoch(self, epoch: int) -> "Packet":
        return Packet(self.sender, self.receiver, self.key, self.message, self.again, epoch, self.acknowledged)

    @property
    def kind(self) -> str:
        return ACK if self.message is None else self.key.kind

    @property
    def file(self) -> int:
        """The index of the file that it, or the message that it acknowledges, is about; or -1.

        A user's message is about its field `file`, or else about the file at one of its ends.
        """
        message, ends = self.message, (self.receiver, self.sender)
        if message is None:
            message, ends = self.acknowledged, (self.sender, self.receiver)
        if message is None or isinstance(message, BuiltIn):
            return _file_among(ends, self.key.subject) if BUILT_IN.get(self.key.kind, BuiltIn).about_a_file else -1
        named = getattr(message, "file", None)
        return int(named) if is_index(named) else _file_among(ends, -1)

    @property
    def size_bytes(self) -> int:
        return HEADER_BYTES + (0 if self.message is None else BYTES_PER_NUMBER * self.message.numbers)


def _file_among(ends: tuple[Address, Address], otherwise: int) -> int:
    return next((end.number for end in ends if end.role == Role.FILE), otherwise)


class Plain:
    """The transport that sends each message once, and the base of the other two.

    It also keeps the machine's timers, and is told the round in `now`.
    """

    def __init__(self, address: Address, machine: Machine) -> None:
        self.address = address
        self.machine = machine
        self.now = 0
        self.timers: dict[Hashable, int] = {}  # the round in which each runs out
        self.sent: defaultdict[Address, set[MessageKey]] = defaultdict(set)
        self.kept: dict[tuple[Address, MessageKey], Packet] = {}  # to be sent again
        self.seen: defaultdict[Address, set[MessageKey]] = defaultdict(set)

    def send(self, actions: Actions) -> list[Packet]:
        packets = []
        for action in actions:
            if isinstance(action, Timer):
                self.timers.pop(action.name, None)
                if action.rounds is not None:
                    self.timers[action.name] = self.now + action.rounds
                continue
            receiver, message = action
            key, taken = _first_key(message.kind, message.subject), self.sent[receiver]
            while key in taken:
                key = MessageKey(key.kind, key.subject, key.repeat + 1)
            taken.add(key)
            packets.append(Packet(self.address, receiver, key, message))
        return packets

    def receive(self, packet: Packet) -> list[Packet]:
        assert packet.message is not None
        return self.send(self.machine.receive(packet.sender, packet.message))

    def contacts(self) -> set[Address]:
        """Whom it has written to and, unless it sends only once, heard from."""
        return {*self.sent, *self.seen}

    def wake(self, name: Hashable) -> list[Packet]:
        del self.timers[name]
        return self.send(self.machine.wake(name))

    def retransmit(self, receiver: Address, key: MessageKey) -> list[Packet]:
        """Send a message again, if it is still kept when the time for its answer has passed."""
        packet = self.kept.get((receiver, key))
        return [Packet(self.address, receiver, key, packet.message, again=True)] if packet else []


class Repeating(Plain):
    """The transport that sends a message again for as long as the machine says that it stands."""

    def send(self, actions: Actions) -> list[Packet]:
        packets = super().send(actions)
        self.kept |= {(packet.receiver, packet.key): packet for packet in packets if self._stands(packet)}
        return packets

    def receive(self, packet: Packet) -> list[Packet]:
        seen = self.seen[packet.sender]
        if packet.key in seen:
            return self._answers(packet)
        seen.add(packet.key)
        return super().receive(packet)

    def retransmit(self, receiver: Address, key: MessageKey) -> list[Packet]:
        if (receiver, key) in self.kept and not self._stands(self.kept[receiver, key]):
            del self.kept[receiver, key]
        return super().retransmit(receiver, key)

    def standing(self) -> Iterator[Packet]:
        return filter(self._stands, self.kept.values())

    def ignores(self, packet: Packet) -> bool:
        """Whether the packet would be no news here, and get no answer."""
        return packet.key in self.seen.get(packet.sender, ()) and not self._answers(packet)

    def _stands(self, packet: Packet) -> bool:
        assert packet.message is not None
        return self.machine.stands(Send(packet.receiver, packet.message))

    def _answers(self, packet: Packet) -> list[Packet]:
        assert packet.message is not None
        sends = self.machine.answer_again(packet.sender, packet.message)
        return [Packet(self.address, to, MessageKey(one.kind, one.subject), one, again=True) for to, one in sends]


class Reliable(Plain):
    """The transport that retransmits until acknowledged, and drops duplicates."""

    def send(self, actions: Actions) -> list[Packet]:
        packets = super().send(actions)
        for packet in packets:
            self.kept[packet.receiver, packet.key] = packet
        return packets

    def receive(self, packet: Packet) -> list[Packet]:
        sender, key = packet.sender, packet.key
        if packet.message is None:
            self.kept.pop((sender, key), None)
            return []
        acknowledgement, seen = Packet(self.address, sender, key, None, False, 0, packet.message), self.seen[sender]
        if key in seen:
            return [acknowledgement]
        seen.add(key)
        actions = self.machine.receive(sender, packet.message)
        return [acknowledgement, *self.send(actions)] if actions else [acknowledgement]


TRANSPORTS: dict[str, type[Plain]] = {"plain": Plain, "repeat": Repeating, "reliable": Reliable}
