"""The policies by name."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, get_args

from ..errors import InputError, unknown
from ..section import Section
from .own.sources import file_of, written

Function = TypeVar("Function", bound=Callable[..., Any])
Kind = TypeVar("Kind")


@dataclass(frozen=True)
class Policy:
    name: str
    decide: Callable[..., Any]
    settings: type[Section] | None

    @property
    def function(self) -> Callable[..., Any]:
        return written(self.decide)

    @property
    def file(self) -> Path:
        return file_of(self.decide)

    @property
    def summary(self) -> str:
        return (self.function.__doc__ or "").strip().partition("\n")[0]

    def declares(self, kind: type[Kind]) -> list[type[Kind]]:
        """Which subclasses of `kind` a built-in policy may return. What a user's returns is not known beforehand."""
        returned = self.function.__annotations__["return"] if self.built_in else object
        return [one for one in get_args(returned) or [returned] if issubclass(one, kind)]

    @property
    def built_in(self) -> bool:
        return (self.function.__module__ or "").startswith(f"{__package__}.")  # code made by `exec` has no module


POLICIES: dict[str, Policy] = {}
# The policies and the keys of version 0.1.0. A name that was free then stays free: a user's policy takes the place of
# ours.
RELEASED = {
    *("none", "random", "popular", "round-robin", "recent", "lru", "lfu", "fifo", "greedy", "optimal", "cooperative"),
    *("social-matching", "helper-matching", "restaurant-game", "propcaching", "ufc"),
}
RESERVED = {
    *("area", "stations", "users", "library", "demand", "social", "radio", "macro", "backhaul"),
    *("base", "sweep", "version", "seed", "policies", "engine", "bound", "bound_method", "per_station"),
    *("faults", "protocol", "delivery"),
}


def policy(name: str, settings: type[Section] | None = None) -> Callable[[Function], Function]:
    """Register a function of the world as the policy `name`.

    The function returns a placement, `Matching`, `OwnProtocol`, `Online` or `Actor`. With `settings`, a scenario
    may have a table called `name`, which the function gets as its second argument.
    """
    if not isinstance(name, str) or not name or set(name) & set(".,= "):
        raise InputError('a policy needs a name without dots, commas, spaces or "=": write @cellcache.policy("name")')

    if name in RESERVED:
        raise InputError(f"{name!r} is a key of every scenario: choose another name for the policy")

    def register(decide: Function) -> Function:
        if name in POLICIES and POLICIES[name].built_in and name in RELEASED:
            raise InputError(f"{name!r} is a built-in policy: choose another name")
        POLICIES[name] = Policy(name, decide, settings)
        return decide

    return register


def find_policy(name: str) -> Policy:
    if name not in POLICIES:
        raise InputError(unknown("policy", name, POLICIES))
    return POLICIES[name]
