"""The charts of any sweep: bars without an axis, curves along one, and heat maps over two."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ....errors import InputError, unknown
from ....simulator.measures.formatting import axis_value, time_unit
from ....simulator.measures.result import shown_in
from ...figures.charts import Chart, Panel, Series, Trait, in_order, label_of
from ...figures.labels import Labels
from ..estimates.doubts import FEW, MIN_COUNT, SKEWED
from ..formatting import failure_warning, in_readable_units, measures_with_doubt, own_measures

MAX_PANELS = 12
MAX_CURVES, MAX_COLOURS, MAX_DASHES = 12, 6, 4  # beyond which a report gives an axis panels instead
ROUND = "round"
MAX_LINEAR_ROUNDS = 200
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
    if chosen:
        return list(dict.fromkeys(chosen))
    default = [name for name in shown_in("figure") if bool(summary[name].fillna(0).any()) or name == "hit_ratio"]
    return [*default, *own_measures(summary)]


def sweep_labels(summary: pd.DataFrame, axes: Sequence[str], own: Mapping[str, str] | None) -> Labels:
    """The user's labels, checked. They rename measures, varied keys, values that are words, policies and `round`."""
    words = [value for key in [*axes, "policy"] for value in summary[key] if isinstance(value, str)]
    measures = [str(name) for name in summary if f"{name}_low" in summary]
    return Labels.checked(own, {*measures, *axes, *words, ROUND})


def sweep_charts(
    summary: pd.DataFrame, axes: Sequence[str], measures: Sequence[str] = (), labels: Labels | None = None
) -> Iterator[Chart]:
    """The charts of each measure in a sweep's summary.

    Curves run along the numeric axis with the most values. The other axes take colour and dashes, or make panels.
    Points that make no curves, such as a random sample, are scattered against each axis.
    """
    summary, default = in_readable_units(summary)
    named, axes = (labels or Labels({})).with_default(default), varied_axes(summary, axes)
    for measure in charted_measures(summary, measures):
        rows, title, name = summary[summary[measure].notna()], capitalized(named(measure)), measure.replace("_", "-")
        if rows.empty:
            continue
        caution = caution_of(summary, few=bool(measures_with_doubt(summary, [measure], FEW)))
        if not axes:
            yield Chart(name, title, [_bars(rows, measure, named)], caution=caution)
            continue
        if _scattered(rows, axes[0], axes[1:]):
            yield limited_chart(name, title, [_scatter(rows, axis, measure, named) for axis in axes], caution)
            continue
        yield limited_chart(name, title, curve_panels(rows, axes[0], axes[1:], measure, named), caution)
        if len(axes) > 1 and fills_a_map(rows, axes[:2]):
            maps = heat_panels(rows, axes[0], axes[1:], measure, named)
            yield limited_chart(f"{name}-map", f"{title}, over two axes", maps, caution)


def sweep_panel(
    summary: pd.DataFrame,
    axes: Sequence[str],
    measure: str,
    along: str | None,
    where: Mapping[str, Any],
    labels: Labels,
) -> Panel:
    """One measure in a single panel, with a curve for each policy and each point of the other axes.

    Along `round`, the curves are bands.
    """
    summary, default = in_readable_units(summary)
    rows = _only(summary, [*axes, "policy"], where)
    charted_measures(rows, [measure])
    named, others, rows = labels.with_default(default), varied_axes(rows, axes), rows[rows[measure].notna()]
    if along is not None and along not in axes:
        raise InputError(f"along: {unknown('varied key', str(along), axes) if axes else 'this sweep varies no key'}")
    along = along or next(iter(others), None)
    if along is None:
        return _bars(rows, measure, named)
    others = [axis for axis in others if axis != along]
    if _scattered(rows, along, others):
        return _scatter(rows, along, measure, named)
    return _curves("", rows, along, measure, named, others)


