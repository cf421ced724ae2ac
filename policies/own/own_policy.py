"""`cellcache.policy`: a user's function, wrapped so that a run can treat it as any other policy."""

from collections.abc import Callable
from typing import Any

from ...errors import InputError, exit_as_error
from ...section import Section
from ...world.world import World
from ..decisions import Decision
from ..registry import POLICIES, Function, Policy
from .acting import Actor
from .guards import as_placement, guarded, private_copy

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


class OwnPolicy(Policy):
    """A user's policy. It gets a copy of the world, and what it returns is checked."""

    built_in = False

    @exit_as_error
    def decide(self, world: World) -> Decision:
        answer: Any = super().decide(private_copy(world))
        if isinstance(answer, Actor):
            return answer.place(self.name, world)
        return guarded(self.name, answer) if isinstance(answer, Decision) else as_placement(self.name, answer, world)

    @property
    def may_negotiate(self) -> bool:
        return True


def policy(name: str, settings: type[Section] | None = None) -> Callable[[Function], Function]:
    """Register a function of the world as a policy.

    Parameters
    ----------
    name
        What scenarios and `policies=` call it.
    settings
        A `Section` of keys. A scenario may then have a table called `name`, which is the function's second argument.

    Returns
    -------
    decorator
        For a function that gets a `World`, and returns a placement, `Matching`, `OwnProtocol`, `Online` or `Actor`. A
        placement maps stations to files, or lists the files of each. The function itself stays as it is.

    Examples
    --------
    >>> @cellcache.policy("first-file")
    ... def first_file(world):
    ...     return {station: ["f1"] for station in world.stations.ids}
    >>> cellcache.run("helpers", policies="first-file")["first-file"].placement["s2"]
    ['f1']
    """
    if not isinstance(name, str) or not name or set(name) & set(".,= "):
        raise InputError('a policy needs a name without dots, commas, spaces or "=": write @cellcache.policy("name")')
    if name in RESERVED:
        raise InputError(f"{name!r} is a key of every scenario: choose another name for the policy")
    if name in RELEASED:
        raise InputError(f"{name!r} is a built-in policy: choose another name")

    def register(function: Function) -> Function:
        POLICIES[name] = OwnPolicy(name, function, settings)
        return function

    return register
