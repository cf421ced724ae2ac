"""Time zones, in a cell, in the name of its column, or in a column of their own."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from ....arrays import Floats, Ints
from ...tables.headers import spelling, words
from ...tables.table import Column
from .parsed import DAY_S, distinct

_HOURS = {
    **{"Z": 0, "UT": 0, "UTC": 0, "GMT": 0, "AKST": -9, "AKDT": -8},
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "HST": -10},
    **{"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3, "IST": 5.5},
    **{"HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_AMBIGUOUS = ("CST", "BST", "IST")
_REGIONS_BY_WINTER_NAME = {"WET": "Europe/Lisbon", "CET": "Europe/Berlin", "EET": "Europe/Athens"}
_OFFSET = re.compile(r"(UTC|GMT)? ?([+−-])(1[0-4]|0?\d):?([0-5]\d)?", re.IGNORECASE)
_REGION = r"[A-Z][A-Za-z]+/[A-Z][\w/-]+"
ZONE = rf"(?:UTC ?|GMT ?)?[+-]\d\d?(?::?\d\d)?|{_REGION}|(?:[Zz]|UTC?|utc|MSK|[A-Z]{{2,4}}T)\b"


def states_zone(cell: str) -> bool:
    """Whether a time has a zone of its own."""
    return re.search(rf":\d\d([.,]\d+)?( ?[AP]M)? ?({ZONE})", cell) is not None


def is_offset(cell: str) -> bool:
    """Whether a cell is an offset from UTC or the name of a zone, and no bare number."""
    return not re.fullmatch(r"[+-]\d{1,3}", cell) and bool(cell in _HOURS or _OFFSET.fullmatch(cell) or _region(cell))


def zone_of_header(label: str) -> str | None:
    """The zone that a column's name gives, as in `time (UTC+2)`."""
    if (offset := _OFFSET.search(label)) and offset[1]:
        return offset[0]
    if len(last_word := re.split(r"[\W_]+", label.rstrip(")] "))[-1].upper()) > 2 and last_word in _HOURS:
        return last_word
    if (region := re.search(_REGION, label)) and _region(region[0]):
        return region[0]
    return "UTC" if {"utc", "gmt"} & set(words(label)) else None


def cell_offsets_s(time: Column, local_s: Floats, zones: pa.ChunkedArray) -> Floats:
    """The offsets of the `zones` that were split from the cells of `time`. A cell without one is in UTC."""
    names, which = distinct(zones)
    offsets_s = _offsets_by_row_s(time, local_s, names, which, {"": 0, "z": 0, "utc": 0})
    time.require(~np.isnan(offsets_s), "has an unknown zone. Write its offset, as in +01:00.")
    if "" in names and offsets_s.any():
        message = "this time has no zone, though others have, and is read as UTC. If it is not, write its offset."
        time.table.source.warn(message, time.table.place(int(np.argmax(which == names.index("")))))
    return offsets_s


def column_offsets_s(time: Column, local_s: Floats, zones: Column) -> Floats:
    """The offsets that a column of their own gives."""
    source = time.table.source
    remedy = source.naming(offset="none")
    if "offset" not in source.columns and "offset" not in spelling(zones.label):
        source.warn(f"the times are read as local to {zones.label!r}. If they are UTC: {remedy}")
    names, which = distinct(zones.text())
    offsets_s = _offsets_by_row_s(time, local_s, names, which, _counted_offsets_s(zones, names))
    zones.require(~np.isnan(offsets_s), f"is not an offset from UTC. Write it as +01:00, or do without: {remedy}")
    return offsets_s


def _offsets_by_row_s(
    time: Column, local_s: Floats, names: list[str], which: Ints, known_s: dict[str, float]
) -> Floats:
    offsets_s = np.array([known_s[name] if name in known_s else _fixed_offset_s(time, name) for name in names], float)
    offsets_s = offsets_s[which]
    for number in (number for number, name in enumerate(names) if _region(name)):
        rows = np.flatnonzero(which == number)
        offsets_s[rows] = zone_offsets_s(time.only(rows), local_s[rows], names[number])
    return offsets_s


