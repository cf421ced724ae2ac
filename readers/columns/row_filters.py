"""Leaving rows out of a table's columns."""

import numpy as np

from ...arrays import Flags
from ..tables.table import Column
from .identifiers import blank_rows


def only_rows(found: dict[str, Column], kept: Flags) -> dict[str, Column]:
    if kept.all():
        return found
    rows = np.flatnonzero(kept)
    return {role: column.only(rows) for role, column in found.items()}


def without_blanks(found: dict[str, Column], role: str) -> dict[str, Column]:
    """Leave out the rows in which `role` is blank. They are counted, with a warning."""
    if role not in found:
        return found
    column, blank = found[role], blank_rows(found[role])
    if not 0 < len(blank) < len(column.values):
        return found
    source = column.table.source
    source.counts[f"rows_without_{role}"] += len(blank)
    if not (column.table.simulated and role == "user"):  # SUMO writes a row for each step in which nobody is about
        message = f"the {role} is empty, so the row is left out (such rows: {len(blank):,})."
        source.warn(message, column.table.place(int(blank[0])))
    kept = np.ones(len(column.values), dtype=bool)
    kept[blank] = False
    return only_rows(found, kept)
