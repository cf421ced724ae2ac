"""The agents engine on `city`, and its replay page, against release 0.1.0.

Times are CPU seconds, the least of several turns. Each side compiles its loops in a turn that does not count.
"""

from collections.abc import Callable
from pathlib import Path

from measuring import show_speedup
from released import current, python, released

TURNS = 3
TIMED_RUN = """
import time
import cellcache

cellcache.run("city", engine="agents", set={"protocol.max_rounds": 5})  # imports, and loads compiled code
started = time.process_time()
cellcache.run("city", engine="agents")
print(time.process_time() - started)
"""


def run_seconds(folder: Path) -> float:
    return float(*python(folder, "-c", TIMED_RUN).lines)


def watch_seconds(folder: Path, *options: str) -> float:
    return python(folder, "-m", "cellcache", "watch", "city", "--out", "city.html", "--no-open", *options).cpu_s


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
