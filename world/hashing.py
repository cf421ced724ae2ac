"""SplitMix64, in Python and compiled: random numbers that depend on their coordinates and not on their order."""

import numpy as np

from ..compiling import compiled_in_place

_STEP, _FIRST, _SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_64_BITS = 2**64 - 1


def mix(value: int) -> int:
    value = (value + _STEP) & _64_BITS
    value = ((value ^ value >> 30) * _FIRST) & _64_BITS
    value = ((value ^ value >> 27) * _SECOND) & _64_BITS
    return value ^ value >> 31


def uniform(value: int) -> float:
    return (mix(value) >> 11) / 2**53


@compiled_in_place
def mix64(value: int) -> int:
    """`mix` in signed 64-bit arithmetic, which wraps around to the same bits."""
    bits = np.uint64(value) + np.uint64(_STEP)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(_FIRST)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(_SECOND)
    return np.int64(bits ^ bits >> np.uint64(31))  # pyright: ignore[reportReturnType]


@compiled_in_place
def uniform64(value: int) -> float:
    return (mix64(value) >> 11 & (2**53 - 1)) * 2.0**-53
