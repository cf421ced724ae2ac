"""What every protocol is made of: addresses, messages, and a machine that answers them."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import ClassVar, NamedTuple


class Role(IntEnum):
    USER = 0
    STATION = 1
    PROVIDER = 2
    FILE = 3
    SCHEDULER = 4
    PROPOSER = 5  # the two sides of a bare market
    RECEIVER = 6


class Address(NamedTuple):
    """An agent: its role, and its index among the agents of that role."""

    role: Role
    number: int


SCHEDULER = Address(Role.SCHEDULER, 0)

ACK = "ack"


@dataclass(frozen=True)
class Message:
    """The base of all messages. A subclass's `kind` is its name in lower case, after `own_` if that is taken."""

    kind: ClassVar[str]
    kinds: ClassVar[set[str]] = {ACK}

    def __init_subclass__(cls) -> None:
        if cls.__module__ == __name__:
            return
        named = vars(cls).get("kind") if issubclass(cls, BuiltIn) else None
        cls.kind = named or cls.__name__.lower()
        if issubclass(cls, BuiltIn):
            BUILT_IN[cls.kind] = cls
        elif cls.kind in (ACK, *BUILT_IN):
            cls.kind = f"own_{cls.kind}"
        Message.kinds.add(cls.kind)

    @property
    def subject(self) -> int:
        """Tells this message from others of its kind on the same link, whatever order they are sent in."""
        return 0

    @property
    def numbers(self) -> int:
        """How many numbers it carries, for the count of bytes."""
        return sum(len(value) if isinstance(value, Collection) else 1 for value in vars(self).values())


@dataclass(frozen=True)
class BuiltIn(Message):
    """A message of one of our own protocols, which tells a recording how to show it.

    A new one states a `kind` with an underscore, so that it takes no name away from users' messages.
    """

    about_a_file: ClassVar[bool] = False  # the file at one of its ends, or else its subject

    @property
    def caption(self) -> str:
        return ""


BUILT_IN: dict[str, type[BuiltIn]] = {}  # by kind


class Send(NamedTuple):
    """A message, and the agent that it is for."""

    to: Address
    message: Message


def to_station(number: int, message: Message) -> Send:
    """A message for the station with this index."""
    return Send(Address(Role.STATION, number), message)


class Timer(NamedTuple):
    """Returned among the sends, it has the machine's `wake(name)` called that many rounds later.

    It replaces a running timer of the same name. With None for `rounds`, it only stops that one.
    """

    rounds: int | None
    name: Hashable = None


Actions = Sequence[Send | Timer]


class Machine:
    """One agent's part in a protocol. It sees its own state and one event at a time, and returns what to send.

    Messages may come in any order. On the plain transport they may also come twice, or never.
    """

    def start(self) -> Actions:
        return []

    def receive(self, sender: Address, message: Message) -> Actions:
        return []

    def wake(self, name: Hashable) -> Actions:
        """A timer has run out. In a round, timers come after the mail."""
        return []

    def holdings(self) -> Collection[int]:
        """What it holds: a station's files, a receiver's proposers."""
        return ()

    def beliefs(self) -> Collection[tuple[int, int]]:
        """The (holder, held) pairs that it takes to be true of others."""
        return ()

    def preferences(self) -> dict[int, tuple[int, ...]]:
        """For each party that it speaks for, whom that party wants, best first. Only for show."""
        return {}

    def offers(self) -> dict[int, Collection[int]]:
        """For each party that it speaks for, with whom an offer is open: made and not rejected, or held. For show."""
        return {}


class Insistent(Machine):
    """A machine that knows what to say again on the repeat transport."""

    def stands(self, send: Send) -> bool:
        """Whether something that it sent still holds."""
        return False

    def answer_again(self, sender: Address, message: Message) -> list[Send]:
        """What it has answered to a message that it now hears again. That changes nothing."""
        return []


class Clocked(Machine):
    """A machine that can read the round, from a clock that survives a restart. Its messages' subject is that round."""

    now = 0
