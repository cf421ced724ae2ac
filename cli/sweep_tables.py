"""Prints a sweep's summary as tables or as JSON."""

import json
import sys
from collections.abc import Sequence
from itertools import islice
from pathlib import Path

import pandas as pd

from ..experiments.quoting import command_line
from ..experiments.sweeps.estimates.correlations import NOTE, correlation_table
from ..experiments.sweeps.estimates.doubts import SKEWED
from ..experiments.sweeps.formatting import failure_warning, format_estimate, in_readable_units, notes, sample_columns
from ..experiments.sweeps.summary import Sweep
from ..simulator.measures.formatting import axis_value, counted
from ..simulator.measures.result import shown_in
from .run_tables import heading
from .terminal import Column, print_line, print_table

LISTED_FAILURES = 5


def print_sweep(
    sweep: Sweep, measures: Sequence[str] | None, medians: bool = False, report: Path | None = None
) -> None:
    summary, manifest = sweep.summary(), sweep.manifest
    wanted = list(dict.fromkeys([*(measures or [*shown_in("sweep"), *manifest.measures]), *manifest.until_ci]))
    shown = [name for name in wanted if name in summary and (measures or bool(summary[name].notna().any()))]
    counts = _counts(summary)
    each = "" if counts else f" over {counted(int(summary['replications'].iloc[0]), 'replication')}"
    each += " over the n replications that did not fail" * bool(sweep.total("failed"))
    print_line(f"Means{each}, ± the half-width of their 95% intervals", "bold")
    if unconverged := sweep.total("unconverged"):
        counts.append(("unconverged", [f"{count:,}" for count in summary["unconverged"]]))
    print_table(_keys(summary, sweep), counts + _estimates(summary, shown, summary))
    footnotes = notes(summary, shown)
    if unconverged:
        print_line("Runs that stopped at the round limit or at a deadline count in every mean.", "yellow")
    if manifest.baseline and len(paired := sweep.paired(manifest.baseline)):
        print_line(f"\nDifferences from {manifest.baseline} on the same worlds and requests", "bold")
        _print_estimates(paired, sweep, shown)
        footnotes |= notes(paired, shown)
    _print_notes(footnotes, medians)
    for warning in sweep.warnings():
        print_line(f"warning: {warning}", "yellow")
    if medians:
        _print_medians(sweep, shown, None, "Medians, with their 95% intervals")
        if manifest.baseline:
            _print_medians(sweep, shown, manifest.baseline, f"Median differences from {manifest.baseline}")
    if manifest.listed:
        _print_correlations(sweep, shown)
    if failed := sweep.total("failed"):
        print_line(f"\n{counted(failed, 'run')} failed. The column `error` has every cause.", "bold red")
        for failure in islice(sweep.failures(), LISTED_FAILURES):
            print_line(
                f"{failure.policy}, replication {failure.replication}: {failure.cause}\n  replay: {failure.command}"
            )
    if note := sweep.shard_note():
        print_line(f"\n{note}", "yellow")
    print_line(f"\nFigures: {report or command_line('report', str(sweep.folder))}", "dim")


def print_sweep_json(sweep: Sweep, medians: bool = False) -> None:
    baseline = sweep.manifest.baseline
    frames = {"summary": sweep.summary(), "paired": sweep.paired(baseline) if baseline else pd.DataFrame()}
    if warning := failure_warning(frames["summary"]):
        print(f"warning: {warning}", file=sys.stderr)
    if note := sweep.shard_note():
        print(note, file=sys.stderr)
    if sweep.manifest.listed:
        frames["correlations"] = sweep.correlations()
    if medians:
        frames["medians"] = sweep.medians()
        frames["paired_medians"] = sweep.medians(baseline=baseline) if baseline else pd.DataFrame()
    print(
        json.dumps(
            {name: json.loads(one.to_json(orient="records", double_precision=15) or "") for name, one in frames.items()}
        )
    )


def _print_notes(footnotes: dict[str, str], medians: bool) -> None:
    if footnotes:
        print_line("")
    for doubt, note in footnotes.items():
        print_line(note, "yellow" if doubt == SKEWED else "dim")
        if doubt == SKEWED and not medians:
            print_line("  Raise --reps, or add --medians.", "yellow")


def _print_medians(sweep: Sweep, measures: Sequence[str], baseline: str | None, title: str) -> None:
    if len(frame := sweep.medians(measures, baseline)):
        print_line(f"\n{title}", "bold")
        _print_estimates(frame, sweep, measures)


def _print_correlations(sweep: Sweep, measures: Sequence[str]) -> None:
    keys, present, rows = correlation_table(sweep.correlations(measures))
    if rows:
        _, label = in_readable_units(sweep.summary())
        names = [*keys, *(heading(label(name)) for name in present)]
        columns = [(name, [row[place] for row in rows]) for place, name in enumerate(names)]
        print_line("\nRank correlations", "bold")
        print_table(columns[: len(keys)], columns[len(keys) :])
        print_line(NOTE, "dim")


def _print_estimates(frame: pd.DataFrame, sweep: Sweep, measures: Sequence[str]) -> None:
    present = [name for name in measures if bool(frame[name].notna().any())]
    print_table(
        _keys(frame, sweep),
        _counts(frame, always=bool(sweep.total("failed"))) + _estimates(frame, present, sweep.summary()),
    )


def _counts(frame: pd.DataFrame, always: bool = False) -> list[Column]:
    """The size of each row's sample. Unless `always`, nothing if no run failed and all are equal."""
    columns = sample_columns(frame)
    if not always and len(set(columns.get("replications", ()))) == 1:
        return []
    return [(name, [f"{count:,}" for count in counts]) for name, counts in columns.items()]


def _keys(frame: pd.DataFrame, sweep: Sweep) -> list[Column]:
    names = [*(key for key in sweep.manifest.columns if key != "policies"), "policy"]
    return [(name.replace(".", ".\n", 1), [axis_value(value) for value in frame[name].tolist()]) for name in names]


def _estimates(frame: pd.DataFrame, measures: Sequence[str], summary: pd.DataFrame) -> list[Column]:
    frame, label = in_readable_units(frame, like=summary)
    rows = frame.to_dict("records")
    return [(heading(label(one)), [format_estimate(row, one) for row in rows]) for one in measures]
