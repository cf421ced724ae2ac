"""Decides when a point of a sweep is precise enough to stop."""

from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from operator import add

import numpy as np

from ...arrays import Floats
from ...simulator.measures.intervals import Moments, wilson
from ...simulator.measures.result import unit_of
from .estimates.doubts import EQUAL, FEW, SKEWED, Doubts, doubts_of

STOPPING_RULE = 2  # a folder records it. Rule 1 asked only for narrow intervals, and what it stopped stays finished.
FIRST_CHECKPOINT = 10
BLOCK = 4096
MIN_EQUAL, MIN_EQUAL_UNBOUNDED = 30, 300  # they rule out an outcome of 1 run in 10, and of 1 in 100


def checkpoints(reps: int) -> Iterator[int]:
    """The counts of replications at which a point's precision is checked: 10, 15, 23, 35 and so on.

    They are fixed, so that where a point stops depends on neither batches, workers nor interruptions.
    """
    count = FIRST_CHECKPOINT
    while count < reps:
        yield count
        count += (count + 1) // 2
    yield reps


class StoppingRule:
    """Decides whether one point may stop. It must be asked once at each checkpoint, in order."""

    def __init__(self, widths: Mapping[str, float], rule: int = STOPPING_RULE) -> None:
        self.widths = widths
        self.rule = rule
        self.doubted_before = False

    def is_precise(self, parts: Iterable[Floats]) -> bool:
        """Whether every interval is narrow enough and beyond doubt. Parts are replications × policies × measures.

        The previous check must have been beyond doubt too: among many, one passes by luck before a tail has shown.
        A measure must apply to some policy, and the others are excused.
        """
        moments = reduce(add, map(Moments.of, _blocks(parts)))
        doubts, absent, names = doubts_of(moments), moments.count == 0, list(self.widths)
        if self.rule == 1:
            doubts = np.full_like(doubts, "")
        narrow = _half_widths(moments, doubts, names) <= list(self.widths.values())
        doubted = np.isin(doubts, [SKEWED, FEW]) & [name != "converged" for name in names]
        doubted_before, self.doubted_before = self.doubted_before, bool(doubted.any())
        return not doubted_before and bool((narrow | absent).all() and not absent.all(axis=0).any())


def _half_widths(moments: Moments, doubts: Doubts, measures: list[str]) -> Floats:
    """The half-widths of the intervals, with infinity for those that cannot be relied on."""
    reached = np.where(doubts == "", moments.half_width, np.inf)
    for policy, column in np.argwhere(moments.count).tolist():
        name, mean, count = measures[column], moments.centre[policy, column], moments.count[policy, column]
        if name == "converged":
            reached[policy, column] = np.ptp(wilson(round(mean * count), count)) / 2
        elif doubts[policy, column] == EQUAL:
            reached[policy, column] = _half_width_of_equal_values(name, mean, count)
    return reached


def _half_width_of_equal_values(measure: str, value: float, count: float) -> float:
    """How far off the mean can be when all values are equal.

    By the rule of three, up to 3 runs in `count` may have another outcome. That outcome is taken to be the far end of
    the measure's range. Without an end nothing bounds it: it is taken to be 1 away, and more equal values are asked
    for.
    """
    unit = unit_of(measure)
    reach = max(unit.high - value, value - unit.low)
    reach, fewest = (reach, MIN_EQUAL) if np.isfinite(reach) else (1, MIN_EQUAL_UNBOUNDED)
    return 3 * reach / count if count >= fewest else np.inf


def _blocks(parts: Iterable[Floats]) -> Iterator[Floats]:
    """Regroup rows into blocks of a fixed size, so that not even rounding depends on the batches."""
    held: list[Floats] = []
    size = 0
    for part in parts:
        held.append(part)
        size += len(part)
        while size > BLOCK:
            rows = np.concatenate(held)
            yield rows[:BLOCK]
            held, size = [rows[BLOCK:]], size - BLOCK
    yield np.concatenate(held)
