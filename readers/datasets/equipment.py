"""What a sites file says of each station beside its position. A blank cell says nothing."""

from collections.abc import Callable, Mapping

import numpy as np

from ...arrays import Flags, Floats, Ints
from ..columns.quantities import numbers
from ..tables.table import Column

_RULES: dict[str, tuple[Callable[[Floats], Flags], str]] = {
    "cache_files": (lambda value: (value >= 0) & (value <= 2**31) & (value % 1 == 0), "a whole number from 0"),
    "cache_mb": (lambda value: (value >= 0) & (value <= 1e9), "from 0 to 1e9"),
    "range_m": (lambda value: value >= 0, "0 or more"),
    "power_dbm": (lambda value: np.abs(value) <= 100, "from -100 to 100"),
    "backhaul_mbps": (lambda value: value > 0, "above 0"),
}
EQUIPMENT_NAMES = {role: [role] for role in (*_RULES, "tier")}  # only these very names


def equipment_of(found: Mapping[str, Column], rows: Ints) -> dict[str, Floats]:
    """Read the stations' equipment: by role, a value for each of `rows`, or NaN where it is blank."""
    values = {role: _values(found[role].only(rows), *rule) for role, rule in _RULES.items() if role in found}
    if "cache_files" in values and "cache_mb" in values:
        one = np.isnan(values["cache_files"]) | np.isnan(values["cache_mb"])
        found["cache_mb"].only(rows).require(one, "stands beside a cache_files. Leave one of the two blank.")
    return values


def tiers_of(found: Mapping[str, Column], rows: Ints) -> tuple[str, ...] | None:
    return tuple(found["tier"].only(rows).text().to_pylist()) if "tier" in found else None


def _values(column: Column, valid: Callable[[Floats], Flags], allowed: str) -> Floats:
    values = np.full(len(column.values), np.nan)
    filled = np.flatnonzero([cell.lower() not in ("", "nan") for cell in column.text().to_pylist()])
    if len(filled):
        cells = column.only(filled)
        values[filled] = numbers(cells, "whole" if column.role == "cache_files" else "any")
        cells.require(
            valid(values[filled]), f"is not {allowed}. Correct it, or leave it blank for the scenario's value."
        )
    column.table.source.counts[f"blank_{column.role}"] += len(values) - len(filled)
    return values
