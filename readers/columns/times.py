"""Columns of times, as seconds: epoch numbers in any unit, or dates as text. A date without a zone is UTC."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...arrays import Floats
from ...errors import unknown
from ..source import Source
from ..tables.headers import words
from ..tables.table import Column, compute
from .quantities import numbers
from .stated_units import unit_in_remarks
from .zones import from_zone_of_header, with_offsets

_PER_SECOND = {
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1.0),
    **dict.fromkeys(["ms", "msec", "msecs", "millis", "millisecond", "milliseconds"], 1e3),
    **dict.fromkeys(["us", "μs", "usec", "usecs", "micros", "microsecond", "microseconds"], 1e6),
    **dict.fromkeys(["ns", "nsec", "nsecs", "nanos", "nanosecond", "nanoseconds"], 1e9),
}
_SECONDS_IN = {
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], 86_400),
}
_LONG_UNIT_NAMES = (
    f"{name}{joint}{unit}" for name in ("time", "timestamp", "elapsed") for joint in ("", "in") for unit in _SECONDS_IN
)
TIME_NAMES = {
    "time": [
        "timestamp time datetime ts unixtime unixtimestamp epoch epochtime clocktime requesttime requestedat"
        " eventtime accesstime",
        "t when createdat starttime",
        " ".join(["optime reqtime logtime arrivaltime filetime", *_LONG_UNIT_NAMES]),
    ],
    "date": ["date day requestdate"],
}
DATE_ORDERS = ("day-first", "month-first")
CLOCK = r"\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[AaPp][Mm])?"

_NUMBER = re.compile("[-+]?[\\d ,'’\u00a0\u202f]*\\.?\\d*([eE][-+]?\\d+)?|\\d{1,3}(\\.\\d{3})+")
_DAY_AND_MONTH = r"^(?P<first>\d{1,2})(?P<mark>[./-])(?P<second>\d{1,2})[./-](?P<year>\d{4}|\d\d)\b,?"
_YEAR_2286_S = 1e10
# Ticks of 100 ns, as counted from 1601 by Windows and from the year 1 by .NET: those of 1970, about 1985 and 2060.
_TICKS = ((116_444_736e9, 1.21e17, 1.45e17), (621_355_968e9, 6.26e17, 6.5e17))
_YEAR_5000_S = 1e11
_SPREADSHEET_1970_DAYS = 25_569
# From fast to slow. None stands for the format of the first date.
_DATE_FORMATS = ("ISO8601", "%Y-%m-%d %I:%M:%S %p", "%Y-%m-%d %I:%M %p", None, "mixed")
_CHUNK_ROWS = 500_000


def check_date_order(source: Source, date_order: str | None) -> None:
    if date_order is not None and date_order not in DATE_ORDERS:
        raise source.error(unknown("date order", date_order, DATE_ORDERS))


def with_one_time(found: dict[str, Column]) -> dict[str, Column]:
    """Let a date column serve as the time, or join it to a time column that has only the time of day."""
    if "date" not in found:
        return found
    date = found.pop("date")
    time = found.get("time")
    if time is None:
        return found | {"time": replace(date, role="time")}
    if pa.types.is_duration(time.values.type):
        time = _as_time_of_day(time)
    if re.fullmatch(CLOCK, time.first()):
        days = compute.replace_substring_regex(date.text(), " 00:00:00$", "")
        joined = compute.binary_join_element_wise(days, time.text(), " ")
        return found | {"date": date, "time": replace(time, values=joined)}
    return found


def _as_time_of_day(column: Column) -> Column:
    """Durations as a clock shows them, if all lie within a day."""
    micros = column.values.cast(pa.duration("us"), safe=False).cast(pa.int64())
    least, most = compute.min_max(micros).as_py().values()
    within_a_day = least is not None and 0 <= least <= most < 86_400e6
    return replace(column, values=micros.cast(pa.time64("us"))) if within_a_day else column


def looks_like_dates(cells: Sequence[str]) -> bool:
    """Whether all cells are dates as text, or epoch seconds or milliseconds from 1990 to 2039, or ticks."""
    if all(re.fullmatch(r"\d{18}", cell) for cell in cells):
        return any(all(first < float(cell) < last for cell in cells) for _, first, last in _TICKS)
    if all(re.fullmatch(r"\d{9,13}(\.\d+)?", cell) for cell in cells):
        return all(6.3e8 < float(cell) < 2.2e9 or 6.3e11 < float(cell) < 2.2e12 for cell in cells)
    return all(re.match(r"\d{1,4}([./-])\d{1,2}\1\d{1,4}($|[ T,])", cell) for cell in cells)


def read_times(found: dict[str, Column], date_order: str | None) -> Floats:
    """The time of each row in seconds, whatever its notation."""
    column = found["time"]
    if format := column.table.source.time_format:
        import pandas as pd

        parsed = pd.to_datetime(column.text().to_pandas(), format=format, utc=True, errors="coerce")
        column.require(parsed.notna().to_numpy(), f"does not fit the time_format {format!r}.")
        return np.asarray((parsed - pd.Timestamp("1970-01-01T00:00Z")) / np.timedelta64(1, "s"))
    if pa.types.is_duration(column.values.type):
        column.require(column.values.is_valid(), "is empty.")
        return _timestamp_seconds(column.values)
    if pa.types.is_timestamp(column.values.type) and not column.values.null_count:
        times = _timestamp_seconds(column.values)
        return times if column.values.type.tz else from_zone_of_header(column, times)
    if _NUMBER.fullmatch(column.first()) and not pa.types.is_temporal(column.values.type):
        return _number_seconds(column, numbers(column))
    if pa.types.is_string(column.values.type) and (iso := _iso_seconds(column.values)) is not None:
        return from_zone_of_header(column, iso)
    if (logged := _web_log_seconds(column)) is not None:
        return logged
    times = _date_seconds(with_offsets(column, _year_first(column, date_order)))
    remedy = column.table.source.naming(time="NAME")
    column.require(
        ~np.isnan(times), f"is not a date. Write it as 2024-12-31 23:59:00, or name another column: {remedy}"
    )
    return from_zone_of_header(column, times)


def _web_log_seconds(column: Column) -> Floats | None:
    """The times, if all are such as 31/Dec/2024:23:59:00 +0100. Only the distinct days take the slow parser."""
    form = r"^\d\d/\w{3}/\d{4}:\d\d:\d\d:\d\d [+-]\d{4}$"
    if not re.match(form, column.first()):
        return None
    text = column.text()
    if not compute.all(compute.match_substring_regex(text, form)).as_py():
        return None
    days = compute.utf8_slice_codeunits(text, 0, 11)
    distinct = compute.unique(days)
    midnights = _loose_seconds(compute.replace_substring(distinct, "/", " "))
    clocks = _iso_seconds(
        compute.utf8_replace_slice(compute.utf8_replace_slice(text, 20, 21, ""), 0, 12, "1970-01-01T")
    )
    if clocks is None or np.isnan(midnights).any():
        return None
    return midnights[compute.index_in(days, distinct).to_numpy()] + clocks


def _number_seconds(column: Column, values: Floats) -> Floats:
    name = words(column.label)
    lowest, highest = values.min(), values.max()
    unit = name[-1] if name else ""
    if _PER_SECOND.get(unit, 1) > 1:
        return values / _PER_SECOND[unit]
    for at_1970, first, last in _TICKS:
        if first < lowest <= highest < last:
            return np.round((values - at_1970) / 1e7, 5)
    like_days = 30_000 < lowest <= highest < 60_000  # as a spreadsheet counts those of 1982 to 2064
    if unit in _SECONDS_IN and highest * _SECONDS_IN[unit] < _YEAR_2286_S and not (like_days and name == ["day"]):
        return values * _SECONDS_IN[unit]
    if unit not in _PER_SECOND:
        if (remarked := _in_remarked_unit(column, values)) is not None:
            return remarked
        if like_days and _are_spreadsheet_days(column):
            return np.round((values - _SPREADSHEET_1970_DAYS) * 86_400, 3)
    is_compact = any(1970 * scale < lowest <= highest < 2100 * scale for scale in (1e4, 1e10))
    if is_compact and (dates := _compact_date_seconds(column.text())) is not None:
        return dates
    per_second = 1
    while highest / per_second > _YEAR_5000_S:
        per_second *= 1000
    if per_second > 1 and looks_like_dates([f"{lowest:.0f}"]) and lowest < highest / 100:
        raise column.error(int(values.argmin()), "is in another unit than the latest time. Use one unit.")
    return values / per_second if per_second > 1 else values


def _in_remarked_unit(column: Column, values: Floats) -> Floats | None:
    if not column.table.remarks or looks_like_dates(column.table.sample[column.index]):
        return None
    units = {unit: 1 / count for unit, count in _PER_SECOND.items() if count > 1} | _SECONDS_IN
    unit_s = unit_in_remarks(column, r"time[ _]?stamps?|times?", units)
    if unit_s is None:
        return None
    return values * unit_s if unit_s > 1 else values / round(1 / unit_s)


def _are_spreadsheet_days(column: Column) -> bool:
    source = column.table.source
    if {"date", "day"} & set(words(column.label)):
        return True
    if column.table.format != "xlsx":
        source.warn("the times are read as seconds. If they are spreadsheet days, call the column date.")
        return False
    source.warn("the times are read as spreadsheet days. If they are seconds, call the column time_s.")
    return True


def _compact_date_seconds(text: pa.ChunkedArray) -> Floats | None:
    """The times, if all are dates such as 20241231 or 20241231235900."""
    text = compute.replace_substring_regex(text, r"^(.{8})(..)(..)(..)$", r"\1 \2:\3:\4")
    return _iso_seconds(compute.replace_substring_regex(text, r"^(....)(..)(.*)$", r"\1-\2-\3"))


def _year_first(column: Column, date_order: str | None) -> pa.ChunkedArray:
    """The column's text, with 31/12/2024 and 12/31/24 turned into 2024-12-31."""
    text = column.text()
    if not compute.any(compute.match_substring_regex(text, _DAY_AND_MONTH)).as_py():
        return text
    day_first = date_order == "day-first" if date_order else _is_day_first(column, text)
    text = compute.replace_substring_regex(text, _DAY_AND_MONTH, r"\4-\3-\1" if day_first else r"\4-\1-\3")
    for years, century in (("[0-6]", "20"), ("[7-9]", "19")):
        text = compute.replace_substring_regex(text, rf"^({years}\d-\d)", century + r"\1")
    return text


