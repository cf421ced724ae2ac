"""Guessing the roles of a request log's columns, and warning where the values make a guess doubtful."""

import re
from collections.abc import Mapping, Sequence
from itertools import pairwise

from ..columns.operations import look_like_operations
from ..columns.times import looks_like_dates
from ..columns.unused import by_values, warn_of_unused, with_unnamed_time
from ..tables.headers import spelling, words
from ..tables.table import Column, Table
from .file_titles import id_instead_of_title

_LEAST_ROWS = 5  # in fewer, nothing need repeat
_NO_FILES = {"session", "request", "event", "transaction", "category", "server", "user", "client"}


def infer_log_roles(table: Table) -> dict[str, int]:
    """Guess the columns' roles from the layouts of published logs, where the values bear them out."""
    filled = table.filled()
    cells = [table.sample[index] for index in filled]
    dated = [looks_like_dates(column) for column in cells]
    roles: Sequence[str] = ()
    if len(filled) == 1:
        roles = ("file",)
    elif table.names is not None:
        roles = ()
    elif dated in ([True, False], [False, True]):
        roles = ("time", "file") if dated[0] else ("file", "time")
    elif len(filled) == 4 and (table.separator == "::" or (dated[3] and _are_ratings(cells[2]))):
        roles = ("user", "file", "", "time")
    elif len(filled) == 3 and table.separator == "::" and _are_ratings(cells[2]):
        roles = ("user", "file", "")
    elif len(filled) == 3 and dated[2] and not dated[0]:
        roles = ("user", "file", "time")
    elif len(filled) == 3 and _is_trace(*cells, spaced=table.separator == " "):
        roles = ("time", "file", "size")
    return {role: index for role, index in zip(roles, filled, strict=False) if role}


def _are_ratings(cells: Sequence[str]) -> bool:
    return all(re.fullmatch(r"(\d|10)([.,]\d+)?", cell) for cell in cells)


def _is_trace(times: Sequence[str], files: Sequence[str], sizes: Sequence[str], spaced: bool) -> bool:
    """Whether three columns are `time id size`, not `user file plays`: a file keeps its size."""
    if not re.fullmatch(r"\d+(\.\d+)?", times[0]) or sum(map(str.isdecimal, sizes)) < 0.75 * len(sizes):
        return False
    repeats = len(files) - len(set(files))
    changes = len(set(zip(files, sizes, strict=True))) - len(set(files))
    like_ratings = _are_ratings(sizes) and len(set(times)) <= len(times) / 2
    if spaced and not like_ratings:  # spaces are the custom of traces, so it takes evidence to the contrary
        return changes <= max(5, repeats / 5)
    return repeats > 0 and changes <= repeats / 10 and len(set(sizes)) > 1


def revise_log_roles(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    chosen = with_unnamed_time(table, chosen | _file_instead_of_row_number(table, chosen))
    chosen |= id_instead_of_title(table, chosen)
    chosen |= by_values(table, chosen, "operation", look_like_operations)
    warn_of_unused(table, chosen, ("time", "user", "plays", "size", "operation"))
    return chosen


def _file_instead_of_row_number(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """Choose another column as the file where `id` is new in every row: the only other id that repeats."""
    source, cells = table.source, table.sample[chosen["file"]]
    if "file" in source.columns or spelling(table.label(chosen["file"])) != "id" or _repeats(cells):
        return {}
    names = {index: words(table.label(index)) for index in table.unused(chosen.values())}
    ids = [index for index, name in names.items() if name[-1:] == ["id"] and _NO_FILES.isdisjoint(name)]
    repeating = [index for index in ids if _repeats(table.sample[index])]
    if len(repeating) != 1 or len(cells) < _LEAST_ROWS or "plays" in chosen:
        return {}
    source.warn(
        f"{table.label(chosen['file'])!r} is new in every row, so {table.label(repeating[0])!r} is read as the file. "
        f"For another: {source.naming(file='NAME')}"
    )
    source.guessed.add("file")
    return {"file": repeating[0]}


def warn_of_doubtful_roles(found: Mapping[str, Column], files: int, users: int) -> None:
    """Warn where the file was guessed, and the result is implausible or another reading fits as well."""
    file = found["file"]
    table, source, rows = file.table, file.table.source, len(file.values)
    if "file" not in source.guessed or rows < _LEAST_ROWS:
        return
    if {"time", "size"} <= source.guessed and _may_be_plays(
        *(table.sample[found[r].index] for r in ("time", "file", "size"))
    ):
        remedy = source.naming(user=found["time"].index + 1, file=file.index + 1, plays=found["size"].index + 1)
        source.warn(f"the columns are guessed to be time, file and size. If they are user, file and plays: {remedy}")
    elif "user" in source.guessed and table.separator != "::" and users < files and _may_be_swapped(found, files):
        remedy = source.naming(user=file.index + 1, file=found["user"].index + 1)
        source.warn(
            f"the columns are guessed, and files seldom repeat: {files:,} files and {users:,} users in {rows:,} rows. "
            f"If the file comes first: {remedy}"
        )
    elif files > 0.95 * rows and not ("plays" in found and "user" not in found):
        remedy = source.naming(file="NAME" if table.names else "NUMBER")
        source.warn(
            f"{file.label!r} is guessed to be the file, but hardly any repeats ({files:,} in {rows:,} rows), so no "
            f"cache can help. Name the right column, or this one to confirm it: {remedy}"
        )


def _may_be_swapped(found: Mapping[str, Column], files: int) -> bool:
    """Whether the file column may be the users.

    Its values then come under five times each, as users of a shop do, or say "user".
    """
    return 5 * files > len(found["file"].values) or "user" in found["file"].first().lower()


def _may_be_plays(times: Sequence[str], files: Sequence[str], sizes: Sequence[str]) -> bool:
    """Whether columns read as `time file size` may be `user file plays`.

    They may if the first is unlike a clock, or else could be users while no file shows that it keeps a size.
    """
    if looks_like_dates(times):
        return False
    clock = [float(time) for time in times if re.fullmatch(r"[0-9]+(\.[0-9]+)?", time)]
    if sum(later < earlier for earlier, later in pairwise(clock)) > len(clock) / 3:
        return True
    if not _repeats(times) or _repeats(list(zip(times, files, strict=True))):
        return False
    repeats = len(files) - len(set(files))
    changes = len(set(zip(files, sizes, strict=True))) - len(set(files))
    return changes >= repeats / 2


def _repeats(cells: Sequence[object]) -> bool:
    return len(set(cells)) < len(cells)
