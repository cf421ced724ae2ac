"""Points as well-known text (WKT), such as POINT (8.54 47.37), split into two columns of coordinates."""

import re
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ..tables.headers import spelling
from ..tables.table import Column, Table, compute

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_POINT = (
    r"(?i)^(?:(?:SRID=\d+;\s*)?POINT\s*(?:ZM|Z|M)?\s*"
    rf"(?:\(\s*(?P<x>{_NUMBER})\s+(?P<y>{_NUMBER})(?:\s+{_NUMBER})*\s*\)|EMPTY)|NA|NaN|NULL|None|)$"
)
_START = re.compile(r"(?:SRID=(\d{1,9});\s*)?POINT\s*[ZM]*\s*(\(|EMPTY)", re.IGNORECASE)
_DEGREES, _METRES = ("longitude", "latitude"), ("x", "y")
_SYSTEMS_IN_DEGREES = {*range(4000, 5000), 6318, 6668, 7844}  # EPSG's block of them, and later datums
_WIDEST_DEGREES = 5  # places further apart than this may as well be metres in a small area


def point_columns(table: Table) -> list[int]:
    """The columns whose first value is a point."""
    firsts = (next((cell for cell in cells if len(cell) > 4), "") for cells in table.sample)
    return [index for index, cell in enumerate(firsts) if _START.match(cell)]


def with_points_split(table: Table, has_coordinates: bool) -> Table:
    """The table with a column of points as two further columns, which get the roles of the coordinates.

    Where the header names coordinates (`has_coordinates`), points are used only if the user names their column.
    """
    if not (candidates := point_columns(table)):
        return table
    source, width = table.source, len(table.sample)
    stated = {role: str(source.columns[role]) for role in (*_DEGREES, *_METRES) if role in source.columns}
    named = [index for index in candidates if any(_is_called(table, index, one) for one in stated.values())]
    numbers_the_halves = str(width + 1) in stated.values()
    if not (named or numbers_the_halves) and (stated or has_coordinates):
        return table
    index = (named or candidates)[0]
    matches = [re.match(_POINT, cell) for cell in table.sample[index]]
    halves = [[match[axis] or "" if match else "" for match in matches] for axis in "xy"]
    if not numbers_the_halves:
        roles = _stated_roles(stated) or _guessed_roles(table, index, halves)
        source.columns = {**source.columns, **dict(zip(roles, (width + 1, width + 2), strict=True))}
        if len(candidates) > 1 and not named:
            remedy = source.naming(**dict.fromkeys(roles, candidates[1] + 1))
            source.warn(f"the points of {table.label(index)!r} are used. For {table.label(candidates[1])!r}: {remedy}")
    return _with_halves(table, index, halves)


def _is_called(table: Table, index: int, choice: str) -> bool:
    return choice == str(index + 1) or spelling(choice) == spelling(table.label(index))


def _stated_roles(stated: Mapping[str, str]) -> tuple[str, str] | None:
    return next((roles for roles in (_DEGREES, _METRES) if stated.keys() & roles), None)


def _guessed_roles(table: Table, index: int, halves: Sequence[Sequence[str]]) -> tuple[str, str]:
    """The unit of the SRID. Without one, degrees if the points fit their range, else metres."""
    points = np.array([[float(cell) for cell in half if cell] or [0.0] for half in halves])
    reach = np.abs(points).max(axis=1)
    system = next((int(found[1]) for cell in table.sample[index] if (found := _START.match(cell)) and found[1]), 0)
    if system:
        return _DEGREES if system in _SYSTEMS_IN_DEGREES else _METRES
    if reach.max() > 180 or reach.min() > 90:
        return _METRES
    source = table.source
    source.guessed |= set(_DEGREES)
    if np.ptp(points, axis=1).max() > _WIDEST_DEGREES or not (points % 1).any():
        source.warn(f"the points are read as degrees. If they are metres: {source.naming(x=index + 1, y=index + 1)}")
    elif table.names is None and reach.max() <= 90:
        swapped = source.naming(latitude=len(table.sample) + 1, longitude=len(table.sample) + 2)
        source.warn(f"the points are read with the longitude first. If the latitude is first: {swapped}")
    return _DEGREES


def _with_halves(table: Table, index: int, halves: Sequence[Sequence[str]]) -> Table:
    width = len(table.sample)

    def load(indices: Sequence[int], integers: Set[int]) -> list[pa.ChunkedArray]:
        own = sorted({index, *(one for one in indices if one < width)})
        loaded = dict(zip(own, table.load(own, integers), strict=True))
        points = Column(table, "point", index, loaded[index])
        parts = compute.extract_regex(points.text(), _POINT)
        points.require(parts.is_valid(), "is not one point. Write it as POINT (8.54 47.37), or delete the row.")
        loaded |= {width: compute.struct_field(parts, "x"), width + 1: compute.struct_field(parts, "y")}
        return [loaded[one] for one in indices]

    names = table.names and [*table.names, *(f"{axis} of {table.label(index)}" for axis in "xy")]
    sample = [[""] * len(cells) if at == index else cells for at, cells in enumerate(table.sample)]
    return replace(table, names=names, sample=[*sample, *halves], load=load)
