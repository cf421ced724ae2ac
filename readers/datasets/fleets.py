"""A fleet: the tracks of several files as one set, in which a file is a user unless it names its users."""

import os
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...errors import InputError
from ..columns.identifiers import USER_NAMES
from ..containers.file_sets import FileSet, files_of, name_of
from ..ids import id_order
from ..records import Reading, TimeRange, Tracks
from ..source import ColumnChoices, NoDataError, Source
from ..tables.headers import spelling
from ..tables.places.geolife import GEOLIFE

_COMPRESSED = (".gz", ".xz", ".zst", ".bz2", ".zip")
_USER_NAMES = set(" ".join(USER_NAMES).split())
_MOST_WARNINGS = 5
_MOST_NAMES = 20

_FileReader = Callable[[Path, ColumnChoices], Tracks]  # takes columns besides those that the user has named


def read_fleet(given: FileSet, read_file: _FileReader, user_is_named: bool) -> Tracks:
    """Read each file, and join the tracks. `user_is_named` says that the user has chosen a column for the users."""
    source = Source(Path(name_of(given)), "mobility", {}, None, None)
    parts = _read_each(source, files_of(given), read_file)
    _check_units(source, parts)
    names = _file_names(list(parts))
    owners = [_users_of(file, names[file], part, user_is_named) for file, part in parts.items()]
    _warn_of_folders(source, [users[0] for file, users in zip(parts, owners, strict=True) if users[0] == names[file]])
    _warn_of_split_ids(source, list(parts.values()), owners)
    return _joined(source, list(parts.values()), owners)


def _read_each(source: Source, files: Sequence[Path], read_file: _FileReader) -> dict[Path, Tracks]:
    """The tracks of each file. Files without a timed fix are counted, named and left out, unless all are such."""
    parts: dict[Path, Tracks] = {}
    left_out: dict[Path, NoDataError] = {}
    refused: dict[Path, InputError] = {}
    for file in files:
        try:
            parts[file] = read_file(file, {})
        except NoDataError as error:
            left_out[file] = error
        except InputError as error:
            refused[file] = error
    layout = _shared_layout(list(parts.values()))
    for file, error in refused.items():
        with suppress(InputError):  # a few fixes may not show which column is which, where the other files do
            parts |= {file: read_file(file, layout)} if layout else {}
        if file not in parts:
            raise InputError(f"{error}\nTo leave files out, give a pattern such as 'FOLDER/*.csv', or a list.")
    if not parts:
        raise source.error(f"no file has a fix with a time. The first is {left_out[files[0]]}")
    source.counts.update(track_files=len(parts), files_without_fixes=len(left_out))
    if left_out:
        top = os.path.commonpath([file.absolute().parent for file in files])
        names = ", ".join(os.path.relpath(file, top) for file in list(left_out)[:_MOST_NAMES])
        more = ", ..." if len(left_out) > _MOST_NAMES else "."
        source.warn(f"files that have no fix with a time are left out ({len(left_out):,}): {names}{more}")
    return {file: parts[file] for file in files if file in parts}


def _shared_layout(parts: Sequence[Tracks]) -> ColumnChoices:
    """The number of each role's column, if no file has a header and all agree. Else empty."""
    labels = parts[0].reading.columns if parts else {}
    numbers = {role: label.removeprefix("column ") for role, label in labels.items()}
    is_shared = all(map(str.isdecimal, numbers.values())) and all(part.reading.columns == labels for part in parts)
    return numbers if is_shared else {}


def _check_units(source: Source, parts: Mapping[Path, Tracks]) -> None:
    by_unit = {part.geographic: file for file, part in parts.items()}
    if len(by_unit) > 1:
        raise source.error(
            f"{by_unit[True]} is in degrees, and {by_unit[False]} in metres. Give files of one kind, "
            f"or if all are in metres, name their columns: {source.naming(x='NAME', y='NAME')}"
        )


def _file_names(files: Sequence[Path]) -> dict[Path, str]:
    """A name for each file: its own without the ending, or where two would be equal, its path among the others."""
    stems = [(file.with_suffix("") if file.suffix.lower() in _COMPRESSED else file).with_suffix("") for file in files]
    whole = [Path(os.path.abspath(file)) for file in files]
    top = os.path.commonpath([file.parent for file in whole])
    choices = (
        [stem.name for stem in stems],
        [(file.parent / stem.name).relative_to(top).as_posix() for file, stem in zip(whole, stems, strict=True)],
        [file.relative_to(top).as_posix() for file in whole],
    )
    return dict(zip(files, next((one for one in choices if len(set(one)) == len(one)), choices[-1]), strict=True))


