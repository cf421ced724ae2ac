"""Two Ray workers against one process on a minute's work, start-up included, and what limits that.

A shared machine's speed drifts too much to compare two such runs. So one process's time is taken from the run on Ray:
it is the CPU time of the replications, and that of a sweep of one.
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from measuring import show
from released import current, released

WORK_S = 60
SWEEP = """
import sys, cellcache, psutil

def progress(done, planned):
    if done and (not spent or done == planned):  # by the workers' main threads, from the first result on
        workers = [one for one in psutil.Process().children(recursive=True) if one.name().startswith("ray::")]
        spent.append(sum(thread.user_time + thread.system_time for one in workers for thread in one.threads()[:1]))

spent = []
cellcache.sweep("social", reps={reps}, workers={workers}, out=sys.argv[1], progress=progress)
print(spent[-1] - spent[0])
"""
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


class Times(NamedTuple):
    wall_s: float
    printed: str


def timed(package: Path, program: str) -> Times:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    with TemporaryDirectory() as folder:
        started = time.perf_counter()
        command = [sys.executable, "-P", "-W", "ignore", "-c", program, folder]
        printed = subprocess.check_output(command, env=environment | {"PYTHONPATH": str(package)}, text=True)
        return Times(time.perf_counter() - started, printed)


def show_two_workers(what: str, package: Path, at_least: float | None) -> None:
    def sweep(reps: int, workers: int) -> Times:
        return timed(package, SWEEP.format(reps=reps, workers=workers))

    sweep(4, 2)  # compiles
    start_s = sweep(1, 1).wall_s
    reps = round(500 * (WORK_S - start_s) / (sweep(500, 1).wall_s - start_s))
    together = sweep(reps, 2)
    alone_s = start_s + float(together.printed)
    show(what, alone_s / together.wall_s, f"{reps:,} replications, {alone_s:.1f} s, {together.wall_s:.1f} s", at_least)


def main() -> None:
    with current() as package:
        show_two_workers("two Ray workers over one process", package, at_least=1.7)
        bare_s = timed(package, BARE_RAY).wall_s
        show("what Ray allows: tasks that only use up the time", WORK_S / bare_s, f"{bare_s:.1f} s")
    with released() as package:
        show_two_workers("two Ray workers over one process in 0.1.0", package, at_least=None)


if __name__ == "__main__":
    main()
