"""Which columns hold the parts of a time: a date or a year, month and day; a clock or its fields; an offset."""

import re
from collections.abc import Iterable, Sequence

from ...tables.headers import spelling, words
from ...tables.table import Table
from .clocks import PLACEHOLDER_DAYS, is_clock
from .numeric import UNITS_S, looks_like_dates
from .zones import is_offset, states_zone

_LONG_UNIT_NAMES = " ".join(
    f"{name}{joint}{unit}"
    for name in ("time", "timestamp", "elapsed")
    for joint in ("", "in")
    for unit, size_s in UNITS_S.items()
    if size_s > 1
)
# A column has one of these roles by its name only where the time lacks that part: `year` may be a film's.
_PART_NAMES = {
    "year": "year yr yyyy",
    "month": "month mon mo",
    "day": "day dd dayofmonth",
    "day_of_year": "dayofyear doy yday yearday julianday jday",
    "hour": "hour hr hh hourofday",
    "minute": "minute min minuteofday",
    "second": "second sec ss seconds secs secondofday secondsofday secondssincemidnight",
    "offset": "utcoffset gmtoffset tzoffset timezoneoffset timeoffset offset timezone tz zone",
}
TIME_NAMES: dict[str, list[str]] = {
    "time": [
        "timestamp time datetime ts unixtime unixtimestamp epoch epochtime clocktime requesttime requestedat"
        " eventtime accesstime",
        "t when createdat starttime",
        f"optime reqtime logtime arrivaltime filetime {_LONG_UNIT_NAMES}",
        "timelocal localtime",
    ],
    "date": ["date day requestdate", "datelocal localdate"],
    **{role: [] for role in _PART_NAMES},
}
DATE_PARTS = ("year", "month", "day", "day_of_year")
DATE_SPLITS = (("year", "month", "day"), ("year", "day_of_year"))
_CLOCK_NAMES = "clock timeofday tod hms hhmm hhmmss msofday"
_DATE = re.compile(r"\d{8}|.*\d{4}\D|.*\D\d{4}$|\d+([./-])\w+\1\d")
_TIME_OF_DAY = re.compile(r"\d{9}|\d:\d|\d{8}[T _-]\d|-\d\d[T _]\d|[時时시]")
_MIDNIGHT = re.compile(r"[ T]00:00(:00(\.0+)?)?(Z|[+-][\d:]+)?$")
_PROBE_ROWS = 50


