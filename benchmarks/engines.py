"""The fast engine against the agents engine, and what reliability costs under loss."""

import warnings
from functools import partial

import numpy as np
from measuring import best_seconds, show, show_speedup

import cellcache

REPLICATION_TARGETS = {"social": 30} | dict.fromkeys(("city", "restaurant", "helpers", "d2d", "proactive"))


def random_lists(proposers: int, receivers: int) -> tuple[np.ndarray, np.ndarray]:
    rng = np.random.default_rng(0)
    sizes = (proposers, receivers), (receivers, proposers)
    first, second = (rng.permuted(np.tile(np.arange(others), (members, 1)), axis=1) for members, others in sizes)
    return first, second


def main() -> None:
    warnings.simplefilter("ignore")
    market = partial(cellcache.match, *random_lists(100, 150), 50, 25)
    for loss in (0, 0.3):
        engines = (partial(market, engine=engine, faults=cellcache.Faults(loss=loss)) for engine in ("agents", "fast"))
        show_speedup(f"fast over agents, 100 × 150 market, loss {loss}", *best_seconds(*engines), at_least=50)
    for preset, target in REPLICATION_TARGETS.items():
        replications = (partial(cellcache.run, preset, engine=engine) for engine in ("agents", "fast"))
        show_speedup(f"fast over agents, a whole replication of {preset}", *best_seconds(*replications), target)
    flawless = market().messages
    for loss in (0.1, 0.5, 0.9):
        lossy = market(faults=cellcache.Faults(loss=loss))
        detail = f"{lossy.messages:,} against {flawless:,}, in {lossy.rounds:,} rounds"
        show(
            f"messages at loss {loss} over fault-free, times (1 - loss)²",
            lossy.messages / flawless * (1 - loss) ** 2,
            detail,
            at_most=1.3,
        )


if __name__ == "__main__":
    main()
