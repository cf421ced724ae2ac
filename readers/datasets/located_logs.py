"""Notice a request log that has a position on each row."""

from ...errors import InputError
from ..columns.coordinates import COORDINATE_NAMES, COORDINATE_PAIRS
from ..columns.identifiers import USER_NAMES
from ..columns.points import point_columns
from ..columns.times import TIME_NAMES
from ..source import ColumnChoices, PathOrFrame, Source
from ..tables.headers import spelling
from ..tables.recognition import open_top

SHARED_ROLES = ("user", *TIME_NAMES)  # those that a column has both in a log and in the log's tracks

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
