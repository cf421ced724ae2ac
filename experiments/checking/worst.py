"""The lost messages that cost most hits.

The first is exact: every message of the fault-free run is lost in turn. Each further one is the costliest beside those
chosen. That greedy search misses messages that cost something only together.
"""

from collections.abc import Callable
from contextlib import closing

from ...protocols.channel.settings import Drop
from .fault_lists import Fault
from .searching import Search
from .shrinking import minimal
from .spreading import each
from .trials import Trials

TOLERANCE = 1e-12  # of a hit ratio: less is rounding


def worst(trials: Trials, most: int, workers: int | None, progress: Callable[[int, int], None]) -> Search:
    """Up to `most` drops, each of which lowers the expected hit ratio. Of equal ones, the earliest is taken."""
    found, chosen, lowest = Search(), [], hit_ratio(trials, [])
    while len(chosen) < most:
        sent = [Drop(**keys) for keys in trials.run(chosen, judged=False).log.keys()]  # noqa: SIM118
        cases, best = [[*chosen, drop] for drop in sent if drop not in chosen], None
        planned = found.runs + len(cases) * (most - len(chosen))
        with closing(each(trials, hit_ratio, cases, workers)) as ratios:
            for case, ratio in zip(cases, ratios, strict=True):
                found.runs += 1
                progress(found.runs, planned)
                if ratio < lowest - TOLERANCE:
                    best, lowest = case, ratio
        if not best:
            break
        chosen = minimal(best, lambda fewer, lowest=lowest: hit_ratio(trials, fewer) <= lowest + TOLERANCE)
    found.faults, found.struck["lost"] = chosen or None, found.runs
    return found


def hit_ratio(trials: Trials, faults: list[Fault]) -> float:
    """The expected hit ratio at the end of a run."""
    trial = trials.run(faults, judged=False)
    return trial.planned.period.rate(trial.model.outcome().held).expected_hit_ratio or 0.0
