"""Dates as text, with or without a time of day. Each spelling is brought to one that Arrow or pandas parses."""

import re
import unicodedata
import warnings

import numpy as np
import pyarrow as pa

from ....arrays import Floats
from ....errors import unknown
from ...source import Source
from ...tables.table import Column, compute
from .months import with_english_months
from .parsed import Times, by_distinct, iso_times, pattern_seconds
from .zones import states_zone, with_offsets

DATE_ORDERS = ("day-first", "month-first")

_DAY_AND_MONTH = r"^(?P<first>\d{1,2})(?P<mark>[./-])(?P<second>\d{1,2})[./-](?P<year>\d{4}|\d\d)\b,?"
_WEB_LOG = r"^\d\d/\w{3}/\d{4}:\d\d:\d\d:\d\d [+-]\d{4}$"
# Each pattern, and what replaces it. One is applied to a column if it fits any of its first cells.
_REWRITES = (
    (r"\[[A-Za-z][\w/+-]*\]$", ""),  # +01:00[Europe/Paris]
    (r"^\[(.*)\]$", r"\1"),
    (r"^(\d+/\w{3}/\d{4}):", r"\1 "),  # web servers
    (r"^(\d{4}) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일号]? ?(?:\(.\) ?)?", r"\1-\2-\3 "),
    (r"^(\d{4})(?:\. ?| |:)(\d\d?)(?:\. ?| |:)(\d\d?)\.?(?: |$)", r"\1-\2-\3 "),
    (r"^(\d{4})(\d\d)(\d\d)[T _-](\d)", r"\1-\2-\3 \4"),
    (r"^(\d{4}-\d\d-\d\d)[T _-](\d\d)[.h-]?(\d\d)[.-]?(\d\d)($|[.Z+ -])", r"\1 \2:\3:\4\5"),
    (r"^(\d{4}-\d\d-\d\d)(?:[T _](\d\d)[.h]?|[_-](\d\d)[.-]?)(\d\d)($|Z)", r"\1 \2\3:\4\5"),
    (r"(\d+) ?[時时点시] ?(\d+) ?[分분] ?(\d+) ?[秒초]", r"\1:\2:\3"),
    (r"(\d+) ?[時时点시] ?(\d+) ?[分분]", r"\1:\2"),
    (r"(\d+) ?[時时点시]", r"\1:00"),
    (r"(?:上午|午前|오전) ?([\d:]+)", r"\1 AM"),
    (r"(?:下午|午後|오후) ?([\d:]+)", r"\1 PM"),
    (r"(:\d\d:\d\d),(\d)", r"\1.\2"),
)
# From fast to slow. None stands for the format of the first date.
_DATE_FORMATS = ("ISO8601", "%Y-%m-%d %I:%M:%S %p", "%Y-%m-%d %I:%M %p", None, "mixed")
_PROBE_ROWS = 2000


def check_date_order(source: Source, date_order: str | None) -> None:
    if date_order is not None and date_order not in DATE_ORDERS:
        raise source.error(unknown("date order", date_order, DATE_ORDERS))


def date_times(column: Column, date_order: str | None) -> Times:
    """Parse a column of dates, or refuse the first cell that is none."""
    if pa.types.is_string(column.values.type) and (iso := iso_times(column.values)) is not None:
        return iso
    text = column.text()
    if (logged := _web_log_seconds(text)) is not None:
        return Times(logged, "instant")
    text = with_offsets(column, _year_first(column, _rewritten(text), date_order))
    if (iso := iso_times(text)) is not None:
        return iso
    seconds, source = by_distinct(text, _loose_seconds), column.table.source
    column.require(
        ~np.isnan(seconds),
        f"is not a date. Write it as 2024-12-31 23:59:00, or state its spelling, as in "
        f"{source.option('time_format', '%d.%m.%Y %H:%M')}, or name another column: "
        f"{source.naming(**{column.role: 'NAME'})}",
    )
    return Times(seconds, "instant" if states_zone(text[0].as_py()) else "local")


def _web_log_seconds(text: pa.ChunkedArray) -> Floats | None:
    """The times, if all are such as 31/Dec/2024:23:59:00 +0100. Only the distinct days take the slow parser."""
    if (
        not re.match(_WEB_LOG, text[0].as_py())
        or not compute.all(compute.match_substring_regex(text, _WEB_LOG)).as_py()
    ):
        return None
    days = compute.utf8_slice_codeunits(text, 0, 11)
    midnights = by_distinct(days, lambda distinct: _loose_seconds(compute.replace_substring(distinct, "/", " ")))
    clocks = iso_times(compute.utf8_replace_slice(compute.utf8_replace_slice(text, 20, 21, ""), 0, 12, "1970-01-01T"))
    return None if clocks is None or np.isnan(midnights).any() else midnights + clocks.seconds


def _rewritten(text: pa.ChunkedArray) -> pa.ChunkedArray:
    if not compute.all(compute.string_is_ascii(text)).as_py():
        text = _with_ascii_digits(text)
    probe = text.take(np.linspace(0, len(text) - 1, min(len(text), _PROBE_ROWS)).astype(int))
    for pattern, replacement in _REWRITES:
        if compute.any(compute.match_substring_regex(probe, pattern)).as_py():
            text, probe = (compute.replace_substring_regex(cells, pattern, replacement) for cells in (text, probe))
    return text


