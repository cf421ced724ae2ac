"""Draws one panel of a chart on one pair of axes: its title and labels, and its curves, bars or heat map."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from ...drawing.palette import CurveStyle
from ...drawing.wrapping import set_wrapped
from ...simulator.measures.formatting import axis_value
from .charts import Panel
from .curves import draw_curves
from .heat_maps import draw_heat_map
from .ticks import GRID, inches_of, names_beside, number_ticks

TICKS_IN, Y_AXIS_IN = 0.2, 0.5  # what an axis usually takes. What it takes beyond that is lost to the other's label.
COLOUR_BAR_IN = 0.3
MIN_LABEL_IN = 1.1


def draw_panel(axes: Axes, panel: Panel, all_panels: Sequence[Panel], styles: Mapping[str, CurveStyle]) -> None:
    """Draw a panel with its title and axis labels. `all_panels` are those of its chart."""
    axes.set_axisbelow(True)
    if panel.has_curves:
        draw_curves(axes, panel, styles)
    elif panel.kind == "bars":
        _draw_bars(axes, panel, styles)
    else:
        draw_heat_map(axes, panel, all_panels)
    width_in, height_in = inches_of(axes)
    height_in -= 0 if panel.numeric else max(_extent_in(axes.xaxis)[1] - TICKS_IN, 0)
    set_wrapped(axes.yaxis.label, panel.y_label, max(height_in, MIN_LABEL_IN))
    width_in -= max(_extent_in(axes.yaxis)[0] - Y_AXIS_IN, 0) + COLOUR_BAR_IN * (panel.kind == "heat")
    set_wrapped(axes.xaxis.label, panel.x_label, max(width_in, MIN_LABEL_IN))
    if panel.title:
        set_wrapped(axes.set_title("", y=1), panel.title, max(width_in, MIN_LABEL_IN))


def _extent_in(axis: Axis) -> tuple[float, float]:
    """The width and the height of an axis's ticks and label."""
    box, dpi = axis.get_tightbbox(), axis.axes.figure.dpi
    return (box.width / dpi, box.height / dpi) if box else (0, 0)


def _draw_bars(axes: Axes, panel: Panel, styles: Mapping[str, CurveStyle]) -> None:
    mean, low, high = np.concatenate([(one.mean, *one.ends) for one in panel.series], axis=1)
    names, places = [axis_value(x) for one in panel.series for x in one.x], range(0, -len(mean), -1)
    axes.barh(places, mean, 0.7, color=[styles[one.label].colour for one in panel.series for _ in one.x], alpha=0.6)
    axes.errorbar(mean, places, xerr=np.abs([mean - low, high - mean]), fmt="none", color="black", lw=0.9, capsize=2.5)
    names_beside(axes, places, names)
    axes.set_ylim(places[-1] - 0.6, 0.6)
    axes.set_xlim(left=min(np.nanmin(mean, initial=0) * 1.1, 0))
    number_ticks(axes.xaxis, 4)
    axes.grid(axis="x", color=GRID)
