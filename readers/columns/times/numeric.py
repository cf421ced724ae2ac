"""Times that are numbers: counts of a unit, epochs, ticks, spreadsheet days, and dates packed into digits."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from ....arrays import Floats
from ...tables.headers import words
from ...tables.table import Column
from ..quantities import numbers
from ..stated_units import unit_in_remarks
from .packed import packed_date_pattern, packed_dates, span_by
from .parsed import DAY_S, Times, first_cells

SPREADSHEET_DAYS = "spreadsheet-days"
UNITS_S = {
    **dict.fromkeys(["ns", "nsec", "nsecs", "nanos", "nanosecond", "nanoseconds"], 1e-9),
    **dict.fromkeys(["us", "μs", "usec", "usecs", "micros", "microsecond", "microseconds"], 1e-6),
    **dict.fromkeys(["ms", "msec", "msecs", "millis", "millisecond", "milliseconds"], 1e-3),
    **dict.fromkeys(["s", "sec", "secs", "second", "seconds"], 1),
    **dict.fromkeys(["min", "mins", "minute", "minutes"], 60),
    **dict.fromkeys(["h", "hr", "hrs", "hour", "hours"], 3600),
    **dict.fromkeys(["d", "day", "days"], DAY_S),
}

_NUMBER = re.compile("[-+]?[\\d ,'’\u00a0\u202f]*\\.?\\d*([eE][-+]?\\d+)?|\\d{1,3}(\\.\\d{3})+")
_YEAR_1990_S = 6.3e8
_YEAR_2286_S = 1e10
_YEAR_5000_S = 1e11
# Ticks of 100 ns, as counted from 1601 by Windows and from the year 1 by .NET: those of 1970, about 1985 and 2060.
_TICKS = ((116_444_736e9, 1.21e17, 1.45e17), (621_355_968e9, 6.26e17, 6.5e17))
_SPREADSHEET_1970_DAYS = 25_569


def looks_like_dates(cells: Sequence[str]) -> bool:
    """Whether all cells are dates as text, or epoch seconds or milliseconds from 1990 to 2039, or ticks."""
    if all(re.fullmatch(r"\d{18}", cell) for cell in cells):
        return any(all(first < float(cell) < last for cell in cells) for _, first, last in _TICKS)
    if all(re.fullmatch(r"\d{9,13}(\.\d+)?", cell) for cell in cells):
        return all(6.3e8 < float(cell) < 2.2e9 or 6.3e11 < float(cell) < 2.2e12 for cell in cells)
    return all(re.match(r"\d{1,4}([./-])\d{1,2}\1\d{1,4}($|[ T,])|\d{4} ?[年년] ?\d", cell) for cell in cells)


def holds_numbers(column: Column) -> bool:
    first = column.first()
    is_spaced_date = re.fullmatch(r"\d{8} \d+(\.\d+)?|\d{4}( \d\d?){2,}", first)
    return not pa.types.is_temporal(column.values.type) and bool(_NUMBER.fullmatch(first)) and not is_spaced_date


def named_unit_s(column: Column) -> float | None:
    """The unit that ends the column's name, in seconds. That of `ms_of_day` is ms."""
    name = words(column.label)
    name = name[:-2] if name[-2:] == ["of", "day"] else name
    return UNITS_S.get(name[-1]) if name else None


def in_unit(values: Floats, unit_s: float) -> Times:
    """Counts of a unit, as seconds."""
    seconds = values * unit_s if unit_s > 1 else values / round(1 / unit_s) if unit_s < 1 else values
    return Times(seconds, "instant" if seconds[0] > _YEAR_1990_S else "elapsed")


def spreadsheet_times(days: Floats) -> Times:
    return Times(np.round((days - _SPREADSHEET_1970_DAYS) * DAY_S, 3), "local")


def number_times(column: Column) -> Times:
    """Parse numbers, in the unit that the column's name, a comment or their size shows."""
    values, name, unit_s = numbers(column), words(column.label), named_unit_s(column)
    lowest, highest = values.min(), values.max()
    if unit_s and unit_s < 1:
        return in_unit(values, unit_s)
    for at_1970, first, last in _TICKS:
        if first < lowest <= highest < last:
            return Times(np.round((values - at_1970) / 1e7, 5), "instant")
    if (packed := packed_dates(column, values, unit_s)) is not None:
        return packed
    like_days = 30_000 < lowest <= highest < 60_000  # as a spreadsheet counts those of 1982 to 2064
    if unit_s and unit_s > 1 and highest * unit_s < _YEAR_2286_S and not (like_days and name == ["day"]):
        return in_unit(values, unit_s)
    if unit_s != 1:
        if remarked_s := remarked_unit_s(column):
            return in_unit(values, remarked_s)
        if like_days and _are_spreadsheet_days(column):
            return spreadsheet_times(values)
    per_second = 1
    while highest / per_second > _YEAR_5000_S:
        per_second *= 1000
    if per_second > 1 and looks_like_dates([f"{lowest:.0f}"]) and lowest < highest / 100:
        row = values.argmin() if np.median(values) > highest / 100 else values.argmax()
        raise column.error(int(row), "is in another unit than most times. Use one unit.")
    if not unit_s:
        _warn_of_other_reading(column, is_date="date" in name and highest < _YEAR_1990_S / 2)
    return in_unit(values, 1 / per_second)


def _warn_of_other_reading(column: Column, is_date: bool) -> None:
    """Warn if numbers that are read as a count look like packed dates, a packed clock or fractions of a day."""
    cells = first_cells(column.table, column.index)
    if not cells or looks_like_dates(cells):
        return
    format = packed_date_pattern(column) if is_date or len(cells[0]) >= 8 else None
    if not format and any(cell[0] == "0" for cell in cells) and span_by(cells, "%H%M%S") is not None:
        format = "%H%M%S"
    elif not format and _are_fractions_of_days(cells):
        format = "days"
    if format or is_date:
        source = column.table.source
        remedy = source.option("time_format", format or "%y%m%d")
        source.warn(f"{column.label!r} is read as seconds or their parts. If it is not, state how, as in {remedy}")


def _are_fractions_of_days(cells: list[str]) -> bool:
    """Whether long decimals, such as 0.916666667, all come to whole minutes as days."""
    if not all(re.fullmatch(r"\d\d?(\.\d+)?", cell) for cell in cells):
        return False
    minutes = np.array(cells, float) * 1440
    return np.allclose(minutes, minutes.round(), rtol=0, atol=1e-4) and not np.allclose(
        minutes / 1.44, (minutes / 1.44).round(), rtol=0, atol=1e-4
    )


def remarked_unit_s(column: Column) -> float | None:
    """The unit that a comment above the table gives the times, in seconds."""
    if not column.table.remarks or looks_like_dates(column.table.sample[column.index]):
        return None
    units = {unit: size for unit, size in UNITS_S.items() if size != 1}
    return unit_in_remarks(column, r"time[ _]?stamps?|times?", units)


def _are_spreadsheet_days(column: Column) -> bool:
    source = column.table.source
    if {"date", "day"} & set(words(column.label)):
        return True
    if column.table.format != "xlsx":
        remedy = source.option("time_format", SPREADSHEET_DAYS)
        source.warn(f"the times are read as seconds. If they are spreadsheet days: {remedy}")
        return False
    source.warn(f"the times are read as spreadsheet days. If they are seconds: {source.option('time_format', 's')}")
    return True
