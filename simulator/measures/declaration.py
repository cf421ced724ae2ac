"""The declaration of a measure, from which tables, figures, stored columns and the manual follow."""

import math
from collections.abc import Callable
from dataclasses import MISSING, Field, field
from types import UnionType
from typing import Any, Literal, NamedTuple, get_args

Group = Literal["delivery", "negotiation", "damage", "detection"]
Place = Literal["run", "sweep", "figure"]
# How the periods' values make the run's: "mean" is weighted by their requests, and "all" holds if it always did.
OverPeriods = Literal["sum", "mean", "greatest", "all", "last"]


class Unit(NamedTuple):
    """The unit of a measure. `low` and `high` are the range of its values, unless the measure has its own."""

    name: str
    symbol: str = ""  # follows a label in brackets
    low: float = 0
    high: float = math.inf
    decimals: int | None = None  # unless given, they go by the size of the value


TEXT = Unit("")
FLAG = Unit("yes or no", high=1, decimals=4)
SHARE = Unit("share", high=1, decimals=4)
COUNT = Unit("count")
ROUNDS = Unit("rounds")
SECONDS = Unit("seconds", "s")
MBIT = Unit("megabits", "Mbit")
BYTES = Unit("bytes")
COST = Unit("cost")
OWN = Unit("own", low=-math.inf)


class Measure(NamedTuple):
    """The declaration of one field of `Result`."""

    name: str
    kind: Any
    unit: Unit
    label: str
    meaning: str
    group: Group
    shown: tuple[Place, ...]  # where it stands without being asked for
    over_periods: OverPeriods | None  # None if it is measured once, over all requests

    @classmethod
    def of(cls, declared: Field[Any]) -> "Measure":
        declaration, kind = dict(declared.metadata), declared.type
        kind = get_args(kind)[0] if isinstance(kind, UnionType) else kind  # without its None
        label, symbol = declaration.pop("label") or declared.name.replace("_", " "), declaration["unit"].symbol
        return cls(declared.name, kind, label=f"{label} ({symbol})" if symbol else label, **declaration)


def measure(
    unit: Unit,
    meaning: str,
    *shown: Place,
    group: Group = "delivery",
    label: str = "",
    over_periods: OverPeriods | None = None,
    default: Any = MISSING,
    default_factory: Callable[[], Any] | Any = MISSING,
) -> Any:
    """Declare a field of `Result`. Its label is its name in words, unless given."""
    declaration = {
        "unit": unit,
        "meaning": meaning,
        "shown": shown,
        "group": group,
        "label": label,
        "over_periods": over_periods,
    }
    return field(default=default, default_factory=default_factory, metadata=declaration)
