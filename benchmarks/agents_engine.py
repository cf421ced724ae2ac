"""The agents engine on `city`, and its replay page, against release 0.1.0.

Times are CPU seconds, the least of several turns. Each side compiles its loops in a turn that does not count.
"""

import os
import resource
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

from measuring import show_speedup
from released import current, released

TURNS = 3
TIMED_RUN = """
import time
import cellcache

cellcache.run("city", engine="agents", set={"protocol.max_rounds": 5})  # imports, and loads compiled code
started = time.process_time()
cellcache.run("city", engine="agents")
print(time.process_time() - started)
"""


def python(folder: Path, *arguments: str) -> str:
    environment = os.environ | {"PYTHONPATH": str(folder)}
    command = [sys.executable, *arguments]
    return subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout


def run_seconds(folder: Path) -> float:
    return float(python(folder, "-c", TIMED_RUN))


def watch_seconds(folder: Path, *options: str) -> float:
    """Of the whole command, from the interpreter's start to its end."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    python(folder, "-m", "cellcache", "watch", "city", "--out", "city.html", "--no-open", *options)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def compare(what: str, seconds: Callable[[Path], float], old: Path, new: Path) -> None:
    old_s, new_s = zip(*[(seconds(old), seconds(new)) for _ in range(TURNS)], strict=True)
    show_speedup(f"{what}, today over 0.1.0", min(old_s), min(new_s), at_least=2)


def main() -> None:
    with released() as old, current() as new:
        for folder in (old, new):
            watch_seconds(folder, "--set", "protocol.max_rounds=5")
        compare("city on the agents engine", run_seconds, old, new)
        compare("cellcache watch city", watch_seconds, old, new)


if __name__ == "__main__":
    main()
