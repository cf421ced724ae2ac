"""The charts of a sample or a list of points: each measure against each parameter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from ...figures.charts import Chart, Panel
from ...figures.labels import Labels
from ..estimates.correlations import rank_correlations
from ..estimates.doubts import FEW
from ..formatting import in_readable_units, measures_with_doubt
from .means import capitalized, caution_of, charted_measures, limited_chart, sweep_panel

MAX_IN_TITLE = 2  # policies whose correlations a panel's title has room for


def sample_charts(
    summary: pd.DataFrame, parameters: Sequence[str], columns: Sequence[str], measures: Sequence[str], labels: Labels
) -> Iterator[Chart]:
    """A chart of each measure, with a panel for each parameter at each value of the other varied `columns`."""
    varied = [name for name in columns if name != "policies" and len(set(summary[name])) > 1]
    axes = [name for name in varied if name not in parameters]
    named = labels.with_default(in_readable_units(summary)[1])
    for measure in charted_measures(summary, measures):
        rows: Any = summary[summary[measure].notna()]
        panels = [
            _panel(part, parameter, parameters, axes, measure, named)
            for _, part in (rows.groupby(axes, sort=False) if axes else [((), rows)] * (not rows.empty))
            for parameter in [name for name in varied if name in parameters] or parameters[:1]
        ]
        if panels:
            caution = caution_of(summary, few=bool(measures_with_doubt(summary, [measure], FEW)))
            yield limited_chart(measure.replace("_", "-"), capitalized(named(measure)), panels, caution)


def _panel(
    rows: Any, parameter: str, parameters: Sequence[str], axes: Sequence[str], measure: str, named: Labels
) -> Panel:
    """A marker for each point and policy, under the axes' values and the rank correlations."""
    found = rank_correlations(rows, parameters, [], [measure]).dropna().to_dict("records")
    policies = len(set(rows["policy"]))
    correlations = [
        f"ρ\u00a0=\u00a0{row['correlation']:+.2f}" + f"\u00a0({named.value(row['policy'])})" * (policies > 1)
        for row in found
        if row["parameter"] == parameter and policies <= MAX_IN_TITLE
    ]
    title = ", ".join([*(f"{named(axis)} = {named.value(rows[axis].tolist()[0])}" for axis in axes), *correlations])
    return replace(sweep_panel(rows, [parameter], measure, parameter, {}, named), title=title, kind="scatter")
