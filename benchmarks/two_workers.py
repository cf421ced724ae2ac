"""Two Ray workers against one process on a minute's work, start-up included, and what limits that."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import show
from released import current, released

WORK_S = 60
SWEEP = "import sys, cellcache; cellcache.sweep('social', reps={reps}, workers={workers}, out=sys.argv[1])"
# As many tasks as the sweep has batches. They import nothing, and no neighbour on the machine can slow them.
BARE_RAY = f"""
import time
from cellcache.experiments.sweeps.workers.embedded_ray import embedded

def spin():
    end = time.thread_time() + {WORK_S / 40}
    while time.thread_time() < end:
        sum(range(10_000))

with embedded(2):
    import ray
    task = ray.remote(spin)
    ray.get([task.remote() for _ in range(40)])
"""


def seconds(package: Path, program: str) -> float:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with TemporaryDirectory() as folder:
        started = time.perf_counter()
        command = [sys.executable, "-P", "-W", "ignore", "-c", program, folder]
        subprocess.run(command, env=environment | {"PYTHONPATH": str(package)}, check=True)
        return time.perf_counter() - started


def sweep_seconds(package: Path, reps: int, workers: int) -> float:
    return seconds(package, SWEEP.format(reps=reps, workers=workers))


def minutes_work(package: Path) -> int:
    sweep_seconds(package, 4, 2)  # compiles
    start_s = sweep_seconds(package, 1, 1)
    return round(1000 * (WORK_S - start_s) / (sweep_seconds(package, 1000, 1) - start_s))


def show_two_workers(what: str, package: Path, reps: int, at_least: float | None) -> float:
    """In the order 1, 2, 2, 1, so that a steady drift of the machine favours neither. Returns one process's time."""
    times = [sweep_seconds(package, reps, workers) for workers in (1, 2, 2, 1)]
    alone, together = (times[0] + times[3]) / 2, (times[1] + times[2]) / 2
    show(what, alone / together, f"{reps:,} replications, {', '.join(f'{one:.1f} s' for one in times)}", at_least)
    return alone


def main() -> None:
    with current() as package:
        reps = minutes_work(package)
        alone = show_two_workers("two Ray workers over one process", package, reps, at_least=1.7)
        with ThreadPoolExecutor(2) as pool:
            halves = max(pool.map(lambda _: sweep_seconds(package, reps // 2, 1), range(2)))
        show("what the machine allows: two separate processes with half each", alone / halves, f"{halves:.1f} s")
        bare = seconds(package, BARE_RAY)
        show("what Ray allows: tasks that only use up the time", WORK_S / bare, f"{bare:.1f} s")
    with released() as package:
        show_two_workers("two Ray workers over one process in 0.1.0", package, minutes_work(package), at_least=None)


if __name__ == "__main__":
    main()
