"""Exact medians and their 95% intervals, from values that come in chunks and can be read again."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ....arrays import Floats
from ....simulator.measures.intervals import LEVEL

ReadChunks = Callable[[], Iterable[Floats]]  # each is values × columns, with NaN for what is missing
SIGN = np.uint64(1 << 63)


def medians(chunks: ReadChunks) -> tuple[Floats, Floats, Floats]:
    """Each column's median, and the two of its values that enclose the true one whatever the distribution.

    Fewer than six values have no such interval.
    """
    from scipy.stats import binom  # half a second, which a sweep need not wait for

    count = np.asarray(sum((~np.isnan(chunk)).sum(axis=0) for chunk in chunks()))
    outside = binom.ppf((1 - LEVEL) / 2, count, 0.5).astype(int) - 1  # values beyond each end
    ranks = np.array([(count - 1) // 2, count // 2, outside, count - 1 - outside])
    lower, upper, low, high = np.where((ranks >= 0) & (ranks < count), _ranked(chunks, ranks), np.nan)
    return (lower + upper) / 2, low, high


def _ranked(chunks: ReadChunks, ranks: NDArray[Any]) -> Floats:
    """The values at these ranks of each column, by radix selection: each pass fixes one more of their eight bytes."""
    found = np.zeros(ranks.shape, np.uint64)
    for shift in range(56, -1, -8):
        tally = np.zeros((*ranks.shape, 256), int)
        for chunk in chunks():
            leading, present = _ordered_bits(chunk) >> shift, ~np.isnan(chunk)
            places = (leading & 255).astype(int) + 256 * np.arange(chunk.shape[1])
            for own, known in zip(tally, found, strict=True):
                own += np.bincount(places[present & (leading >> 8 == known)], minlength=own.size).reshape(own.shape)
        passed = tally.cumsum(axis=-1) <= ranks[..., None]
        ranks = ranks - (tally * passed).sum(axis=-1)
        found = found << 8 | passed.sum(axis=-1).astype(np.uint64)
    return np.where(found & SIGN, found ^ SIGN, ~found).view(np.float64)


def _ordered_bits(values: Floats) -> NDArray[np.uint64]:
    """Whole numbers that sort as the values do."""
    bits = values.view(np.uint64)
    return np.where(bits & SIGN, ~bits, bits | SIGN)
