"""Time zones, in a cell, in the name of its column, or in a column of their own."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from ....arrays import Floats, Ints
from ...tables.headers import spelling, words
from ...tables.table import Column, compute
from .parsed import DAY_S

_HOURS = {
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "HST": -10},
    **{"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3, "IST": 5.5},
    **{"HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_AMBIGUOUS = ("CST", "BST", "IST")
_OFFSET = re.compile(r"(?:UTC|GMT) ?([+-])(\d\d?):?(\d\d)?", re.IGNORECASE)
_SIGNED = re.compile(r"[+-](\d\d?:[0-5]\d|[01]\d[0-5]\d)")
_UTC = ("Z", "UTC", "GMT")
_REGION = re.compile(r"[A-Z][A-Za-z]+/[A-Z][\w/-]+")
_ZONED = re.compile(r":\d\d([.,]\d+)?( ?[AP]M)? ?([+-]\d|Z\b|UTC|GMT|[A-Z]{2,3}T\b|MSK)")


def with_offsets(column: Column, text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Rewrite zones as offsets: EST as -0500, and GMT+2, which the date parser takes for two hours west, as +0200."""
    found = compute.extract_regex(text, r"(?P<zone>(?:UTC|GMT) ?[+-][\d:]+|\b[A-Z]{3,4}\b)[ \d]*(?:\(.*\))?$")
    for zone in compute.unique(compute.struct_field(found, "zone")).drop_null().to_pylist()[:100]:
        if (hours := _hours_of(column, zone)) is not None:
            minutes = round(abs(hours) * 60)
            offset = f"{'-' if hours < 0 else '+'}{minutes // 60:02}{minutes % 60:02}"
            pattern = r"\b" + zone.replace("+", r"\+") + r"($|\s)(\(.*\)$)?"
            text = compute.replace_substring_regex(text, pattern, offset + r"\1")
    return compute.utf8_rtrim_whitespace(text)


def states_zone(cell: str) -> bool:
    """Whether a time has a zone of its own."""
    return _ZONED.search(cell) is not None


def is_offset(cell: str) -> bool:
    """Whether a cell is an offset from UTC or the name of a zone, and no bare number."""
    return bool(cell in (*_HOURS, *_UTC) or _OFFSET.fullmatch(cell) or _SIGNED.fullmatch(cell) or _region(cell))


def zone_of_header(column: Column) -> str | None:
    """The zone that a column's name gives, as in `time (UTC+2)`."""
    label = column.label
    if offset := _OFFSET.search(label):
        return offset[0]
    if (last_word := re.split(r"[\W_]+", label.rstrip(")] "))[-1].upper()) in _HOURS:
        return last_word
    if (region := _REGION.search(label)) and _region(region[0]):
        return region[0]
    return "UTC" if {"utc", "gmt"} & set(words(label)) else None


def from_zones(time: Column, local_s: Floats, zones: str | Column) -> Floats:
    """Move local times to UTC, from one zone or from that which a column gives for each row."""
    if isinstance(zones, str):
        return local_s - _offsets_s(time, local_s, zones)
    source = time.table.source
    if "offset" not in source.columns and "offset" not in spelling(zones.label):
        source.warn(f"the times are read as local to {zones.label!r}. If they are UTC: {source.naming(offset='none')}")
    cells = compute.dictionary_encode(zones.text().combine_chunks())
    names, which = cells.dictionary.to_pylist(), cells.indices.to_numpy()
    counted = _counted_offsets_s(zones, names)
    is_known = np.array([name in counted or is_offset(name) for name in names])
    remedy = source.naming(offset="none")
    zones.require(is_known[which], f"is not an offset from UTC. Write it as +01:00, or do without: {remedy}")
    utc_s = np.empty(len(local_s))
    for number, name in enumerate(names):
        rows = np.flatnonzero(which == number)
        offsets_s = counted[name] if name in counted else _offsets_s(time.only(rows), local_s[rows], name)
        utc_s[rows] = local_s[rows] - offsets_s
    return utc_s


def _counted_offsets_s(column: Column, cells: list[str]) -> dict[str, float]:
    """The offsets that are bare numbers: hours, minutes or seconds, whichever their size allows."""
    values = {cell: float(cell) for cell in cells if re.fullmatch(r"[-+]?\d+(\.\d+)?", cell)}
    if all(map(_SIGNED.fullmatch, values)):
        return {}
    largest, source = max(map(abs, values.values())), column.table.source
    unit_s = 3600 if largest <= 14 else 60 if largest <= 840 else 1
    if unit_s == 60 and not {"min", "mins", "minutes"} & set(words(column.label)):
        source.warn(f"{column.label!r} is read as minutes east of UTC. If it is not, write it as +01:00.")
    offsets_s = {cell: value * unit_s for cell, value in values.items()}
    return {cell: offset_s for cell, offset_s in offsets_s.items() if offset_s % 900 == 0 and abs(offset_s) < DAY_S}


def _offsets_s(time: Column, local_s: Floats, zone: str) -> Floats | float:
    if zone in _UTC:
        return 0
    if (hours := _hours_of(time, f"UTC{zone}" if _SIGNED.fullmatch(zone) else zone)) is not None:
        return hours * 3600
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
        return ZoneInfo(name) if _REGION.fullmatch(name) else None
    except (KeyError, ValueError, OSError):  # a name such as Date/Time
        return None


def _hours_of(column: Column, zone: str) -> float | None:
    if offset := _OFFSET.fullmatch(zone):
        return (int(offset[2]) + int(offset[3] or 0) / 60) * (-1 if offset[1] == "-" else 1)
    if zone in _AMBIGUOUS:
        column.table.source.warn(f"{zone} is read as UTC{_HOURS[zone]:+g}. For another zone, write its offset.")
    return _HOURS.get(zone)
