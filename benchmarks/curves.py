"""What curves cost a sweep: its time with them against that without, and the driver's memory as it grows."""

import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import best_seconds, show

import cellcache

DEMO = Path(__file__).parents[1] / "examples" / "demo.toml"


def sweep(scenario: str | Path, reps: int, curves: bool) -> None:
    with TemporaryDirectory() as out:
        done = cellcache.sweep(scenario, out=out, reps=reps, curves=curves, workers=1)
        done.curves() if curves else done.summary()


def peak_mb(out: str, reps: int) -> float:
    """Of what Python and NumPy allocate to average the curves. It goes by the largest part."""
    done = cellcache.sweep("helpers", policies="helper-matching", out=out, reps=reps, curves=True, workers=1)
    tracemalloc.start()
    done.curves()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    warnings.simplefilter("ignore")
    for name, scenario, reps in (("helpers", "helpers", 200), ("demo.toml", DEMO, 10)):
        with_s, without_s = best_seconds(*(partial(sweep, scenario, reps, curves) for curves in (True, False)))
        detail = f"{with_s:.1f} s against {without_s:.1f} s"
        show(f"a sweep with curves over one without, {name}", with_s / without_s, detail, at_most=3)
    with TemporaryDirectory() as out:
        few, many = peak_mb(out, 500), peak_mb(out, 5000)
    show("memory for ten times the replications", many / few, f"{many:.1f} MB against {few:.1f} MB", at_most=2)


if __name__ == "__main__":
    main()
