"""Checks of times that have been read, and the record of the first and the last."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pyarrow as pa

from ....arrays import Floats
from ...records import Moment, TimeRange
from ...tables.table import Column
from .parsed import DAY_S, Times, as_written

_YEAR_S = 365 * DAY_S
_WRITTEN_ROLES = ("date", "time", "hour", "minute", "second", "am_pm", "offset")


def check_times(found: Mapping[str, Column], times: Times) -> None:
    """Warn of times that are unlikely to be meant, and note the first and the last in the source."""
    time, seconds = found["time"], times.seconds
    first, last = int(seconds.argmin()), int(seconds.argmax())
    span_s = float(seconds[last] - seconds[first])
    time.table.source.time_range = TimeRange(_moment(found, times, first), _moment(found, times, last), span_s)
    if span_s > _YEAR_S:
        _warn_of_stray_rows(found, seconds, seconds[first] + span_s / 2)
    if (times.kind == "clock" and span_s < DAY_S) or (times.kind == "local" and "date" in found):
        _warn_of_midnight(time, seconds, has_date="date" in found)
    if times.kind == "local":
        _warn_of_autumn_hour(time, seconds)


def _written(found: Mapping[str, Column], row: int) -> str:
    columns = {found[role].index: found[role] for role in _WRITTEN_ROLES if role in found}
    return " ".join(_cell(column, row) for column in columns.values())


def _cell(column: Column, row: int) -> str:
    cell = replace(column, values=column.values[row : row + 1])
    return str(cell.values[0]) if pa.types.is_temporal(cell.values.type) else as_written(cell)[0].as_py()


def _moment(found: Mapping[str, Column], times: Times, row: int) -> Moment:
    seconds = float(times.seconds[row])
    understood = f"{seconds:,.6f}".rstrip("0").rstrip(".") + " s"
    if times.kind in ("instant", "local") and -6e10 < seconds < 2.5e11:  # the years that a datetime holds
        understood = f"{datetime(1970, 1, 1) + timedelta(seconds=seconds)} UTC"
    return Moment(_written(found, row), understood)


def _warn_of_stray_rows(found: Mapping[str, Column], seconds: Floats, middle_s: float) -> None:
    """Warn if two rows, or one in 1,000, lie over a year from the rest, and 20 times as far as those span."""
    is_early = seconds < middle_s
    is_stray = is_early if 2 * np.count_nonzero(is_early) < len(seconds) else ~is_early
    count = np.count_nonzero(is_stray)
    if 2 * count >= len(seconds) or count > max(2, len(seconds) // 1000):
        return
    row, rest, table = int(is_stray.argmax()), seconds[~is_stray], found["time"].table
    gap_s = max(rest.min() - seconds[row], seconds[row] - rest.max())
    if gap_s > max(_YEAR_S, 20 * np.ptp(rest)):
        table.source.warn(
            f"the time {_written(found, row)!r} lies {gap_s / _YEAR_S:,.1f} years from the rest (such rows: "
            f"{count:,}). If it is cut short or wrong, correct it or delete the row.",
            table.place(row),
        )


def _warn_of_midnight(time: Column, seconds: Floats, has_date: bool) -> None:
    """Warn of a few steps of over 12 hours against the order of the rows, within one day."""
    steps_s = np.diff(seconds)
    is_against = steps_s < 0
    if np.count_nonzero(is_against) > max(1, len(steps_s) / 2):  # the newest row is first
        is_against = steps_s > 0
    rows = np.flatnonzero(is_against)
    jumps = rows[(abs(steps_s[rows]) > DAY_S / 2) & (seconds[rows] // DAY_S == seconds[rows + 1] // DAY_S)] + 1
    if 0 < len(jumps) <= len(seconds) // 100 + 7 and (not has_date or len(jumps) == len(rows)):
        remedy = "give the next day's date" if has_date else "add a column `date`"
        time.table.source.warn(
            f"the clock runs backwards, to {_cell(time, int(jumps[0]))!r}, so the rows are reordered. If it passed "
            f"midnight, {remedy}, or count the hours on, as in 24:30:00.",
            time.table.place(int(jumps[0])),
        )


def _warn_of_autumn_hour(time: Column, seconds: Floats) -> None:
    """Warn if rows in order step back by up to an hour, in the night before a Sunday on which summer time may end."""
    is_back = seconds[1:] < seconds[:-1]
    if not 0 < np.count_nonzero(is_back) <= max(10, len(seconds) // 10):
        return
    rows = np.flatnonzero(is_back) + 1
    after_s, step_s = seconds[rows], seconds[rows - 1] - seconds[rows]
    month = after_s.astype("M8[s]").astype("M8[M]").astype(int) % 12 + 1
    is_sunday_night = (after_s - 3 * DAY_S + 3600) % (7 * DAY_S) < 5 * 3600  # 4 January 1970 was a Sunday
    if len(rows := rows[is_sunday_night & np.isin(month, (4, 9, 10, 11)) & (step_s > 300) & (step_s <= 3600)]):
        time.table.source.warn(
            "the clock runs backwards, as when summer time ends, so the rows are reordered. If it did, head the "
            "column with its zone, as in `time (Europe/Berlin)`.",
            time.table.place(int(rows[0])),
        )
