"""Checking what the machines of a user's protocol return."""

import inspect
import warnings
from collections.abc import Callable, Collection, Hashable, Mapping, Set
from numbers import Integral, Number
from typing import Any

import numpy as np

from ...errors import InputError, exit_as_error
from ...protocols.discovery.knowledge import Knowledge
from ...protocols.discovery.listening import DISCOVERY_KINDS
from ...protocols.interface.machine import ACK, Actions, Address, BuiltIn, Machine, Message, Reasons, Role, Send, Timer
from ...protocols.own import OwnProtocol
from ...protocols.transports.membership import Heartbeat
from ...protocols.transports.termination import DETECTION_KINDS

LISTS = "a dict from its station's index to a list of files' indices, or from its files to lists of stations"
# The methods that only the simulator's observer calls, and what each returns.
VIEWS = {
    "beliefs": "pairs of a station's index and a file's index",
    "preferences": LISTS,
    "offers": LISTS,
    "describe": "a dict from names to values",
    "reasons": "a dict from pairs of a station's index and a file's index, or None for all, to text",
}
RESERVED_KINDS = {ACK, Heartbeat.kind, *DISCOVERY_KINDS, *DETECTION_KINDS}


class GuardedMachines:
    """Makes the machines of one role of a user's policy, each wrapped so that what it returns is checked."""

    def __init__(self, name: str, plan: OwnProtocol, role: Role) -> None:
        self.name, self.make, self.repeats = name, plan.makers[role], plan.repeats
        self.roles = {one.name.lower(): one for one in plan.makers}
        self.have_beliefs = False  # whether any machine has said what it believes, even if that is nothing

    def __call__(self, known: Knowledge) -> Machine:
        return _GuardedMachine(self, known)


