"""Data classes that describe what a figure shows, apart from how it is drawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from ...arrays import Floats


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

    @property
    def ends(self) -> tuple[Floats, Floats]:
        return self.bounds or (self.mean - self.half_width, self.mean + self.half_width)

    @property
    def marked(self) -> list[int]:
        return [place for place, skewed in enumerate(self.skewed) if skewed]


@dataclass(frozen=True)
class Panel:
    """One plot of a chart.

    In a `heat` map each series is a row; `bars` lie on their side, one for each x of each series.
    """

    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    kind: Literal["lines", "bars", "heat"] = "lines"
    log_y: bool = False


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
