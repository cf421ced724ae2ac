"""Keeping Python's garbage collector out of a negotiation's way."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

NEW_OBJECTS_PER_COLLECTION = 2_000_000


@contextmanager
def rare_collections() -> Iterator[None]:
    """Transports and the journal keep something of every packet, and the collector would search all that again and
    again for cycles that are not there. It still runs now and then, for a machine of the user's may make some.
    """
    youngest, *older = gc.get_threshold()
    gc.set_threshold(youngest and max(youngest, NEW_OBJECTS_PER_COLLECTION), *older)  # 0 is never
    try:
        yield
    finally:
        gc.set_threshold(youngest, *older)
