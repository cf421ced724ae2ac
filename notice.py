"""Telling a waiting user, once, that loops are being compiled, in this process or in the workers that it starts.

Whoever compiles creates a file, whose name it has from the environment.
"""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

VARIABLE = "_CELLCACHE_COMPILING"
POLL_S = 0.05


def report_compiling() -> None:
    if mark := os.environ.get(VARIABLE):
        with suppress(OSError):  # as a rule, because it has been reported
            open(mark, "x").close()


@contextmanager
def when_compiling(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell`, from another thread, at the first report."""
    try:
        mark = Path(tempfile.gettempdir(), f"cellcache-compiling-{os.urandom(8).hex()}")
    except OSError:  # nowhere to write
        mark = None
    if mark is None:
        yield
        return
    ended = threading.Event()

    def watch() -> None:
        while not ended.wait(POLL_S):
            if mark.exists():
                return tell()

    watcher = threading.Thread(target=watch, daemon=True)
    os.environ[VARIABLE] = str(mark)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()
        os.environ.pop(VARIABLE, None)
        mark.unlink(missing_ok=True)