def _with_ascii_digits(text: pa.ChunkedArray) -> pa.ChunkedArray:
    """Rewrite full-width characters and the digits of any script, and drop marks of direction."""
    text = compute.replace_substring_regex(text, r"\p{Cf}", "")
    if not compute.any(compute.match_substring_regex(text, r"[^\P{Nd}0-9]|[^\P{Zs} ]|[：／－．]")).as_py():
        return text
    cells = (unicodedata.normalize("NFKC", cell) for cell in text.to_pylist())
    return pa.chunked_array([[re.sub(r"[^\D0-9]", lambda digit: str(int(digit[0])), cell) for cell in cells]])


def _year_first(column: Column, text: pa.ChunkedArray, date_order: str | None) -> pa.ChunkedArray:
    """The text, with 31/12/2024, 12/31/24 and 24-12-31 turned into 2024-12-31."""
    if not compute.any(compute.match_substring_regex(text, _DAY_AND_MONTH)).as_py():
        return text
    order = date_order or _order_shown(column, compute.extract_regex(text, _DAY_AND_MONTH))
    layout = {"day-first": r"\4-\3-\1", "month-first": r"\4-\1-\3", "year-first": r"\1-\3-\4"}[order]
    text = compute.replace_substring_regex(text, _DAY_AND_MONTH, layout)
    if not compute.any(compute.equal(compute.find_substring(text, "-"), 2)).as_py():  # no year has two digits
        return text
    for years, century in (("[0-6]", "20"), ("[7-9]", "19")):
        text = compute.replace_substring_regex(text, rf"^({years}\d-\d)", century + r"\1")
    return text


def _order_shown(column: Column, parts: pa.ChunkedArray) -> str:
    """The order of day, month and year that the values show."""
    source = column.table.source
    first, second, last = (
        compute.struct_field(parts, name).cast(pa.int16()).fill_null(0).to_numpy()
        for name in ("first", "second", "year")
    )
    mark = compute.struct_field(parts, "mark")
    if first.max() > 31 >= last.max():
        return "year-first"
    if last.min() >= 1 and last.max() <= 31 and second.max() <= 12 and re.match(r"\d\d", column.first()):
        spans = {
            "year-first": _span_days(first, second, last),
            "other": min(_span_days(last, second, first), _span_days(last, first, second)),
        }
        if spans["year-first"] < spans["other"]:
            remedy = source.option("date_order", "day-first")
            source.warn(f"{column.first()!r} is read with the year first. If the year comes last: {remedy}")
            return "year-first"
        if spans["year-first"] == spans["other"] and first.max() > 12 and mark[0].as_py() != ".":
            remedy = source.option("time_format", _year_first_pattern(column.first()))
            source.warn(f"{column.first()!r} is read with the day first. If the year comes first: {remedy}")
    if (first > 12).any():
        column.require(second <= 12, "has the month first, and other dates have the day first. Use one order.")
        return "day-first"
    if (second > 12).any():
        return "month-first"
    dotted = compute.equal(mark, ".").fill_null(False).to_numpy()
    remedy = source.option("date_order", "day-first")
    column.require(dotted | (first == second), f"may be day-first or month-first. Say which, as in {remedy}")
    return "day-first"


def _span_days(years: np.ndarray, months: np.ndarray, days: np.ndarray) -> float:
    """About how many days lie between the first date and the last; infinite if a month is none."""
    return float(np.ptp(years * 372.0 + months * 31 + days)) if months.max() <= 12 else np.inf


def _year_first_pattern(cell: str) -> str:
    fields = iter(["%y", "%m", "%d", "%H", "%M", "%S", "%f"])
    return re.sub(r"\d+", lambda digits: next(fields, digits[0]), cell)


def _loose_seconds(text: pa.ChunkedArray) -> Floats:
    """Parse dates into seconds since 1970, or NaN. What fails is tried again with English names of months."""
    seconds = _pandas_seconds(text)
    if len(failed := np.flatnonzero(np.isnan(seconds))):
        english = with_english_months(text.take(failed))
        english = compute.replace_substring_regex(english, r"\.? de |\. | (um|à|om) | Uhr$", " ")
        seconds[failed] = _pandas_seconds(english)
    return seconds


def _pandas_seconds(text: pa.ChunkedArray) -> Floats:
    import pandas as pd

    # pandas would complete "now" and "March" from the clock, and swap the day into the month's place.
    is_date = compute.and_not(
        compute.match_substring_regex(text, r"\d{4}\D+\d|\d\D+\d{4}|\d[ -][A-Za-z]{3}[ -]\d\d($|[^:])"),
        compute.match_substring_regex(text, r"^-|^\d{4}\D(1[3-9]|[2-9]\d)|\d \d\d?\.\d\d(\.\d\d)?$"),
    )
    dates = pd.Series(compute.if_else(is_date, text, "").to_pylist())
    seconds = np.full(len(dates), np.nan)
    with warnings.catch_warnings(action="ignore"):
        for format in _DATE_FORMATS:
            seconds[np.isnan(seconds)] = pattern_seconds(dates[np.isnan(seconds)], format)
    return seconds
