"""What every protocol is made of: addresses, messages, and a machine that answers them."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from numbers import Integral
from typing import Any, ClassVar, NamedTuple, TypeGuard

from ...errors import InputError


class Role(IntEnum):
    """The kind of an agent, and the first part of its `Address`.

    Attributes
    ----------
    USER, STATION, PROVIDER, FILE, SCHEDULER
        Those that can take part in an `OwnProtocol`. There is one scheduler, with the number 0.

    Examples
    --------
    >>> sender = cellcache.Address(cellcache.Role.PROVIDER, 2)
    >>> sender.role == cellcache.Role.PROVIDER
    True
    """

    USER = 0
    STATION = 1
    PROVIDER = 2
    FILE = 3
    SCHEDULER = 4
    PROPOSER = 5  # the two sides of a bare market
    RECEIVER = 6


class Address(NamedTuple):
    """The identity of an agent: the sender of a message that a `Machine` gets, or the receiver of a `Send`.

    Parameters
    ----------
    role
        Its `Role`.
    number
        Its index among the agents of that role.

    Examples
    --------
    >>> cellcache.Address(cellcache.Role.STATION, 3) == cellcache.to_station(3, cellcache.Message()).to
    True
    """

    role: Role
    number: int


SCHEDULER = Address(Role.SCHEDULER, 0)


def is_index(value: Any) -> TypeGuard[int]:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0


ACK = "ack"
HEADER_BYTES = 16
BYTES_PER_NUMBER = 4


@dataclass(frozen=True)
class Message:
    """The base of all messages. Derive a frozen dataclass from it, with the fields to send.

    A field named `file`, `station`, `provider` or `user`, or the plural, holds indices, which recordings show as ids.
    `file` is also the file that the message is about, for the page and for faults that name one.

    Attributes
    ----------
    kind
        The subclass's name in lower case, after `own_` if that is taken. Counts and faults go by it. To state
        another, or to share one such as `propose` with a built-in protocol, write `class Bid(Message, kind="propose")`.
    subject
        A number that tells the message from others of its kind on its link: 0, unless you override the property.

    Examples
    --------
    >>> from dataclasses import dataclass
    >>> @dataclass(frozen=True)
    ... class Wish(cellcache.Message):
    ...     files: tuple[int, ...]
    >>> Wish.kind, Wish((4, 7)).numbers
    ('wish', 2)
    """

    kind: ClassVar[str] = "message"
    kinds: ClassVar[set[str]] = {ACK}

    def __init_subclass__(cls, kind: str | None = None) -> None:
        if cls.__module__ == __name__:
            return
        if kind is not None and not (isinstance(kind, str) and kind):
            raise InputError(f"the kind of the message {cls.__name__} must be a name, not {kind!r}")
        cls.kind = kind or cls.__name__.lower()
        if issubclass(cls, BuiltIn):
            BUILT_IN[cls.kind] = cls
        elif not kind and cls.kind in (ACK, *BUILT_IN):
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
    """A message, and the agent that it is for. `to_station` makes one for a station.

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
    >>> _ = cellcache.policy("sleep")(lambda world: cellcache.OwnProtocol(station=lambda known: Sleeper()))
    >>> cellcache.run("helpers", policies="sleep")["sleep"].negotiation_rounds
    50
    """

    rounds: int | None
    name: Hashable = None


Actions = Sequence[Send | Timer]
Reasons = Mapping[tuple[int | None, int | None], str]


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
    >>> _ = cellcache.policy("hoard")(lambda world: cellcache.OwnProtocol(station=lambda known: Hoarder()))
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

    def stands(self, send: Send) -> bool:
        """On the repeat transport: whether a message that it sent is still valid, and so is to be sent again."""
        return False

    def answer_again(self, sender: Address, message: Message) -> list[Send]:
        """On the repeat transport: the answer that it gave to a message that has come again. This changes no state."""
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

    def describe(self) -> Mapping[str, Any]:
        """Its state, as values by name, for the inspector and for the Mesa agent's `state`."""
        return {}

    def reasons(self) -> Reasons:
        """Why, as far as it knows, a station does not hold a file: a sentence for each (station, file) pair.

        None in a pair stands for every station, or every file, that has no sentence of its own.
        """
        return {}


class ClockedMachine(Machine):
    """A machine that can read the round, from a clock that survives a restart. Its messages' subject is that round."""

    now = 0
