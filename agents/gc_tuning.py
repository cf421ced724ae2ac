"""Keeping Python's garbage collector out of the way of work that makes millions of objects."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

NEW_OBJECTS = 2_000_000


@contextmanager
def rare_collections() -> Iterator[None]:
    """A negotiation keeps something of every packet, and the collector would search all that again and again.

    It still runs after `NEW_OBJECTS`, for some do form cycles.
    """
    youngest, *older = gc.get_threshold()
    gc.set_threshold(youngest and max(youngest, NEW_OBJECTS), *older)  # 0 is never
    try:
        yield
    finally:
        gc.set_threshold(youngest, *older)
