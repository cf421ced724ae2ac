"""The rule that builds one time from all its columns:

    time = day + time of day − offset

Each term comes from whichever columns hold it (`parts` finds them), and any may be missing. A column that adds nothing
is left unused if it was found by its name, and refused if the user named it.
"""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ....arrays import Floats
from ...tables.table import Column, compute
from ..quantities import numbers
from .checks import check_times
from .clocks import PLACEHOLDER_DAYS, clock_times, numbers_of_day
from .months import MONTHS
from .numeric import holds_numbers, number_times
from .packed import packed_clock, packed_date_pattern
from .parsed import DAY_S, Times, arrow_seconds, as_written
from .parts import DATE_PARTS, DATE_SPLITS, warn_of_unused_parts
from .patterns import fits_first, stated_times, states_clock, states_date
from .text import text_times
from .zones import column_offsets_s, zone_of_header, zone_offsets_s

# For each field of a clock, its seconds and those of the next larger.
_FIELDS_S = {"hour": (3600, DAY_S), "minute": (60, 3600), "second": (1, 60)}


def with_one_time(found: dict[str, Column]) -> dict[str, Column]:
    """Make one date of a year, a month and a day, and let the largest part serve as "time" if there is none."""
    found, table = dict(found), next(iter(found.values())).table
    warn_of_unused_parts(table, {role: column.index for role, column in found.items()})
    yearless = found.get("date") or found.get("time")
    if yearless and found.keys() & DATE_PARTS == {"year"} and yearless.first()[:3].lower() in MONTHS:  # as in syslog
        dated = compute.binary_join_element_wise(as_written(found.pop("year")), yearless.text(), " ")
        found[yearless.role] = replace(yearless, values=dated)
    elif not found.keys().isdisjoint(DATE_PARTS):
        found["date"] = _joined_date(found)
    lead = next((role for role in ("time", "date", *_FIELDS_S) if role in found), None)
    if lead is not None:
        found["time"] = replace(found.pop(lead) if lead == "date" else found[lead], role="time")
        return found
    source = table.source
    if "offset" in found or source.time_format:
        what = "an offset" if "offset" in found else "a time_format"
        raise source.error(f"there is {what}, but no column for the time. Name it: {source.naming(time='NAME')}")
    return found


def read_times(found: dict[str, Column], date_order: str | None) -> Floats:
    """The time of each row in seconds, from the columns of `with_one_time`. Those that add nothing leave `found`."""
    time = found["time"]
    if any(role in found and found[role].index == time.index for role in _FIELDS_S):
        times = Times(np.zeros(len(time.values)), "clock")
    elif "date" in found:
        times = _date_and_time(found, date_order)
    else:
        times = _parsed(time, date_order, time.table.source.time_format)
    for role in _FIELDS_S:
        if role in found:
            times = _with_field(found, role, times)
    if "am_pm" in found:
        times = _in_24_hours(found, times)
    times = _in_utc(found, times)
    check_times(found, times)
    return times.seconds


def _joined_date(found: dict[str, Column]) -> Column:
    """One column of dates such as 2024-03-01, or 2024-061 from a day of the year."""
    roles = tuple(role for role in (*DATE_PARTS, "date") if role in found)
    lead = found[roles[0]]
    if roles not in DATE_SPLITS:
        raise lead.table.source.error(
            f"a date is one column, or a year, a month and a day, or a year and a day_of_year, but the columns give "
            f"the {' and the '.join(roles)}. Name all three, and no date: "
            f"{lead.table.source.naming(year='NAME', month='NAME', day='NAME')}"
        )
    years, *others = (compute.replace_substring_regex(found[role].text(), r"\.0$", "") for role in roles)
    years = compute.replace_substring_regex(years, r"^([0-6]\d)$", r"20\1")
    years = compute.replace_substring_regex(years, r"^(\d\d)$", r"19\1")
    others = [compute.utf8_lpad(one, 3 if "day_of_year" in roles else 2, "0") for one in others]
    names = [lead.table.label(index) for index in range(len(lead.table.sample))]
    names[lead.index] = "-".join(found[role].label for role in roles)
    table = replace(lead.table, names=names) if lead.table.names else lead.table
    return Column(table, "date", lead.index, compute.binary_join_element_wise(years, *others, "-"))


