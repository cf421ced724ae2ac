"""Names for the array types, and small functions over arrays."""

from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .compiling import compiled_in_place

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

# Numba tests each signed index for being negative. In the hottest loops that is a third of the time.
index = cast(Callable[[Any], int], np.uint32)
# Numba compiles a called function anew for each constant of type `int`, but only once for all of this type.
int64 = cast(Callable[[Any], int], np.int64)

BLOCK = 1 << 15  # rows


@compiled_in_place
def first_at_least(ascending: Ints, value: int) -> int:
    """`np.searchsorted` for compiled code, where that takes half a second to compile for each type."""
    low, high = 0, len(ascending)
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if ascending[middle] < value else (low, middle)
    return low


def blocks(rows: int) -> Iterator[slice]:
    """Slices so short that NumPy's temporary arrays stay in the processor's cache, and touch no new memory."""
    return (slice(first, first + BLOCK) for first in range(0, rows, BLOCK))


def sum_where(chosen: Flags, values: Floats) -> float:
    """`values[chosen].sum()` to the last bit, in a fraction of its time and without a list of the rows."""
    gathered = np.empty(len(chosen))
    return float(gathered[: _gather(chosen, values, gathered)].sum())


@compiled_in_place
def _gather(chosen: Flags, values: Floats, gathered: Floats) -> int:
    count = 0
    for row in range(len(chosen)):
        gathered[count], count = values[row], count + chosen[row]
    return count


def starts_of(lengths: Ints | Flags) -> Ints:
    """Where each of several lists begins when they are laid end to end, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def lengths_of(starts: Ints) -> Ints:
    """The length of each list, for lists laid end to end. For a few lists, `np.diff` takes five times as long."""
    return starts[1:] - starts[:-1]


def owners_of(starts: Ints) -> Ints:
    """The list that each entry belongs to, for lists laid end to end."""
    return np.arange(len(starts) - 1).repeat(lengths_of(starts))
