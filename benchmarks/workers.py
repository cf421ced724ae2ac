"""Two Ray workers against one process, and a worker's memory over many runs of the agents engine."""

import gc
import tempfile
import time

import psutil
from measuring import in_new_process, show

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
    resident = []
    for replications in (range(AGENT_RUNS // 10), range(AGENT_RUNS // 10, AGENT_RUNS)):
        for replication in replications:
            cellcache.run("d2d", policies="ufc", engine="agents", replication=replication, set={"faults.loss": 0.3})
        gc.collect()
        resident.append(psutil.Process().memory_info().rss / 1e6)
    return resident[0], resident[1]


def main() -> None:
    sweep_seconds(2, 1)  # loads the compiled code
    reps_a_minute = round(SWEEP_SECONDS * 300 / sweep_seconds(300, 1))
    for whom, reps in (("one process", reps_a_minute), ("two workers", 2 * reps_a_minute)):
        alone, together = (in_new_process(sweep_seconds, reps, workers) for workers in (1, 2))
        show(
            f"two Ray workers over one process, start-up included, a minute's work for {whom}",
            alone / together,
            f"{reps:,} replications, {alone:.0f} s against {together:.0f} s",
            at_least=1.7,
        )
    early, late = in_new_process(memory_over_agent_runs)
    show(
        f"memory after {AGENT_RUNS:,} agents runs over that after 100",
        late / early,
        f"{late:.0f} MB against {early:.0f} MB",
        at_most=1.05,
    )


if __name__ == "__main__":
    main()
