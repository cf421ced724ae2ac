"""Lays out a chart or a table as a whole figure: panels, title, notes and legend."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.layout_engine import ConstrainedLayoutEngine

from ...drawing.canvas import Size, add_axes, axes_to_draw_on, drawable, embedding_truetype
from ...drawing.legends import legend_below, legend_inside
from ...drawing.wrapping import wrapped
from ...simulator.safe_writing import replacing
from .charts import Chart, Panel, TableFigure
from .looks import curve_looks
from .notes import PLUS_MINUS, chart_notes, skew_note
from .panels import draw_panel

PANEL_IN = 3.5, 2.8
SINGLE_PANEL_IN = 5.6  # the width of a single panel
MIN_PANEL_IN = 1.7
HANDLE_EMS = 3.2  # long enough to show the dashes beside the marker
SWATCH_EMS = 1.4  # for a legend without lines
USUAL_TEXT_IN = 0.4  # what a title, ticks and a label of one line each add to the height of axes
NOTE_COLOUR = "#555555"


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
    """Draw one panel on the user's axes, beside the curves that are there, or else on a new figure.

    A new figure has a note at its foot if some intervals are in doubt.
    """
    width = size.width_in or SINGLE_PANEL_IN
    with axes_to_draw_on(ax, size, (width, _panel_height(panel, width))) as axes:
        looks, figure = curve_looks([panel], axes), axes.figure.figure
        draw_panel(axes, panel, [panel], looks.styles)
        if ax is not None:
            if panel.has_curves:
                legend_inside(axes, looks.legend, _handle_ems([panel]))
            return axes
        figure.set_figheight(figure.get_figheight() + _extra_height_in(axes, panel))
        if panel.has_curves:
            legend_below(axes, looks.legend, _handle_ems([panel]), grow=True)
        if note := skew_note([panel]):
            font = FontProperties(size=size.font_pt - 1)
            text = figure.supxlabel(wrapped(note, width - 0.2, font), size=size.font_pt - 1, color=NOTE_COLOUR)
            figure.set_figheight(figure.get_figheight() + text.get_window_extent().height / figure.dpi + 0.08)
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
    looks, axes_by_label, extra_in = curve_looks(panels), {}, 0.0
    for place, panel in enumerate(panels):
        shared = axes_by_label.get(panel.y_label) if panel.has_curves else None
        axes = add_axes(figure, size, rows, columns, place + 1, sharey=shared)
        axes_by_label.setdefault(panel.y_label, axes)
        draw_panel(axes, panel, panels, looks.styles)
        extra_in = max(extra_in, _extra_height_in(axes, panel))
        if has_bars and place % columns:
            axes.set_yticks([])
    figure.set_figheight(figure.get_figheight() + rows * extra_in)
    if panels[0].has_curves:
        legend_below(figure, looks.legend, _handle_ems(panels), grow=True)
    if titled:
        layout.set(rect=(0, 0, 1, _add_heading(figure, chart.title, chart_notes(chart), size)))
    layout.execute(figure)
    figure.set_layout_engine(None)  # once is enough for both files
    return figure


def _handle_ems(panels: Sequence[Panel]) -> float:
    return HANDLE_EMS if any(panel.joined for panel in panels) else SWATCH_EMS


def _extra_height_in(axes: Axes, panel: Panel) -> float:
    """By how much a panel must grow for its texts that are wrapped or slanted."""
    texts = [axes.title, axes.xaxis.label, *([] if panel.numeric and panel.has_curves else axes.get_xticklabels())]
    title, label, *ticks = (text.get_window_extent().height / axes.figure.dpi for text in texts)
    names = [] if panel.has_curves else [text.get_text() for text in axes.get_yticklabels()]
    breaks = max((name.count("\n") for name in names), default=0) * len(names) * (panel.kind == "bars")
    return max(title + label + max(ticks, default=0.1) - USUAL_TEXT_IN, 0) + 0.13 * breaks


def _min_width(panel: Panel, size: Size) -> float:
    """The width in inches that a panel needs for its content, and for its label beside the y axis."""
    label_in = 0.55 + 0.5 * len(panel.x_label) * size.font_pt / 72
    return max(MIN_PANEL_IN * (1.5 if panel.kind == "heat" else 1), label_in)


def _panel_height(panel: Panel, width_in: float) -> float:
    if panel.kind == "bars":
        return 0.8 + 0.19 * max(sum(len(one.x) for one in panel.series), 3)
    return float(np.clip(0.68 * width_in + 0.2, 1.8, PANEL_IN[1] + 0.3))


def _add_heading(figure: Figure, title: str, notes: list[str], size: Size) -> float:
    """Make the figure higher by a title and notes. Returns the share of its height that is below them."""
    width, below = figure.get_size_inches()
    parts: list[tuple[str, float, Any]] = [(title, size.font_pt + 1.5, {"weight": "bold"})]
    parts += [(note, size.font_pt - 1, {"color": NOTE_COLOUR}) for note in notes]
    top = below
    for text, font_pt, style in reversed(parts):
        font = FontProperties(size=font_pt, weight=style.get("weight"))
        for line in reversed(wrapped(text, width - 0.2, font).splitlines()):
            figure.text(0.1, top + 0.05, line, size=font_pt, transform=figure.dpi_scale_trans, **style)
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
        figure.text(0.12 / width, 0.08 / height, PLUS_MINUS, color=NOTE_COLOUR, size=8)
    return figure
