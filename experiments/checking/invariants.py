"""Users' own invariants, by name."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...errors import InputError, exit_as_error
from ...policies.registry import Function
from ...simulator.scenarios.plugins import describe_failure


class Invariant(NamedTuple):
    """An invariant that a user has registered."""

    name: str
    function: Callable[[Any], Any]
    at_end: bool

    def holds(self, model: Any) -> bool:
        try:
            answer = exit_as_error(self.function)(model)
        except Exception as error:
            raise InputError(
                f"the invariant {self.name!r} raised an error in round {model.round}, where it must return True or "
                f"False: {describe_failure(error)}"
            ) from error
        if not isinstance(answer, bool | np.bool_):
            raise InputError(f"the invariant {self.name!r} must return True or False, not {answer!r}")
        return bool(answer)


INVARIANTS: dict[str, Invariant] = {}


def invariant(name: str, *, at_end: bool = False) -> Callable[[Function], Function]:
    """Register a function as a condition that `check` tests in every run.

    Parameters
    ----------
    name
        What `check` reports as its `violation`.
    at_end
        Test it only after a negotiation's last round. Otherwise it is tested after every round.

    Returns
    -------
    decorator
        For a function that gets the Mesa model, as `simulation` makes it, and returns whether the condition holds. It
        must change nothing. The function itself stays as it is.

    Examples
    --------
    >>> @cellcache.invariant("nobody is empty", at_end=True)
    ... def nobody_is_empty(model):
    ...     return all(agent.cache for agent in model.agents if agent.role == "station")
    >>> plain = {"protocol.transport": "plain"}
    >>> cellcache.check("d2d", policy="propcaching", set=plain).violation
    'nobody is empty'
    """
    if not isinstance(name, str) or not name.strip():
        raise InputError('an invariant needs a name: write @cellcache.invariant("name")')

    def register(function: Function) -> Function:
        INVARIANTS[name] = Invariant(name, function, bool(at_end))
        return function

    return register
