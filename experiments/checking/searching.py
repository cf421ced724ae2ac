"""The random search: many runs under drawn faults, until one fails."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .fault_lists import Fault
from .mixes import Mixes
from .shrinking import shrink
from .spreading import each
from .trials import Trials

FEW_FAULTS = 3  # a failure that needs more is kept, while a few more failures are tried for a smaller one
MOST_FAILURES = 5


@dataclass
class Search:
    """What a search has tried, and what it found."""

    runs: int = 0
    struck: Counter[str] = field(default_factory=Counter)  # messages lost, late and doubled, and agents failed
    cut_short: int = 0
    faults: list[Fault] | None = None  # of the shrunk failure
    unrepeatable: int = 0  # failures that did not come again under the same faults


class _Tried(NamedTuple):
    failed: bool
    struck: Counter[str]
    cut_short: bool


def search(
    trials: Trials,
    given: Sequence[Fault],
    runs: int,
    crashes: bool,
    workers: int | None,
    progress: Callable[[int, int], None],
) -> Search:
    """Try the `given` faults, and then drawn ones."""
    found, failures, attempts = Search(), 0, _Attempts(tuple(given), crashes)
    with closing(each(trials, attempts, range(runs), workers)) as results:
        for number, tried in enumerate(results):
            found.runs, found.cut_short = number + 1, found.cut_short + tried.cut_short
            found.struck += tried.struck
            progress(found.runs, runs)
            if not tried.failed:
                continue
            faults, seed = attempts.faults(trials, number)
            trial, failures = trials.run(faults, seed), failures + 1
            if (shrunk := shrink(trials, faults, trial) if trial.violation else None) is None:
                found.unrepeatable += 1
            elif found.faults is None or len(shrunk) < len(found.faults):
                found.faults = shrunk
            if failures == MOST_FAILURES or (shrunk is not None and (len(shrunk) <= FEW_FAULTS or not number)):
                break
    return found


@dataclass
class _Attempts:
    """The runs of a search by number. Each has a generator of its own, so that any process can draw it."""

    given: tuple[Fault, ...]
    crashes: bool
    _mixes: Mixes | None = None

    def faults(self, trials: Trials, number: int) -> tuple[Sequence[Fault], int | None]:
        if not number:
            return self.given, None
        self._mixes = self._mixes or Mixes(trials.fault_free, self.crashes)
        rng = np.random.default_rng([trials.setup.scenario.settings.seed, trials.base.seed, number])
        return self._mixes.draw(rng), int(rng.integers(2**31))

    def __call__(self, trials: Trials, number: int) -> _Tried:
        trial = trials.run(*self.faults(trials, number))
        failed = sum(one.round <= trial.model.round for one in trial.planned.network.outages)
        return _Tried(bool(trial.violation), trial.log.struck + Counter(failed=failed), trial.cut_short)
