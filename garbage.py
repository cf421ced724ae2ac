"""Keeping Python's garbage collector out of the way of work that makes millions of objects."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def rare_collections(new_objects: int = 2_000_000) -> Iterator[None]:
    """A negotiation keeps something of every packet, and the compiler of every step. The collector would search all
    that again and again. It still runs after so many `new_objects`, for some do form cycles.
    """
    youngest, *older = gc.get_threshold()
    gc.set_threshold(youngest and max(youngest, new_objects), *older)  # 0 is never
    try:
        yield
    finally:
        gc.set_threshold(youngest, *older)
