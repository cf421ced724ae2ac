"""Data classes that describe what a figure shows, apart from how it is drawn."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ...arrays import Floats

Trait = tuple[str, str]  # of a curve: a key and its value, as texts. A policy has no key.
_COMMA = re.compile(r", (?=[^$]*(?:\$[^$]*\$[^$]*)*$)")  # outside formulas


@dataclass(frozen=True)
class Series:
    """One curve: means and the half-widths of their 95% intervals. A policy's first curve gets its usual look."""

    label: str
    x: Sequence[Any]
    mean: Floats
    half_width: Floats
    policy: str | None = None
    variant: int = 0  # not drawn; stored findings have it, and the studies of version 1 give it
    bounds: tuple[Floats, Floats] | None = None  # the intervals' ends, if some may be cut to a range
    skewed: Sequence[bool] = ()  # for each mean: too much so for its interval to hold
    traits: Sequence[Trait] = ()  # what the label lists; unless given, they are read from it

    @property
    def ends(self) -> tuple[Floats, Floats]:
        return self.bounds or (self.mean - self.half_width, self.mean + self.half_width)

    @property
    def marked(self) -> list[int]:
        return [place for place, skewed in enumerate(self.skewed) if skewed]


@dataclass(frozen=True)
class Panel:
    """One plot of a chart.

    `lines` have markers, and are joined if x is numeric. A `scatter` is never joined. `bands` are lines without
    markers, in shaded intervals. In a `heat` map each series is a row. `bars` lie on their side, one for each x of each
    series.
    """

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    kind: Literal["lines", "scatter", "bands", "bars", "heat"] = "lines"
    log_y: bool = False
    log_x: bool = False  # but linear from 0 to 1
    contour: float | None = None  # the level at which a heat map has a line

    @property
    def has_curves(self) -> bool:
        return self.kind not in ("bars", "heat")

    @property
    def numeric(self) -> bool:
        """Whether every x has a place on a scale. Otherwise they are categories."""
        values = (value for one in self.series for value in one.x)
        return all(not isinstance(value, str) and math.isfinite(_as_number(value)) for value in values)

    @property
    def joined(self) -> bool:
        return self.kind in ("lines", "bands") and self.numeric


@dataclass(frozen=True)
class Chart:
    name: str  # of its files
    title: str
    panels: Sequence[Panel]
    columns: int = 3
    caution: str = ""  # about all its intervals


@dataclass(frozen=True)
class TableFigure:
    """A table that is drawn like a figure."""

    name: str
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def label_of(traits: Iterable[Trait]) -> str:
    return ", ".join(f"{key} = {value}" if key else value for key, value in traits)


def traits_in(label: str) -> list[Trait]:
    """The traits that a label such as "greedy, Q = 2" lists."""
    parts = [(part, *part.partition(" = ")) for part in _COMMA.split(label)]
    return [(key, value) if value and key.count("$") % 2 == 0 else ("", part) for part, key, _, value in parts]


def in_order(values: Iterable[Any]) -> list[Any]:
    """The distinct values of an axis: numbers from low to high, also those in texts, then the others as they come."""
    numbers = {value: _as_number(value) for value in values}
    return sorted(numbers, key=lambda value: (1, 0) if math.isnan(numbers[value]) else (0, numbers[value]))


def _as_number(value: Any) -> float:
    """The number that a value is or spells, and else NaN."""
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        return math.nan
