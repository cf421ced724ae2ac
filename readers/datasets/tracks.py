"""Tracks: where each user was, and when."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ...arrays import Floats, Ints
from ..columns.coordinates import (
    COORDINATE_NAMES,
    COORDINATE_PAIRS,
    ask_for_coordinates,
    coordinates_of,
    degrees_by_word,
    infer_coordinates,
    is_lost,
    with_coordinate_columns,
)
from ..columns.identifiers import USER_NAMES, encode_ids
from ..columns.quantities import numbers
from ..columns.roles import Roles, read_columns, reading_of
from ..columns.row_filters import only_rows, without_blanks
from ..columns.times import TIME_NAMES, check_date_order, looks_like_dates, read_times, with_one_time
from ..columns.unused import by_values, with_unnamed_time
from ..containers.file_sets import FileSet, is_file_set
from ..frame import Frame
from ..records import Moment, TimeRange, Tracks
from ..source import ColumnChoices, PathOrFrame, Source
from ..tables.headers import is_numeric, spelling
from ..tables.places.sumo_csv import with_sumo_columns
from ..tables.table import Column, Table
from .fleets import read_fleet

ONLY_USER = "user1"

# In a request log these name a file or a server, so they come last and are for tracks alone.
_TRACK_NAMES = ["nodeid node", "trackid trajectoryid trajid", "track trajectory", "tripid", "id", "name"]
_FASTEST_DEGREES_PER_S = 0.02
_TOTALS = ("total", "totals", "grandtotal", "sum", "average", "mean")
_SPELLINGS = {"user": [*USER_NAMES, *_TRACK_NAMES], **TIME_NAMES, **COORDINATE_NAMES}


def read_tracks(
    path: FileSet | Frame,
    columns: ColumnChoices | None = None,
    *,
    date_order: str | None = None,
    time_format: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Tracks:
    """Read users' fixes from a file, or from a folder, a pattern or a list of files.

    `date_order`, "day-first" or "month-first", settles dates such as 01/02/2024.
    """

    def read_file(file: PathOrFrame, layout: ColumnChoices, in_fleet: bool = True) -> Tracks:
        source = Source(file, "mobility", {**layout, **(columns or {})}, format, encoding, separator, time_format)
        return _read_file(source, date_order, in_fleet)

    if isinstance(path, Frame) or (isinstance(path, Path) and not is_file_set(path)):
        return read_file(path, {}, in_fleet=False)
    return read_fleet(path, read_file, user_is_named="user" in (columns or {}))


def _read_file(source: Source, date_order: str | None, in_fleet: bool) -> Tracks:
    check_date_order(source, date_order)
    found = with_one_time(
        read_columns(
            source,
            Roles(_SPELLINGS, COORDINATE_PAIRS, _infer, _with_only_dates, _prepared, ask_for_coordinates),
        )
    )
    found = without_blanks(without_blanks(found, "user"), "time")
    found = _without_lost_fixes(found)
    table = next(iter(found.values())).table
    if "time" not in found:
        remedy = source.naming(time="NAME" if table.names else "NUMBER")
        raise source.error(f"no column for the time. Name it: {remedy}", table.header_place or table.place(0))
    times_s = (
        _simulated_times(found["time"]) if table.simulated and not source.time_format else read_times(found, date_order)
    )
    coordinates, geographic = coordinates_of(found)
    if geographic:
        _warn_of_lost_signal(table, coordinates)
    user_ids, users = encode_ids(found["user"]) if "user" in found else ((), np.zeros(0, dtype=np.int32))
    if "user" not in found or _numbers_the_rows(found["user"], len(user_ids), times_s):
        found.pop("user", None)
        user_ids, users = (ONLY_USER,), np.zeros(len(times_s), dtype=np.int32)
        if not in_fleet:
            _warn_of_unused_columns(table, found)
    _warn_of_totals(table, user_ids, users)
    rows = _last_at_each_time(table, users, times_s, coordinates)
    if geographic and "latitude" in source.columns and "latitude" not in source.guessed:
        _warn_of_metres(found, users[rows], times_s[rows], coordinates[rows])
    starts = np.searchsorted(users[rows], np.arange(len(user_ids) + 1))
    return Tracks(user_ids, starts, times_s[rows], coordinates[rows], geographic, table.gapless, reading_of(found))


def _prepared(table: Table) -> Table:
    if table.names is None and len(table.sample[0]) == 1 and not any(is_numeric(cells[0]) for cells in table.sample):
        raise table.source.no_data()  # a header of unknown names, which only rows below it would show to be one
    return with_coordinate_columns(with_sumo_columns(table))


def _with_only_dates(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """Choose the only column of dates as the time, whatever its name, since tracks cannot do without one."""
    chosen = with_unnamed_time(table, chosen)
    return chosen | by_values(table, chosen, "time", _are_written_dates)


def _are_written_dates(cells: Sequence[str]) -> bool:
    """Whether cells are dates as text. A long number under an unknown name may as well be an id."""
    return looks_like_dates(cells) and not cells[0].replace(".", "", 1).isdecimal()


def _infer(table: Table) -> dict[str, int]:
    """Guess the coordinates from names such as pos.lat. Without a header: an optional user, a date, two coordinates."""
    filled = table.filled()
    if table.names is not None:
        return degrees_by_word(table)
    if len(filled) not in (3, 4):
        return {}
    *rest, first, second = filled
    dated = [index for index in rest if looks_like_dates(table.sample[index])]
    are_stated = {str(table.source.columns.get(role)) for role in COORDINATE_NAMES} >= {str(first + 1), str(second + 1)}
    pair = {} if are_stated else infer_coordinates(table, first, second)
    if len(dated) != 1 or not (pair or are_stated):
        return {}
    return {"time" if index in dated else "user": index for index in rest} | pair


def _simulated_times(column: Column) -> Floats:
    """A simulator's seconds. The first and the last are noted in the source."""
    times_s = numbers(column)
    first, last = (Moment(f"{one:.12g}", f"{one:,.12g} s") for one in (times_s.min(), times_s.max()))
    column.table.source.time_range = TimeRange(first, last, float(np.ptp(times_s)))
    return times_s


