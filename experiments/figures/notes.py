"""The notes of a figure: what its intervals are, which of them are in doubt, and which curves hide others."""

from collections.abc import Sequence

import numpy as np

from ...simulator.measures.formatting import axis_value
from .charts import Chart, Panel, Series
from .curves import coinciding, has_band

PLUS_MINUS = "± is the half-width of the 95% interval."
MAX_NAMED = 3  # curves in a note, and values of each


def chart_notes(chart: Chart) -> list[str]:
    panels = chart.panels
    notes = [f"{_intervals_note(panels)} {chart.caution}".strip(), skew_note(panels), _coinciding_note(panels)]
    return [note for note in notes if note]


def skew_note(panels: Sequence[Panel]) -> str:
    """Which intervals rest on values that are too skewed. Where they are many, it names less."""
    doubted = [(panel, one) for panel in panels for one in panel.series if one.marked]
    if not doubted:
        return ""
    count = sum(len(one.marked) for _, one in doubted)
    total = sum(int(np.isfinite(one.mean).sum()) for panel in panels for one in panel.series)
    note = f"{count:,} of {total:,} intervals may be far too narrow, as the values are skewed"
    if count < total and len(doubted) <= MAX_NAMED:
        return f"{note}: {'; '.join(_skewed_places(panel, one) for panel, one in doubted)}."
    names = dict.fromkeys(one.label for panel, one in doubted if panel.kind != "heat")
    if 0 < len(names) <= 2 * MAX_NAMED and any(one.label not in names for panel in panels for one in panel.series):
        return f"{note}. They belong to: {'; '.join(names)}."
    return f"{note}."


def _skewed_places(panel: Panel, series: Series) -> str:
    values = [axis_value(series.x[place]) for place in series.marked]
    if panel.kind == "bars":
        text = ", ".join(values)
    else:
        name = f"{panel.y_label} = {series.label}" if panel.kind == "heat" else series.label
        few = len(values) <= MAX_NAMED
        text = f"{name} at {panel.x_label} = {', '.join(values)}" if few else f"{name} at {len(values)} points"
    return f"{text} ({panel.title})" if panel.title else text


def _intervals_note(panels: Sequence[Panel]) -> str:
    if not any(np.nan_to_num(one.half_width).any() for panel in panels for one in panel.series):
        return ""
    if panels[0].kind == "heat":
        return PLUS_MINUS if panels[0].contour is None else ""
    banded = any(has_band(panel, one) for panel in panels for one in panel.series)
    return f"{'Whiskers' if panels[0].kind == 'bars' else 'Bands' if banded else 'Bars'} are 95% intervals."


def _coinciding_note(panels: Sequence[Panel]) -> str:
    if not any(map(coinciding, panels)):
        return ""
    if panels[0].kind == "bands":
        return "Some curves coincide, and hide one another."
    return "Markers inside one another: those curves coincide."