class _GuardedMachine(Machine):
    """A user's machine, with everything that it returns checked."""

    @exit_as_error
    def __init__(self, maker: GuardedMachines, known: Knowledge) -> None:
        self.maker, self.name, self.role = maker, maker.name, known.address.role
        self.stations, self.files, self.peers = len(known.capacity), len(known.footprint), frozenset(known.peers)
        self.machine = maker.make(known)
        if not isinstance(self.machine, Machine):
            raise InputError(f"policy {self.name!r}: its machine must be a cellcache.Machine")
        self.views = {name for name in VIEWS if _overrides(self.machine, name)}
        self.first_sent: dict[tuple[Address, str, int], str] = {}  # where the protocol repeats

    @exit_as_error
    def start(self) -> Actions:
        return self._actions(self.machine.start())

    @exit_as_error
    def receive(self, sender: Address, message: Message) -> Actions:
        return self._actions(self.machine.receive(sender, message))

    @exit_as_error
    def wake(self, name: Hashable) -> Actions:
        return self._actions(self.machine.wake(name))

    @exit_as_error
    def stands(self, send: Send) -> bool:
        return not isinstance(send.message, BuiltIn) and bool(self.machine.stands(send))

    @exit_as_error
    def answer_again(self, sender: Address, message: Message) -> list[Send]:
        answers = [] if isinstance(message, BuiltIn) else self._actions(self.machine.answer_again(sender, message))
        return [self._answer(one) for one in answers]

    @exit_as_error
    def holdings(self) -> Collection[int]:
        held = self.machine.holdings()
        if not _are_indices(held, self.files):
            raise InputError(
                f"policy {self.name!r}: holdings must be indices of files, below {self.files}, not {held!r}"
            )
        return [int(one) for one in held]

    def beliefs(self) -> Collection[tuple[int, int]]:
        pairs = self._view("beliefs", self._pairs)
        self.maker.have_beliefs |= pairs is not None
        return pairs or ()

    def preferences(self) -> dict[int, tuple[int, ...]]:
        return self._view("preferences", self._lists) or {}

    def offers(self) -> dict[int, Collection[int]]:
        return self._view("offers", self._lists) or {}

    def describe(self) -> Mapping[str, Any]:
        return self._view("describe", _named_values) or {}

    def reasons(self) -> Reasons:
        return self._view("reasons", self._reasons) or {}

    @exit_as_error
    def _view(self, name: str, checked: Callable[[Any], Any]) -> Any:
        """What one of the `VIEWS` returns, or None. One of another shape is no error: it may be the user's helper."""
        if name not in self.views:
            return None
        if (value := checked(getattr(self.machine, name)())) is None:
            self.views.remove(name)
            warnings.warn(f"policy {self.name!r}: {name}() is not used, for it must return {VIEWS[name]}", stacklevel=1)
        return value

    def _pairs(self, given: Any) -> list[tuple[int, int]] | None:
        if not isinstance(given, Collection) or not all(isinstance(one, Collection) and len(one) == 2 for one in given):
            return None
        stations, files = [station for station, _ in given], [file for _, file in given]
        valid = _are_indices(stations, self.stations) and _are_indices(files, self.files)
        return list(zip(map(int, stations), map(int, files), strict=True)) if valid else None

    def _reasons(self, given: Any) -> Reasons | None:
        if not isinstance(given, Mapping) or not all(isinstance(pair, tuple) for pair in given):
            return None
        indices = self._pairs([[0 if one is None else one for one in pair] for pair in given])
        return dict(given) if indices is not None and all(isinstance(one, str) for one in given.values()) else None

    def _lists(self, given: Any) -> dict[int, tuple[int, ...]] | None:
        parties, others = (self.stations, self.files) if self.role == Role.STATION else (self.files, self.stations)
        if not isinstance(given, Mapping) or not _are_indices(given.keys(), parties):
            return None
        valid = all(_are_indices(listed, others) for listed in given.values())
        return {int(party): tuple(map(int, listed)) for party, listed in given.items()} if valid else None

    def _actions(self, given: Any) -> Actions:
        """Check what a machine has returned. None means no actions."""
        actions = list(given or ())
        if not all(
            isinstance(one, Timer) or (isinstance(one, Send) and isinstance(one.message, Message)) for one in actions
        ):
            raise InputError(
                f"policy {self.name!r} must send a list of to_station(index, message), Send(address, message) and "
                f"Timer(rounds), not {given!r}"
            )
        return [self._timer(one) if isinstance(one, Timer) else self._send(one) for one in actions]

    def _send(self, send: Send) -> Send:
        to, message = self._address(send.to), send.message
        if type(message).kind in RESERVED_KINDS:
            raise InputError(f"policy {self.name!r}: the kind {message.kind!r} belongs to discovery or the transport")
        if self.maker.repeats:
            self.first_sent.setdefault((to, message.kind, message.subject), repr(message))
        return Send(to, message)

    def _address(self, to: Any) -> Address:
        roles, role = self.maker.roles, None
        if isinstance(to, Address) and isinstance(to.number, Integral):
            role = next((one for name, one in roles.items() if to.role in (one, name)), None)
        if role is None:
            raise InputError(
                f"policy {self.name!r} sends to {to!r}, and can write only to {'s and '.join(roles)}s, for no other "
                "role has a machine. Use to_station(index, message) or Send(Address(role, index), message)"
            )
        address = Address(role, int(to.number))
        if Role.USER in (role, self.role) and address not in self.peers:
            raise InputError(
                f"policy {self.name!r}: a {self.role.name.lower()} writes to {role.name.lower()} {address.number}, "
                "but a user has links only with the stations in its reach"
            )
        return address

    def _answer(self, send: Send | Timer) -> Send:
        """Check a repeated answer. Its receiver takes it for the first message of its kind and subject."""
        if isinstance(send, Timer):
            raise InputError(f"policy {self.name!r}: answer_again changes no state, so it cannot return a Timer")
        first = self.first_sent[send.to, send.message.kind, send.message.subject]
        if first != repr(send.message):
            raise InputError(
                f"policy {self.name!r} answers again with {send.message!r}, which its receiver cannot tell from "
                f"{first}. Give the class a property `subject`: a number in which the two differ"
            )
        return send

    def _timer(self, timer: Timer) -> Timer:
        rounds = timer.rounds
        if rounds is not None and not (isinstance(rounds, Integral) and rounds >= 1):
            raise InputError(f"policy {self.name!r}: a timer runs for a whole number of rounds from 1, not {rounds!r}")
        if not isinstance(timer.name, Hashable):
            raise InputError(f"policy {self.name!r}: a timer's name must be hashable, not {timer.name!r}")
        return Timer(rounds and int(rounds), timer.name)


def _named_values(given: Any) -> dict[str, Any] | None:
    return _snapshot(given) if isinstance(given, Mapping) and all(isinstance(name, str) for name in given) else None


def _snapshot(value: Any) -> Any:
    """A copy that can be compared, and that the machine cannot change: collections as tuples, objects as text."""
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if value is None or isinstance(value, Number | str | Address):
        return value
    if isinstance(value, Mapping):
        return {key: _snapshot(one) for key, one in value.items()}
    if isinstance(value, Set):
        return tuple(sorted(map(_snapshot, value), key=lambda one: (len(str(one)), str(one))))
    return tuple(map(_snapshot, value)) if isinstance(value, Collection) else repr(value)


def _are_indices(given: Any, count: int) -> bool:
    return isinstance(given, Collection) and all(isinstance(one, Integral) and 0 <= int(one) < count for one in given)


def _overrides(machine: Machine, name: str) -> bool:
    """Whether it has its own method of this name, without arguments. It may use the name for something else."""
    method = getattr(type(machine), name)
    if method is getattr(Machine, name) or not inspect.isfunction(method) or name in vars(machine):
        return False
    return method.__code__.co_argcount - len(method.__defaults__ or ()) <= 1
