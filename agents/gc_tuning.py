"""Keeping Python's garbage collector out of the way of work that makes millions of objects."""

import gc
import threading
from collections.abc import Iterator
from contextlib import contextmanager

NEW_OBJECTS = 2_000_000

# The threshold belongs to the whole process: the first thread to come raises it, and the last to go puts it back.
_lock = threading.Lock()
_users = 0
_threshold_before = 0


@contextmanager
def rare_collections() -> Iterator[None]:
    """Have the garbage collector run only after `NEW_OBJECTS`, until the block ends.

    A negotiation keeps something of every packet, and the collector would search all that again and again. It cannot
    be turned off, for some objects do form cycles. A threshold that the user sets meanwhile is left alone.
    """
    global _users, _threshold_before
    with _lock:
        if not _users:
            _threshold_before = gc.get_threshold()[0]
            if 0 < _threshold_before < NEW_OBJECTS:  # 0 is never
                gc.set_threshold(NEW_OBJECTS)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users and gc.get_threshold()[0] == NEW_OBJECTS:
                gc.set_threshold(_threshold_before)
