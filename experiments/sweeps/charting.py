"""The charts of any sweep: bars without an axis, curves along one, and heat maps over two."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError, unknown
from ...simulator.measures.formatting import axis_value, time_unit
from ...simulator.measures.result import shown_in
from ..figures.charts import Chart, Panel, Series
from ..figures.labels import Labels
from .doubts import FEW, MIN_COUNT, SKEWED
from .formatting import failure_warning, in_readable_units, measures_with_doubt, own_measures

MAX_PANELS = 12
FEW_NOTE = "So few replications can hide a long tail."
OVER_TIME = ("hit_ratio", "backhaul_mbit", "refill_mbit")


def charted_measures(summary: pd.DataFrame, chosen: Sequence[str] = ()) -> list[str]:
    """The measures to draw: the chosen ones, or else the usual ones that are not 0 throughout."""
    known = [name for name in summary if f"{name}_low" in summary]
    for name in chosen:
        if name not in known:
            raise InputError(unknown("measure", str(name), known))
        if not summary[name].notna().to_numpy().any():
            raise InputError(f"there is no value of {name} to draw: it does not apply to these runs, or they failed")
    default = [name for name in shown_in("figure") if bool(summary[name].fillna(0).any()) or name == "hit_ratio"]
    return list(dict.fromkeys(chosen)) or [*default, *own_measures(summary)]


def sweep_labels(summary: pd.DataFrame, axes: Sequence[str], own: Mapping[str, str] | None) -> Labels:
    """The user's labels, checked. They may rename measures, varied keys, values that are words, and policies."""
    words = [value for key in [*axes, "policy"] for value in summary[key] if isinstance(value, str)]
    measures = [str(name) for name in summary if f"{name}_low" in summary]
    return Labels.checked(own, {*measures, *axes, *words})


def sweep_charts(
    summary: pd.DataFrame, axes: Sequence[str], measures: Sequence[str] = (), labels: Labels | None = None
) -> Iterator[Chart]:
    """The charts of each measure in a sweep's summary.

    Curves run along the numeric axis with the most values. The other axes make the panels.
    """
    summary, default = in_readable_units(summary)
    named, axes = (labels or Labels({})).with_default(default), _varied(summary, axes)
    for measure in charted_measures(summary, measures):
        rows, title, name = summary[summary[measure].notna()], named(measure), measure.replace("_", "-")
        title = title[:1].upper() + title[1:]
        if rows.empty:
            continue
        caution = _caution(summary, few=bool(measures_with_doubt(summary, [measure], FEW)))
        if not axes:
            yield Chart(name, title, [_bars(rows, measure, named)], caution=caution)
            continue
        curves = [_curves(heading, part, axes[0], measure, named) for heading, part in _groups(rows, axes[1:], named)]
        yield _limited(name, title, curves, caution)
        if len(axes) > 1:
            maps = [
                _heat(heading, part, rows, axes[0], axes[1], measure, named)
                for heading, part in _groups(rows, ["policy", *axes[2:]], named)
            ]
            yield _limited(f"{name}-map", f"{title}, over two axes", maps, caution)


def sweep_panel(
    summary: pd.DataFrame,
    axes: Sequence[str],
    measure: str,
    along: str | None,
    where: Mapping[str, Any],
    labels: Labels,
) -> Panel:
    """One measure in a single panel, with a curve for each policy and each point of the other axes."""
    summary, default = in_readable_units(summary)
    rows = _only(summary, [*axes, "policy"], where)
    charted_measures(rows, [measure])
    named, others, rows = labels.with_default(default), _varied(rows, axes), rows[rows[measure].notna()]
    if along is not None and along not in axes:
        raise InputError(f"along: {unknown('varied key', str(along), axes) if axes else 'this sweep varies no key'}")
    along = along or next(iter(others), None)
    if along is None:
        return _bars(rows, measure, named)
    return _curves("", rows, along, measure, named, [axis for axis in others if axis != along])


def period_charts(
    means: pd.DataFrame, summary: pd.DataFrame, axes: Sequence[str], measures: Sequence[str], labels: Labels
) -> Iterator[Chart]:
    """A chart of each measure over time, with a panel for each point."""
    if means.empty:
        return
    (means, default), few = in_readable_units(means), bool(means["replications"].to_numpy().min() <= MIN_COUNT)
    named, (name, size_s) = labels.with_default(default), time_unit(means["start_s"].to_numpy().max())
    means = means.assign(start=means["start_s"] / size_s, **{f"{measure}_doubt": "" for measure in OVER_TIME})
    for measure in (one for one in measures or OVER_TIME if one in OVER_TIME):
        panels = [
            replace(_curves(heading, part, "start", measure, named), x_label=f"start of the period ({name})")
            for heading, part in _groups(means, [axis for axis in axes if axis != "policies"], named)
        ]
        yield _limited(
            f"{measure.replace('_', '-')}-over-time", f"Over time: {named(measure)}", panels, _caution(summary, few)
        )