def curve_charts(
    frame: pd.DataFrame, axes: Sequence[str], measures: Sequence[str], labels: Labels, note: str = ""
) -> Iterator[Chart]:
    """A chart against the round for each of these measures that has values. `note` stands below each title.

    The frame is like a sweep's summary, with a row for each `round` too.
    """
    frame, default = in_readable_units(frame)
    named = labels.with_default(default)
    for measure in (name for name in measures if name in frame and frame[name].notna().to_numpy().any()):
        rows = frame[frame[measure].notna()]
        panels = curve_panels(rows, ROUND, varied_axes(rows, [axis for axis in axes if axis != ROUND]), measure, named)
        few = bool(measures_with_doubt(frame, [measure], FEW))
        caution = " ".join(filter(None, (note, caution_of(frame.loc[frame[ROUND] == 0], few))))
        title = f"{capitalized(named(measure))}, against the round"
        yield limited_chart(f"{measure.replace('_', '-')}-by-round", title, panels, caution)


def period_charts(
    means: pd.DataFrame, summary: pd.DataFrame, axes: Sequence[str], measures: Sequence[str], labels: Labels
) -> Iterator[Chart]:
    """A chart of each measure over time, in the units of the `summary`."""
    if means.empty:
        return
    (means, default), few = in_readable_units(means, summary), bool(means["replications"].to_numpy().min() <= MIN_COUNT)
    named, (name, size_s) = labels.with_default(default), time_unit(means["start_s"].to_numpy().max())
    means = means.assign(start=means["start_s"] / size_s, **{f"{measure}_doubt": "" for measure in OVER_TIME})
    for measure in (one for one in measures or OVER_TIME if one in OVER_TIME):
        panels = [
            replace(panel, x_label=f"start of the period ({name})")
            for panel in curve_panels(means, "start", varied_axes(means, axes), measure, named)
        ]
        yield limited_chart(
            f"{measure.replace('_', '-')}-over-time", f"Over time: {named(measure)}", panels, caution_of(summary, few)
        )


def caution_of(summary: pd.DataFrame, few: bool) -> str:
    """The note under a chart's title on why its intervals may mislead."""
    failures = failure_warning(summary) if "failed" in summary else None
    return " ".join([FEW_NOTE] * few + [f"{failures}."] * bool(failures))


def varied_axes(rows: Any, axes: Sequence[str]) -> list[str]:
    """The axes that have more than one value in these rows. The best one to draw along comes first."""
    axes = [axis for axis in axes if axis != "policies" and rows[axis].nunique(dropna=False) > 1]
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


def _scattered(rows: Any, along: str, others: Sequence[str]) -> bool:
    """Whether curves along an axis would have under two points on average, or be many and sparse."""
    if not others or along == ROUND or rows[along].nunique() < 2:
        return False
    curves, sparse = _count_points(rows, others), not fills_a_map(rows, [along, *others])
    return _count_points(rows, [along, *others]) < 2 * curves or (curves > MAX_PANELS and sparse)


def fills_a_map(rows: Any, axes: Sequence[str]) -> bool:
    """Whether at least half of the cells over the first axis and the others have a point."""
    return 2 * _count_points(rows, axes) >= _count_points(rows, axes[:1]) * _count_points(rows, axes[1:])


def _count_points(rows: Any, keys: Sequence[str]) -> int:
    return len(rows.drop_duplicates(list(keys)))


def sorted_rows(rows: Any, keys: Sequence[str]) -> Any:
    """The rows in the order of these keys' values. Policies keep the order that they were given in."""

    def places(column: Any) -> Any:
        values = column.dropna().unique().tolist()
        order = values if column.name == "policy" else in_order(values)
        return column.map({value: place for place, value in enumerate(order)})

    return rows.sort_values(list(keys), key=places, kind="stable")


def _groups_of(rows: Any, keys: Sequence[str], named: Labels) -> Iterator[tuple[list[Trait], Any]]:
    """The rows that have the same values of these keys, with those as traits."""
    for values, part in sorted_rows(rows, keys).groupby(list(keys), sort=False, dropna=False) if keys else [((), rows)]:
        texts = (named.value(value.item() if isinstance(value, np.generic) else value) for value in values)
        yield [("" if key == "policy" else named(key), text) for key, text in zip(keys, texts, strict=True)], part


