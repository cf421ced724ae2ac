"""The work in a sweep's replications, against earlier releases: points that share their worlds, and a tiny world.

Times are CPU seconds of one process, the least of several turns. Each side compiles its loops in a turn that does not
count.
"""

import shutil
from pathlib import Path

from measuring import show, show_speedup
from million import SMALL
from pandas.testing import assert_frame_equal
from released import current, python, released

import cellcache

TURNS = 3
LOSS_REPS, SMALL_REPS = 100, 1000
TIMED_SWEEP = f"""
import tempfile
import time
import cellcache

for reps in (2, {SMALL_REPS}):  # the first imports, and loads compiled code
    with tempfile.TemporaryDirectory() as folder:
        started = time.process_time()
        cellcache.sweep({SMALL!r}, reps=reps, workers=1, out=folder)
        seconds = time.process_time() - started
print(seconds / reps)
"""


def loss_sweep_seconds(folder: Path, reps: int = LOSS_REPS) -> float:
    """Of the whole command, with its start and its summary."""
    shutil.rmtree(folder / "loss", ignore_errors=True)
    options = ["--vary", "faults.loss=0:0.45:0.05", "--reps", str(reps), "--workers", "1", "--out", "loss"]
    return python(folder, "-m", "cellcache", "sweep", "social", *options).cpu_s


def small_replication_seconds(folder: Path) -> float:
    return float(*python(folder, "-c", TIMED_SWEEP).lines)


def ten_loss_rates(old: Path, new: Path) -> None:
    for folder in (old, new):
        loss_sweep_seconds(folder, reps=1)
    old_s, new_s = zip(*[(loss_sweep_seconds(old), loss_sweep_seconds(new)) for _ in range(TURNS)], strict=True)
    before, now = (cellcache.load_results(folder / "loss") for folder in (old, new))
    assert_frame_equal(now[before.columns], before, check_exact=True)
    show_speedup("a sweep of social over ten loss rates, today over 0.2.0", min(old_s), min(new_s), at_least=1.5)


def four_stations(old: Path, new: Path) -> None:
    turns = [(small_replication_seconds(old), small_replication_seconds(new)) for _ in range(TURNS)]
    old_s, new_s = map(min, zip(*turns, strict=True))
    detail = f"{1000 * new_s:.2f} ms against {1000 * old_s:.2f} ms"
    show("time of a four-station replication, over that in 0.1.0", new_s / old_s, detail)


def main() -> None:
    with current() as new:
        with released("0.2.0") as old:
            ten_loss_rates(old, new)
        with released("0.1.0") as old:
            four_stations(old, new)


if __name__ == "__main__":
    main()
