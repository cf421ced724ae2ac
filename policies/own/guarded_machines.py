"""Checking what the machines of a user's protocol return."""

import inspect
import warnings
from collections.abc import Callable, Collection, Hashable, Mapping
from numbers import Integral
from typing import Any

from ...errors import InputError, exit_as_error
from ...protocols.discovery.survey import Survey
from ...protocols.interface.machine import Actions, Address, Machine, Message, Role, Send, Timer, to_station

# The methods that only the simulator's observer calls, and what each returns.
VIEWS = {
    "beliefs": "pairs of a station's index and a file's index",
    "preferences": "a dict from its station's index to a list of files' indices",
    "offers": "a dict from its station's index to a list of files' indices",
}


class GuardedMachines:
    """Makes the machines of a user's policy, each wrapped so that what it returns is checked."""

    def __init__(self, name: str, make: Callable[..., Machine]) -> None:
        self.name, self.make = name, make
        self.have_beliefs = False  # whether any machine has said what it believes, even if that is nothing

    def __call__(self, survey: Survey, neighbours: tuple[int, ...]) -> Machine:
        return _GuardedMachine(self, survey, neighbours)


class _GuardedMachine(Machine):
    """A user's machine, with everything that it returns checked."""

    @exit_as_error
    def __init__(self, maker: GuardedMachines, survey: Survey, neighbours: tuple[int, ...]) -> None:
        self.maker, self.name = maker, maker.name
        self.stations, self.files = len(survey.sites.capacities), len(survey.footprint)
        self.machine = maker.make(survey, neighbours)
        if not isinstance(self.machine, Machine):
            raise InputError(f"policy {self.name!r}: its machine must be a cellcache.Machine")
        self.views = {name for name in VIEWS if _overrides(self.machine, name)}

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

    def _lists(self, given: Any) -> dict[int, tuple[int, ...]] | None:
        if not isinstance(given, Mapping) or not _are_indices(given.keys(), self.stations):
            return None
        valid = all(_are_indices(files, self.files) for files in given.values())
        return {int(station): tuple(map(int, files)) for station, files in given.items()} if valid else None

    def _actions(self, given: Any) -> Actions:
        """Check what a machine has returned. None means no actions."""
        actions = list(given or ())
        if not all(
            isinstance(one, Timer) or (isinstance(one, Send) and isinstance(one.message, Message)) for one in actions
        ):
            raise InputError(
                f"policy {self.name!r} must send a list of to_station(index, message) and Timer(rounds), not {given!r}"
            )
        return [self._timer(one) if isinstance(one, Timer) else self._send(one) for one in actions]

    def _send(self, send: Send) -> Send:
        to: Any = send.to
        if (
            not isinstance(to, Address)
            or to.role not in (Role.STATION, "station")
            or not isinstance(to.number, Integral)
        ):
            raise InputError(
                f"policy {self.name!r} sends to {to!r}, and a machine can write only to stations: "
                "use to_station(index, message)"
            )
        return to_station(int(to.number), send.message)

    def _timer(self, timer: Timer) -> Timer:
        rounds = timer.rounds
        if rounds is not None and not (isinstance(rounds, Integral) and rounds >= 1):
            raise InputError(f"policy {self.name!r}: a timer runs for a whole number of rounds from 1, not {rounds!r}")
        if not isinstance(timer.name, Hashable):
            raise InputError(f"policy {self.name!r}: a timer's name must be hashable, not {timer.name!r}")
        return Timer(rounds and int(rounds), timer.name)


def _are_indices(given: Any, count: int) -> bool:
    return isinstance(given, Collection) and all(isinstance(one, Integral) and 0 <= int(one) < count for one in given)


def _overrides(machine: Machine, name: str) -> bool:
    """Whether it has its own method of this name, without arguments. It may use the name for something else."""
    method = getattr(type(machine), name)
    if method is getattr(Machine, name) or not inspect.isfunction(method) or name in vars(machine):
        return False
    return method.__code__.co_argcount - len(method.__defaults__ or ()) <= 1
