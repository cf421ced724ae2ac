"""Which columns hold the parts of a time: a date or a year, month and day; a clock or its fields; an offset."""

import re
from collections.abc import Iterable, Sequence

from ...tables.headers import spelling, words
from ...tables.table import Table
from .clocks import PLACEHOLDER_DAYS, is_clock
from .numeric import UNITS_S, looks_like_dates
from .parsed import DAY_S, first_cells
from .zones import is_offset, states_zone, zone_of_header

_LONG_UNIT_NAMES = " ".join(
    f"{name}{joint}{unit}"
    for name in ("time", "timestamp", "elapsed")
    for joint in ("", "in")
    for unit, size_s in UNITS_S.items()
    if size_s > 1
)
# A column has one of these roles by its name only where the time lacks that part: `year` may be a film's.
_PART_NAMES = {
    "year": "year yr yyyy yy y jahr année año ano 年",
    "month": "month mon mo mm m monat mois mes 月",
    "day": "day dd dy d dayofmonth tag jour día dia 日",
    "day_of_year": "dayofyear doy yday yearday julianday jday",
    "hour": "hour hr hh hourofday stunde heure hora 时 時 小时",
    "minute": "minute min mm minuteofday 分",
    "second": "second sec ss seconds secs secondofday secondsofday secondssincemidnight 秒",
    "am_pm": "ampm meridiem",
    "offset": "utcoffset gmtoffset tzoffset timezoneoffset timeoffset offset timezone tz zone",
}
# An unused column with one of these words in its name is warned of, if the time lacks that part.
_HINT_WORDS = {
    "date": "date day",
    "hour": "hour hours h time",
    "second": "second",
    "offset": "tz timezone zeitzone utc gmt",
}
TIME_NAMES: dict[str, list[str]] = {
    "time": [
        "timestamp time datetime ts unixtime unixtimestamp epoch epochtime clocktime requesttime requestedat"
        " eventtime accesstime",
        "t when createdat starttime",
        f"optime reqtime logtime arrivaltime filetime {_LONG_UNIT_NAMES}",
        "timelocal localtime",
    ],
    "date": ["date requestdate", "datelocal localdate", "day"],
    **{role: [] for role in _PART_NAMES},
}
DATE_PARTS = ("year", "month", "day", "day_of_year")
DATE_SPLITS = (("year", "month", "day"), ("year", "day_of_year"))
_CLOCK_NAMES = "clock timeofday tod hms hhmm hhmmss msofday"
_DATE = re.compile(r"\d{8}|.*\d{4}\D|.*\D\d{4}$|\d+([./-])\w+\1\d")
_TIME_OF_DAY = re.compile(r"\d{9}|\d:\d|\d{8}[T _-]\d|-\d\d[T _]\d|[時时시]")
_MIDNIGHT = re.compile(r"[ T]00:00(:00(\.0+)?)?(Z|[+-][\d:]+)?$")


