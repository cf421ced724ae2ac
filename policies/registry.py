"""The policies by name, and the decorator that registers a built-in one."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from ..errors import InputError, unknown
from ..protocols.plan import Plan
from ..section import Section
from ..world.world import World
from .decisions import Decision
from .memory import Estimate
from .own.sources import file_of, unwrapped

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Policy:
    """A named function from a world to a decision. In a checked scenario, it has the `table` of its `settings`."""

    built_in: ClassVar[bool] = True

    name: str
    function: Callable[..., Any]
    settings: type[Section] | None = None
    table: Section | None = None
    plans: tuple[type[Plan], ...] = ()
    reactive: bool = False
    memory: Estimate | None = None

    def decide(self, world: World) -> Decision:
        return self.function(world, self.table) if self.table else self.function(world)

    @property
    def may_negotiate(self) -> bool:
        return bool(self.plans)

    @property
    def file(self) -> Path:
        return file_of(self.function)

    @property
    def summary(self) -> str:
        return (unwrapped(self.function).__doc__ or "").strip().partition("\n")[0]


POLICIES: dict[str, Policy] = {}


def built_in(
    name: str,
    settings: type[Section] | None = None,
    *,
    plans: tuple[type[Plan], ...] = (),
    reactive: bool = False,
    memory: Estimate | None = None,
) -> Callable[[Function], Function]:
    """Register one of cellcache's own policies, with what must be known of it before it runs.

    `plans` are the kinds of plan that it can return, so that a wrong transport or engine is refused early. A
    `reactive` one meets files as they come, which spares a run the view without the files that are still unknown.
    """

    def register(function: Function) -> Function:
        POLICIES[name] = Policy(name, function, settings, plans=plans, reactive=reactive, memory=memory)
        return function

    return register


def find_policy(name: str) -> Policy:
    if name not in POLICIES:
        raise InputError(unknown("policy", name, POLICIES))
    return POLICIES[name]
