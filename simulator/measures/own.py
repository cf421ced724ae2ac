"""Users' own measures, by name."""

import re
from collections.abc import Callable
from typing import Any, NamedTuple

from ...errors import InputError
from ...policies.registry import Function
from .result import BY_KIND, Result

# Other columns of a sweep's tables, and the keys that can be an axis without a dot in their name.
TAKEN = {
    *("point", "replication", "replications", "error", "failed", "unconverged", "periods"),
    *("seed", "bound", "policies", "measures", "version"),
}
TAKEN_IN_CURVES = {"round", "period"}


class OwnMeasure(NamedTuple):
    """A measure that a user has registered."""

    name: str
    label: str
    function: Callable[..., Any]
    curve: bool = False  # it is a function of a placement, and so has a value in every round


OWN_MEASURES: dict[str, OwnMeasure] = {}


def measure(name: str, label: str | None = None, *, curve: bool = False) -> Callable[[Function], Function]:
    """Register a function as a further column of runs, sweeps and reports.

    Parameters
    ----------
    name
        The column's name, of letters, digits and "_".
    label
        What tables and figures call it. Unless given, its name in words.
    curve
        Make it a measure of a placement: a function of `(world, placement)`, the last a dict of each station's files
        by id. Its value is that of the final placement, and with `curves=True` it is also a column of the curves.

    Returns
    -------
    decorator
        For a function of `(world, result, outcomes)`, the last a DataFrame of the requests, that returns a number, or
        None where it does not apply. The function itself stays as it is.

    Examples
    --------
    >>> @cellcache.measure("missed")
    ... def missed(world, result, outcomes):
    ...     return (~outcomes["hit"]).mean()
    >>> cellcache.run("helpers", policies="none")["none"].missed
    1.0
    """
    if not isinstance(name, str) or not re.fullmatch(r"[^\W\d_]\w*", name):
        raise InputError('a measure needs a name of letters, digits and "_": write @cellcache.measure("name")')
    taken = {*TAKEN, *Result.__dataclass_fields__, *(TAKEN_IN_CURVES if curve else ())}
    if name in taken or name.startswith(tuple(BY_KIND.values())):
        raise InputError(f"{name!r} is taken by a built-in column: choose another name for the measure")
    if name.endswith(("_low", "_high", "_doubt")):
        raise InputError(f"a measure cannot be called {name!r}: that ending marks the interval of another")

    def register(function: Function) -> Function:
        OWN_MEASURES[name] = OwnMeasure(name, str(label or name.replace("_", " ")), function, bool(curve))
        return function

    return register
