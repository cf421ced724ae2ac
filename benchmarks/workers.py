"""Sweeps: how soon they start, two Ray workers against one process, and a worker's memory over many runs."""

import gc
import subprocess
import sys
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial

import psutil
from measuring import best_seconds, in_new_process, show

import cellcache

SWEEP_SECONDS = 60
AGENT_RUNS = 1000


def sweep_seconds(reps: int, workers: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        cellcache.sweep("social", reps=reps, out=folder, workers=workers)
        return time.perf_counter() - started


def memory_over_agent_runs() -> tuple[float, float]:
    """Resident MB after a tenth of the runs, and after all."""
    warnings.simplefilter("ignore")
    resident = []
    for replications in (range(AGENT_RUNS // 10), range(AGENT_RUNS // 10, AGENT_RUNS)):
        for replication in replications:
            cellcache.run("d2d", policies="ufc", engine="agents", replication=replication, set={"faults.loss": 0.3})
        gc.collect()
        resident.append(psutil.Process().memory_info().rss / 1e6)
    return resident[0], resident[1]


def command_seconds(*words: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        subprocess.run(
            [sys.executable, "-m", "cellcache", "sweep", *words, "--out", folder], check=True, capture_output=True
        )
        return time.perf_counter() - started


def short_sweeps() -> None:
    for reps in (20, 600):
        sweep = partial(command_seconds, "social", "--reps", str(reps))
        default, alone = best_seconds(sweep, partial(sweep, "--workers", "1"))
        detail = f"{default:.1f} s against {alone:.1f} s"
        show(f"{reps} replications with default workers over one process", default / alone, detail, at_most=1.2)


def checking_seeds() -> None:
    def check(seeds: int) -> None:
        def stop(done: int, planned: int) -> None:
            raise InterruptedError

        with tempfile.TemporaryDirectory() as folder, suppress(InterruptedError):
            cellcache.sweep("d2d", vary={"seed": list(range(seeds))}, reps=1, out=folder, workers=1, progress=stop)

    few, many = best_seconds(partial(check, 9_999), partial(check, 99_999), repeats=2)
    show("checking 99,999 seeds over 9,999", many / few, f"{many:.1f} s against {few:.2f} s", at_most=13)


def two_workers() -> None:
    reps = round(SWEEP_SECONDS * 1000 / sweep_seconds(1000, 1))
    alone, together = (in_new_process(sweep_seconds, reps, workers) for workers in (1, 2))
    detail = f"{reps:,} replications, {alone:.1f} s against {together:.1f} s"
    show("two Ray workers over one process on a minute's work, start-up included", alone / together, detail, 1.7)
    with ThreadPoolExecutor(2) as pool:
        halves = max(pool.map(partial(in_new_process, sweep_seconds, reps // 2), (1, 1)))
    show("what the machine allows: two separate processes with half each", alone / halves, f"{halves:.1f} s")


def main() -> None:
    sweep_seconds(2, 1)  # loads the compiled code
    short_sweeps()
    checking_seeds()
    two_workers()
    early, late = in_new_process(memory_over_agent_runs)
    show(
        f"memory after {AGENT_RUNS:,} agents runs over that after 100",
        late / early,
        f"{late:.0f} MB against {early:.0f} MB",
        at_most=1.05,
    )


if __name__ == "__main__":
    main()
