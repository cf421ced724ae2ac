"""Readers for users' files: positions, request logs, tracks, libraries and social graphs.

Every file takes one path: `containers` gives its bytes, `tables` makes a `Table` of them, `columns` picks the
columns and turns them into values, and `meanings` makes one of the `records` of those.
"""

from .meanings.friendships import read_friendships
from .meanings.library import read_library
from .meanings.located_logs import has_position_columns
from .meanings.positions import read_positions
from .meanings.requests import read_requests
from .meanings.tracks import read_tracks
from .records import Catalogue, Friendships, Positions, Reading, RequestLog, Tracks

__all__ = [
    "Catalogue",
    "Friendships",
    "Positions",
    "Reading",
    "RequestLog",
    "Tracks",
    "has_position_columns",
    "read_friendships",
    "read_library",
    "read_positions",
    "read_requests",
    "read_tracks",
]
