"""Discovery: how agents learn what they need to negotiate.

1. Every user sends a Report to each station it reaches.
2. A station that has heard all its users sends an Advert to each agent that must rank it, or a Summary to the
   scheduler.
3. Whoever has heard all it waits for goes on to negotiate. No signal ends the phase for everyone.

Without acknowledgements each is sent once, and an agent also goes on at a deadline, with what it has heard by then.
"""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ...arrays import Floats
from ...world.demand import UserDemand
from ..interface.machine import Actions, Address, BuiltIn, Machine, Message, Reasons, Send, Timer


@dataclass(frozen=True, eq=False)
class Report(BuiltIn):
    """What a user tells each station that it reaches: its link quality and its demand."""

    rate_mbps: float
    sinr: float
    reach: tuple[int, ...]  # all the stations that the user reaches
    wants: UserDemand
    friends: tuple[int, ...] = ()
    appeal: UserDemand | None = None
    lately: UserDemand | None = None  # the part of `wants` that comes from its latest requests
    round: int = 0  # where it may be sent more than once

    @property
    def subject(self) -> int:
        return self.round

    @property
    def numbers(self) -> int:
        entries = sum(len(part.files) for part in (self.wants, self.appeal, self.lately) if part)
        return 3 + len(self.reach) + len(self.friends) + 2 * entries


@dataclass(frozen=True, eq=False)
class Advert(BuiltIn):
    """What a station tells the agents that must rank it."""

    scores: Floats  # what the station is worth to each of the receiver's files


@dataclass(frozen=True, eq=False)
class Summary(BuiltIn):
    """What a station tells the scheduler: its capacity, and the rows that the policy decides by."""

    capacity: int
    rows: tuple[Floats, ...]

    @property
    def numbers(self) -> int:
        return 1 + sum(map(len, self.rows))


DISCOVERY_KINDS = Report.kind, Advert.kind, Summary.kind


class Reporter(Machine):
    """A user's machine: it sends its reports once, at the start."""

    def __init__(self, reports: Iterable[Send]) -> None:
        self.reports = tuple(reports)

    def start(self) -> list[Send]:
        return list(self.reports)


MakeSuccessor = Callable[[dict[int, Any]], tuple[list[Send], Machine]]


class Listener(Machine):
    """Waits for one message of a kind from each expected agent, then hands over to a successor machine.

    `make_successor` gets the messages by sender's number, in order of sender, so their order of arrival leaves no
    trace. Other mail waits for the new machine. Without `patience_rounds` it waits for ever. If it expects
    nobody, it hands over as it starts.
    """

    def __init__(
        self,
        expected: Collection[Address],
        kind: type[Message] | None,
        patience_rounds: int | None,
        make_successor: MakeSuccessor,
    ) -> None:
        self.expected = frozenset(expected)
        self.kind = kind
        self.patience_rounds = patience_rounds
        self.make_successor = make_successor
        self.heard: dict[int, Message] = {}
        self.early: list[tuple[Address, Message]] = []
        self.listening = True
        self.successor = Machine()

    def start(self) -> Actions:
        return [Timer(self.patience_rounds)] if self.expected else self._hand_over()

    def receive(self, sender: Address, message: Message) -> Actions:
        if not isinstance(message, self.kind or ()):
            if not self.listening:
                return self.successor.receive(sender, message)
            self.early.append((sender, message))
        elif self.listening and sender in self.expected:
            self.heard[sender.number] = message
            if len(self.heard) == len(self.expected):
                return self._hand_over()
        return []

    def wake(self, name: Hashable) -> Actions:
        return self._hand_over() if self.listening else self.successor.wake(name)

    def stands(self, send: Send) -> bool:
        return self.successor.stands(send)

    def answer_again(self, sender: Address, message: Message) -> list[Send]:
        return self.successor.answer_again(sender, message)

    def _hand_over(self) -> Actions:
        sends, self.successor = self.make_successor(dict(sorted(self.heard.items())))
        actions = [Timer(None), *sends, *self.successor.start()]
        for sender, message in self.early:
            actions += self.successor.receive(sender, message)
        self.listening, self.heard, self.early = False, {}, []
        return actions

    def holdings(self) -> Collection[int]:
        return self.successor.holdings()

    def beliefs(self) -> Collection[tuple[int, int]]:
        return self.successor.beliefs()

    def preferences(self) -> dict[int, tuple[int, ...]]:
        return self.successor.preferences()

    def offers(self) -> dict[int, Collection[int]]:
        return self.successor.offers()

    def describe(self) -> Mapping[str, Any]:
        if not self.listening:
            return self.successor.describe()
        awaited = sorted(one for one in self.expected if one.number not in self.heard)
        return {"in discovery, waiting for": tuple(awaited)} if awaited else {}

    def reasons(self) -> Reasons:
        return self.successor.reasons()


def is_listening(machine: Machine) -> bool:
    return isinstance(machine, Listener) and machine.listening
