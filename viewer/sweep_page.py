"""The content of the report on a sweep."""

from collections.abc import Mapping, Sequence
from itertools import islice
from typing import Any

import pandas as pd

from ..errors import InputError
from ..experiments.sweeps.charting import OVER_TIME, charted_measures, period_charts, sweep_charts, sweep_labels
from ..experiments.sweeps.doubts import SKEWED
from ..experiments.sweeps.formatting import (
    format_estimate,
    in_readable_units,
    measures_with_doubt,
    notes,
    sample_columns,
)
from ..experiments.sweeps.summary import Sweep
from ..simulator.measures.formatting import axis_value, counted
from ..simulator.measures.result import MEASURES
from .figure_writer import FigureWriter

MAX_ROWS = 500
LISTED_FAILURES = 50


def sweep_page(
    sweep: Sweep,
    baseline: str | None,
    chosen: Sequence[str],
    custom_labels: Mapping[str, str] | None,
    writer: FigureWriter,
) -> dict[str, Any]:
    """The values for the template `sweep.html`. It also writes the figures."""
    summary, manifest = sweep.summary(), sweep.manifest
    if summary.empty:
        raise InputError(f"{sweep.folder} has no finished replication yet. Go on with: {sweep.rerun_command()}")
    keys, measures = (
        [*(key for key in manifest.columns if key != "policies"), "policy"],
        charted_measures(summary, chosen),
    )
    labels = sweep_labels(summary, manifest.columns, custom_labels)
    baseline = baseline or manifest.baseline or str(summary["policy"].iloc[-1])
    paired = sweep.paired(baseline)
    compared = [name for name in measures if name not in MEASURES or MEASURES[name].group == "delivery"]
    skewed = measures_with_doubt(summary, measures, SKEWED)
    problems = summary.loc[(summary["failed"] > 0) | (summary["unconverged"] > 0)]
    runs, failed, unconverged = map(sweep.total, ("replications", "failed", "unconverged"))
    periods = sweep.period_means(OVER_TIME)
    charts = [
        *period_charts(periods, summary, manifest.columns, chosen, labels),
        *sweep_charts(summary, manifest.columns, chosen, labels),
    ]
    return {
        "title": f"Sweep {sweep.folder.resolve().name}",
        "lead": f"{counted(len(set(summary['point'])), 'point')}, {counted(runs, 'run')} of a policy on a world: "
        f"{failed:,} failed and {unconverged:,} did not converge.",
        "warning": sweep.shortfall(),
        "cautions": sweep.warnings(),
        "figures": writer.add(charts),
        "lacks_periods": manifest.scenario.get("time") and periods.empty,
        "means": _table(summary, keys, measures),
        "medians": _table(sweep.medians(skewed), keys, skewed) if skewed else None,
        "baseline": baseline,
        "paired": _table(paired, keys, measures if chosen else compared) if len(paired) else None,
        "problems": _table(problems, keys, ["converged"], ["replications", "failed", "unconverged"])
        if len(problems)
        else None,
        "failures": list(islice(sweep.failures(), LISTED_FAILURES)),
        "command": sweep.rerun_command(),
        "versions": ", ".join(f"{name} {version}" for name, version in manifest.versions.items()),
    }


def _table(
    frame: pd.DataFrame, keys: Sequence[str], measures: Sequence[str], counts: Sequence[str] = ()
) -> dict[str, Any]:
    """A table of estimates, after the columns `counts`, or else the size of each row's sample."""
    frame, label = in_readable_units(frame)
    columns = {name: frame[name].tolist() for name in counts} or sample_columns(frame)
    rows = [
        [
            *(axis_value(row[key]) for key in keys),
            *(f"{column[place]:,}" for column in columns.values()),
            *(format_estimate(row, name) for name in measures),
        ]
        for place, row in enumerate(frame.head(MAX_ROWS).to_dict("records"))
    ]
    return {
        "header": [*keys, *columns, *map(label, measures)],
        "rows": rows,
        "keys": len(keys),
        "notes": list(notes(frame.head(MAX_ROWS), measures).values()),
        "more": len(frame) - len(rows),
    }
