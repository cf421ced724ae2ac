"""Two Ray workers against one process on a minute's work, start-up included, and what limits that.

A shared machine's speed drifts by more than the margin. So the whole commands take turns several times, and a second
figure needs no second run: there one process's time is the CPU time of the replications on Ray, and a sweep of one.
"""

from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from measuring import show
from released import Ran, current, python, released

WORK_S, TURNS = 60, 3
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
# About as many tasks as the sweep has batches. They import nothing, and no neighbour on the machine can slow them.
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


def sweep(package: Path, reps: int, workers: int) -> Ran:
    with TemporaryDirectory() as out:
        return python(package, "-c", SWEEP.format(reps=reps, workers=workers), out)


def command_s(package: Path, reps: int, workers: int) -> float:
    with TemporaryDirectory() as out:
        options = ["--reps", str(reps), "--workers", str(workers), "--out", out]
        return python(package, "-m", "cellcache", "sweep", "social", *options).wall_s


def show_within_a_run(what: str, package: Path, at_least: float | None) -> int:
    """Returns how many replications make a minute's work."""
    sweep(package, 4, 2)  # compiles
    start_s = sweep(package, 1, 1).wall_s
    reps = round(1000 * (WORK_S - start_s) / (sweep(package, 1000, 1).wall_s - start_s))
    together = sweep(package, reps, 2)
    alone_s = start_s + float(*together.lines)
    show(what, alone_s / together.wall_s, f"{reps:,} replications, {alone_s:.1f} s, {together.wall_s:.1f} s", at_least)
    return round(reps * WORK_S / alone_s)


def show_commands(package: Path, reps: int) -> None:
    turns = [(command_s(package, reps, 1), command_s(package, reps, 2)) for _ in range(TURNS)]
    alone_s, together_s = map(mean, zip(*turns, strict=True))
    detail = f"{reps:,} replications; " + ", ".join(f"{one:.1f} s and {two:.1f} s" for one, two in turns)
    show("the same as whole commands in turns", alone_s / together_s, detail, at_least=1.7)


def main() -> None:
    with current() as package:
        show_commands(package, show_within_a_run("two Ray workers over one process", package, at_least=1.7))
        bare_s = python(package, "-c", BARE_RAY).wall_s
        show("what Ray allows: tasks that only use up the time", WORK_S / bare_s, f"{bare_s:.1f} s")
    with released() as package:
        show_within_a_run("two Ray workers over one process in 0.1.0", package, at_least=None)


if __name__ == "__main__":
    main()
