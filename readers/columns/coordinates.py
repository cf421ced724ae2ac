"""Pairs of columns that give places: latitude and longitude in degrees, or x and y in metres."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...arrays import Flags, Floats
from ..tables.headers import spelling, words
from ..tables.table import Column, Table, compute
from .angles import degrees, with_angles_joined
from .points import with_points_split
from .quantities import numbers

COORDINATE_NAMES = {
    "latitude": ["latitude lat gpslat gpslatitude latitud breite breitengrad"],
    "longitude": ["longitude lon lng long gpslon gpslng gpslongitude longitud lange langengrad"],
    "x": ["x posx xpos xcoord xcoordinate coordx easting east utmx pointx", "xft xfeet eastingft"],
    "y": ["y posy ypos ycoord ycoordinate coordy northing north utmy pointy", "yft yfeet northingft"],
}
COORDINATE_PAIRS = [("latitude", "longitude"), ("x", "y")]

_METRES_IN = {"km": 1000, "ft": 0.3048, "feet": 0.3048, **dict.fromkeys(["m", "metres", "meters"], 1)}
_WIDEST_M = 1e8  # a larger number is a time or an id
_DEGREE_WORDS = {"deg", "degree", "degrees", "wgs84"}
_NO_SIGNAL = re.compile(r"0(\.0*)?|-?9{3,}(\.[09]*)?")
_NO_VALUE = ["", "-", "--", "?", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n"]


def with_coordinate_columns(table: Table) -> Table:
    """The table with one column for each coordinate, where the file has several for one, or one for both."""
    table = with_angles_joined(table)
    header = {spelling(table.label(index)) for index in table.filled()}
    roles = {role for role, groups in COORDINATE_NAMES.items() if header & set(" ".join(groups).split())}
    return with_points_split(table, has_coordinates=any(map(roles.issuperset, COORDINATE_PAIRS)))


def coordinates_of(found: Mapping[str, Column]) -> tuple[Floats, bool]:
    """The place of each row, and whether it is (longitude, latitude) rather than (x, y)."""
    if "latitude" in found and "longitude" in found:
        return _degrees(found["longitude"], found["latitude"]), True
    if all(_DEGREE_WORDS & set(words(found[axis].label)) for axis in "xy"):
        return _degrees(replace(found["x"], role="longitude"), replace(found["y"], role="latitude")), True
    return _metres(found["x"], found["y"]), False


def is_lost(across: Column, up: Column) -> Flags:
    """For each row, whether it has no position: a coordinate is blank or a mark such as NULL, or both are no degrees.

    Receivers write -999 or 91, 181 for a lost fix. Where half of the rows are such, the file is in another unit.
    """
    one, other = _magnitudes(across), _magnitudes(up)
    beyond = (one > 180) & (other > 90)
    are_marks = up.role == "latitude" and 2 * np.count_nonzero(beyond) < len(beyond)
    return np.isnan(one) | np.isnan(other) | (beyond & are_marks)


def _magnitudes(column: Column) -> Floats:
    """The size of each coordinate: NaN where it is missing, and 0 where it is not a plain number."""
    with suppress(pa.ArrowException):  # plain numbers are the rule, and parse faster than text is compared
        return np.abs(column.values.cast(pa.float64()).to_numpy())
    text = compute.ascii_lower(column.text())
    plain = compute.if_else(compute.match_substring_regex(text, r"^-?[0-9]+(\.[0-9]+)?$"), text, "0")
    missing = compute.is_in(text, pa.array(_NO_VALUE)).to_numpy()
    return np.where(missing, np.nan, np.abs(plain.cast(pa.float64()).to_numpy()))


def _sampled_places(table: Table, first: int, second: int) -> Floats | None:
    """The first values of two columns as two rows, less the lost fixes. None unless they are numbers."""
    rows = zip(table.sample[first], table.sample[second], strict=True)
    kept = [
        row
        for row in rows
        if not all(map(_NO_SIGNAL.fullmatch, row)) and set(map(str.lower, row)).isdisjoint(_NO_VALUE)
    ]
    try:
        return np.array([[float(cell.replace(",", ".")) for cell in row] for row in kept]).T if kept else None
    except ValueError:
        return None


def infer_coordinates(table: Table, first: int, second: int) -> dict[str, int]:
    """The roles of two unnamed columns, if their range shows which is which."""
    if (pair := _sampled_places(table, first, second)) is None:
        return {}
    reach = np.abs(pair).max(axis=1)
    if reach.max() > 360:
        return {"x": first, "y": second}
    if reach.min() <= 90 < reach.max() <= 180 and np.ptp(pair, axis=1).max() < 5:
        latitude, longitude = (first, second) if reach[0] <= 90 else (second, first)
        return {"latitude": latitude, "longitude": longitude}
    return {}


def degrees_by_word(table: Table) -> dict[str, int]:
    """The latitude and the longitude, if just one column's name has a word for each, as pos.lat has."""
    roles = {}
    for role in COORDINATE_PAIRS[0]:
        names = set(COORDINATE_NAMES[role][0].split())
        if len(found := [index for index in table.filled() if names & set(words(table.label(index)))]) == 1:
            roles[role] = found[0]
    return roles if len(set(roles.values())) == 2 else {}


