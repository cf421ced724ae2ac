"""Formats a sweep's estimates and the notes on their intervals, alike for the terminal and the report."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...simulator.measures.declaration import MBIT
from ...simulator.measures.formatting import counted, estimate, label, number, readable_unit
from ...simulator.measures.result import MEASURES
from .estimates.doubts import EQUAL, FEW, SKEWED

OWN_LABELS = "own_measures"  # among the `attrs` of a sweep's frames
NOTES = {
    SKEWED: "Too skewed for this many replications: the interval may miss the mean far more often than 5%.",
    FEW: "So few replications can hide a long tail: any of these intervals may be too narrow.",
    EQUAL: "A mean without an interval was the same in every replication. A rare outcome may not have come up.",
}


def format_estimate(row: Mapping[Any, Any], measure: str) -> str:
    """A measure and its interval as text, from a row of means, of paired differences or of medians.

    If the measure is empty in some runs that did not fail, the text says how many have it.
    """
    doubt, size = row.get(f"{measure}_doubt"), row.get(f"{measure}_n")
    if doubt == EQUAL:
        text = number(measure, row[measure])
    else:
        text = "† " * (doubt == SKEWED) + estimate(measure, row[measure], row[f"{measure}_high"], row[f"{measure}_low"])
    fewer = isinstance(size, int) and 0 < size < row["replications"] - row["failed"]
    return f"{text} (n = {size:,})" if fewer else text


def sample_columns(frame: pd.DataFrame) -> dict[str, list[int]]:
    """The columns that say how many replications each row rests on: all, or `n` beside those that `failed`."""
    if not frame["failed"].to_numpy().any():
        return {"replications": frame["replications"].tolist()}
    return {"n": (frame["replications"] - frame["failed"]).tolist(), "failed": frame["failed"].tolist()}


def failure_warning(summary: pd.DataFrame) -> str | None:
    """The warning that failed runs are left out, with how many replications remain. None if none failed."""
    if not (failed := sum(summary["failed"].tolist())):
        return None
    sizes = sample_columns(summary)["n"]
    remaining = f"{min(sizes):,} to " * (min(sizes) < max(sizes)) + counted(max(sizes), "replication")
    return (
        f"{failed:,} of {counted(sum(summary['replications'].tolist()), 'run')} failed, so the estimates rest on "
        f"{remaining}. They may be biased, because runs seldom fail at random"
    )


def measures_with_doubt(frame: pd.DataFrame, measures: Sequence[str], doubt: str) -> list[str]:
    """The measures that have this doubt in some row."""
    return [name for name in measures if f"{name}_doubt" in frame and doubt in set(frame[f"{name}_doubt"])]


def notes(frame: pd.DataFrame, measures: Sequence[str]) -> dict[str, str]:
    """The footnotes of a table, by the doubt that each explains."""
    found = (doubt for doubt in NOTES if measures_with_doubt(frame, measures, doubt))
    return {doubt: "† " * (doubt == SKEWED) + NOTES[doubt] for doubt in found}


def in_readable_units(
    frame: pd.DataFrame, like: pd.DataFrame | None = None
) -> tuple[pd.DataFrame, Callable[[str], str]]:
    """The frame with all amounts of data in one unit, and a function that labels its measures.

    The unit suits the frame `like`, or else this one. So all tables and figures of a page can have that of its means.
    """
    amounts = [name for name, one in MEASURES.items() if one.unit.symbol == MBIT.symbol]
    sizes = (frame if like is None else like).filter(amounts).to_numpy(dtype=float)
    symbol, mbit = readable_unit(float(np.nanmax(np.abs(sizes), initial=0)))
    scaled = {
        name + end: frame[name + end] / mbit for name in amounts if name in frame for end in ("", "_low", "_high")
    }
    own = own_measures(frame)
    return frame.assign(**scaled), lambda name: own.get(name) or label(name, symbol)


def own_measures(frame: pd.DataFrame) -> dict[str, str]:
    """The labels of the user's own measures, by name."""
    return frame.attrs.get(OWN_LABELS, {})