def _is_day_first(column: Column, text: pa.ChunkedArray) -> bool:
    parts = compute.extract_regex(text, _DAY_AND_MONTH)
    first, second = (
        compute.struct_field(parts, name).cast(pa.int8()).fill_null(0).to_numpy() for name in ("first", "second")
    )
    if (first > 12).any():
        column.require(second <= 12, "has the month first, and other dates have the day first. Use one order.")
        return True
    if (second > 12).any():
        return False
    dotted = compute.equal(compute.struct_field(parts, "mark"), ".").fill_null(False).to_numpy()
    remedy = column.table.source.option("date_order", "day-first")
    column.require(dotted | (first == second), f"may be day-first or month-first. Say which, as in {remedy}")
    return True


def _date_seconds(text: pa.ChunkedArray) -> Floats:
    """Parse dates into seconds since 1970, or NaN. Chunks bound the memory that the slower parsers take."""
    chunks = (text[start : start + _CHUNK_ROWS] for start in range(0, len(text), _CHUNK_ROWS))
    return np.concatenate([_loose_seconds(chunk) if (iso := _iso_seconds(chunk)) is None else iso for chunk in chunks])


def _iso_seconds(text: pa.ChunkedArray) -> Floats | None:
    if text.null_count:
        return None
    for zone in (None, "UTC"):
        try:
            text[:1].cast(pa.timestamp("us", zone))  # Arrow is slow to fail on a whole column
            return _timestamp_seconds(text.cast(pa.timestamp("us", zone)))
        except pa.ArrowInvalid:
            continue
    return None


