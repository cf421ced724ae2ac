"""Finding and shrinking a failure, against ordinary runs."""

import time
from functools import partial
from statistics import median
from tempfile import TemporaryDirectory

from measuring import best_seconds, show

import cellcache

PLAIN = {"protocol.transport": "plain"}
SEARCHES = 10


def search_seconds(seed: int) -> float:
    """With the counterexample and its page."""
    with TemporaryDirectory() as folder:
        started = time.perf_counter()
        found = cellcache.check("helpers", set=PLAIN | {"faults.seed": seed}, workers=1, out=folder)
        assert found.violation
        return time.perf_counter() - started


def main() -> None:
    search_seconds(SEARCHES)  # loads what the others need
    (run_s,) = best_seconds(partial(cellcache.run, "helpers", policies="helper-matching", set=PLAIN, engine="agents"))
    runs = [search_seconds(seed) / run_s for seed in range(SEARCHES)]
    detail = (
        f"the slowest of {SEARCHES} searches; the median is {median(runs):.0f}, and a run takes {1000 * run_s:.0f} ms"
    )
    show(
        "finding and shrinking plain's failure on helpers, in runs on the agents engine", max(runs), detail, at_most=500
    )


if __name__ == "__main__":
    main()
