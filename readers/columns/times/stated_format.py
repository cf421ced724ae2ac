"""Times in the spelling that `time_format` states: a unit, or a pattern of `strptime`."""

import re
from functools import partial

import numpy as np
import pyarrow as pa

from ....arrays import Floats
from ...tables.table import Column, compute
from ..quantities import numbers
from .months import with_english_months
from .numeric import SPREADSHEET_DAYS, UNITS_S, in_unit, spreadsheet_times
from .parsed import DAY_S, Times, by_distinct, pattern_seconds

_DIGITS = {"%Y": 4, "%y": 2, "%m": 2, "%d": 2, "%j": 3, "%H": 2, "%M": 2, "%S": 2}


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
    seconds = stated_seconds(column, format)
    column.require(~np.isnan(seconds), f"does not fit the time_format {format!r}. Correct one or the other.")
    if states_date(format) and not re.search("%[YyGF]", format) and (back := np.diff(seconds) < -300 * DAY_S).any():
        message = "the date steps back by most of a year. If a new year begins here, write the years."
        column.table.source.warn(message, column.table.place(int(back.argmax()) + 1))
    return Times(seconds, "instant" if re.search("%[zZ]", format) else "local" if states_date(format) else "clock")


def stated_seconds(column: Column, format: str) -> Floats:
    """The seconds that a pattern gives, and NaN where it does not fit."""
    source, text = column.table.source, column.text()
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
    if not re.search("%[YyG]", pattern):
        year = "1972" if states_date(pattern) else "1970"  # 1972 has a 29 February
        text, pattern = compute.binary_join_element_wise(year, text, "|"), f"%Y|{pattern}"
    try:
        return by_distinct(text, partial(_parsed, pattern))
    except (ValueError, re.error) as error:
        raise source.error(f"the time_format {format!r} is no pattern of strptime ({error}). Correct it.") from error


def _parsed(pattern: str, text: pa.ChunkedArray) -> Floats:
    return pattern_seconds(text.to_pandas(), pattern)
