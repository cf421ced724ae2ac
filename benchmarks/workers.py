"""Sweeps: how soon they start, and a worker's memory over many runs."""

import gc
import subprocess
import sys
import tempfile
import time
import warnings
from contextlib import suppress
from functools import partial

import psutil
from measuring import best_seconds, in_new_process, show

import cellcache

AGENT_RUNS = 1000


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


def main() -> None:
    command_seconds("social", "--reps", "2")  # compiles
    short_sweeps()
    checking_seeds()
    early, late = in_new_process(memory_over_agent_runs)
    show(
        f"memory after {AGENT_RUNS:,} agents runs over that after 100",
        late / early,
        f"{late:.0f} MB against {early:.0f} MB",
        at_most=1.05,
    )


if __name__ == "__main__":
    main()
