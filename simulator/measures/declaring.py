"""What is said of a measure, so that tables, figures, stored columns and the manual can follow from it."""

import math
from collections.abc import Callable
from dataclasses import MISSING, Field, field
from types import UnionType
from typing import Any, Literal, NamedTuple, get_args

Group = Literal["delivery", "negotiation", "damage", "detection"]
Place = Literal["run", "sweep", "figure"]


class Unit(NamedTuple):
    """`low` and `high` are the range of its values, unless a measure has its own."""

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
    name: str
    kind: Any
    unit: Unit
    label: str
    meaning: str
    group: Group
    shown: tuple[Place, ...]  # where it stands without being asked for

    @classmethod
    def of(cls, declared: Field[Any]) -> "Measure":
        said, kind = dict(declared.metadata), declared.type
        kind = get_args(kind)[0] if isinstance(kind, UnionType) else kind  # without its None
        label, symbol = said.pop("label") or declared.name.replace("_", " "), said["unit"].symbol
        return cls(declared.name, kind, label=f"{label} ({symbol})" if symbol else label, **said)


def measure(
    unit: Unit,
    meaning: str,
    *shown: Place,
    group: Group = "delivery",
    label: str = "",
    default: Any = MISSING,
    default_factory: Callable[[], Any] | Any = MISSING,
) -> Any:
    """A field of `Result`. Its label is its name in words, unless given."""
    said = {"unit": unit, "meaning": meaning, "shown": shown, "group": group, "label": label}
    return field(default=default, default_factory=default_factory, metadata=said)
