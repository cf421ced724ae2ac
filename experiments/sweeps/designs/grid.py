"""Reads the axes of a sweep, and lists and labels the points of their grid."""

import math
import re
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import product
from typing import Any

from ....errors import InputError
from ....simulator.scenarios.frames import FLEET_KEY, parse_file_value, with_frame_copied
from ....simulator.scenarios.values import flattened, format_value, parse_value, split_axis
from ..batches import column_of

MAX_POINTS = 100_000
_NUMBER = r"\s*([+-]?(?:\d{1,99}(?:\.\d{0,99})?|\.\d{1,99})(?:[eE][+-]?\d{1,2})?)\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}(?::{_NUMBER})?")

Axes = dict[str, list[Any]]


def read_axes(vary: Mapping[str, Any]) -> Axes:
    """Parse and check the values of each varied key.

    They are a list, or text as on the command line: `0,0.1,0.3`, or `0:0.9:0.1` with both ends included.
    """
    axes = {key: _parsed(key, values) if isinstance(values, str) else values for key, values in flattened(vary)}
    for key, values in axes.items():
        if not isinstance(values, list):
            raise InputError(f"{key}: to vary it, give a list of values, not {values!r}")
        if not values:
            raise InputError(f"{key}: there are no values to vary it over")
        values = axes[key] = [with_frame_copied(key, value, number) for number, value in enumerate(values, 1)]
        texts = [value_key(value) for value in values]
        if len(set(texts)) < len(texts):
            twice = next(value for place, value in enumerate(values) if texts[place] in texts[:place])
            raise InputError(f"{key}: {format_value(twice)} stands twice among its values")
    if (count := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise InputError(f"the grid has {count:,} points, and a sweep takes at most {MAX_POINTS:,}")
    return axes


def value_key(value: Any) -> str:
    """A text by which to compare the values of an axis. It is the same for 1 and 1.0."""
    return format_value(float(value) if type(value) is int and abs(value) < 2**53 else value)


@lru_cache(maxsize=MAX_POINTS)
def text_key(text: str) -> str:
    """The `value_key` of a value as it is typed."""
    return value_key(parse_value(text))


def points_of(axes: Axes) -> list[dict[str, Any]]:
    """Every combination of the axes' values. The last axis changes fastest. Without axes there is one point."""
    return [dict(zip(axes, values, strict=True)) for values in product(*axes.values())]


def crossed(listed: Sequence[dict[str, Any]], axes: Axes) -> list[dict[str, Any]]:
    """Each listed point at every combination of the axes' values. Without a list, just those combinations."""
    return [row | cell for row, cell in product(listed or [{}], points_of(axes))]


def keys_of(listed: Sequence[dict[str, Any]], axes: Axes) -> list[str]:
    """The keys that any of the `crossed` points gives."""
    return list(dict.fromkeys([*(key for row in listed for key in row), *axes]))


def labelled(points: Sequence[Mapping[str, str]]) -> list[dict[str, Any]]:
    """The columns that label each point in a table, from its values as typed. All points have the same keys."""
    labels = {}
    for key in points[0]:
        texts = list({point[key] for point in points})
        labels[key] = dict(zip(texts, _labels_of([parse_value(text) for text in texts]), strict=True))
    return [{column_of(key): labels[key][text] for key, text in point.items()} for point in points]


def _labels_of(values: list[Any]) -> list[Any]:
    """A key's values as one column of a table can hold them: flags, whole numbers, numbers, or else text."""
    kinds = {type(value) for value in values}
    if kinds in ({bool}, {int}, {str}):
        return values
    if kinds <= {int, float}:
        return [float(value) for value in values]
    return [value if isinstance(value, str) else format_value(value) for value in values]


def _parsed(key: str, text: str) -> list[Any]:
    ranged = any(map(_RANGE.fullmatch, text.split(",")))  # TOML would read 10:30:10 as a time of day
    if not ranged and isinstance(whole := parse_value(f"[{text}]"), list):
        return whole
    values: list[Any] = []
    for part in split_axis(text):
        if not part.strip():
            raise InputError(f"{key}: one of its values is empty")
        found = _RANGE.fullmatch(part)
        values += _range(key, *found.groups()) if found else [_typed(key, part)]
    return values


def _typed(key: str, text: str) -> Any:
    return parse_file_value(key, text) if key == FLEET_KEY else parse_value(text)


def _range(key: str, first: str, last: str, by: str | None) -> list[Any]:
    texts = first, last, by or "1"
    whole = all(text.lstrip("+-").isdigit() for text in texts)
    if not by and not whole:
        raise InputError(f"{key}: give the range a step, as in {first}:{last}:0.1")
    start, stop, step = map(Decimal, texts)
    if not step or not 0 <= (stop - start) / step < MAX_POINTS:
        raise InputError(f"{key}: steps of {step} do not lead from {start} to {stop} in at most {MAX_POINTS:,} values")
    if start != stop and abs(step) > abs(stop - start):
        raise InputError(
            f"{key}: a step of {step} passes {stop} at once, which leaves one value. "
            f"A range is FIRST:LAST:STEP, as in {first}:{by}:{last}"
        )
    number = int if whole else float
    return [number(start + index * step) for index in range(int((stop - start) / step) + 1)]
