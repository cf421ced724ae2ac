"""The content of the report on a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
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
from ..experiments.sweeps.summary import Failure, Sweep
from ..simulator.measures.formatting import axis_value, counted
from ..simulator.measures.result import MEASURES
from .figure_writer import FigureWriter

MAX_ROWS = 500
LISTED_FAILURES = 50
MEANS_NOTE = (
    "± is the half-width of the 95% Student-t interval. One that is cut to its measure's range is written out. Runs "
    "that did not converge count in every mean. Runs that failed count in none, and n is the number of the others."
)
MEDIANS_NOTE = (
    "Of the measures marked †. These 95% intervals hold however skewed the values are. A median describes the typical "
    "run, and says nothing of the tail."
)
PAIRED_NOTE = (
    "Paired: each replication compares the two policies on the same world and the same requests. It is left out if "
    "either failed."
)
CONVERGED_NOTE = "The share that converged has Wilson's 95% interval."
PERIODS_NOTE = "For curves over time, sweep with --periods."


@dataclass(frozen=True)
class Table:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    keys: int  # how many of the first columns name the row
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class Section:
    """A titled part of the page, and an entry of its contents list. One that has only notes is left out."""

    anchor: str
    title: str
    notes: Sequence[str] = ()
    tables: Sequence[Table] = ()
    figures: Sequence[Mapping[str, Any]] = ()  # from `FigureWriter.add`
    failures: Sequence[Failure] = ()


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
    table = partial(_table, like=summary, keys=keys)
    compared = measures if chosen else compared
    counts, failures = ["replications", "failed", "unconverged"], list(islice(sweep.failures(), LISTED_FAILURES))
    lacks_periods = bool(manifest.scenario.get("time")) and periods.empty
    sections = [
        Section("means", "Means", [MEANS_NOTE], table(summary, measures)),
        Section("paired", f"Differences from {baseline}", [PAIRED_NOTE], table(paired, compared)),
        Section("figures", "Figures", [PERIODS_NOTE] * lacks_periods, figures=writer.add(charts)),
        Section("medians", "Medians", [MEDIANS_NOTE], table(sweep.medians(skewed), skewed) if skewed else []),
        Section(
            "trouble",
            "Failed and unconverged runs",
            [CONVERGED_NOTE],
            table(problems, ["converged"], counts=counts),
            failures=failures,
        ),
    ]
    return {
        "title": f"Sweep {sweep.folder.resolve().name}",
        "lead": f"{counted(len(set(summary['point'])), 'point')}, {counted(runs, 'run')} of a policy on a world: "
        f"{failed:,} failed and {unconverged:,} did not converge.",
        "warning": sweep.shortfall(),
        "cautions": sweep.warnings(),
        "sections": [section for section in sections if section.tables or section.figures],
        "command": sweep.rerun_command(),
        "versions": ", ".join(f"{name} {version}" for name, version in manifest.versions.items()),
    }


def _table(
    frame: pd.DataFrame, measures: Sequence[str], like: pd.DataFrame, keys: Sequence[str], counts: Sequence[str] = ()
) -> list[Table]:
    """A table of estimates in the units of the frame `like`, or none if there are no rows.

    They stand after the columns `counts`, or else after the size of each row's sample.
    """
    if frame.empty:
        return []
    frame, label = in_readable_units(frame, like)
    columns = {name: frame[name].tolist() for name in counts} or sample_columns(frame)
    rows = [
        [
            *(axis_value(row[key]) for key in keys),
            *(f"{column[place]:,}" for column in columns.values()),
            *(format_estimate(row, name) for name in measures),
        ]
        for place, row in enumerate(frame.head(MAX_ROWS).to_dict("records"))
    ]
    below = list(notes(frame.head(MAX_ROWS), measures).values())
    if more := len(frame) - len(rows):
        below.append(f"{more:,} more rows are left out. --csv exports everything.")
    return [Table([*keys, *columns, *map(label, measures)], rows, len(keys), below)]