def with_time_parts(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """Add the columns that complete the time."""
    if "time" in chosen and "hour" not in chosen and spelling(table.label(chosen["time"])) == "hour":
        chosen = {"hour" if role == "time" else role: index for role, index in chosen.items()}
    chosen = _with_split_date(table, chosen)
    if chosen.keys().isdisjoint(("time", "date", "year", "hour")):
        return chosen
    has_date, has_clock = _parts_held(table, chosen)
    if has_date and not has_clock:
        chosen = _with_clock(table, chosen)
    elif "hour" in chosen:
        chosen = _with_named(table, chosen, ("minute", "second"))
    if has_clock or "hour" in chosen or "time" in chosen:
        chosen = _with_named(table, chosen, ("am_pm",))
    return _with_offset(table, chosen) if _lacks_zone(table, chosen, has_date) else chosen


def _lacks_zone(table: Table, chosen: dict[str, int], has_date: bool) -> bool:
    cells = [cell for role in ("time", "date") if role in chosen for cell in first_cells(table, chosen[role])[:1]]
    return (has_date or any(":" in cell for cell in cells)) and not any(map(states_zone, cells))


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
        if index is not None and _most(
            role in ("month", "am_pm") or cell[0].isdecimal() for cell in first_cells(table, index)
        ):
            chosen = chosen | {role: index}
    return chosen


def _with_split_date(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """Add the columns over which the date is split, unless one column has all of it."""
    source, dates = table.source, first_cells(table, chosen["date"]) if "date" in chosen else []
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
        cells = first_cells(table, chosen[role])
        is_dated = any(map(_has_date, cells))
        is_timed = any(map(_has_time_of_day, cells))
        has_date |= is_dated
        has_clock |= is_timed or (role == "time" and not is_dated)
    return has_date, has_clock


def _has_time_of_day(cell: str) -> bool:
    if cell.isdecimal() and len(cell) in (10, 13) and looks_like_dates([cell]):  # an epoch
        return int(cell[:10]) % DAY_S != 0
    return _TIME_OF_DAY.search(_MIDNIGHT.sub("", cell)) is not None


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
        name, cells = spelling(table.label(index)), first_cells(table, index)
        # A bare number under `offset` or `zone` is as a rule a place on a disk or a map.
        if name in _PART_NAMES["offset"].split() and _most(
            is_offset(cell) or (name not in ("offset", "zone", "timeoffset") and re.fullmatch(r"[-+]?[\d.]+", cell))
            for cell in cells
        ):
            return chosen | {"offset": index}
    return chosen


def warn_of_unused_parts(table: Table, chosen: dict[str, int]) -> None:
    """Warn of the first part that the time lacks while an unused column looks like it."""
    source = table.source
    lead = next((chosen[role] for role in ("time", "date", "year", "hour") if role in chosen), None)
    if lead is None or ("time" in source.columns and chosen.keys().isdisjoint(("time", "hour"))):
        return
    for role in _lacking_roles(table, chosen, lead):
        index = next((one for one in table.unused(chosen.values()) if _looks_like(table, one, role)), None)
        if index is None or role in source.columns or role in chosen:
            continue
        columns = (_split_date_by_last_words(table, chosen) if role == "date" else {}) or {role: index + 1}
        if role in ("hour", "second") and "time" in chosen and "time" not in source.columns:
            columns = {"time": lead + 1} | columns  # once a part is named, no time is chosen by its values
        source.warn(
            f"{table.label(index)!r} is not used, and may be part of the time. If it is: {source.naming(**columns)}. "
            f"If not, {role}=none ends this warning."
        )
        return


def _split_date_by_last_words(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """The numbers of unused columns such as start_year, start_month and start_day, if there are all three."""
    numbers = {word: index + 1 for index in table.unused(chosen.values()) for word in words(table.label(index))[-1:]}
    return {role: numbers[role] for role in DATE_SPLITS[0]} if numbers.keys() >= set(DATE_SPLITS[0]) else {}


def _lacking_roles(table: Table, chosen: dict[str, int], lead: int) -> list[str]:
    has_date, has_clock = _parts_held(table, chosen)
    has_clock |= not chosen.keys().isdisjoint(("hour", "minute", "second"))
    first = "".join(first_cells(table, lead)[:1])
    is_epoch = first.replace(".", "").isdecimal() and looks_like_dates([first])
    lacks = {
        "date": not has_date and (is_clock(first) or "hour" in words(table.label(lead))),
        "hour": has_date and not has_clock,
        "second": "time" in chosen and all(cell.count(":") == 1 for cell in first_cells(table, chosen["time"])),
        "offset": _lacks_zone(table, chosen, has_date) and not is_epoch and not zone_of_header(table.label(lead)),
    }
    return [role for role, is_lacking in lacks.items() if is_lacking]


def _looks_like(table: Table, index: int, role: str) -> bool:
    cells, name = first_cells(table, index), words(table.label(index))
    is_named = not set(name).isdisjoint(_HINT_WORDS[role].split())
    if not cells or role == "second":
        return bool(cells) and is_named
    if role == "offset":
        is_signed = name == ["offset"] and any(cell[0] == "-" for cell in cells)
        return (
            (is_named and not looks_like_dates(cells) and not is_clock(cells[0]))
            or is_signed
            or all(map(is_offset, cells))
        )
    return is_named or (looks_like_dates(cells) if role == "date" else all(map(is_clock, cells)))