def _parsed(column: Column, date_order: str | None, format: str | None = None) -> Times:
    """Parse one column, whatever its notation."""
    values = column.values
    if pa.types.is_duration(values.type) or pa.types.is_timestamp(values.type):
        if values.null_count:
            column.require(values.is_valid(), "is empty.")
        if format:
            column.table.source.warn(f"{column.label!r} is stored as times, so the time_format has no effect.")
        kind = "clock" if pa.types.is_duration(values.type) else "instant" if values.type.tz else "local"
        return Times(arrow_seconds(values), kind)
    if format:
        return stated_times(column, format)
    return number_times(column) if holds_numbers(column) else text_times(column, date_order)


def _date_and_time(found: dict[str, Column], date_order: str | None) -> Times:
    """Add the time to the date if it is a time of day. Otherwise it stands alone."""
    date, time = found["date"], found["time"]
    source, is_number = time.table.source, holds_numbers(time)
    format, date_format = source.time_format, None
    if format and states_date(format) and not states_clock(format):
        format, date_format = None, format
    elif format and states_date(format) and not fits_first(time, format):
        joined = compute.binary_join_element_wise(as_written(date), as_written(time), " ")
        return stated_times(replace(time, values=joined), format)
    is_named = "date" in source.columns or "year" in source.columns
    if is_number and not is_named and not re.search(r"\d", date.first()):  # a day of the week
        del found["date"]
        return _parsed(time, date_order, format)
    own = (numbers_of_day(time) if is_number and not format else None) or _parsed(time, date_order, format)
    clock_s = _time_of_day(own, is_stated=bool(format), is_number=is_number)
    if clock_s is None:
        _leave_out_date(found, own, _parsed(date, date_order, date_format) if is_named else None)
        return own
    days = _parsed(date, date_order, date_format)
    if days.kind == "elapsed":
        remedy = source.option("time_format", packed_date_pattern(date) or "%y%m%d")
        date.require(days.seconds % DAY_S == 0, f"is not a date. State its spelling, as in {remedy}")
    elif _has_remainder(days, DAY_S):  # the date has a time of day of its own
        if "time" not in source.columns:
            found["time"] = replace(found.pop("date"), role="time")
            return days
        days = Times(days.seconds // DAY_S * DAY_S, days.kind)
    if is_number and not is_named and np.ptp(days.seconds) and (np.diff(clock_s) > 0).all():
        source.warn(
            f"{time.label!r} is added to {date.label!r}, though it never starts again. If it counts from the start of "
            f"the log: {source.naming(date='none')}"
        )
    return Times(days.seconds + clock_s, "instant" if own.kind == "instant" else days.kind)


def _leave_out_date(found: dict[str, Column], times: Times, named_days: Times | None) -> None:
    """Beside `times` that are no time of day, a date adds nothing. One that the user named must agree with them."""
    time, source = found["time"], found["time"].table.source
    if named_days:
        remedy = f"Leave the date out: {source.naming(date='none')}, or the time: {source.naming(time='none')}"
        is_near = abs(times.seconds - named_days.seconds) < 2 * DAY_S
        time.require(is_near, f"is no time of day, nor on its date. {remedy}")
        return
    date = found.pop("date")
    if times.kind == "elapsed":
        format = "ms" if packed_clock(times.seconds / 1000) is None else "%H%M%S%f"
        source.warn(
            f"{date.label!r} is not used, since {time.label!r} passes a day. If it is a time of day, state its "
            f"spelling, as in {source.option('time_format', format)}. If not, date=none ends this warning."
        )


def _time_of_day(times: Times, is_stated: bool, is_number: bool) -> Floats | None:
    """The seconds since midnight, unless the times have a date of their own or count from some other start."""
    if times.kind == "clock":
        return times.seconds
    if is_number:
        return times.seconds if is_stated and times.kind == "elapsed" and times.seconds.max() < 2 * DAY_S else None
    lowest, highest = times.seconds.min(), times.seconds.max()
    margin_s = DAY_S if times.kind == "instant" else 0  # an offset may move a clock into the next day or the last
    for midnight_s in np.array(PLACEHOLDER_DAYS, "M8[D]").astype(float) * DAY_S:
        end_s = midnight_s + DAY_S + margin_s
        if midnight_s - margin_s <= lowest < end_s and highest < max(end_s, 0):  # before 1970, past 24 hours too
            return times.seconds - midnight_s
    return None


def _has_remainder(times: Times, unit_s: int) -> bool:
    """Whether some time is no whole day, hour or minute. In UTC, a local one may begin at any quarter of an hour."""
    counts = times.seconds / (min(unit_s, 900) if times.kind == "instant" else unit_s)
    return bool((counts != np.floor(counts)).any())


def _with_field(found: dict[str, Column], role: str, times: Times) -> Times:
    """Add an hour, a minute or a second."""
    column, (unit_s, larger_s) = found[role], _FIELDS_S[role]
    if _has_remainder(times, larger_s):
        _leave_out(found, role, f"the time has its {role}s already")
        return times
    if not holds_numbers(column):
        return Times(times.seconds + clock_times(column).seconds, times.kind)
    values = numbers(column)
    if role == "hour" and values.max() >= 100 and times.kind != "clock":
        packed = packed_clock(values * 100 if values.max() <= 2400 else values)
        if packed is not None:
            return Times(times.seconds + packed, times.kind)
    is_largest = role == next(one for one in _FIELDS_S if one in found)
    limit_s = larger_s if not is_largest else np.inf if times.kind == "clock" else 2 * DAY_S
    remedy = column.table.source.naming(**{role: "none"})
    column.require(
        (values >= 0) & (values * unit_s <= limit_s), f"is out of range. Correct it, or do without: {remedy}"
    )
    return Times(times.seconds + values * unit_s, times.kind)


def _in_24_hours(found: dict[str, Column], times: Times) -> Times:
    """Move each time to the half of its day that a column of AM and PM gives."""
    if times.kind not in ("local", "clock"):
        _leave_out(found, "am_pm", "the time is no local clock")
        return times
    column = found["am_pm"]
    remedy = column.table.source.naming(am_pm="none")
    is_half = compute.match_substring_regex(column.text(), r"(?i)^[ap]\.? ?(m\.?)?$")
    column.require(is_half, f"is neither AM nor PM. Correct it, or do without: {remedy}")
    is_pm = compute.starts_with(column.text(), "p", ignore_case=True).to_numpy()
    return Times(times.seconds // DAY_S * DAY_S + times.seconds % (DAY_S / 2) + is_pm * DAY_S / 2, times.kind)


def _in_utc(found: dict[str, Column], times: Times) -> Times:
    """Move local times to UTC, by the zone in a column's name, or else by the column of offsets."""
    time = found["time"]
    is_local = times.kind in ("local", "clock")
    labels = [found[role].label for role in ("time", "date", "hour") if role in found]
    is_duration = pa.types.is_duration(time.values.type)
    zone = next(filter(None, map(zone_of_header, labels)), None) if is_local and not is_duration else None
    if "offset" in found:
        if is_local and (zone is None or "offset" in time.table.source.columns):
            return Times(times.seconds - column_offsets_s(time, times.seconds, found["offset"]), "instant")
        _leave_out(found, "offset", "the time is not local, or states its zone")
    if zone is None:
        return times
    utc_s = times.seconds - zone_offsets_s(time, times.seconds, zone)
    return Times(utc_s, "instant" if times.kind == "local" else "clock")


def _leave_out(found: dict[str, Column], role: str, reason: str) -> None:
    column = found.pop(role)
    source = column.table.source
    if role in source.columns:
        remedy = source.naming(**{role: "none"})
        raise source.error(f"{column.label!r} cannot be the {role}: {reason}. Leave it out: {remedy}")
