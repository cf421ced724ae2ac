"""Request logs, cache traces, ratings and play counts."""

from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ..columns.identifiers import OTHER_FILE_NAMES, USER_NAMES, blank_rows, encode_ids, encode_many_ids, filled_in
from ..columns.operations import OPERATION_NAMES, reads_of
from ..columns.quantities import SIZE_NAMES, numbers, sizes_in_bytes
from ..columns.roles import Roles, read_columns, reading_of
from ..columns.row_filters import only_rows, without_blanks
from ..columns.times import TIME_NAMES, check_date_order, read_times, with_one_time
from ..records import RequestLog
from ..source import ColumnChoices, PathOrFrame, Source
from ..tables.table import Column
from .log_roles import infer_log_roles, revise_log_roles, warn_of_doubtful_roles

FILE_IDS = "fileid itemid objectid objid contentid movieid filmid videoid trackid songid productid assetid pageid"
FILE_NAMES = "file filename item object obj content movie film video track song url uri path key resource"
NO_USER = "(no user)"

_MOST_REPEATS = 50_000_000
_SPELLINGS = {
    "user": USER_NAMES,
    "file": [FILE_IDS, FILE_NAMES, "artistid", "artist", "id title name", *OTHER_FILE_NAMES],
    **TIME_NAMES,
    "size": [SIZE_NAMES, "scbytes sc_bytes bytessent bodybytessent"],
    "plays": ["plays playcount count requests requestcount views viewcount listens listencount", "weight", "opcount"],
    "operation": OPERATION_NAMES,
}


def read_requests(
    path: PathOrFrame,
    columns: ColumnChoices | None = None,
    *,
    date_order: str | None = None,
    time_format: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> RequestLog:
    """Read a log. `date_order`, "day-first" or "month-first", settles dates such as 01/02/2024.

    `time_format` states how times are spelled: a pattern of `strptime`, or a unit.
    """
    source = Source(path, "demand", columns or {}, format, encoding, separator, time_format)
    check_date_order(source, date_order)
    found = with_one_time(read_columns(source, Roles(_SPELLINGS, [("file",)], infer_log_roles, revise_log_roles)))
    if "operation" in found:
        found = only_rows(found, reads_of(found["operation"]))
    found = without_blanks(found, "time")
    plays = _plays(found["plays"]) if "plays" in found else None
    if plays is not None and not plays.all():
        source.counts["rows_without_plays"] += len(plays) - int(np.count_nonzero(plays))
        found, plays = only_rows(found, plays > 0), plays[plays > 0]
    times_s = read_times(found, date_order) if "time" in found else None
    file_ids, files = encode_many_ids(found["file"])
    user_ids, users = _users(found["user"]) if "user" in found else ((), None)
    sizes_mb = _largest_sizes_mb(found["size"], files, len(file_ids)) if "size" in found else None
    warn_of_doubtful_roles(found, len(file_ids), len(user_ids))
    if plays is not None and times_s is not None:
        users, files, times_s = _reordered(_repeated_rows(found["plays"], plays), users, files, times_s)
        plays = None
    reading = reading_of(found)
    del found  # the file's text, which would otherwise stay in memory beside the sorted copies
    if times_s is not None and (times_s[1:] < times_s[:-1]).any():
        order = np.argsort(times_s, kind="stable")
        users, files, times_s, plays = _reordered(order, users, files, times_s, plays)
    return RequestLog(user_ids, file_ids, users, files, times_s, plays, sizes_mb, reading)


def _reordered(rows: Ints, *arrays: np.ndarray | None) -> list[Any]:
    return [None if array is None else array[rows] for array in arrays]


def _plays(column: Column) -> Ints:
    plays = numbers(filled_in(column, "0") if len(blank_rows(column)) else column, "whole")
    remedy = column.table.source.naming(plays="none")
    valid = (plays >= 0) & (plays < 1e12) & (plays == np.floor(plays))
    column.require(valid, f"is not a count. Correct it, or let each row be one request: {remedy}")
    if not plays.any():
        raise column.error(0, f"is zero, as in every row. To let each row be one request: {remedy}")
    return plays.astype(np.int64)


def _users(column: Column) -> tuple[tuple[str, ...], Ints]:
    if len(blank := blank_rows(column)):
        source = column.table.source
        source.counts["rows_without_user"] += len(blank)
        source.warn(f"rows without a user ({len(blank):,}) are read as those of one, {NO_USER}.")
        column = filled_in(column, NO_USER)
    return encode_ids(column)


def _repeated_rows(column: Column, plays: Ints) -> Ints:
    """The row numbers of a timed log, each repeated as often as its count says."""
    source, total = column.table.source, plays.sum(dtype=float)
    remedy = (
        f"To let each row be one request: {source.naming(plays='none')}. "
        f"For play counts without an order: {source.naming(time='none', date='none')}"
    )
    if total > max(_MOST_REPEATS, 5 * len(plays)):
        raise source.error(f"{column.label!r} repeats the timed rows to {total:,.0f} requests, too many. {remedy}")
    if total > len(plays):
        source.warn(f"{column.label!r} repeats each request at its time, to {total:,.0f} in all. {remedy}")
    return np.repeat(np.arange(len(plays)), plays)


def _largest_sizes_mb(column: Column, files: Ints, count: int) -> Floats | None:
    """The largest size logged for each file, since a smaller one is as a rule a partial download."""
    sizes, _ = sizes_in_bytes(column)
    counts = column.table.source.counts
    if counts["unknown_sizes"]:
        files, sizes = files[sizes >= 0], sizes[sizes >= 0]
    largest = np.full(count, -1.0)
    if not counts["unknown_sizes"] and sizes.min() == sizes.max():  # as in traces of blocks, and those without sizes
        largest[:] = sizes[0]
    else:
        np.maximum.at(largest, files, sizes)
        counts["files_with_several_sizes"] += int(np.count_nonzero(np.bincount(files[sizes != largest[files]])))
    counts["files_of_size_zero"] += int(np.count_nonzero(largest == 0))
    largest[largest < 0] = np.nan
    return np.where(largest == 0, 1, largest) / 1e6 if len(sizes) else None
