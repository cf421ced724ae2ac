"""Prints the verdicts of studies as a table."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ..experiments.studies.formats.rows import UNJUDGED, VERDICTS, tally
from .terminal import print_line, print_table


def print_verdicts(claims: Sequence[Mapping[str, Any]], folder: Path, quick: bool) -> None:
    studies: dict[str, list[Mapping[str, Any]]] = {}
    for claim in claims:
        studies.setdefault(claim["study"], []).append(claim)
    tallies = [tally(rows) for rows in studies.values()]
    columns = [(verdict, [one[verdict] for one in tallies]) for verdict in VERDICTS]
    columns += [(key, [_count(rows, key) for rows in studies.values()]) for key in ("independent", "robust")]
    print_table([("study", list(studies))], columns)
    print_line("\nUnder each verdict: the claims that are both independent and robust, of all.")
    if any(claim["caveat"] == UNJUDGED for claim in claims):
        print_line(f"?: {UNJUDGED}")
    if quick:
        print_line("A quick run has too few replications for its verdicts to be trusted.", "yellow")
    print_line(f"\nFigures and reasons: {folder / 'report.html'}. The same as data: {folder / 'claims.json'}")


def _count(rows: Sequence[Mapping[str, Any]], key: str) -> str:
    return "?" if rows[0]["caveat"] == UNJUDGED else str(sum(row[key] for row in rows))
