"""How the agents themselves find out that a negotiation is over. It works beside any protocol.

An agent is idle when it has finished discovery, has no timer running, and all it has sent is acknowledged. Only a
message makes an idle agent act, so if all are idle at one moment, they stay so.

1. A spanning tree. Agents whose address is lower than all their peers' flood Explore. Everyone follows the lowest
   root it has heard of, and sends its parent Echo once all other peers have answered. Only the lowest root's flood
   can complete (echo with extinction).
2. Waves. The root sends Probe down the tree. Each agent sends Verdict up once its children have and it is idle:
   calm, if they all were calm and it has been idle ever since its last Verdict.
3. After a wholly calm wave, every agent was idle when the wave before ended. The root sends Done down the tree.

Users take no part: a station is not idle before it has heard them all.
"""

from collections.abc import Collection
from dataclasses import dataclass

from ..discovery.listening import is_listening
from ..interface.machine import Address, BuiltIn, Machine, Message, Role, Send
from .endpoints import Packet
from .node import Node


@dataclass(frozen=True)
class Explore(BuiltIn):
    root: int


@dataclass(frozen=True)
class Echo(BuiltIn):
    root: int


@dataclass(frozen=True)
class Probe(BuiltIn):
    pass


@dataclass(frozen=True)
class Verdict(BuiltIn):
    calm: bool

    @property
    def caption(self) -> str:
        return f"calm {self.calm}"


@dataclass(frozen=True)
class Done(BuiltIn):
    pass


DETECTION_KINDS = tuple(one.kind for one in (Explore, Echo, Probe, Verdict, Done))


class Detector(Machine):
    """The machine that detects termination, by the three steps above."""

    def __init__(self, address: Address, peers: Collection[Address]) -> None:
        self.peers = sorted(peer for peer in peers if peer.role != Role.USER)
        self.own = _election_rank(address)
        self.root: int | None = None
        self.parent: Address | None = None
        self.children: list[Address] = []
        self.unanswered: set[Address] = set()
        self.probed = False
        self.calm = False  # its subtree so far in this wave, and itself since its last verdict
        self.done = False

    def start(self) -> list[Send]:
        return self._follow(self.own, None) if all(self.own < _election_rank(peer) for peer in self.peers) else []

    def receive(self, sender: Address, message: Message) -> list[Send]:
        match message:
            case Explore(root) if self.root is None or root < self.root:
                return self._follow(root, sender)
            case Explore(root) | Echo(root) if root == self.root:
                self.children += [sender] * isinstance(message, Echo)
                self.unanswered.discard(sender)
                return self._echo()
            case Probe():
                return self._probe()
            case Verdict(calm):
                self.calm &= calm
                self.unanswered.discard(sender)
            case Done():
                return self._finish()
        return []

    def observe(self, acted: bool, idle: bool) -> list[Send]:
        """Take note of a step of the negotiation: whether the agent sent anything, and whether it is idle now.

        Returns the verdicts, or at the root the next wave or Done, that are then due.
        """
        self.calm &= idle and not acted
        sends = []
        while self.probed and idle and not self.unanswered:
            calm, self.calm, self.probed = self.calm, True, False
            if self.parent:
                sends.append(Send(self.parent, Verdict(calm)))
            else:
                sends += self._finish() if calm else self._probe()
        return sends

    def _follow(self, root: int, parent: Address | None) -> list[Send]:
        others = [peer for peer in self.peers if peer != parent]
        self.root, self.parent, self.children, self.unanswered = root, parent, [], set(others)
        return [Send(peer, Explore(root)) for peer in others] + self._echo()

    def _echo(self) -> list[Send]:
        if self.unanswered or self.root is None:
            return []
        return [Send(self.parent, Echo(self.root))] if self.parent else self._probe()

    def _probe(self) -> list[Send]:
        self.probed, self.unanswered = True, set(self.children)
        return [Send(child, Probe()) for child in self.children]

    def _finish(self) -> list[Send]:
        self.done = True
        return [Send(child, Done()) for child in self.children]


def _election_rank(address: Address) -> int:
    """An agent's rank in the election of the root.

    The scheduler's is lowest, so where there is one it is the only root.
    """
    return -address.role << 32 | address.number


class DetectingNode(Node):
    """A node with a detector beside its machine. Both use the reliable transport."""

    def __init__(self, address: Address, machine: Machine, peers: Collection[Address], hop_rounds: int) -> None:
        super().__init__(address, machine, "reliable", hop_rounds)
        self.detector = Detector(address, peers)
        self.detector_node = Node(address, self.detector, "reliable", hop_rounds)

    def step(self, now: int, inbox: list[Packet]) -> list[Packet]:
        packets = super().step(now, [one for one in inbox if one.key.kind not in DETECTION_KINDS])
        acted = any(packet.message is not None for packet in packets)
        idle = not (self.transport.kept or self.has_timers or is_listening(self.machine))
        packets += self.detector_node.step(now, [one for one in inbox if one.key.kind in DETECTION_KINDS])
        verdicts = self.detector_node.transport.send(self.detector.observe(acted, idle))
        return packets + self.detector_node.timed(now, verdicts)

    def wake_round(self) -> int | None:
        return min(filter(None, (super().wake_round(), self.detector_node.wake_round())), default=None)

    def awaited(self) -> set[Address]:
        return super().awaited() | self.detector_node.awaited()

    @property
    def knows_end(self) -> bool:
        return self.detector.done