def curve_panels(rows: Any, along: str, others: Sequence[str], measure: str, named: Labels) -> list[Panel]:
    """The panels of curves along an axis.

    The policy takes the colour if there are several. Other axes take the colour and the dashes that are left, while the
    curves stay few. The rest make the panels.
    """
    limits, within = [MAX_DASHES] if rows["policy"].nunique() > 1 else [MAX_COLOURS, MAX_DASHES], []
    for axis in others:
        few = _count_points(rows, ["policy", *within, axis]) <= MAX_CURVES
        if few and len(within) < len(limits) and _count_points(rows, [axis]) <= limits[len(within)]:
            within.append(axis)
    parts = _groups_of(rows, [axis for axis in others if axis not in within], named)
    return [_curves(label_of(traits), part, along, measure, named, within) for traits, part in parts]


def _curves(title: str, rows: Any, along: str, measure: str, named: Labels, others: Sequence[str] = ()) -> Panel:
    series = [
        _series(traits, own, along, measure, named, own["policy"].iloc[0])
        for traits, own in _groups_of(rows, ["policy", *others], named)
    ]
    if len({one.label for one in series}) < len(series):
        raise InputError(f"two curves would have the same label, among: {'; '.join(one.label for one in series)}")
    if along == ROUND:
        log_x = bool(rows[ROUND].max() > MAX_LINEAR_ROUNDS)
        return Panel(title, named(along), named(measure), series, "bands", log_x=log_x)
    return Panel(title, named(along), named(measure), series)


def _scatter(rows: Any, along: str, measure: str, named: Labels) -> Panel:
    return replace(_curves("", rows[rows[along].notna()], along, measure, named), kind="scatter")


def _bars(rows: Any, measure: str, named: Labels) -> Panel:
    return replace(_curves("", rows, "policy", measure, named), x_label=named(measure), y_label="", kind="bars")


def _series(
    traits: Sequence[Trait], rows: Any, along: str, measure: str, named: Labels, policy: str | None = None
) -> Series:
    rows = sorted_rows(rows, [along])
    mean, low, high = (rows[measure + end].to_numpy(dtype=float) for end in ("", "_low", "_high"))
    half_width, skewed = np.maximum(high - mean, mean - low), (rows[f"{measure}_doubt"] == SKEWED).tolist()
    x = [named.value(value) if isinstance(value, str) else value for value in rows[along].tolist()]
    return Series(label_of(traits), x, mean, half_width, policy, bounds=(low, high), skewed=skewed, traits=traits)


def heat_panels(rows: Any, along: str, others: Sequence[str], measure: str, named: Labels) -> list[Panel]:
    """Heat maps over `along` and the first of the `others`: one for each policy and value of the rest."""
    parts = _groups_of(rows, ["policy", *others[1:]], named)
    return [_heat_panel(label_of(traits), part, rows, along, others[0], measure, named) for traits, part in parts]


def _heat_panel(title: str, part: Any, rows: Any, along: str, across: str, measure: str, named: Labels) -> Panel:
    """A heat map over two axes, with a cell for every point of the grid, even one that has no results."""
    cells = pd.DataFrame(list(product(rows[across].unique(), rows[along].unique())), columns=[across, along])
    cells = cells.merge(part.drop_duplicates([across, along]), how="left")
    lines = _groups_of(cells, [across], named)
    series = [_series([("", value)], own, along, measure, named) for [(_, value)], own in lines]
    return Panel(title, named(along), named(across), series, "heat")


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def limited_chart(name: str, title: str, panels: list[Panel], caution: str) -> Chart:
    """A chart of at most `MAX_PANELS` of these panels. Its title says so if some are left out."""
    if len(panels) > MAX_PANELS:
        title += f" (the first {MAX_PANELS} of {len(panels)} panels)"
    return Chart(name, title, panels[:MAX_PANELS], columns=2 if len(panels) == 4 else 3, caution=caution)
