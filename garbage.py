"""Keeping Python's garbage collector out of the way of work that makes millions of objects."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from importlib import import_module
from types import ModuleType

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


@contextmanager
def long_lived() -> Iterator[None]:
    """For imports and compiling, whose objects mostly stay. They count as old without having been searched."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if not gc.get_freeze_count():  # else the caller has frozen some, and wants them to stay so
            gc.freeze()
            gc.unfreeze()
        if was_enabled:
            gc.enable()


def imported(module: str) -> ModuleType:
    with nullcontext() if module in sys.modules else long_lived():
        return import_module(module)
