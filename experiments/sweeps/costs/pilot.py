"""Runs and times a few of a sweep's tasks. Their rows stay in memory."""

import random
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ..batches import Finished, Point, Task, run_task
from ..scheduling.sizing import ALL_SIBLINGS_S
from ..scheduling.waiting import sibling_groups

# Seconds of work: for trying more points, for more replications at those, and for those that `until_ci` needs.
POINTS_S, REPLICATIONS_S, SPREAD_S = 15.0, 5.0, 30.0
FEWEST_TRIALS = 4
SPREAD_REPLICATIONS, MOST_REPLICATIONS = 40, 2048
MOST_BYTES = 20_000_000  # of pickled rows, so that the pilot adds little to the memory that it measures
CANDIDATES = 256  # among which the next trial is chosen

Values = Mapping[int, Mapping[str, str]]  # each point's value of every varied key


@dataclass
class Trial:
    """The pilot's runs at some points that share tasks."""

    points: tuple[int, ...]
    wanted: int  # the most replications that the sweep can need at any of them
    replications: int = 0
    batches: dict[int, list[Finished]] = field(default_factory=dict)  # by point, with their net seconds

    def seconds_each(self, point: int) -> float:
        """What a replication takes at a point. The first may have imported code, so it counts only if it is alone."""
        batches = self.batches[point][1:] or self.batches[point]
        return sum(one.seconds for one in batches) / (batches[-1].batch.end - batches[0].batch.first)


class Pilot:
    """Runs the policies `only`, or else all, from replication `first` on."""

    def __init__(self, points: Sequence[Point], only: tuple[str, ...], first: int, clock: Callable[[], float]) -> None:
        self._points, self._only, self._first, self._clock = points, only, first, clock
        self._spent_s, self._bytes = 0.0, 0

    def run(self, wanted: Mapping[int, int], values: Values, needs_spread: bool) -> list[Trial]:
        """Try as many of the points as there is time for. `wanted` has the most replications that each can need."""
        probe = self._probe(min(wanted))
        siblings = max(int(ALL_SIBLINGS_S / max(probe.seconds_each(min(wanted)), 1e-6)), 1)
        trials: list[Trial] = []
        for points in _most_varied_first(_sharing_tasks({one: values[one] for one in wanted}, siblings), values):
            if len(trials) >= FEWEST_TRIALS and (self._spent_s > POINTS_S or self._bytes > MOST_BYTES):
                break
            trial = Trial(points, max(wanted[point] for point in points))
            trials.append(probe if points == probe.points else self._doubled(trial))
            trials[-1].wanted = trial.wanted
        self._deepen(trials, MOST_REPLICATIONS, REPLICATIONS_S)
        if needs_spread:
            self._deepen(trials, SPREAD_REPLICATIONS, SPREAD_S)
        return trials

    def _probe(self, point: int) -> Trial:
        """Load the code, and find what one replication takes. A long one hides the loading, and is not repeated."""
        probe = self._doubled(Trial((point,), wanted=2))
        return probe if self._spent_s > ALL_SIBLINGS_S else self._doubled(probe)

    def _deepen(self, trials: list[Trial], replications: int, until_s: float) -> None:
        """Double the trials' replications in turns. Two are the fewest that tell a row's size from a file's."""
        while short := [one for one in trials if one.replications < min(max(one.wanted, 2), replications)]:
            for trial in short:
                if self._spent_s > until_s or self._bytes > MOST_BYTES:
                    return
                self._doubled(trial)

    def _doubled(self, trial: Trial) -> Trial:
        first, count = (
            self._first + trial.replications,
            max(min(trial.replications, trial.wanted - trial.replications), 1),
        )
        began = self._clock()
        batches = run_task(self._points, Task(trial.points, first, first + count, self._only)).batches
        net_s, gross_s = max(self._clock() - began, 0.0), sum(one.seconds for one in batches)
        for one in batches:
            share = one.seconds / gross_s if gross_s else 1 / len(batches)
            trial.batches.setdefault(one.batch.point, []).append(one._replace(seconds=share * net_s))
            self._bytes += len(one.pickled)
        trial.replications += count
        self._spent_s += net_s
        return trial


def _sharing_tasks(values: Values, most: int) -> list[tuple[int, ...]]:
    """The points, in the groups of siblings that a sweep's tasks would have."""
    groups: dict[int, list[int]] = {}
    for point, group in sibling_groups(values).items():
        groups.setdefault(group, []).append(point)
    return [tuple(one[start : start + most]) for one in groups.values() for start in range(0, len(one), most)]


def _most_varied_first(groups: list[tuple[int, ...]], values: Values) -> Iterator[tuple[int, ...]]:
    """The groups, in an order whose every beginning has each value of each key about equally often."""
    random.Random(0).shuffle(groups)
    seen: Counter[tuple[str, str]] = Counter()
    while groups:
        places = range(max(len(groups) - CANDIDATES, 0), len(groups))
        group = groups.pop(min(places, key=lambda place: sum(seen[one] for one in values[groups[place][0]].items())))
        seen.update(values[group[0]].items())
        yield group
