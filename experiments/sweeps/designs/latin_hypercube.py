"""Draws a Latin-hypercube sample, and adds points to a stored one."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....errors import InputError
from ....simulator.scenarios.key_paths import is_whole, types_of
from ....simulator.scenarios.values import flattened, parse_value
from ..folder.manifest import Hypercube

Ranges = dict[str, tuple[float, float]]


def read_ranges(ranges: Any) -> Ranges:
    """Parse and check each key's range: a pair of numbers, or text as on the command line, such as `0:0.5`."""
    if not isinstance(ranges, Mapping):
        raise InputError(f"ranges must be a dict such as {{'faults.loss': (0, 0.5)}}, not {ranges!r}")
    return {key: _ends(key, given) for key, given in flattened(ranges)}


def draw(ranges: Ranges, size: int, seed: int, stored: Hypercube | None = None) -> Hypercube:
    """A sample of `size` points that begins with the `stored` ones.

    Each range is cut into `size` equal strata. The new points are a Latin hypercube over strata that hold no point yet.
    So the whole is a Latin hypercube if `size` is a multiple of the size of a stored one.
    """
    fractions = {key: list(stored.fractions[key]) if stored else [] for key in ranges}
    if added := size - (stored.size if stored else 0):
        from scipy.stats.qmc import LatinHypercube

        rng = np.random.default_rng([seed, size, added])
        options: dict[str, Any] = {"seed": rng}  # `rng` from SciPy 1.15 on, which takes both names
        for key, column in zip(sorted(ranges), LatinHypercube(len(ranges), **options).random(added).T, strict=True):
            empty = np.setdiff1d(np.arange(size), np.floor(np.array(fractions[key]) * size))
            strata = empty[((np.arange(added) + rng.random()) * len(empty) / added).astype(int)]
            within, stratum = np.modf(column * added)
            fractions[key] += ((strata[stratum.astype(int)] + within) / size).tolist()
    return Hypercube(ranges=ranges, fractions=fractions)


def points_in(sample: Hypercube) -> list[dict[str, Any]]:
    """A sample's points. A key of whole numbers takes each from one end to the other equally often."""
    columns = {}
    for key, (low, high) in sample.ranges.items():
        if is_whole(key):
            columns[key] = [int(low) + int(one * (high - low + 1)) for one in sample.fractions[key]]
        else:
            columns[key] = [low + one * (high - low) for one in sample.fractions[key]]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _ends(key: str, given: Any) -> tuple[float, float]:
    ends: Any = [_number(text) for text in given.split(":")] if isinstance(given, str) else given
    if not (isinstance(ends, list) and len(ends) == 2 and all(type(end) in (int, float) for end in ends)):
        raise InputError(f"{key}: the range of a sample is two numbers, as in 0:0.5 or (0, 0.5), not {given!r}")
    low, high = ends
    if not -math.inf < low < high < math.inf:
        raise InputError(f"{key}: a range goes from a lower to a higher finite number, not from {low} to {high}")
    if (types := types_of(key)) and not types & {int, float}:
        raise InputError(
            f"{key} takes no number, so it has no range. Make it an axis, which the sample is crossed with"
        )
    if is_whole(key) and (low % 1 or high % 1):
        raise InputError(f"{key} takes whole numbers, so its range cannot go from {low} to {high}")
    return low, high


def _number(text: str) -> Any:
    value = parse_value(text)
    try:
        return float(value) if isinstance(value, str) else value  # TOML has no .5
    except ValueError:
        return value
