"""Notice a request log that has a position on each row."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from shlex import quote

from ...errors import InputError
from ..columns.coordinates import COORDINATE_NAMES, COORDINATE_PAIRS
from ..columns.identifiers import USER_NAMES
from ..columns.points import point_columns
from ..columns.times import TIME_NAMES
from ..source import ColumnChoices, PathOrFrame, Source
from ..tables.headers import spelling
from ..tables.recognition import open_top

SHARED_ROLES = ("user", *TIME_NAMES)  # those that a column has both in a log and in the log's tracks

_DEGREES = re.compile(r"-?(?:1[0-7][0-9]|[0-9]{1,2})\.([0-9]+)")

_NAMES = {
    role: set(" ".join(groups).split())
    for role, groups in {"user": USER_NAMES, **TIME_NAMES, **COORDINATE_NAMES}.items()
}


def has_position_columns(
    path: PathOrFrame,
    columns: ColumnChoices | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> bool:
    """Whether a table has a user, a time and a position: in `columns`, or by its header and its first rows."""
    stated = {role: spelling(str(choice)) for role, choice in (columns or {}).items()}
    named = {role: choice for role, choice in stated.items() if choice not in ("none", "")}
    known = set(named.values()).union(*_NAMES.values())
    try:
        table = open_top(Source(path, "demand", {}, format, encoding, separator), known)
    except InputError:
        return False
    if table is None:
        return False
    header = {spelling(table.label(index)) for index in table.filled()}
    declined = stated.keys() - named.keys() - {"user"}  # without a user, all rows are one user's
    roles = {role for role, names in _NAMES.items() if names & header} - declined | named.keys()
    has_position = any(map(roles.issuperset, COORDINATE_PAIRS)) or bool(point_columns(table))
    return "user" in roles and not roles.isdisjoint(TIME_NAMES) and has_position


def unnamed_position_warning(
    path: PathOrFrame,
    unused: Collection[str],
    *,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> str | None:
    """A warning if two neighbours among a log's `unused` columns look like degrees."""
    source = Source(path, "demand", {}, format, encoding, separator)
    try:
        table = open_top(source, set(map(spelling, unused))) if len(unused) > 1 else None
    except InputError:
        return None
    if table is None:
        return None
    likely = [index for index in table.filled() if table.label(index) in unused and _are_degrees(table.sample[index])]
    for one, other in pairwise(likely):
        if other == one + 1:
            first, second = (table.label(index) if table.names else index + 1 for index in (one, other))
            latitude, longitude = (
                (second, first) if re.search("lon|lng", str(first), re.IGNORECASE) else (first, second)
            )
            return (
                f"{path}: {table.label(one)!r} and {table.label(other)!r} look like positions, but the users are "
                f"generated. To use them, check the order in: --set demand.columns.latitude={quote(str(latitude))} "
                f"--set demand.columns.longitude={quote(str(longitude))}. Else set mobility.model = 'none'"
            )
    return None


def _are_degrees(cells: Sequence[str]) -> bool:
    """Whether cells are decimals below 180, and some have more places than a price or a rating."""
    found = [_DEGREES.fullmatch(cell) for cell in cells if cell]
    return all(found) and any(len(one[1]) > 2 for one in found if one)
