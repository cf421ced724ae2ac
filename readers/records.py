"""What the readers return: the content of a user's file, and an account of how it was understood."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..arrays import Floats, Ints

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Moment:
    """One time of a file, as it is written there and as it was understood."""

    written: str
    understood: str


@dataclass(frozen=True)
class TimeRange:
    """The earliest and the latest time of a file."""

    first: Moment
    last: Moment
    span_s: float


@dataclass(frozen=True)
class Reading:
    """How a file was understood. `columns` maps each role, such as "latitude", to the column that has it."""

    path: str
    format: str
    columns: dict[str, str]
    warnings: tuple[str, ...] = ()
    counts: dict[str, int] = field(default_factory=dict)  # rows that a documented rule merged or left out
    guessed_roles: tuple[str, ...] = ()  # those that neither the user nor a plain name settled
    unused_columns: tuple[str, ...] = ()
    time_range: TimeRange | None = None


@dataclass(frozen=True)
class Positions:
    """Places in order of id. `coordinates` are (longitude, latitude) in degrees, or (x, y) in metres."""

    ids: tuple[str, ...] | None  # None where the file names none: the rows are then in the file's order
    coordinates: Floats
    geographic: bool
    reading: Reading
    equipment: dict[str, Floats] = field(default_factory=dict)  # of stations, by role; NaN where a cell is blank
    tiers: tuple[str, ...] | None = None


@dataclass(frozen=True)
class RequestLog:
    """Requests in order of time. `users` and `files` index `user_ids` and `file_ids`, in order of id."""

    user_ids: tuple[str, ...]  # empty where the log names no users
    file_ids: Sequence[str]
    users: Ints | None
    files: Ints
    times_s: Floats | None  # None where the log has no times: the rows are then in the file's order
    plays: Ints | None  # how many requests each row stands for, in a table of play counts
    sizes_mb: Floats | None  # a size for each of `file_ids`; NaN where it is unknown
    reading: Reading


@dataclass(frozen=True)
class Tracks:
    """The fixes of users in order of id. User i has the fixes `starts[i]:starts[i + 1]`, and one at least."""

    user_ids: tuple[str, ...]
    starts: Ints
    times_s: Floats  # strictly ascending within a user, and on the scale of `RequestLog.times_s`
    coordinates: Floats  # as in `Positions`
    geographic: bool
    gapless: bool  # users are there all the time, so a long gap between fixes is a straight leg or a pause
    reading: Reading


@dataclass(frozen=True)
class Catalogue:
    """The files of a library, in order of id."""

    ids: tuple[str, ...]
    sizes_mb: Floats | None
    categories: tuple[str, ...] | None  # one for each file; "" where a file has none
    reading: Reading


@dataclass(frozen=True)
class Friendships:
    """An undirected graph without loops. Its nodes are text ids, in order of id."""

    graph: "nx.Graph"
    reading: Reading
