"""Notice a request log that has a position on each row."""

from ...errors import InputError
from ..columns.coordinates import COORDINATE_NAMES, COORDINATE_PAIRS
from ..columns.identifiers import USER_NAMES
from ..columns.times import TIME_NAMES
from ..source import PathOrFrame, Source
from ..tables.headers import spelling
from ..tables.recognition import open_top

_NAMES = {
    role: set(" ".join(groups).split())
    for role, groups in {"user": USER_NAMES, **TIME_NAMES, **COORDINATE_NAMES}.items()
}


def has_position_columns(
    path: PathOrFrame, *, format: str | None = None, encoding: str | None = None, separator: str | None = None
) -> bool:
    """Whether a table's header names a user, a time and two coordinates, and the first rows fill them."""
    try:
        table = open_top(Source(path, "demand", {}, format, encoding, separator), set().union(*_NAMES.values()))
    except InputError:
        return False
    if table is None or table.names is None:
        return False
    header = {spelling(table.names[index]) for index in table.filled()}
    roles = {role for role, names in _NAMES.items() if names & header}
    return "user" in roles and not roles.isdisjoint(TIME_NAMES) and any(map(roles.issuperset, COORDINATE_PAIRS))