def with_time_parts(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """Add the columns that complete the time, and warn of an unused one that looks like a part that it lacks."""
    chosen = _with_split_date(table, chosen)
    if chosen.keys().isdisjoint(("time", "date", "year")):
        return chosen
    has_date, has_clock = _parts_held(table, chosen)
    if has_date and not has_clock:
        chosen = _with_clock(table, chosen)
    elif "hour" in chosen:
        chosen = _with_named(table, chosen, ("minute", "second"))
    cells = [cell for role in ("time", "date") if role in chosen for cell in _cells(table, chosen[role])[:1]]
    if (has_date or any(":" in cell for cell in cells)) and not any(map(states_zone, cells)):
        chosen = _with_offset(table, chosen)
    _warn_of_unused_parts(table, chosen)
    return chosen


def _cells(table: Table, index: int) -> list[str]:
    return [cell for cell in table.sample[index][:_PROBE_ROWS] if cell]


def _most(fitting: Iterable[object]) -> bool:
    """Whether at least half of a column's cells fit. The others are then refused, rather than the column dropped."""
    flags = list(map(bool, fitting))
    return 2 * sum(flags) >= len(flags)


def _find(table: Table, chosen: dict[str, int], names: str) -> int | None:
    """The first unused column that has one of these names."""
    return next(
        (index for index in table.unused(chosen.values()) if spelling(table.label(index)) in names.split()), None
    )


def _with_named(table: Table, chosen: dict[str, int], roles: Sequence[str]) -> dict[str, int]:
    """Give each of `roles` that is open to a column of its name, if that holds digits or names of months."""
    for role in roles:
        index = None if role in chosen or role in table.source.columns else _find(table, chosen, _PART_NAMES[role])
        if index is not None and _most(role == "month" or cell[0].isdecimal() for cell in _cells(table, index)):
            chosen = chosen | {role: index}
    return chosen


def _with_split_date(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """Add the columns over which the date is split, unless one column has all of it."""
    source, dates = table.source, _cells(table, chosen["date"]) if "date" in chosen else []
    rest = {role: index for role, index in chosen.items() if role != "date" or "date" in source.columns}
    if chosen.keys().isdisjoint(DATE_PARTS) and (_parts_held(table, rest)[0] or any(len(one) > 3 for one in dates)):
        return chosen
    for split in DATE_SPLITS:
        if (completed := _with_named(table, rest, split)).keys() >= set(split):
            return completed
    parts = _with_named(table, rest, DATE_PARTS)
    if "year" not in source.columns and (parts.keys() >= {"month", "day"} or "day_of_year" in parts):
        label = table.label(parts.get("month", parts.get("day_of_year", 0)))
        source.warn(f"{label!r} is not used, since no column has the year. If it is part of the time, add `year`.")
    elif "year" not in source.columns and parts.keys() >= {"year", "day"}:
        source.warn(
            f"{table.label(parts['year'])!r} is not used, since no column has the month. If the day counts from the "
            f"start of the year: {source.naming(day_of_year=parts['day'] + 1)}. If not, year=none ends this warning."
        )
    return chosen


def _parts_held(table: Table, chosen: dict[str, int]) -> tuple[bool, bool]:
    """Whether the chosen columns hold a date, and whether they hold a time of day."""
    has_date, has_clock = "date" in chosen or "year" in chosen, False
    for role in chosen.keys() & {"time", "date"}:
        cells = _cells(table, chosen[role])
        is_dated = any(map(_has_date, cells))
        is_timed = any(_TIME_OF_DAY.search(_MIDNIGHT.sub("", cell)) for cell in cells)
        has_date |= is_dated
        has_clock |= is_timed or (role == "time" and not is_dated)
    return has_date, has_clock


def _has_date(cell: str) -> bool:
    is_undated = (
        is_clock(cell) or (cell.startswith(PLACEHOLDER_DAYS) and ":" in cell) or re.fullmatch(r"\d{1,7}\.\d*", cell)
    )
    return not is_undated and _DATE.match(cell) is not None


def _with_clock(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    source = table.source
    if "time" not in chosen and "time" in source.columns:
        return chosen
    if "time" not in chosen and (index := _find(table, chosen, _CLOCK_NAMES)) is not None:
        return chosen | {"time": index}
    completed = _with_named(table, chosen, ("hour", "minute", "second"))
    if "hour" in completed and "minute" not in completed and "second" not in chosen:
        completed.pop("second", None)  # such as the seconds watched
    if "hour" not in completed:
        for role in completed.keys() - chosen.keys():
            label = table.label(completed[role])
            source.warn(f"{label!r} is added to the date. If it is no time of day: {source.naming(**{role: 'none'})}")
    return completed


def _with_offset(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    if "offset" in chosen or "offset" in table.source.columns:
        return chosen
    for index in table.unused(chosen.values()):
        name, cells = spelling(table.label(index)), _cells(table, index)
        # A bare number under `offset` or `zone` is as a rule a place on a disk or a map.
        if name in _PART_NAMES["offset"].split() and _most(
            is_offset(cell) or (name not in ("offset", "zone", "timeoffset") and re.fullmatch(r"[-+]?[\d.]+", cell))
            for cell in cells
        ):
            return chosen | {"offset": index}
    return chosen


def _warn_of_unused_parts(table: Table, chosen: dict[str, int]) -> None:
    source = table.source
    has_date, has_clock = _parts_held(table, chosen)
    has_clock |= not chosen.keys().isdisjoint(("hour", "minute", "second"))
    lead = next(chosen[role] for role in ("time", "date", "year") if role in chosen)
    lead_cells = _cells(table, lead)
    has_only_clock = not has_date and bool(lead_cells) and is_clock(lead_cells[0])
    if not has_only_clock and (has_clock or not has_date):
        return
    for index in table.unused(chosen.values()):
        cells, name = _cells(table, index), set(words(table.label(index)))
        if not cells:
            continue
        if has_only_clock and (looks_like_dates(cells) or name & {"date", "day"}):
            role, remedy = "date", source.naming(date=index + 1)
        elif not has_only_clock and (all(map(is_clock, cells)) or name & {"hour", "hours", "time"}):
            role = "hour"
            remedy = source.naming(hour=index + 1)
            if not name & {"hour", "hours"} and "year" not in chosen:
                remedy = source.naming(date=lead + 1, time=index + 1)
        else:
            continue
        if role not in source.columns and ("time" in chosen or "time" not in source.columns):
            source.warn(
                f"{table.label(index)!r} is not used, and may be part of the time. If it is: {remedy}. "
                f"If not, {role}=none ends this warning."
            )
        return
