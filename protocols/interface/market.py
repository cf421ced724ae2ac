"""A two-sided market as arrays: who wants whom, and how much each can take."""

from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints, starts_of

SORTED_AT_ONCE = 2**22  # scores; bounds the memory that ranking takes


class Side(NamedTuple):
    """One side of a market: member i wants `choices[starts[i] : starts[i + 1]]`, best first, and nobody else.

    It takes partners while their sizes add up to at most `quota[i]`, and itself takes `size[i]` of theirs.
    """

    starts: Ints
    choices: Ints
    quota: Ints
    size: Ints

    def choices_of(self, member: int) -> list[int]:
        return self.choices[self.starts[member] : self.starts[member + 1]].tolist()


class Market(NamedTuple):
    proposers: Side
    receivers: Side

    @property
    def hops(self) -> int:
        """The most messages in any chain: a proposal and a rejection for every choice."""
        return 2 * len(self.proposers.choices) + 1


def rank(scores: Floats) -> tuple[Ints, Ints]:
    """Each row's columns from the highest score down, ties by id, leaving out NaN: `starts` and `choices`."""
    acceptable = (~np.isnan(scores)).sum(axis=1)
    starts = starts_of(acceptable)
    choices = np.empty(starts[-1], dtype=np.int32)
    rows = max(SORTED_AT_ONCE // max(scores.shape[1], 1), 1)
    for first in range(0, len(scores), rows):
        block = slice(first, first + rows)
        order = np.argsort(np.negative(scores[block], order="C"), axis=1, kind="stable")  # NaN sorts last
        listed = np.arange(scores.shape[1]) < acceptable[block, None]
        choices[starts[first] : starts[first + len(order)]] = order[listed]
    return starts, choices
