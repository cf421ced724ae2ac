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
    """The identity of an agent, as a `Machine` gets it for the sender of a message.

    Parameters
    ----------
    role
        What kind of agent it is, such as a station.
    number
        Its index among the agents of that role.

    Examples
    --------
    >>> address = cellcache.to_station(3, cellcache.Message()).to
    >>> address.role.name, address.number
    ('STATION', 3)
    """

    role: Role
    number: int


SCHEDULER = Address(Role.SCHEDULER, 0)

ACK = "ack"
HEADER_BYTES = 16
BYTES_PER_NUMBER = 4


@dataclass(frozen=True)
class Message:
    """The base of all messages. Derive a frozen dataclass from it, with the fields to send.

    Attributes
    ----------
    kind
        The subclass's name in lower case, after `own_` if that is taken. Counts and `faults.loss_by_kind` go by it.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Wish(cellcache.Message):
    ...     files: tuple[int, ...]
    >>> Wish.kind, Wish((4, 7)).numbers
    ('wish', 2)
    """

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
        """A number that tells this message from others of its kind on its link, in whatever order they are sent."""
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
    """A message, and the agent that it is for. `to_station` makes one.

    Parameters
    ----------
    to
        The receiver's address.
    message
        What to send.

    Examples
    --------
    >>> class Echo(cellcache.Machine):
    ...     def receive(self, sender, message):
    ...         return [cellcache.Send(sender, message)]
    >>> sender = cellcache.to_station(3, cellcache.Message()).to
    >>> [send.to.number for send in Echo().receive(sender, cellcache.Message())]
    [3]
    """

    to: Address
    message: Message


def to_station(number: int, message: Message) -> Send:
    """Address a message to a station.

    Parameters
    ----------
    number
        The station's index.
    message
        What to send.

    Returns
    -------
    Send
        For a `Machine` to return among its actions.

    Examples
    --------
    >>> cellcache.to_station(3, cellcache.Message()).to
    Address(role=<Role.STATION: 1>, number=3)
    """
    return Send(Address(Role.STATION, number), message)


class Timer(NamedTuple):
    """An action of a `Machine` that has its `wake(name)` called some rounds later.

    Parameters
    ----------
    rounds
        How many rounds later, from 1. None only stops the timer of this name.
    name
        Anything hashable. It replaces a running timer of the same name.

    Examples
    --------
    >>> class Sleeper(cellcache.Machine):
    ...     def start(self):
    ...         return [cellcache.Timer(50, "alarm")]
    >>> _ = cellcache.policy("sleep")(lambda world: cellcache.OwnProtocol(machine=lambda *_: Sleeper()))
    >>> cellcache.run("helpers", policies="sleep")["sleep"].negotiation_rounds
    50
    """

    rounds: int | None
    name: Hashable = None


Actions = Sequence[Send | Timer]


class Machine:
    """The base of one agent's part in a protocol.

    A machine sees its own state and one event at a time. Override `start`, `receive` and `wake`, which return a list of
    sends and timers, and `holdings`. Messages may come in any order. On the plain transport they may also come twice,
    or never.

    Examples
    --------
    >>> class Hoarder(cellcache.Machine):
    ...     def holdings(self):
    ...         return [0]
    >>> _ = cellcache.policy("hoard")(lambda world: cellcache.OwnProtocol(machine=lambda *_: Hoarder()))
    >>> cellcache.run("helpers", policies="hoard")["hoard"].placement["s1"]
    ['f1']
    """

    def start(self) -> Actions:
        return []

    def receive(self, sender: Address, message: Message) -> Actions:
        return []

    def wake(self, name: Hashable) -> Actions:
        """Handle a timer that has run out. In a round, timers come after the mail."""
        return []

    def holdings(self) -> Collection[int]:
        """What it holds: a station's files, a receiver's proposers."""
        return ()

    def beliefs(self) -> Collection[tuple[int, int]]:
        """The (holder, held) pairs that it takes to be true of others, such as (station, file) by index."""
        return ()

    def preferences(self) -> dict[int, tuple[int, ...]]:
        """For each party that it speaks for, whom that party wants, best first. Only for show."""
        return {}

    def offers(self) -> dict[int, Collection[int]]:
        """For each party that it speaks for, with whom an offer is open: made and not rejected, or held. For show."""
        return {}


class RepeatableMachine(Machine):
    """A machine that tells the repeat transport which messages to send again."""

    def stands(self, send: Send) -> bool:
        """Whether a message that it sent is still valid, and so is to be sent again."""
        return False

    def answer_again(self, sender: Address, message: Message) -> list[Send]:
        """The answer that it gave to a message that has now come again. This changes no state."""
        return []


class ClockedMachine(Machine):
    """A machine that can read the round, from a clock that survives a restart. Its messages' subject is that round."""

    now = 0