def _counted_offsets_s(column: Column, cells: list[str]) -> dict[str, float]:
    """The offsets that are bare numbers, in the first unit that makes quarters of an hour of them, up to 14 hours."""
    cells = [cell for cell in cells if re.fullmatch(r"[-+]?\d+(\.\d+)?", cell)]
    if all(map(is_offset, cells)):
        return {}
    values = np.array(cells, float)
    packed_s = np.trunc(values / 100) * 3600 + np.fmod(values, 100) * 60
    readings = {"h": values * 3600, "min": values * 60, "hhmm": packed_s, "s": values, "ms": values / 1000}
    fits = {unit: (offsets_s % 900 == 0) & (abs(offsets_s) <= 14 * 3600) for unit, offsets_s in readings.items()}
    unit = max(fits, key=lambda unit: fits[unit].sum())
    if unit == "min" and not {"min", "mins", "minutes"} & set(words(column.label)):
        column.table.source.warn(f"{column.label!r} is read as minutes east of UTC. If it is not, write it as +01:00.")
    return dict(zip(cells, np.where(fits[unit], readings[unit], np.nan), strict=True))


def zone_offsets_s(time: Column, local_s: Floats, zone: str) -> Floats | float:
    """The offset of one zone from UTC, at each of the local times."""
    if zone in _REGIONS_BY_WINTER_NAME:
        time.table.source.warn(
            f"{zone} is read as UTC{_HOURS[zone]:+g} all year. If the times follow summer time, head the column with "
            f"its region, as in `time ({_REGIONS_BY_WINTER_NAME[zone]})`."
        )
    if not _region(zone):
        return _fixed_offset_s(time, zone)
    import pandas as pd

    local = pd.to_datetime(np.floor(local_s), unit="s")

    def offsets_s(summer: bool) -> Floats:
        placed = local.tz_localize(_region(zone), ambiguous=np.full(len(local), summer), nonexistent="shift_forward")
        return (np.asarray(local) - np.asarray(placed.tz_convert(None))) / np.timedelta64(1, "s")

    offsets = offsets_s(summer=True)
    winter = offsets_s(summer=False)
    repeated = _in_repeated_hour(time, local_s, np.flatnonzero(offsets != winter))
    offsets[repeated] = winter[repeated]
    return offsets


def _in_repeated_hour(time: Column, local_s: Floats, rows: Ints) -> Ints:
    """Of the `rows` in an hour that comes twice, those in the second: they follow the night's only step back."""
    repeated = [rows[:0]]
    for day in np.unique(local_s[rows] // DAY_S):
        night = rows[local_s[rows] // DAY_S == day]
        back = np.flatnonzero(np.diff(local_s[night]) < 0) + 1
        if len(back) == 1:
            repeated.append(night[back[0] :])
            row, reading = night[back[0]], "From this step back, times are read as in the second."
        else:
            row, reading = night[0], "The order of the rows does not show which is meant, so the first is taken."
        time.table.source.warn(
            f"this hour comes twice, as summer time ends. {reading} To settle it, write offsets, as in 02:10+01:00.",
            time.table.place(int(row)),
        )
    return np.concatenate(repeated)


def _region(name: str) -> ZoneInfo | None:
    try:
        return ZoneInfo(name) if re.fullmatch(_REGION, name) else None
    except (KeyError, ValueError, OSError):  # a name such as Date/Time
        return None


def _fixed_offset_s(column: Column, zone: str) -> float:
    """The offset of a zone such as +01:00, GMT+2 or EST, and NaN for any other."""
    if offset := _OFFSET.fullmatch(zone):
        return (int(offset[3]) * 3600 + int(offset[4] or 0) * 60) * (1 if offset[2] == "+" else -1)
    if zone in _AMBIGUOUS:
        column.table.source.warn(f"{zone} is read as UTC{_HOURS[zone]:+g}. For another zone, write its offset.")
    return _HOURS.get(zone, np.nan) * 3600
