"""Draws one panel of a chart on one pair of axes: curves, bars or a heat map."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.lines import Line2D
from matplotlib.ticker import EngFormatter, MaxNLocator, NullLocator

from ...drawing.canvas import drawable
from ...drawing.palette import CurveStyle, curve_styles
from ...simulator.measures.declaration import COUNT, SHARE, Unit
from ...simulator.measures.formatting import axis_value, half_width, lopsided, number
from .charts import Panel, Series

MAX_MARKERS = 25  # on a curve; a longer one has some, and its intervals as a band alone
MAX_CELLS = 120  # with numbers written in them
CELL_IN = 0.3  # the width that such a number needs
MARKER_PT = 4.5
RING_PT, MAX_RINGS_PT = 4, 11  # by how much a marker is larger than one that would hide it, and than all such
GRID = "#e3e3e3"

Looks = Mapping[str, CurveStyle]  # by the label of a series


def curve_looks(panels: Sequence[Panel], beside: Axes | None = None) -> Looks:
    """One look for each entry of the legend, unlike those of the curves that the axes have already."""
    policies = {one.label: one.policy for panel in panels for one in panel.series}
    taken = [
        CurveStyle(
            to_hex(line.get_color()).upper(), str(line.get_marker()), line.get_markerfacecolor() == "white", None
        )
        for line in curves_of([beside] if beside else []).values()
    ]
    return dict(zip(policies, curve_styles(list(policies.values()), taken), strict=True))


def curves_of(drawn: Iterable[Axes]) -> dict[str, Line2D]:
    lines = {str(line.get_label()): line for axes in drawn for line in axes.lines}
    return {label: line for label, line in lines.items() if not label.startswith("_")}


def coinciding(panel: Panel) -> list[list[Series]]:
    """The groups of curves that lie exactly on one another, each from the lowest to the one drawn last."""
    groups: dict[tuple[Any, ...], list[Series]] = {}
    for one in panel.series:
        if panel.kind == "lines" and np.isfinite(one.mean).any():
            groups.setdefault((*map(str, one.x), *map("{:z.12g}".format, one.mean)), []).append(one)
    return [group for group in groups.values() if len(group) > 1]


def draw_panel(axes: Axes, panel: Panel, all_panels: Sequence[Panel], looks: Looks) -> None:
    """Draw a panel with its title and axis labels. `all_panels` are those of its chart."""
    axes.set(xlabel=drawable(panel.x_label), ylabel=drawable(panel.y_label), axisbelow=True)
    if panel.title:
        axes.set_title(drawable(panel.title), y=1)
    if panel.kind == "lines":
        _lines(axes, panel, looks)
    elif panel.kind == "bars":
        _bars(axes, panel, looks)
    else:
        _heat(axes, panel, np.array([one.mean for other in all_panels for one in other.series]))


def _curve(axes: Axes, series: Series, x: Sequence[Any], look: CurveStyle, log_y: bool, ring_pt: float) -> None:
    """Draw one series as a line with markers and intervals.

    The caps of its intervals are wider than its markers, so that even the shortest interval shows. If others will hide
    it, its markers have an outline that is `ring_pt` larger.
    """
    every = -(-len(x) // 10) if len(x) > MAX_MARKERS else 1
    low, high = series.ends
    low = np.maximum(low, series.mean / 10) if log_y else low
    axes.plot(
        x,
        series.mean,
        label=drawable(series.label),
        color=look.colour,
        linestyle=look.dashes,
        linewidth=1.2,
        marker=look.marker,
        markersize=MARKER_PT * (1.4 if look.marker == "*" else 1),
        markerfacecolor="white" if look.hollow else look.colour,
        markeredgewidth=0.8 if look.hollow else 0.3,
        markevery=every,
    )
    if ring_pt:
        outline: Any = {"marker": look.marker, "facecolors": "none", "edgecolors": look.colour, "linewidths": 0.9}
        axes.scatter(x[::every], series.mean[::every], s=(MARKER_PT + ring_pt) ** 2, zorder=2, **outline)
    if len(x) > MAX_MARKERS:
        axes.fill_between(x, low, high, color=look.colour, alpha=0.2, linewidth=0)
    elif (wide := np.flatnonzero(high > low)).size:
        at = [x[place] for place in wide.tolist()]
        axes.vlines(at, low[wide], high[wide], color=look.colour, linewidth=0.8)
        ends = np.concatenate([low[wide], high[wide]])
        axes.scatter(at * 2, ends, s=(2 * MARKER_PT) ** 2, marker="_", color=look.colour, linewidths=0.8)
    for place in series.marked:
        _dagger(axes, (x[place], high[place]), (8, 0), look.colour)


def _lines(axes: Axes, panel: Panel, looks: Looks) -> None:
    numeric = all(
        isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
        for one in panel.series
        for value in one.x
    )
    rings_pt = {
        one.label: above * min(RING_PT, MAX_RINGS_PT / (len(group) - 1))
        for group in coinciding(panel)
        for above, one in enumerate(reversed(group))
    }
    for one in panel.series:
        x = one.x if numeric else [_tick(value) for value in one.x]
        _curve(axes, one, x, looks[one.label], panel.log_y, rings_pt.get(one.label, 0))
    if all(type(value) is int for one in panel.series for value in one.x):
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    if panel.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter(EngFormatter())
    else:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_formatter(lambda value, _: f"{value:z,.6g}" if abs(value) < 1e6 else f"{value:.2g}")
    axes.grid(axis="y", color=GRID)


def _bars(axes: Axes, panel: Panel, looks: Looks) -> None:
    mean, low, high = np.concatenate([(one.mean, *one.ends) for one in panel.series], axis=1)
    names, places = [_tick(x) for one in panel.series for x in one.x], -np.arange(len(mean))
    axes.barh(places, mean, 0.7, color=[looks[one.label].colour for one in panel.series for _ in one.x], alpha=0.6)
    axes.errorbar(mean, places, xerr=np.abs([mean - low, high - mean]), fmt="none", color="black", lw=0.9, capsize=2.5)
    for place in np.flatnonzero([at in one.marked for one in panel.series for at in range(len(one.x))]):
        _dagger(axes, (high[place], places[place]), (5, 0), "black")
    axes.set_yticks(places, names)
    axes.set_ylim(places[-1] - 0.6, 0.6)
    axes.set_xlim(left=min(np.nanmin(mean, initial=0) * 1.1, 0))
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.grid(axis="x", color=GRID)


def _heat(axes: Axes, panel: Panel, all_means: np.ndarray) -> None:
    """Draw a heat map. All panels of a chart share one scale of colours, from dark for low to light for high."""
    mean, x = np.array([one.mean for one in panel.series]), panel.series[0].x
    low, high = np.fmin.reduce(all_means.ravel()), np.fmax.reduce(all_means.ravel())
    image = axes.imshow(mean, cmap="cividis", vmin=low, vmax=high, aspect="auto", origin="lower")
    every = [-(-count // 10) for count in (len(x), len(panel.series))]
    axes.set_xticks(range(0, len(x), every[0]), [_tick(value) for value in x[:: every[0]]])
    axes.set_yticks(range(0, len(mean), every[1]), [_tick(one.label) for one in panel.series[:: every[1]]])
    cell_in = axes.bbox.width / axes.figure.dpi / len(x)
    if mean.size > MAX_CELLS or len(x) > 8 or cell_in < CELL_IN:
        axes.figure.colorbar(image, ax=axes)
        for row, one in enumerate(panel.series):
            for column in one.marked:
                _dagger(axes, (column, row), (0, 0), "black" if mean[row, column] > (low + high) / 2 else "white")
        return
    for (row, column), value in np.ndenumerate(mean):
        text = _heat_text(panel.series[row], column, SHARE if high <= 1 and len(x) < 7 else COUNT, len(mean) < 9)
        axes.text(
            column,
            row,
            text,
            ha="center",
            va="center",
            size=6.5,
            color="black" if value > (low + high) / 2 else "white",
        )


def _heat_text(series: Series, place: int, unit: Unit, with_interval: bool) -> str:
    mean, low, high = (float(values[place]) for values in (series.mean, *series.ends))
    text = number(unit, mean) + "†" * (place in series.marked)
    if not (with_interval and high > low):
        return text
    if lopsided(mean, low, high):
        return f"{text}\n{number(unit, low, mean)} to\n{number(unit, high, mean)}"
    return f"{text}\n±{half_width(unit, float(series.half_width[place]), mean)}"


def _dagger(axes: Axes, at: tuple[Any, Any], offset: tuple[int, int], colour: str) -> None:
    axes.annotate("†", at, offset, textcoords="offset points", ha="center", va="center", color=colour, size=8)


def _tick(value: Any) -> str:
    return drawable(axis_value(value))