def _caution(summary: pd.DataFrame, few: bool) -> str:
    """The note under a chart's title on why its intervals may mislead."""
    failures = failure_warning(summary)
    return " ".join([FEW_NOTE] * few + [f"{failures}."] * bool(failures))


def _varied(rows: Any, axes: Sequence[str]) -> list[str]:
    """The axes that have more than one value in these rows. The best one to draw along comes first."""
    axes = [axis for axis in axes if axis != "policies" and len(set(rows[axis])) > 1]
    return sorted(axes, key=lambda axis: (rows[axis].dtype.kind in "if", rows[axis].nunique()), reverse=True)


def _only(rows: Any, keys: Sequence[str], where: Mapping[str, Any]) -> Any:
    if not isinstance(where, Mapping):
        raise InputError(f"where must be a dict such as {{'policy': ['greedy', 'random']}}, not {where!r}")
    for key, wanted in where.items():
        if key not in keys:
            raise InputError(f"where: {unknown('key', str(key), keys)}")
        values, present = list(wanted) if pd.api.types.is_list_like(wanted) else [wanted], rows[key].unique().tolist()
        for value in values:
            if value not in present:
                raise InputError(f"where: {key} is never {value!r}. It is {', '.join(map(axis_value, present))}")
        rows = rows[rows[key].isin(values)]
    return rows


def _groups(rows: Any, keys: Sequence[str], named: Labels, bare: bool = False) -> Iterator[tuple[str, Any]]:
    for values, part in rows.groupby(list(keys), sort=False) if keys else [((), rows)]:
        words = (
            named.value(value) if bare or key == "policy" else f"{named(key)} = {named.value(value)}"
            for key, value in zip(keys, values, strict=True)
        )
        yield ", ".join(words), part


def _curves(title: str, rows: Any, along: str, measure: str, named: Labels, others: Sequence[str] = ()) -> Panel:
    series = [
        _series(name, own, along, measure, named, own["policy"].iloc[0])
        for _, part in _groups(rows, ["policy"], named)
        for name, own in _groups(part, ["policy", *others], named)
    ]
    if len({one.label for one in series}) < len(series):
        raise InputError(f"two curves would have the same label, among: {'; '.join(one.label for one in series)}")
    return Panel(title, named(along), named(measure), series)


def _bars(rows: Any, measure: str, named: Labels) -> Panel:
    return replace(_curves("", rows, "policy", measure, named), x_label=named(measure), y_label="", kind="bars")


def _series(name: str, rows: Any, along: str, measure: str, named: Labels, policy: str | None = None) -> Series:
    rows = rows.sort_values(along) if rows[along].dtype.kind in "if" else rows
    mean, low, high = (rows[measure + end].to_numpy(dtype=float) for end in ("", "_low", "_high"))
    half_width, skewed = np.maximum(high - mean, mean - low), (rows[f"{measure}_doubt"] == SKEWED).tolist()
    x = [named.value(value) if isinstance(value, str) else value for value in rows[along].tolist()]
    return Series(name, x, mean, half_width, policy, bounds=(low, high), skewed=skewed)


def _heat(title: str, part: Any, rows: Any, along: str, across: str, measure: str, named: Labels) -> Panel:
    """A heat map over two axes, with a cell for every point of the grid, even one that has no results."""
    cells = pd.DataFrame(list(product(rows[across].unique(), rows[along].unique())), columns=[across, along])
    cells = cells.merge(part.drop_duplicates([across, along]), how="left")
    return Panel(
        title,
        named(along),
        named(across),
        [_series(name, own, along, measure, named) for name, own in _groups(cells, [across], named, True)],
        "heat",
    )


def _limited(name: str, title: str, panels: list[Panel], caution: str) -> Chart:
    if len(panels) > MAX_PANELS:
        title += f" (the first {MAX_PANELS} of {len(panels)} panels)"
    return Chart(name, title, panels[:MAX_PANELS], columns=2 if len(panels) == 4 else 3, caution=caution)
