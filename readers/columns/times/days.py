"""Days as text: three fields in any order, with any marks between them. A log has few, so each is parsed once."""

import re
from datetime import date

import numpy as np
import pyarrow as pa

from ....arrays import Floats
from ....errors import unknown
from ...source import Source
from ...tables.table import Column
from .months import MONTHS
from .parsed import DAY_S, distinct
from .patterns import pattern_like

DATE_ORDERS = ("day-first", "month-first")

_YEAR_MONTH_DAY = {"year-first": (0, 1, 2), "day-first": (2, 1, 0), "month-first": (2, 0, 1)}
# What a day may hold besides its fields: remarks in brackets, the day of the week, and joining words.
_FILLER = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?|t|at|of|st|nd|rd|th|er|del?|um|uhr|à|om|[年月日号년월일г]|日?(星期.|周.|.曜日)|.요일"
)
_REMARK = re.compile(r"\(\D*\)|\[[A-Za-z][\w/+-]*\]")


def check_date_order(source: Source, date_order: str | None) -> None:
    if date_order is not None and date_order not in DATE_ORDERS:
        raise source.error(unknown("date order", date_order, DATE_ORDERS))


def day_seconds(column: Column, text: pa.ChunkedArray, date_order: str | None) -> Floats:
    """The midnight of each day in seconds since 1970. From the first cell that is no day, some are NaN."""
    cells, which = distinct(text)
    days = []
    for cell in cells:
        if (fields := _fields(cell)) is None:
            break
        days.append(fields)
    midnights = np.full(len(cells), np.nan)
    open_days = [number for number, fields in enumerate(days) if len(fields[0]) <= 2]
    if open_days and not date_order:
        first_rows = np.searchsorted(np.maximum.accumulate(which), open_days)
        date_order = _order_shown(column.only(first_rows), np.array([days[number] for number in open_days]).astype(int))
    for number, fields in enumerate(days):
        order = date_order if date_order and len(fields[0]) <= 2 else "year-first"
        midnights[number] = _midnight_s(*(fields[place] for place in _YEAR_MONTH_DAY[order]))
    return midnights[which]


def _fields(cell: str) -> tuple[str, ...] | None:
    """The three numbers of a day. Unless their order is open, the first is the year, in four digits."""
    words = [
        word for word in re.findall(r"\d+|[^\W\d_]+", _REMARK.sub("", cell).lower()) if not _FILLER.fullmatch(word)
    ]
    if len(words) == 4 and words[0].isalpha():  # the day of the week, in any language
        del words[0]
    shape = " ".join("0" * len(word) if word.isdecimal() else "M" if word in MONTHS else "?" for word in words)
    words = [str(MONTHS.get(word, word)) for word in words]
    if cell.startswith("-"):
        return None
    if shape == "00000000":
        return words[0][:4], words[0][4:6], words[0][6:]
    if shape == "0000 000":  # a day of the year
        return words[0], "", words[1]
    if re.fullmatch(r"\d{4}[/-]\d\d", cell):
        return *words, "1"
    if re.fullmatch("0000 (00?|M) 00?|00? 00? 00(00)?", shape):
        return tuple(words)
    if re.fullmatch("00? M 00(00)?", shape):
        return _full_year(words[2]), words[1], words[0]
    return (words[2], words[0], words[1]) if re.fullmatch("M 00? 0000", shape) else None


def _full_year(year: str) -> str:
    return year if len(year) > 2 else str(int(year) + (2000 if int(year) < 70 else 1900))


def _midnight_s(year: str, month: str, day: str) -> float:
    """NaN if there is no such day. Without a month, `day` counts from the start of the year."""
    try:
        start = date(int(_full_year(year)), int(month or 1), 1)
        found = date.fromordinal(start.toordinal() + int(day) - 1)
    except ValueError:
        return np.nan
    exists = found.year == start.year and (not month or found.month == start.month)
    return (found - date(1970, 1, 1)).days * DAY_S if exists else np.nan


def _order_shown(column: Column, fields: np.ndarray) -> str:
    """The order of day, month and year that the values show. `fields` has three numbers for each row."""
    source, (first, second, last) = column.table.source, fields.T
    day_first = source.option("date_order", "day-first")
    is_dotted = np.array([bool(re.search(r"\d\. ?\d\d?\. ?\d", cell)) for cell in column.text().to_pylist()])
    if first.max() > 31 >= last.max():
        return "year-first"
    if last.min() >= 1 and last.max() <= 31 and second.max() <= 12 and re.match(r"\d\d", column.first()):
        span = _span_days(first, second, last)
        other_span = min(_span_days(last, second, first), _span_days(last, first, second))
        if span < other_span:
            source.warn(f"{column.first()!r} is read with the year first. If the year comes last: {day_first}")
            return "year-first"
        if span == other_span and first.max() > 12 and not is_dotted[0]:
            remedy = source.option("time_format", pattern_like(column, ["ymd"]))
            source.warn(f"{column.first()!r} is read with the day first. If the year comes first: {remedy}")
    if (first > 12).any():
        column.require(second <= 12, "has the month first, and other dates have the day first. Use one order.")
        return "day-first"
    if (second > 12).any():
        return "month-first"
    column.require(is_dotted | (first == second), f"may be day-first or month-first. Say which, as in {day_first}")
    return "day-first"


def _span_days(years: np.ndarray, months: np.ndarray, days: np.ndarray) -> float:
    """About how many days lie between the first date and the last; infinite if a month is none."""
    return float(np.ptp(years * 372.0 + months * 31 + days)) if months.max() <= 12 else np.inf
