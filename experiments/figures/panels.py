"""Draws one panel of a chart on one pair of axes: its title and labels, and its curves, bars or heat map."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes

from ...drawing.palette import CurveStyle
from ...drawing.wrapping import set_wrapped
from ...simulator.measures.formatting import axis_value
from .charts import Panel
from .curves import draw_curves
from .heat_maps import draw_heat_map
from .ticks import GRID, inches_of, names_beside, number_ticks


def draw_panel(axes: Axes, panel: Panel, all_panels: Sequence[Panel], styles: Mapping[str, CurveStyle]) -> None:
    """Draw a panel with its title and axis labels. `all_panels` are those of its chart."""
    width_in, height_in = inches_of(axes)
    width_in *= 1 if panel.has_curves else 0.8  # names stand beside the others
    axes.set_axisbelow(True)
    set_wrapped(axes.xaxis.label, panel.x_label, width_in)
    set_wrapped(axes.yaxis.label, panel.y_label, 1.1 * height_in)
    if panel.title:
        set_wrapped(axes.set_title("", y=1), panel.title, width_in)
    if panel.has_curves:
        draw_curves(axes, panel, styles)
    elif panel.kind == "bars":
        _draw_bars(axes, panel, styles)
    else:
        draw_heat_map(axes, panel, all_panels)


def _draw_bars(axes: Axes, panel: Panel, styles: Mapping[str, CurveStyle]) -> None:
    mean, low, high = np.concatenate([(one.mean, *one.ends) for one in panel.series], axis=1)
    names, places = [axis_value(x) for one in panel.series for x in one.x], range(0, -len(mean), -1)
    axes.barh(places, mean, 0.7, color=[styles[one.label].colour for one in panel.series for _ in one.x], alpha=0.6)
    axes.errorbar(mean, places, xerr=np.abs([mean - low, high - mean]), fmt="none", color="black", lw=0.9, capsize=2.5)
    names_beside(axes, places, names)
    axes.set_ylim(places[-1] - 0.6, 0.6)
    axes.set_xlim(left=min(np.nanmin(mean, initial=0) * 1.1, 0))
    number_ticks(axes.xaxis)
    axes.grid(axis="x", color=GRID)
