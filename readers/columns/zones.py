"""Time zones, in a cell or in the name of its column."""

import re
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from ...arrays import Floats
from ..tables.table import Column, compute

_HOURS = {
    **{"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "HST": -10},
    **{"WET": 0, "WEST": 1, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "MSK": 3, "IST": 5.5},
    **{"HKT": 8, "SGT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13},
}
_AMBIGUOUS = ("CST", "BST", "IST")
_OFFSET = re.compile(r"(?:UTC|GMT) ?([+-])(\d\d?):?(\d\d)?", re.IGNORECASE)
_REGION = re.compile(r"[A-Z][a-z]+/[A-Z][\w/]+")
_ZONED = re.compile(r":\d\d(\.\d+)? ?([+-]\d|Z\b|UTC|GMT|[A-Z]{2,3}T\b|MSK)")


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


def from_zone_of_header(column: Column, times_s: Floats) -> Floats:
    """Dates that were read as UTC, moved to the zone that the column's name gives if they name none themselves."""
    label = column.label
    if _ZONED.search(column.first()):
        return times_s
    offset = _OFFSET.search(label)
    last_word = re.split(r"[\W_]+", label.rstrip(")] "))[-1].upper()
    if (hours := _hours_of(column, offset[0] if offset else last_word)) is not None:
        return times_s - hours * 3600
    if not (region := _REGION.search(label)):
        return times_s
    try:
        zone = ZoneInfo(region[0])
    except (KeyError, ValueError, OSError):  # a name such as Date/Time
        return times_s
    import pandas as pd

    local = pd.to_datetime(np.floor(times_s), unit="s")
    placed = local.tz_localize(zone, ambiguous=np.ones(len(local), dtype=bool), nonexistent="shift_forward")
    return times_s + (np.asarray(placed.tz_convert(None)) - np.asarray(local)) / np.timedelta64(1, "s")


def _hours_of(column: Column, zone: str) -> float | None:
    if offset := _OFFSET.fullmatch(zone):
        return (int(offset[2]) + int(offset[3] or 0) / 60) * (-1 if offset[1] == "-" else 1)
    if zone in _AMBIGUOUS:
        column.table.source.warn(f"{zone} is read as UTC{_HOURS[zone]:+g}. For another zone, write its offset.")
    return _HOURS.get(zone)
