"""Two Ray workers against one process on a minute's work, start-up included, and what limits that.

A shared machine's speed drifts by more than the margin. So the whole commands take turns several times, and a second
figure needs no second run: there one process's time is the CPU time of the replications on Ray, and a sweep of one.
Busy cores also slow each other. Two separate commands, with half the work each and no Ray, show what that leaves.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory

from measuring import show
from released import Ran, current, python

WORK_S, TURNS = 60, 3
TARGET = 1.6  # the speed-up that two workers must reach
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


def sweep(package: Path, reps: int, workers: int) -> Ran:
    with TemporaryDirectory() as out:
        return python(package, "-c", SWEEP.format(reps=reps, workers=workers), out)


def command_s(package: Path, reps: int, workers: int) -> float:
    with TemporaryDirectory() as out:
        options = ["--reps", str(reps), "--workers", str(workers), "--out", out]
        return python(package, "-m", "cellcache", "sweep", "social", *options).wall_s


def show_within_a_run(what: str, package: Path, at_least: float | None) -> int:
    """Show the speed-up as estimated from one sweep on Ray. Returns how many replications make a minute's work."""
    sweep(package, 4, 2)  # compiles
    start_s = sweep(package, 1, 1).wall_s
    reps = round(1000 * (WORK_S - start_s) / (sweep(package, 1000, 1).wall_s - start_s))
    together = sweep(package, reps, 2)
    alone_s = start_s + float(*together.lines)
    show(what, alone_s / together.wall_s, f"{reps:,} replications, {alone_s:.1f} s, {together.wall_s:.1f} s", at_least)
    return round(reps * WORK_S / alone_s)


def halves_s(package: Path, reps: int) -> float:
    """Run two commands at once with half the work each, and return their mean time.

    The mean is what they would take if the one that ends first then helped the other.
    """
    with ThreadPoolExecutor(2) as threads:
        return mean(threads.map(lambda _: command_s(package, reps // 2, 1), range(2)))


def show_commands(package: Path, reps: int) -> None:
    turns = [(command_s(package, reps, 1), command_s(package, reps, 2), halves_s(package, reps)) for _ in range(TURNS)]
    alone_s, together_s, apart_s = map(mean, zip(*turns, strict=True))
    detail = f"{reps:,} replications; " + ", ".join(f"{one:.1f} s and {two:.1f} s" for one, two, _ in turns)
    show("the same as whole commands in turns", alone_s / together_s, detail, at_least=TARGET)
    detail = ", ".join(f"{apart:.1f} s" for *_, apart in turns)
    show("what the machine allows: two commands with half each, and no Ray", alone_s / apart_s, detail)


def main() -> None:
    with current() as package:
        show_commands(package, show_within_a_run("two Ray workers over one process", package, at_least=TARGET))


if __name__ == "__main__":
    main()
