"""Readers for users' files: positions, request logs, libraries and social graphs.

Every file takes one path: `unpacking` gives its bytes, `formats` makes a `Table` of them, `roles` picks
the columns, and `identifiers`, `quantities` and `times` turn those into values.
"""

from .friendships import read_friendships
from .library import read_library
from .positions import read_positions
from .records import Catalogue, Friendships, Positions, Reading, RequestLog
from .requests import read_requests

__all__ = [
    "Catalogue",
    "Friendships",
    "Positions",
    "Reading",
    "RequestLog",
    "read_friendships",
    "read_library",
    "read_positions",
    "read_requests",
]
