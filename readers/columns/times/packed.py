"""Dates and clocks packed into digits, such as 20241231 and 235900."""

from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa

from ....arrays import Floats
from ...tables.table import Column, compute
from .parsed import Times, as_written, first_cells, iso_times

_PACKED_DIGITS = (8, 10, 12, 14, 17)
# Digits in these orders are too easily a count to be read as dates unasked.
_OTHER_PACKINGS = [
    day + clock
    for day in ("%y%m%d", "%d%m%y", "%m%d%y", "%d%m%Y", "%m%d%Y", "%Y%j")
    for clock in ("", "%H", "%H%M", "%H%M%S")
] + ["%Y%m"]


def packed_dates(column: Column, values: Floats, unit_s: float | None) -> Times | None:
    """The times, if they are such as 20241231, 2024123123 or 20241231235900."""
    highest, source = str(int(values.max())), column.table.source
    digits = len(highest)
    if digits not in _PACKED_DIGITS or not "1970" < highest < "2100" or (unit_s == 1 and digits in (10, 12)):
        return None
    is_whole = values >= 10.0 ** (digits - 1)
    if is_whole.mean() <= 0.5 or _unpacked(as_written(column.only(np.flatnonzero(is_whole)[:1]))) is None:
        return None
    times = _unpacked(as_written(column).filter(is_whole))
    if times is None:
        source.warn(
            "the first time looks like a packed date, but others are none, so all are read as numbers. To find "
            f"those: {source.option('time_format', '%Y%m%d%H%M%S%f'[: min(digits - 2, 14)])}"
        )
    else:
        column.require(is_whole, f"is shorter than the other dates, of {digits} digits. Correct it, or delete the row.")
    return times


def _unpacked(text: pa.ChunkedArray) -> Times | None:
    """Read eight digits as the day, and the others as the start of a clock to the millisecond."""
    if not compute.all(compute.ascii_is_decimal(text := compute.replace_substring(text, ".", ""))).as_py():
        return None
    days = compute.utf8_slice_codeunits(text, 0, 8)
    days = iso_times(compute.binary_replace_slice(compute.binary_replace_slice(days, 6, 6, "-"), 4, 4, "-"))
    digits = compute.utf8_slice_codeunits(compute.ascii_rpad(text, 17, "0"), 8, 17)
    clock_s = packed_clock(digits.cast(pa.int64()).to_numpy() / 1000)
    return None if days is None or clock_s is None else Times(days.seconds + clock_s, "local")


def packed_clock(values: Floats) -> Floats | None:
    """The seconds since midnight, if all values are such as 235900."""
    hours, in_minutes = np.floor(values / 10_000), np.floor(values / 100)
    minutes, seconds = in_minutes - hours * 100, values - in_minutes * 100
    fits = values.max() <= 240_000 and minutes.max() < 60 and seconds.max() < 60
    return hours * 3600 + minutes * 60 + seconds if fits else None


def packed_date_pattern(column: Column) -> str | None:
    """Of the patterns that the first cells fit, that which gives the shortest span."""
    cells = first_cells(column.table, column.index)
    spans = {pattern: span for pattern in _OTHER_PACKINGS if (span := span_by(cells, pattern)) is not None}
    return min(spans, key=spans.__getitem__, default=None)


def span_by(cells: list[str], pattern: str) -> timedelta | None:
    """The span of the cells, if each has exactly the digits of `pattern`."""
    try:
        times = [datetime.strptime(cell, pattern) for cell in cells]
    except ValueError:
        return None
    fits = all(
        time.strftime(pattern) == cell and 1900 <= time.year < 2100 for time, cell in zip(times, cells, strict=True)
    )
    return max(times) - min(times) if times and fits else None
