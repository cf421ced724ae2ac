"""A machine, its transport and their timers: everything that an agent does in one round."""

from collections import deque
from collections.abc import Collection

from ..interface.machine import Address, ClockedMachine, Machine
from .endpoints import TRANSPORTS, MessageKey, Packet


class Node:
    """Runs one agent's machine on a transport, a round at a time.

    `hop_rounds` is the longest that a packet takes. The node is told the round; it reads no clock.
    """

    def __init__(self, address: Address, machine: Machine, transport: str, hop_rounds: int) -> None:
        self.machine = machine
        self.transport = TRANSPORTS[transport](address, machine)
        self.sends_once = transport == "plain"
        self.hop_rounds = hop_rounds
        self.resends: deque[tuple[int, tuple[Address, MessageKey]]] = deque()

    def step(self, now: int, inbox: list[Packet]) -> list[Packet]:
        """Start if this is the first round, read the inbox, then act on the timers that are due."""
        transport = self.transport
        started, transport.now = transport.now, now
        if isinstance(self.machine, ClockedMachine):
            self.machine.now = now
            transport.sent.clear()  # no name can come again
        packets = [] if started else transport.send(self.machine.start())
        for packet in inbox:
            packets += transport.receive(packet)
        while transport.timers and min(transport.timers.values()) <= now:
            packets += transport.wake(min(transport.timers, key=transport.timers.__getitem__))
        if self.sends_once:
            return packets
        while self.resends and self.resends[0][0] <= now:
            _, name = self.resends.popleft()
            if name in transport.kept:
                packets += transport.retransmit(*name)
        return self.timed(now, _distinct(packets) if len(packets) > 1 else packets)

    def timed(self, now: int, packets: list[Packet]) -> list[Packet]:
        """Schedule each message's retransmission for the longest round trip from now, and return the packets."""
        for out in packets:
            if out.message is not None:
                self.resends.append((now + 2 * self.hop_rounds, (out.receiver, out.key)))
        return packets

    def awaited(self) -> set[Address]:
        """Whose acknowledgements are outstanding."""
        return {receiver for receiver, _ in self.transport.kept}

    def holdings(self) -> Collection[int]:
        return self.machine.holdings()

    @property
    def has_timers(self) -> bool:
        return bool(self.transport.timers)

    @property
    def knows_end(self) -> bool:
        return False

    def wake_round(self) -> int | None:
        """The next round in which it has something to do even without mail."""
        while self.resends and self.resends[0][1] not in self.transport.kept:
            self.resends.popleft()
        resend = self.resends[0][0] if self.resends else None
        if not self.transport.timers:
            return resend
        timer = min(self.transport.timers.values())
        return timer if resend is None else min(timer, resend)


def _distinct(packets: list[Packet]) -> list[Packet]:
    """The packets without duplicates, so that copies that arrive in one round share an answer."""
    distinct: dict[tuple[Address, MessageKey, bool], Packet] = {}
    for out in packets:
        distinct.setdefault((out.receiver, out.key, out.message is None), out)
    return list(distinct.values())
