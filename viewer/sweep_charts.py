"""The charts of any sweep: bars without an axis, curves along one, and heat maps over two."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..experiments.charts import Chart, Panel, Series
from ..experiments.measures.formatting import axis_value, label, time_unit
from ..experiments.measures.result import shown_in
from ..experiments.sweeps.cells import doubted, in_readable_units, own_measures
from ..experiments.sweeps.doubts import FEW, FEWEST, SKEWED

MOST_PANELS = 12
FEW_NOTE = "So few replications can hide a long tail."
OVER_TIME = ("hit_ratio", "backhaul_mbit", "refill_mbit")


def charted_measures(summary: pd.DataFrame) -> list[str]:
    built_in = [name for name in shown_in("figure") if bool(summary[name].fillna(0).any()) or name == "hit_ratio"]
    return [*built_in, *own_measures(summary)]


def sweep_charts(summary: pd.DataFrame, axes: Sequence[str]) -> Iterator[Chart]:
    """Curves run along the numeric axis with the most values. The other axes make the panels."""
    summary, named = in_readable_units(summary)
    axes = [axis for axis in axes if axis != "policies" and len(set(summary[axis])) > 1]
    axes.sort(key=lambda axis: (summary[axis].dtype.kind in "if", summary[axis].nunique()), reverse=True)
    for measure in charted_measures(summary):
        rows, title, name = summary[summary[measure].notna()], named(measure), measure.replace("_", "-")
        title = title[0].upper() + title[1:]
        if rows.empty:
            continue
        caution = FEW_NOTE if doubted(summary, [measure], FEW) else ""
        if not axes:
            bars = [
                _series(str(policy), own, "policy", measure, str(policy))
                for policy, own in _groups(rows, ["policy"], True)
            ]
            yield Chart(name, title, [Panel("", named(measure), "", bars, "bars")], caution=caution)
            continue
        curves = [
            Panel(
                heading,
                label(axes[0]),
                named(measure),
                [_series(policy, own, axes[0], measure, policy) for policy, own in _groups(part, ["policy"], True)],
            )
            for heading, part in _groups(rows, axes[1:])
        ]
        yield _limited(name, title, curves, caution)
        if len(axes) > 1:
            maps = [
                _heat(heading, part, rows, axes[0], axes[1], measure)
                for heading, part in _groups(rows, ["policy", *axes[2:]])
            ]
            yield _limited(f"{name}-map", f"{title}, over two axes", maps, caution)


def period_charts(means: pd.DataFrame, axes: Sequence[str]) -> Iterator[Chart]:
    """Curves over time, with a panel for each point."""
    if means.empty:
        return
    (means, named), few = in_readable_units(means), bool(means["replications"].to_numpy().min() <= FEWEST)
    name, size_s = time_unit(means["start_s"].to_numpy().max())
    means = means.assign(start=means["start_s"] / size_s, **{f"{measure}_doubt": "" for measure in OVER_TIME})
    for measure in OVER_TIME:
        panels = [
            Panel(
                heading,
                f"start of the period ({name})",
                named(measure),
                [_series(policy, own, "start", measure, policy) for policy, own in _groups(part, ["policy"], True)],
            )
            for heading, part in _groups(means, [axis for axis in axes if axis != "policies"])
        ]
        yield _limited(f"{measure.replace('_', '-')}-over-time", f"Over time: {named(measure)}", panels, FEW_NOTE * few)


def _groups(rows: Any, keys: Sequence[str], bare: bool = False) -> Iterator[tuple[str, Any]]:
    for values, part in rows.groupby(list(keys), sort=False) if keys else [((), rows)]:
        named = (
            f"{'' if bare or key == 'policy' else key + ' = '}{axis_value(value)}"
            for key, value in zip(keys, values, strict=True)
        )
        yield ", ".join(named), part


def _series(name: str, rows: Any, along: str, measure: str, policy: str | None = None) -> Series:
    rows = rows.sort_values(along) if rows[along].dtype.kind in "if" else rows
    mean, low, high = (rows[measure + end].to_numpy(dtype=float) for end in ("", "_low", "_high"))
    half_width, skewed = np.maximum(high - mean, mean - low), (rows[f"{measure}_doubt"] == SKEWED).tolist()
    return Series(name, rows[along].tolist(), mean, half_width, policy, bounds=(low, high), skewed=skewed)


def _heat(title: str, part: Any, rows: Any, along: str, across: str, measure: str) -> Panel:
    """With a cell for every point of the grid, even one that has no results."""
    cells = pd.DataFrame(list(product(rows[across].unique(), rows[along].unique())), columns=[across, along])
    cells = cells.merge(part.drop_duplicates([across, along]), how="left")
    return Panel(
        title,
        label(along),
        label(across),
        [_series(name, own, along, measure) for name, own in _groups(cells, [across], True)],
        "heat",
    )


def _limited(name: str, title: str, panels: list[Panel], caution: str) -> Chart:
    if len(panels) > MOST_PANELS:
        title += f" (the first {MOST_PANELS} of {len(panels)} panels)"
    return Chart(name, title, panels[:MOST_PANELS], columns=2 if len(panels) == 4 else 3, caution=caution)
