"""Finds which part supplies which replications of a point. Where parts overlap, each replication counts once."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

from ..batches import Batch
from .parts import Part


class PartSlice(NamedTuple):
    """Replications `first` up to `end` of a part."""

    part: Part
    first: int
    end: int


class Span(NamedTuple):
    first: int
    end: int
    lacking: tuple[int, ...]  # the groups of policies that have no rows here


class SliceIndex:
    """The parts of one point, cut into slices that do not overlap within a group of policies."""

    def __init__(self, parts: Iterable[Part], groups: int) -> None:
        self.by_group: list[list[PartSlice]] = [[] for _ in range(groups)]
        for part in sorted(parts, key=lambda part: (part.first, -part.end)):
            slices = self.by_group[part.group]
            first = max(part.first, slices[-1].end if slices else 0)
            if first < part.end:
                slices.append(PartSlice(part, first, part.end))

    def within(self, first: int, end: int) -> Iterator[PartSlice]:
        for slices in self.by_group:
            place = bisect_right(slices, first, key=lambda one: one.end)
            while place < len(slices) and (one := slices[place]).first < end:
                yield PartSlice(one.part, max(one.first, first), min(one.end, end))
                place += 1

    def spans(self) -> Iterator[Span]:
        """The ranges of replications that have rows, in order. Each lies within one part of its first group."""
        cuts = sorted({cut for slices in self.by_group for one in slices for cut in (one.first, one.end)})
        for (leading, lacking), run in groupby(pairwise(cuts), lambda bounds: self._parts_at(*bounds)):
            bounds = list(run)
            if leading:
                yield Span(bounds[0][0], bounds[-1][1], lacking)

    def _parts_at(self, first: int, end: int) -> tuple[Part | None, tuple[int, ...]]:
        parts = {one.part.group: one.part for one in self.within(first, end)}
        lacking = tuple(group for group in range(len(self.by_group)) if group not in parts)
        return next(iter(parts.values()), None), lacking


def gaps(held: Iterable[Batch | Part], within: range) -> Iterator[range]:
    """The ranges of replications `within` that none of `held` has. Those are in order of their first."""
    first = within.start
    for one in held:
        if first < (end := min(one.first, within.stop)):
            yield range(first, end)
        first = max(first, one.end)
    if first < within.stop:
        yield range(first, within.stop)
