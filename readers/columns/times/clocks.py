"""Times without a date: clocks, also past 24 hours, durations, and the numbers that stand beside a date."""

import re

import numpy as np
import pyarrow as pa

from ....arrays import Floats
from ...tables.table import Column, compute
from ..quantities import numbers
from .numeric import in_unit, named_unit_s, remarked_unit_s
from .packed import packed_clock
from .parsed import DAY_S, Times, by_distinct, iso_times

# The days on which spreadsheets and databases put a time of day that has no date.
PLACEHOLDER_DAYS = ("1899-12-30", "1899-12-31", "1900-01-01", "1904-01-01", "1970-01-01", "2000-01-01")

# A spreadsheet writes 26:00 as 1900-01-01 02:00, pandas as 1 days 02:00:00, and .NET as 1.02:00:00.
_CLOCK = (
    r"^(?:(?P<days>\d+)(?: days?,? \+?|\.)|1900-01-(?P<sheet_days>\d\d)[ T])?"
    r"(?:(?P<hours>\d+)[:h](?P<minutes>[0-5]?\d)(?::(?P<seconds>(?:[0-5]?\d|60)(?:[.,]\d+)?))?|(?P<hour>\d\d?))"
    r"[ \x{a0}\x{202f}]?(?:(?P<half>[AaPp])\.? ?[Mm]\.?)?$"
)
_STARTS_AS_CLOCK = re.compile(r"(\d+( days?,? \+?|\.))?\d{1,3}(:\d|h\d\d$| ?[AaPp]\.?[Mm])|\d+:\d\d:\d\d$")
_ENDS_AS_DATE = re.compile(r" (\d+[./-]\w+[./-]\d+|(19|20)\d\d)$")
_DOTTED_CLOCK = re.compile(r"\d\d?\.\d\d")
_DURATION = r"P(\d+D)?(T[\d.HMS]+)?|([\d.]+ ?(days?|d|hours?|hr?|min(ute)?s?|m|sec(ond)?s?|[mun]?s),? ?)+"


def is_clock(cell: str) -> bool:
    return bool(_STARTS_AS_CLOCK.match(cell) or re.fullmatch(_DURATION, cell)) and not _ENDS_AS_DATE.search(cell)


def holds_clocks(column: Column) -> bool:
    first = column.first()
    return is_clock(first) or (first.startswith("1900-01-") and any(map(is_clock, column.table.sample[column.index])))


def clock_times(column: Column) -> Times:
    """Parse clocks and durations, or refuse the first cell that is neither."""
    seconds, source = clock_seconds(column.text()), column.table.source
    remedy = source.option("time_format", "%M:%S.%f")
    column.require(
        ~np.isnan(seconds), f"is not a time of day. Write it as 23:59:00, or state its spelling, as in {remedy}"
    )
    if re.fullmatch(r"\d+:\d\d", column.first()) and 30 * 3600 < seconds.max() < 60 * 3600:
        remedy = source.option("time_format", "%M:%S")
        source.warn(f"{column.first()!r} is read as hours and minutes. For minutes and seconds: {remedy}")
    return Times(seconds, "clock")


def clock_seconds(text: pa.ChunkedArray) -> Floats:
    """The seconds since midnight, or NaN."""
    iso = iso_times(compute.binary_join_element_wise("1970-01-01", text, " "))
    return iso.seconds if iso and iso.kind == "local" else by_distinct(text, _loose_seconds)


def _loose_seconds(text: pa.ChunkedArray) -> Floats:
    fields = compute.extract_regex(text, _CLOCK)

    def field(name: str) -> Floats:
        digits = compute.replace_substring(compute.struct_field(fields, name), ",", ".")
        return compute.utf8_lpad(digits, 1, "0").cast(pa.float64()).to_numpy()

    hours = field("hours") + field("hour")
    half = compute.utf8_lower(compute.struct_field(fields, "half")).fill_null("").to_numpy()
    hours = np.where(half == "", hours, np.where(hours <= 12, hours % 12 + 12 * (half == "p"), np.nan))
    seconds = (field("days") + field("sheet_days")) * DAY_S + hours * 3600 + field("minutes") * 60 + field("seconds")
    seconds[(half == "") & compute.match_substring_regex(text, r"^[\d.]+$").to_numpy()] = np.nan
    if (durations := compute.match_substring_regex(text, f"^({_DURATION})$").to_numpy()).any():
        import pandas as pd

        parsed = pd.to_timedelta(text.filter(durations).to_pylist(), errors="coerce")
        seconds[durations] = parsed / np.timedelta64(1, "s")
    return seconds


def numbers_of_day(column: Column) -> Times | None:
    """Read numbers beside a date as the time of day, if they can be that. Where two readings fit, warn."""
    values, source = numbers(column), column.table.source
    highest = values.max()
    if values.min() < 0 or (highest > 240_000 and not named_unit_s(column)):
        return None
    if unit_s := named_unit_s(column) or remarked_unit_s(column):
        seconds = in_unit(values, unit_s).seconds
        return Times(seconds, "clock") if seconds.max() <= DAY_S else None
    is_whole = bool((values == np.floor(values)).all())
    cells = column.table.sample[column.index]
    readings = {
        "days": values * DAY_S if highest < 2 and not is_whole else None,
        "%H.%M": packed_clock(np.round(values * 10_000)) if all(map(_DOTTED_CLOCK.fullmatch, cells)) else None,
        "h": values * 3600 if highest <= 24 else None,
        "%H%M": packed_clock(values * 100) if is_whole else None,
        "%H%M%S": packed_clock(values),
        "s": values if highest <= DAY_S else None,
    }
    fitting = {format: seconds for format, seconds in readings.items() if seconds is not None}
    padded = {len(cell) for cell in cells if re.fullmatch(r"0\d+", cell)}
    for width, format in ((4, "%H%M"), (6, "%H%M%S")):
        if padded == {width} and format in fitting:
            return Times(fitting[format], "clock")
    if len(fitting) > 1:
        may_be_elapsed = "s" in fitting and fitting.keys().isdisjoint(("days", "%H.%M")) and values[0] < 100
        if may_be_elapsed and (np.diff(values) >= 0).all() and ("h" in fitting or len(np.unique(values)) < 10):
            fitting = {"s": values} | fitting
        first, *others = fitting
        other = "s" if "s" in others else others[0]
        source.warn(
            f"{column.label!r} is read as the time of day, by the time_format {first}; stating that ends this warning. "
            f"It may also be {' or '.join(others)}. If it is {other}: {source.option('time_format', other)}"
        )
    return next((Times(np.round(seconds, 6), "clock") for seconds in fitting.values()), None)
