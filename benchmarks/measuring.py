"""Measuring time and memory, and printing a ratio against its target."""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def seconds_and_peak_mb(task: Callable[[], Any]) -> tuple[float, float]:
    """The peak is that of the whole process."""
    started = time.perf_counter()
    task()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.perf_counter() - started, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def best_seconds(*tasks: Callable[[], Any], repeats: int = 3, pause_s: float = 0) -> list[float]:
    """The least time of each task. They take turns, so a slow spell of the machine hits all; quick ones run often."""
    best = [float("inf")] * len(tasks)
    for _ in range(repeats):
        for place, task in enumerate(tasks):
            time.sleep(pause_s)
            began = time.perf_counter()
            while (started := time.perf_counter()) - began < 0.3:
                task()
                best[place] = min(best[place], time.perf_counter() - started)
    return best


def show(what: str, measured: float, detail: str, at_least: float | None = None, at_most: float | None = None) -> None:
    met = (at_least is None or measured >= at_least) and (at_most is None or measured <= at_most)
    target = f"at least {at_least:g}" if at_least else f"at most {at_most:g}" if at_most else "none"
    print(f"{'  ok  ' if met else 'MISSED'} {what}: {measured:,.2f} (target: {target}; {detail})", flush=True)


def show_speedup(what: str, slow_s: float, quick_s: float, at_least: float | None) -> None:
    show(what, slow_s / quick_s, f"{1000 * slow_s:,.1f} ms against {1000 * quick_s:,.2f} ms", at_least)
