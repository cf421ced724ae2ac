"""Times in the spelling that `time_format` states: a unit, or a pattern of `strptime`."""

import re
from collections.abc import Sequence
from functools import partial

import numpy as np
import pyarrow as pa

from ....arrays import Floats
from ...tables.table import Column, compute
from ..quantities import numbers
from .months import MONTH_NAMES, with_english_months
from .numeric import SPREADSHEET_DAYS, UNITS_S, in_unit, spreadsheet_times
from .parsed import DAY_S, Times, as_written, by_distinct

_DIGITS = {"%Y": 4, "%y": 2, "%m": 2, "%d": 2, "%j": 3, "%H": 2, "%M": 2, "%S": 2, "%f": 3}
# What stands for which field, once the names of months are English.
_SPELLINGS = (
    (r"(Mon|Tue|Wed|Thu|Fri|Sat|Sun)\b", "%a"),
    ("|".join(MONTH_NAMES), "%b"),
    (r"(?<![\d+])\d\d?:\d\d", "%H:%M"),
    (r"%M:\d\d", "%M:%S"),
    (r"%S([.,:])\d+", r"%S\1%f"),
    (r"(%[MSf] ?)(Z|-\d\d:?\d\d)$|\+\d\d:?\d\d$", r"\1%z"),
)


def states_date(format: str) -> bool:
    return format == SPREADSHEET_DAYS or re.search("%[YyGmbBdjF]", format) is not None


def states_clock(format: str) -> bool:
    return re.search("%[HIMST]", format) is not None


def stated_times(column: Column, format: str) -> Times:
    """Parse a column by `format`, or refuse the first cell that does not fit it."""
    if format == SPREADSHEET_DAYS:
        return spreadsheet_times(numbers(column))
    if format in UNITS_S or format == "%s":
        return in_unit(numbers(column), UNITS_S[format.lstrip("%")])
    seconds = _stated_seconds(column, format)
    column.require(~np.isnan(seconds), f"does not fit the time_format {format!r}. Correct one or the other.")
    if states_date(format) and not re.search("%[YyGF]", format) and (back := np.diff(seconds) < -300 * DAY_S).any():
        message = "the date steps back by most of a year. If a new year begins here, write the years."
        column.table.source.warn(message, column.table.place(int(back.argmax()) + 1))
    return Times(seconds, "instant" if re.search("%[zZ]", format) else "local" if states_date(format) else "clock")


def _stated_seconds(column: Column, format: str) -> Floats:
    """The seconds that a pattern gives, and NaN where it does not fit."""
    source, text = column.table.source, as_written(column)
    if not states_date(format) and not states_clock(format):
        raise source.error(
            f"the time_format {format!r} is unknown. Give a pattern such as '%Y-%m-%d %H:%M:%S', "
            f"or one of ns, us, ms, s, min, h, days, {SPREADSHEET_DAYS}."
        )
    pattern = format.replace("%F", "%Y-%m-%d").replace("%T", "%H:%M:%S").replace("%B", "%b")
    if "%b" in pattern:
        text = with_english_months(text)
    if re.fullmatch(f"({'|'.join(_DIGITS)})+", pattern):  # as numbers, these have lost their leading zeros
        text = compute.utf8_lpad(text, sum(_DIGITS[field] for field in re.findall("%.", pattern)), "0")
    try:
        if re.search("%[YyG]", pattern):
            return by_distinct(text, partial(_parsed, pattern))
        for year in ("1970", "1972"):  # the leap year only if a row needs it
            seconds = by_distinct(compute.binary_join_element_wise(year, text, "|"), partial(_parsed, f"%Y|{pattern}"))
            if not np.isnan(seconds).any():
                break
        return seconds
    except (ValueError, re.error) as error:
        raise source.error(f"the time_format {format!r} is no pattern of strptime ({error}). Correct it.") from error


def pattern_like(column: Column, orders: Sequence[str] = ("Ymd", "dmY", "mdY", "dmy", "mdy")) -> str:
    """A pattern for a remedy: one that fits the first cell with its date in one of `orders`, or else an example."""
    known = " ".join(with_english_months(pa.chunked_array([[column.first()]]))[0].as_py().replace("%", "%%").split())
    for spelling, field in _SPELLINGS:
        known = re.sub(spelling, field, known, count=1)
    for order in orders:
        pattern = known
        for field in order.replace("m", "" if "%b" in known else "m") + ("" if "%H" in known else "HMSf"):
            pattern = re.sub(r"\d+", f"%{field}", pattern, count=1)
        pattern = re.sub(r"%H(.*)[AP]M", r"%I\1%p", pattern)
        if "%d" in pattern and re.search("%[mb]", pattern) and fits_first(column, pattern):
            return pattern
    return "%d.%m.%Y %H:%M"


def fits_first(column: Column, pattern: str) -> bool:
    return not np.isnan(_stated_seconds(column.only(np.arange(1)), pattern)[0])


def _parsed(pattern: str, text: pa.ChunkedArray) -> Floats:
    import pandas as pd

    parsed = pd.to_datetime(text.to_pandas(), format=pattern, utc=True, errors="coerce")
    return np.array((parsed - pd.Timestamp("1970-01-01T00:00Z")) / np.timedelta64(1, "s"), dtype=float)
