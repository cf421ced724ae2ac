"""Readers for users' files: positions, request logs, tracks, libraries and social graphs.

Every file takes one path: `containers` gives its bytes, `tables` makes a `Table` of them, `columns` picks the
columns and turns them into values, and `datasets` makes one of the `records` of those.
"""

from .datasets.friendships import read_friendships
from .datasets.library import read_library
from .datasets.located_logs import has_position_columns
from .datasets.positions import read_positions
from .datasets.requests import read_requests
from .datasets.tracks import read_tracks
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
