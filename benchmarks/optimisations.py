"""What each departure from plain Python and Numba gains on a whole, warm run. One that gains under 20% should go.

Each is turned off by a line added to a copy of the source. Times are CPU seconds, the least of several turns.
"""

import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from measuring import show_speedup
from peers import CACHED, FILES, write_trace
from released import current, python

TURNS = 3
TIMED = """
import time
import cellcache

for _ in range(2):  # the first also imports, and loads or compiles
    started = time.process_time()
    cellcache.run({})
print(time.process_time() - started)
"""
COMMAND = "cellcache run city"
# What, the file, the line that turns it off, and the run that shows it.
OPTIMISATIONS = [
    ("counting no references", "compiling.py", "_HAS_NRT_OPTION = False", "city"),
    ("forced inlining", "compiling.py", "inlined = compiled_in_place", "LRU"),
    ("prefetching", "compiling.py", "prefetch = numba.njit(lambda array, row: None)", "LRU"),
    ("rare collections", "agents/gc_tuning.py", "NEW_OBJECTS = 1", "city on the agents engine"),
    ("no collection at exit", "cli/__init__.py", "gc.freeze = lambda: None", COMMAND),
]


def seconds(package: Path, run: str, trace: Path) -> float:
    if run == COMMAND:
        return python(package, "-m", *COMMAND.split()).cpu_s
    one_cache = {"stations": {"count": 1, "range_m": 1e9, "cache_files": CACHED}, "users": {"count": 1}}
    log = {"demand": {"file": str(trace), "train_fraction": 0}}
    arguments = {
        "city": "'city'",
        "city on the agents engine": "'city', engine='agents'",
        "LRU": f"{one_cache | log!r}, policies='lru'",
    }
    return float(*python(package, "-c", TIMED.format(arguments[run])).lines)


def main() -> None:
    with TemporaryDirectory() as folder, current() as usual:
        trace = write_trace(Path(folder, "one-size.oracleGeneral"), np.ones(FILES))
        for what, file, line, run in OPTIMISATIONS:
            with TemporaryDirectory() as copy:
                without = Path(shutil.copytree(usual, copy, dirs_exist_ok=True))  # with what is compiled so far
                with Path(without, "cellcache", file).open("a") as source:
                    print(line, file=source)
                turns = [(seconds(without, run, trace), seconds(usual, run, trace)) for _ in range(TURNS)]
            without_s, usual_s = map(min, zip(*turns, strict=True))
            show_speedup(f"{what}, on {run}", without_s, usual_s, at_least=1.2)


if __name__ == "__main__":
    main()