def _timestamp_seconds(stamps: pa.ChunkedArray) -> Floats:
    return stamps.cast(pa.int64()).to_numpy() / _PER_SECOND.get(stamps.type.unit, 1.0)


def _loose_seconds(text: pa.ChunkedArray) -> Floats:
    import pandas as pd

    text = compute.replace_substring_regex(text, f"^({CLOCK})$", r"1970-01-01 \1")
    text = compute.replace_substring_regex(text, r"^\[?(\d+/\w{3}/\d{4}):([^\]]*)\]?$", r"\1 \2")  # web servers
    # pandas would complete "now" and "March" from the clock, and swap the day into the month's place.
    is_date = compute.and_not(
        compute.match_substring_regex(text, r"\d{4}\D+\d|\d\D+\d{4}|\d[ -][A-Za-z]{3}[ -]\d\d"),
        compute.match_substring_regex(text, r"^-|^\d{4}\D(1[3-9]|[2-9]\d)"),
    )
    dates = pd.Series(compute.if_else(is_date, text, "").to_pylist())
    times = np.full(len(dates), np.nan)
    with warnings.catch_warnings(action="ignore"):
        for format in _DATE_FORMATS:
            parsed = pd.to_datetime(dates[np.isnan(times)], format=format, utc=True, errors="coerce")
            times[np.isnan(times)] = (parsed - pd.Timestamp("1970-01-01T00:00Z")) / np.timedelta64(1, "s")
    return times
