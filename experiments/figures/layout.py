"""Lays out a chart or a table as a whole figure: panels, title, notes and legend."""

import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ...drawing.canvas import Size, add_axes, axes_to_draw_on, drawable, embedding_truetype
from ...drawing.legends import legend_below
from ...simulator.safe_writing import replacing
from .charts import Chart, Panel, TableFigure
from .panels import MAX_MARKERS, coinciding, curve_looks, curves_of, draw_panel

PANEL_IN = 3.5, 2.8
SINGLE_PANEL_IN = 5.6  # the width of a single panel
MIN_PANEL_IN = 1.7
HANDLE_EMS = 3.2  # long enough to show the dashes beside the marker
INTERVALS = {
    "lines": "Bars are 95% intervals.",
    "bands": "Bands are 95% intervals.",
    "bars": "Whiskers are 95% intervals.",
    "heat": "± is the half-width of the 95% interval.",
}
COINCIDING_NOTE = "Markers inside one another: those curves coincide."
SKEW_NOTE = "† Too skewed for this many replications: the interval may be far too narrow."


def save_figure(content: Chart | TableFigure, stem: Path, size: Size, titled: bool, mark: str) -> Path:
    """Write `stem`.pdf and `stem`.png with `mark` in their metadata, and return the second."""
    with matplotlib.rc_context(size.style):
        figure = (
            _table_figure(content, titled) if isinstance(content, TableFigure) else chart_figure(content, size, titled)
        )
        embedding_truetype(figure)
        for suffix, metadata in (("pdf", {"Creator": mark, "CreationDate": None}), ("png", {"Software": mark})):
            with replacing(stem.with_name(f"{stem.name}.{suffix}")) as file:
                figure.savefig(file, format=suffix, metadata=metadata, dpi=300 if size.width_in else 130)
    return stem.with_name(f"{stem.name}.png")


def plot_panel(panel: Panel, ax: Axes | None, size: Size) -> Axes:
    """Draw one panel on the user's axes, beside the curves that are there, or else on a new figure."""
    width = size.width_in or SINGLE_PANEL_IN
    with axes_to_draw_on(ax, size, (width, _panel_height(panel, width))) as axes:
        draw_panel(axes, panel, [panel], curve_looks([panel], axes))
        if panel.kind == "lines" and ax is None:
            legend_below(axes, curves_of([axes]), HANDLE_EMS, grow=True)
        elif panel.kind == "lines":
            axes.legend(handlelength=HANDLE_EMS)
    return axes


def chart_figure(chart: Chart, size: Size, titled: bool) -> Figure:
    panels, columns = chart.panels, min(chart.columns, len(chart.panels))
    has_bars = panels[0].kind == "bars"
    width = size.width_in or max(columns * PANEL_IN[0], SINGLE_PANEL_IN)
    while columns > 1 and (width - has_bars) / columns < max(_min_width(panel, size) for panel in panels):
        columns = columns // 2 if columns % 2 == 0 else columns - 1
    rows = -(-len(panels) // columns)
    layout = ConstrainedLayoutEngine()
    figure = Figure((width, rows * _panel_height(panels[0], width / columns)), layout=layout)
    looks, axes_by_label, drawn = curve_looks(panels), {}, []
    letters = int((width / columns - 0.5) * 72 / size.font_pt / 0.55)  # in a line above a panel
    for place, panel in enumerate(panels):
        shared = axes_by_label.get(panel.y_label) if panel.kind == "lines" else None
        drawn.append(axes := add_axes(figure, size, rows, columns, place + 1, sharey=shared))
        axes_by_label.setdefault(panel.y_label, axes)
        draw_panel(axes, replace(panel, title=textwrap.fill(panel.title, letters)), panels, looks)
        if has_bars and place % columns:
            axes.set_yticks([])
    if curves := curves_of(drawn):
        legend_below(figure, curves, HANDLE_EMS, grow=True)
    if titled:
        layout.set(rect=(0, 0, 1, _add_heading(figure, chart.title, _notes(chart), size)))
    layout.execute(figure)
    figure.set_layout_engine(None)  # once is enough for both files
    return figure


def _min_width(panel: Panel, size: Size) -> float:
    """The width in inches that a panel needs for its content, and for its label beside the y axis."""
    label_in = 0.55 + 0.5 * len(panel.x_label) * size.font_pt / 72
    return max(MIN_PANEL_IN * (1.5 if panel.kind == "heat" else 1), label_in)


def _panel_height(panel: Panel, width_in: float) -> float:
    if panel.kind == "bars":
        return 0.8 + 0.19 * max(sum(len(one.x) for one in panel.series), 3)
    return float(np.clip(0.68 * width_in + 0.2, 1.8, PANEL_IN[1] + 0.3))


def _notes(chart: Chart) -> list[str]:
    series = [one for panel in chart.panels for one in panel.series]
    notes = []
    if any(np.nan_to_num(one.half_width).any() for one in series):
        kind = chart.panels[0].kind
        banded = kind == "lines" and any(len(one.x) > MAX_MARKERS for one in series)
        notes.append(f"{INTERVALS['bands' if banded else kind]} {chart.caution}".strip())
    elif chart.caution:
        notes.append(chart.caution)
    if any(one.marked for one in series):
        notes.append(SKEW_NOTE)
    if any(map(coinciding, chart.panels)):
        notes.append(COINCIDING_NOTE)
    return notes


def _add_heading(figure: Figure, title: str, notes: list[str], size: Size) -> float:
    """Make the figure higher by a title and notes. Returns the share of its height that is below them."""
    width, below = figure.get_size_inches()
    parts: list[tuple[str, float, Any]] = [(title, size.font_pt + 1.5, {"weight": "bold"})]
    parts += [(note, size.font_pt - 1, {"color": "#555555"}) for note in notes]
    top = below
    for text, font_pt, style in reversed(parts):
        letters = int((width - 0.2) * 72 / font_pt / (0.66 if "weight" in style else 0.54))
        for line in reversed(textwrap.wrap(text, letters)):
            figure.text(0.1, top + 0.05, drawable(line), size=font_pt, transform=figure.dpi_scale_trans, **style)
            top += 1.4 * font_pt / 72
    figure.set_figheight(top + 0.08)
    return below / figure.get_figheight()


def _table_figure(table: TableFigure, titled: bool) -> Figure:
    rows = [table.header, *table.rows]
    columns = list(zip(*rows, strict=True))
    widths = [0.25 + 0.074 * max(map(len, column)) for column in columns]
    title, top = (table.title, 0.6) if titled else ("", 0.25)
    width, height = max(sum(widths) + 0.2, 0.3 + 0.092 * len(title)), top + 0.15 + 0.208 * len(rows)
    figure = Figure((width, height))
    figure.text(0.12 / width, 1 - 0.28 / height, drawable(title), weight="bold", size=10.5)
    for column, end, own in zip(columns, np.cumsum(widths), widths, strict=True):
        x, side = (end - own + 0.12, "left") if not column[0] else (end, "right")
        for row, text in enumerate(column):
            figure.text(
                x / width, 1 - (top + 0.208 * row) / height, drawable(text), ha=side, weight="normal" if row else "bold"
            )
    if any("±" in text for row in rows for text in row):
        figure.text(0.12 / width, 0.08 / height, INTERVALS["heat"], color="#555555", size=8)
    return figure
