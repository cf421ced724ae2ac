"""The content of the report on a sweep."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import pandas as pd

from ..errors import InputError
from ..experiments.figures.labels import Labels
from ..experiments.sweeps.charts.means import (
    OVER_TIME,
    charted_measures,
    curve_charts,
    period_charts,
    sorted_rows,
    sweep_charts,
    sweep_labels,
)
from ..experiments.sweeps.charts.samples import sample_charts
from ..experiments.sweeps.charts.tolerance import tolerance_charts
from ..experiments.sweeps.estimates import correlations
from ..experiments.sweeps.estimates.doubts import SKEWED
from ..experiments.sweeps.estimates.limits import Tolerance
from ..experiments.sweeps.estimates.pairing import Baseline
from ..experiments.sweeps.estimates.tolerance import ToleranceAnalysis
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
from ..simulator.scenarios.values import flattened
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
    "Paired: each replication compares the two on the same world and the same requests. It is left out if "
    "either failed."
)
CURVES_NOTE = "A run that has ended keeps its last values, and a policy that does not negotiate is a level line."
CONVERGED_NOTE = "The share that converged has Wilson's 95% interval."
PERIODS_NOTE = "For curves over time, sweep with --periods."


@dataclass(frozen=True)
class PageTable:
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    keys: int  # how many of the first columns name the row
    notes: Sequence[str] = ()


@dataclass(frozen=True)
class PageSection:
    """A titled part of the page, and an entry of its contents list. One that has only notes is left out."""

    anchor: str
    title: str
    notes: Sequence[str] = ()
    tables: Sequence[PageTable] = ()
    figures: Sequence[Mapping[str, Any]] = ()  # from `FigureWriter.add`
    failures: Sequence[Failure] = ()


def sweep_page(
    sweep: Sweep,
    baseline: Baseline | None,
    chosen: Sequence[str],
    custom_labels: Mapping[str, str] | None,
    writer: FigureWriter,
    tolerance: ToleranceAnalysis | None = None,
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
        *(
            sample_charts(summary, manifest.listed_columns, manifest.columns, chosen, labels)
            if manifest.listed
            else sweep_charts(summary, manifest.columns, chosen, labels)
        ),
    ]
    table = partial(_table, like=summary, keys=keys)
    compared = measures if chosen else compared
    counts, failures = ["replications", "failed", "unconverged"], list(islice(sweep.failures(), LISTED_FAILURES))
    lacks_periods = bool(manifest.scenario.get("time")) and periods.empty
    sections = [
        PageSection("means", "Means", [MEANS_NOTE], table(summary, measures)),
        *([_tolerance(tolerance, summary, labels, writer)] if tolerance else []),
        _convergence(sweep, chosen, labels, writer),
        *([_correlations(sweep, measures)] if manifest.listed else []),
        PageSection("paired", f"Differences from {_in_words(baseline)}", [PAIRED_NOTE], table(paired, compared)),
        PageSection("figures", "Figures", [PERIODS_NOTE] * lacks_periods, figures=writer.add(charts)),
        PageSection("medians", "Medians", [MEDIANS_NOTE], table(sweep.medians(skewed), skewed) if skewed else []),
        PageSection(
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
        "warning": " ".join(filter(None, [sweep.shortfall(), sweep.shard_note()])),
        "cautions": sweep.warnings(),
        "sections": [section for section in sections if section.tables or section.figures],
        "command": sweep.rerun_command(),
        "versions": ", ".join(f"{name} {version}" for name, version in manifest.versions.items()),
    }


def _in_words(baseline: Baseline) -> str:
    if isinstance(baseline, str):
        return baseline
    return ", ".join(f"{key} = {axis_value(value)}" for key, value in flattened(baseline))


def _convergence(sweep: Sweep, chosen: Sequence[str], labels: Labels, writer: FigureWriter) -> PageSection:
    """The curves of the chosen measures, or else of all that are not 0 throughout."""
    curves = sweep.curve_means
    if curves.empty:
        return PageSection("convergence", "Convergence")
    known = [str(name) for name in curves if f"{name}_low" in curves]
    measures = chosen or [name for name in known if curves[name].fillna(0).to_numpy().any()]
    periods = sorted(set(curves["period"])) if sweep.manifest.scenario.get("time") else []
    note = f"Of the negotiation in period {periods[0]}." if len(periods) == 1 else ""
    charts = curve_charts(curves, sweep.manifest.columns, measures, labels, note)
    return PageSection("convergence", "Convergence", [f"{note} {CURVES_NOTE}".strip()], figures=writer.add(charts))


def _tolerance(analysis: ToleranceAnalysis, summary: pd.DataFrame, labels: Labels, writer: FigureWriter) -> PageSection:
    keys, label = [*(key for key in analysis.others if key != "policies"), "policy"], in_readable_units(summary)[1]
    rows = [
        [*(axis_value(row[key]) for key in keys), Tolerance(*(row[name] for name in Tolerance._fields)).text()]
        for row in analysis.limits
    ]
    note = (
        f"The {analysis.along} at which the mean of {label(analysis.measure)} passes {100 * analysis.share:g}% of its "
        "value at the axis's start. The 95% interval in brackets comes from resampling whole replications."
    )
    table = PageTable([*keys, "tolerance"], rows[:MAX_ROWS], len(keys))
    return PageSection(
        "tolerance", "Tolerance", [note], [table], writer.add(tolerance_charts(analysis, summary, labels))
    )


def _correlations(sweep: Sweep, measures: Sequence[str]) -> PageSection:
    keys, ranked, cells = correlations.correlation_table(sweep.correlations(measures))
    table = PageTable([*keys, *map(in_readable_units(sweep.summary())[1], ranked)], cells, len(keys))
    return PageSection("correlations", "Rank correlations", [correlations.NOTE], [table] * bool(cells))


def _table(
    frame: pd.DataFrame, measures: Sequence[str], like: pd.DataFrame, keys: Sequence[str], counts: Sequence[str] = ()
) -> list[PageTable]:
    """A table of estimates in the units of the frame `like`, or none if there are no rows.

    They stand after the columns `counts`, or else after the size of each row's sample.
    """
    if frame.empty:
        return []
    frame, label = in_readable_units(sorted_rows(frame, keys[:-1]), like)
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
    return [PageTable([*keys, *columns, *map(label, measures)], rows, len(keys), below)]
