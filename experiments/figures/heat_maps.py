"""Draws a panel as a heat map: with its numbers in the cells if they fit, and else with a colour bar."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.font_manager import FontProperties

from ...arrays import Floats
from ...drawing.wrapping import text_width_in
from ...simulator.measures.declaration import COUNT, SHARE, Unit
from ...simulator.measures.formatting import axis_value, half_width, lopsided, number
from .charts import Panel, Series
from .ticks import inches_of, names_below, names_beside

MAX_CELLS = 120  # with numbers written in them
CELL_PT = 6.5  # the size of those numbers
MAX_TICKS = 10
CONTOUR = "#E8112D"


def draw_heat_map(axes: Axes, panel: Panel, all_panels: Sequence[Panel]) -> None:
    """Draw a heat map. All panels of a chart share one scale of colours, from dark for low to light for high."""
    mean, x = np.array([one.mean for one in panel.series]), panel.series[0].x
    all_means = np.concatenate([one.mean for other in all_panels for one in other.series])
    low, high = np.fmin.reduce(all_means), np.fmax.reduce(all_means)
    image = axes.imshow(mean, cmap="cividis", vmin=low, vmax=high, aspect="auto", origin="lower")
    rows, columns = (range(0, count, -(-count // MAX_TICKS)) for count in mean.shape)
    names_below(axes, columns, [axis_value(x[column]) for column in columns])
    names_beside(axes, rows, [panel.series[row].label for row in rows])
    texts = _fitting_texts(axes, panel, SHARE if high <= 1 and len(x) < 7 else COUNT) if panel.contour is None else {}
    for (row, column), text in texts.items():
        colour = "black" if mean[row, column] > (low + high) / 2 or np.isnan(mean[row, column]) else "white"
        axes.text(column, row, text, ha="center", va="center", size=CELL_PT, color=colour)
    if not texts:
        bar = axes.figure.colorbar(image, ax=axes)
        if panel.contour is not None and _draw_contour(axes, mean, panel.contour):
            bar.ax.axhline(panel.contour, color=CONTOUR, linewidth=1.5)
            bar.set_label(f"line at {panel.contour:.4g}")


def _draw_contour(axes: Axes, mean: Floats, level: float) -> bool:
    """Draw the line at a level, interpolated between the cells' centres. Returns whether the map crosses that level."""
    if not np.fmin.reduce(mean.ravel()) < level < np.fmax.reduce(mean.ravel()):
        return False
    # The outer cells are repeated at the map's edges, so that the line reaches those, and a single row has one too.
    y, x = (np.concatenate([[-0.5], np.arange(count), [count - 0.5]]) for count in mean.shape)
    axes.contour(x, y, np.pad(mean, 1, mode="edge"), [level], colors=CONTOUR, linewidths=1.5, linestyles="solid")
    return True


def _fitting_texts(axes: Axes, panel: Panel, unit: Unit) -> dict[tuple[int, int], str]:
    """The text of each cell: with its interval if all of those fit, or else without, or else none."""
    rows, columns = len(panel.series), len(panel.series[0].x)
    (width_in, height_in), font = inches_of(axes), FontProperties(size=CELL_PT)
    for with_interval in (True, False) if rows * columns <= MAX_CELLS else ():
        texts = {
            (row, column): _cell_text(panel.series[row], column, unit, with_interval)
            for row, column in np.ndindex(rows, columns)
        }
        lines = max(text.count("\n") + 1 for text in texts.values())
        widest_in = max(text_width_in(text, font) for text in texts.values())
        if widest_in <= width_in / columns and 1.2 * lines * CELL_PT / 72 <= height_in / rows:
            return texts
    return {}


def _cell_text(series: Series, place: int, unit: Unit, with_interval: bool) -> str:
    mean, low, high = (float(values[place]) for values in (series.mean, *series.ends))
    text = number(unit, mean)
    if not (with_interval and high > low):
        return text
    if lopsided(mean, low, high):
        return f"{text}\n{number(unit, low, mean)} to\n{number(unit, high, mean)}"
    return f"{text}\n±{half_width(unit, float(series.half_width[place]), mean)}"