def _users_of(file: Path, name: str, part: Tracks, user_is_named: bool) -> Sequence[str]:
    """For each user of a file, its id in the fleet."""
    format, label = part.reading.format, part.reading.columns.get("user")
    if format.startswith(GEOLIFE) and file.parent.name == "Trajectory":  # USER/Trajectory/START.plt
        return [file.absolute().parent.parent.name]
    if label is None or format.startswith("GPX"):
        return [name] * len(part.user_ids)
    # A node's or a trip's number is its file's own: the next file may begin at 0 again.
    if user_is_named or label.startswith("column ") or (spelling(label) in _USER_NAMES and not part.gapless):
        return part.user_ids
    return [name] if len(part.user_ids) == 1 else [f"{name}/{user}" for user in part.user_ids]


def _warn_of_folders(source: Source, users: Sequence[str]) -> None:
    """Warn where `users`, which are named after files, lie several to a folder under names that recur, as days do."""
    folders = {user.rpartition("/")[0] for user in users}
    if 1 < len(folders) < len(users):
        source.warn(
            f"each file is read as another user, such as {users[0]!r} and {users[1]!r}. If several files are one "
            "user's, join them, or give them a column called user."
        )


def _warn_of_split_ids(source: Source, parts: Sequence[Tracks], owners: Sequence[Sequence[str]]) -> None:
    """Warn where a column called id or name has a value in several files, whose users are kept apart."""
    ids = Counter(
        (label, user)
        for part, users in zip(parts, owners, strict=True)
        if users != part.user_ids and spelling(label := part.reading.columns.get("user", "")) in ("id", "name")
        for user in part.user_ids
    )
    if repeated := [pair for pair, files in ids.items() if files > 1]:
        label, user = repeated[0]
        source.warn(
            f"the {label} {user!r} stands in several files, and is another user in each. "
            f"If it is one user: {source.naming(user=label)}"
        )


def _joined(source: Source, parts: Sequence[Tracks], owners: Sequence[Sequence[str]]) -> Tracks:
    """One set of tracks. Of a user's fixes at one time, that of the last file stays."""
    ids = [user for users in owners for user in users]
    number_of = {user: number for number, user in enumerate(sorted(set(ids), key=id_order))}
    user_ids = tuple(number_of)
    users = np.repeat([number_of[user] for user in ids], np.concatenate([np.diff(part.starts) for part in parts]))
    times_s = np.concatenate([part.times_s for part in parts])
    order = np.lexsort((times_s, users))
    users, times_s, places = users[order], times_s[order], np.concatenate([part.coordinates for part in parts])[order]
    repeated = (np.diff(users) == 0) & (np.diff(times_s) == 0)
    source.counts["repeated_fixes"] += int(repeated.sum())
    source.counts["users_in_several_files"] += sum(
        files > 1 for files in Counter(user for some in owners for user in set(some)).values()
    )
    if len(moved := np.flatnonzero(repeated & np.diff(places, axis=0).any(axis=1))):
        source.warn(
            f"{user_ids[users[moved[0]]]!r} is at two places at one time (such fixes in all: {len(moved):,}). The last "
            f"holds. If each file is another user: {source.naming(user='none')}"
        )
    kept = np.append(~repeated, True)
    starts = np.searchsorted(users[kept], np.arange(len(user_ids) + 1))
    gapless, reading = all(part.gapless for part in parts), _reading(source, parts, float(np.ptp(times_s)))
    return Tracks(user_ids, starts, times_s[kept], places[kept], parts[0].geographic, gapless, reading)


def _reading(source: Source, parts: Sequence[Tracks], span_s: float) -> Reading:
    readings = [part.reading for part in parts]
    first = min(parts, key=lambda part: part.times_s.min()).reading.time_range
    last = max(parts, key=lambda part: part.times_s.max()).reading.time_range
    warnings = [warning for one in readings for warning in one.warnings]
    if (more := len(warnings) - _MOST_WARNINGS) > 0:
        source.warn(f"further warnings about its files are not shown ({more:,}). Inspect a file to see its own.")
    roles = dict.fromkeys(role for one in readings for role in one.columns)
    labels = {role: dict.fromkeys(one.columns[role] for one in readings if role in one.columns) for role in roles}
    return Reading(
        str(source.path),
        " or ".join(dict.fromkeys(one.format for one in readings)),
        {role: " or ".join(names) for role, names in labels.items()},
        (*warnings[:_MOST_WARNINGS], *source.warnings),
        dict(sum((Counter(one.counts) for one in readings), source.counts)),
        tuple(dict.fromkeys(role for one in readings for role in one.guessed_roles)),
        tuple(dict.fromkeys(label for one in readings for label in one.unused_columns)),
        TimeRange(first.first, last.last, span_s) if first and last else None,
    )
