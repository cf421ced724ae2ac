"""Draws a panel's series against its x axis: as lines, as bands, or as points that are not joined."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, MaxNLocator, NullLocator

from ...arrays import Floats
from ...drawing.canvas import drawable
from ...drawing.palette import CurveStyle
from ...simulator.measures.formatting import axis_value
from .charts import Panel, Series, in_order
from .heat_maps import CONTOUR
from .looks import MARKER_PT, line_options
from .ticks import GRID, names_below, number_ticks

MAX_MARKERS = 25  # on a line; a longer one has some, and its intervals as a band alone
RING_PT, MAX_RINGS_PT = 4, 11  # by how much a marker is larger than one that would hide it, and than all such
CATEGORY_WIDTH = 0.7  # over which the series of a category stand side by side


def draw_curves(axes: Axes, panel: Panel, styles: Mapping[str, CurveStyle]) -> None:
    rings_pt = {
        one.label: above * min(RING_PT, MAX_RINGS_PT / (len(group) - 1))
        for group in coinciding(panel)
        for above, one in enumerate(reversed(group))
    }
    for one, x in zip(panel.series, _set_x_axis(axes, panel), strict=True):
        _curve(axes, panel, one, x, styles[one.label], rings_pt.get(one.label, 0))
    if panel.log_x and panel.numeric:
        axes.set_xlim(left=min(min(one.x) for one in panel.series))
    if panel.log_y:
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(NullLocator())
        axes.yaxis.set_major_formatter(EngFormatter())
    else:
        number_ticks(axes.yaxis, 6)
    if panel.contour is not None:
        axes.axhline(panel.contour, color=CONTOUR, linewidth=0.8, zorder=1)
    axes.grid(axis="y", color=GRID)


def has_band(panel: Panel, series: Series) -> bool:
    return panel.joined and (panel.kind == "bands" or len(series.x) > MAX_MARKERS)


def coinciding(panel: Panel) -> list[list[Series]]:
    """The groups of curves that lie exactly on one another, each from the lowest to the one drawn last."""
    groups: dict[tuple[Any, ...], list[Series]] = {}
    for one in panel.series:
        if panel.has_curves and panel.numeric and np.isfinite(one.mean).any():
            groups.setdefault((*map(str, one.x), *map("{:z.12g}".format, one.mean)), []).append(one)
    return [group for group in groups.values() if len(group) > 1]


def _set_x_axis(axes: Axes, panel: Panel) -> list[Floats]:
    """Set the scale and the ticks of the x axis, and return where the values of each series lie on it."""
    if panel.numeric:
        if panel.log_x:
            axes.set_xscale("symlog", linthresh=1, linscale=0.4)
            axes.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
        elif axes.get_xscale() == "linear":
            whole = all(type(value) is int for one in panel.series for value in one.x)
            axes.xaxis.set_major_locator(MaxNLocator(5 if whole else 6, integer=whole, steps=[1, 2, 5, 10]))
        return [np.array(one.x, dtype=float) for one in panel.series]
    earlier = [name for text in axes.get_xticklabels() if (name := text.get_gid())]
    names = list(dict.fromkeys([*earlier, *in_order(axis_value(value) for one in panel.series for value in one.x)]))
    names_below(axes, range(len(names)), names)
    for text, name in zip(axes.get_xticklabels(), names, strict=True):
        text.set_gid(name)  # so that a later plot on these axes puts each category in the same place
    axes.set_xlim(-0.5, len(names) - 0.5)
    count = len(panel.series)
    shifts = (np.arange(count) - (count - 1) / 2) * min(CATEGORY_WIDTH / count, 0.15)
    return [
        np.array([names.index(axis_value(value)) for value in one.x]) + shift
        for one, shift in zip(panel.series, shifts, strict=True)
    ]


def _curve(axes: Axes, panel: Panel, series: Series, x: Floats, style: CurveStyle, ring_pt: float) -> None:
    """Draw one series with its intervals.

    The caps of its intervals are wider than its markers, so that even the shortest interval shows. If others will hide
    it, its markers have an outline that is `ring_pt` larger.
    """
    order = np.argsort(x, kind="stable")
    x, mean, low, high = (values[order] for values in (x, series.mean, *series.ends))
    low = np.maximum(low, mean / 10) if panel.log_y else low
    banded, marked = has_band(panel, series), panel.kind != "bands"
    every = -(-len(x) // 10) if banded else 1
    options = line_options(style, panel.joined, marked or len(x) == 1)
    axes.plot(x, mean, label=drawable(series.label), markevery=every, **options)
    if ring_pt and marked:
        outline: Any = {"marker": style.marker, "facecolors": "none", "edgecolors": style.colour, "linewidths": 0.9}
        axes.scatter(x[::every], mean[::every], s=(MARKER_PT + ring_pt) ** 2, zorder=2, **outline)
    if banded:
        axes.fill_between(x, low, high, color=style.colour, alpha=0.2, linewidth=0)
    elif (wide := high > low).any():
        axes.vlines(x[wide], low[wide], high[wide], color=style.colour, linewidth=0.8, zorder=1)
        ends, cap_pt = np.concatenate([low[wide], high[wide]]), MARKER_PT * (2 if panel.joined else 1.4)
        axes.scatter(np.tile(x[wide], 2), ends, s=cap_pt**2, marker="_", color=style.colour, linewidths=0.8)
