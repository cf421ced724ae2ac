"""The users and files of a log that first turn up after measuring starts."""

import numpy as np

from ..arrays import Flags, Ints
from ..compiling import compiled_in_place


def newcomers(column: Ints, cut: int, known: Flags) -> Ints:
    """The values that are not `known` and first turn up from row `cut` on, in that order."""
    seen, found = known.copy(), np.empty(len(known) + 1, np.int64)
    seen[column[:cut]] = True
    return found[: _list_unseen(column[cut:], seen, found)]


@compiled_in_place
def _list_unseen(column: Ints, seen: Flags, found: Ints) -> int:
    """Write the values not yet `seen` to `found`, and return how many there are.

    Each value is written down, and only a new one kept: a branch would be slower.
    """
    count = 0
    for value in column:
        found[count], count = value, count + (not seen[value])
        seen[value] = True
    return count