def ask_for_coordinates(table: Table, missing: Callable[[Sequence[str]], str]) -> str:
    """The refusal of a table in which no coordinate was found. It asks for degrees only if the table may hold them."""
    in_degrees, in_metres = COORDINATE_PAIRS
    reaches = {index: reach for index in table.filled() if (reach := _reach(table.sample[index])) is not None}
    names = {tuple(words(table.label(index))): index for index in reaches}
    for name, across in names.items():
        up = names.get(tuple("y" if word == "x" else word for word in name))
        if "x" in name and up is not None:
            remedy = table.source.naming(x=table.label(across), y=table.label(up))
            return f"no column is plainly the x or the y. If these two are, in metres: {remedy}"
    if sum(reach > 180 for reach in reaches.values()) > 1 and sum(reach <= 180 for reach in reaches.values()) < 2:
        return missing(in_metres)
    has_degrees = sum(_are_like_degrees(table.sample[index]) for index in reaches) > 1
    is_wide = any(180 < reach < _WIDEST_M for reach in reaches.values())
    first, other, unit = (
        (in_metres, in_degrees, "degrees") if is_wide and not has_degrees else (in_degrees, in_metres, "metres")
    )
    remedy = table.source.naming(**dict.fromkeys(other, "NAME" if table.names else "NUMBER"))
    return f"{missing(first)}. Or, for {unit}: {remedy}"


def _are_like_degrees(cells: Sequence[str]) -> bool:
    return 0 < (_reach(cells) or 0) <= 180 and any(re.search(r"[.,]\d*[1-9]", cell) for cell in cells)


def _reach(cells: Sequence[str]) -> float | None:
    """The greatest magnitude in a column of numbers. None for any other column."""
    try:
        return max(abs(float(cell.replace(",", "."))) for cell in cells if cell.lower() not in _NO_VALUE)
    except ValueError:
        return None


def _degrees(across: Column, up: Column) -> Floats:
    source = up.table.source
    longitudes, latitudes = degrees(across), degrees(up)
    remedy = f"Correct it, or if these are metres: {source.naming(x=across.index + 1, y=up.index + 1)}"
    across.require(np.abs(longitudes) <= 180, f"is not between -180 and 180. {remedy}")
    if np.abs(longitudes).max() <= 90 and np.abs(latitudes).max() <= 180:
        swapped = source.naming(latitude=across.index + 1, longitude=up.index + 1)
        remedy = f"If latitude and longitude are swapped: {swapped}"
    up.require(np.abs(latitudes) <= 90, f"is not between -90 and 90. {remedy}")
    return np.column_stack([longitudes, latitudes])


def _metres(across: Column, up: Column) -> Floats:
    units = [next((_METRES_IN[one] for one in words(axis.label) if one in _METRES_IN), None) for axis in (across, up)]
    axes = [numbers(axis) * (unit or 1) for axis, unit in zip((across, up), units, strict=True)]
    coordinates = np.column_stack(axes)
    for axis, values in zip((across, up), axes, strict=True):
        axis.require(np.abs(values) < 1e9, "is no place on Earth, in metres. Correct it, or delete the row.")
    table, source = up.table, up.table.source
    is_stated = any(units) or "x" in source.columns or table.simulated or table.gapless
    if _may_be_degrees(coordinates, is_stated):
        first, second = (across, up) if np.abs(axes[1]).max() <= 90 else (up, across)
        remedy = source.naming(longitude=first.index + 1, latitude=second.index + 1)
        extent_m = np.ptp(coordinates, axis=0).max()
        source.warn(
            f"x and y are read as metres, and all places lie within {extent_m:.3g} m. If they are degrees: {remedy}"
        )
    return coordinates


def _may_be_degrees(coordinates: Floats, stated_as_metres: bool) -> bool:
    reach = [np.abs(axis).max() for axis in coordinates.T]
    if max(reach) > 180 or min(reach) > 90:
        return False
    return bool(0 < np.ptp(coordinates, axis=0).max() < 2 or (not stated_as_metres and (coordinates % 1).any()))