def _without_lost_fixes(found: dict[str, Column]) -> dict[str, Column]:
    """Leave out the rows that lack a coordinate. They are counted, with a warning."""
    across, up = (found[role] for role in (("x", "y") if "x" in found else ("longitude", "latitude")))
    lost = is_lost(across, up)
    if not lost.any():
        return found
    source, count = up.table.source, int(lost.sum())
    if lost.all():
        remedy = source.naming(**{column.role: "NAME" if up.table.names else "NUMBER" for column in (across, up)})
        cause = f"neither this row nor any other has both {across.label!r} and {up.label!r}"
        raise source.no_data(f"{cause}. If other columns hold the position: {remedy}", up.table.place(0))
    source.counts["lost_fixes"] += count
    source.warn(
        f"this fix has no position, and is left out (such fixes: {count:,}).", up.table.place(int(lost.argmax()))
    )
    return only_rows(found, ~lost)


def _numbers_the_rows(column: Column, distinct_ids: int, times_s: Floats) -> bool:
    """Whether a column taken for the user by a vague name has a new value in every row, as time passes."""
    is_vague = spelling(column.label) in ("id", "name") and "user" not in column.table.source.columns
    return is_vague and distinct_ids == len(times_s) and times_s.min() < times_s.max()


def _warn_of_unused_columns(table: Table, found: Mapping[str, Column]) -> None:
    used = {column.index for column in found.values()}
    unused = [table.label(index) for index in table.filled() if index not in used]
    if unused and "user" not in table.source.columns:
        table.source.warn(
            f"all rows are read as one user's track. If one of {', '.join(unused)[:200]} tells users apart, "
            f"name it, or else give none: {table.source.naming(user='NAME' if table.names else 'NUMBER')}"
        )


def _warn_of_totals(table: Table, user_ids: tuple[str, ...], users: Ints) -> None:
    name = user_ids[users[-1]]
    if spelling(name) in _TOTALS and np.count_nonzero(users == users[-1]) == 1:
        message = f"{name!r} is read as a user. If this row sums up the others, delete it."
        table.source.warn(message, table.place(len(users) - 1))


def _warn_of_lost_signal(table: Table, degrees: Floats) -> None:
    rows = np.flatnonzero(~degrees.any(axis=1))
    if len(rows):
        table.source.counts["fixes_at_zero_degrees"] += len(rows)
        table.source.warn(
            "this fix is at 0°, 0°, as a receiver without a signal writes. Such fixes are kept: delete them if so.",
            table.place(int(rows[0])),
        )


def _warn_of_metres(found: Mapping[str, Column], users: Ints, times_s: Floats, degrees: Floats) -> None:
    """Warn where columns that were named as degrees would have most moves faster than any vehicle."""
    steps = np.abs(np.diff(degrees, axis=0)).max(axis=1)
    moves = (np.diff(users) == 0) & (steps > 0)
    if moves.any() and np.median(steps[moves] / np.diff(times_s)[moves]) > _FASTEST_DEGREES_PER_S:
        source = found["latitude"].table.source
        remedy = source.naming(x=found["longitude"].index + 1, y=found["latitude"].index + 1)
        source.warn(f"in degrees, users move by kilometres a second. If these are metres, name them instead: {remedy}")


def _last_at_each_time(table: Table, users: Ints, times_s: Floats, coordinates: Floats) -> Ints:
    """The rows in order of user and time. Of one user's rows at one time, the last in the file stays."""
    order = np.lexsort((times_s, users))
    repeated = (np.diff(users[order]) == 0) & (np.diff(times_s[order]) == 0)
    earlier, later = order[:-1][repeated], order[1:][repeated]
    moved = later[(coordinates[earlier] != coordinates[later]).any(axis=1)]
    table.source.counts["repeated_fixes"] += len(later)
    if len(moved):
        table.source.warn(
            f"this user is also somewhere else at this time (such fixes in all: {len(moved):,}). The last holds.",
            table.place(int(moved.min())),
        )
    return order[np.append(~repeated, True)]
