"""The time that this thread has worked, and the most memory that this process has held."""

import re
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
from numba.core.event import Event, Listener

COMPILER_EVENT = "numba:compiler_lock"  # held while Numba compiles, and while it loads what it has cached


class WorkClock(Listener):
    """A clock that stands still while Numba compiles. It must be installed as a listener of `COMPILER_EVENT`."""

    def __init__(self) -> None:
        self._depth = 0
        self._stopped_s = self._compiling_s = 0.0

    def __call__(self) -> float:
        return _unhindered_s() - self._compiling_s

    def on_start(self, event: Event) -> None:
        if not self._depth:
            self._stopped_s = _unhindered_s()
        self._depth += 1

    def on_end(self, event: Event) -> None:
        self._depth -= 1
        if not self._depth:
            self._compiling_s += _unhindered_s() - self._stopped_s


def _unhindered_s() -> float:
    """The time, on Linux without this thread's waits for a core, which are long on a busy login node.

    Processor time would also leave out what a user's policy waits for, such as a solver in another process.
    """
    with suppress(OSError, ValueError, IndexError):
        waited_ns = int(Path("/proc/thread-self/schedstat").read_bytes().split()[1])
        return time.perf_counter() - waited_ns / 1e9
    return time.perf_counter()


def peak_memory_bytes() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    with suppress(OSError):  # on Linux, `getrusage` gives the parent's peak if that is higher
        if found := re.search(rb"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_bytes()):
            return int(found[1]) * 1024
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
