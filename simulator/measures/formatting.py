"""How measures and their values are written for people."""

import math
from typing import Any

from .declaration import MBIT, OWN, Unit
from .key_labels import key_label
from .result import MEASURES, unit_of


def label(name: str, data_unit: str = MBIT.symbol) -> str:
    """What people call a measure or a scenario key."""
    if name in MEASURES:
        return MEASURES[name].label.replace(MBIT.symbol, data_unit)
    return key_label(name)


def missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def number(measure: str | Unit, value: Any, like: float | None = None) -> str:
    """A measure's value as text, with as many decimals as `like` would get."""
    if missing(value):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "NO"
    if isinstance(value, str):
        return value
    size = abs(value if like is None else like)
    decimals = unit_of(measure).decimals
    if decimals is None or size >= 10:
        decimals = 0 if isinstance(value, int) or size >= 100 or not size else 1 if size >= 10 else 2
    if unit_of(measure) is OWN and 0 < size < 1:
        decimals = min(2 - math.floor(math.log10(size)), 12)  # three digits, for its scale is not known
    return f"{value:z,.{decimals}f}"


def estimate(measure: str | Unit, mean: float, high: float, low: float | None = None) -> str:
    """A mean and the half-width of its interval, or the interval itself if its sides differ."""
    if missing(mean) or missing(high):
        return number(measure, mean)
    if measure == "converged" and low is not None:
        return f"{mean:.3f} ({low:.3f} to {high:.3f})"
    like = max(abs(mean), high - mean, 0 if low is None else mean - low)
    centre = number(measure, mean, like)
    if low is not None and lopsided(mean, low, high):
        return f"{centre} ({number(measure, low, like)} to {number(measure, high, like)})"
    return f"{centre} ± {half_width(measure, high - mean, like)}"


def half_width(measure: str | Unit, width: float, like: float) -> str:
    """An interval's half-width as text. One too small for the decimals of `like` must not read as 0."""
    text = number(measure, width, like)
    return f"<{text[:-1]}1" if width > 1e-12 * abs(like) and not text.strip("0.") else text


def lopsided(mean: float, low: float, high: float) -> bool:
    return abs((high - mean) - (mean - low)) > 1e-6 * (high - low) + 1e-12 * abs(mean)


def axis_value(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower() if isinstance(value, bool) else str(value)


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def readable_unit(mbit: float) -> tuple[str, float]:
    """The unit of bytes in which an amount has at most four digits, and how many megabits that is."""
    units = {"kB": 8e-3, "MB": 8.0, "GB": 8e3, "TB": 8e6, "PB": 8e9}
    return next(((symbol, size) for symbol, size in units.items() if mbit < 1e4 * size), ("PB", units["PB"]))


def time_unit(time_s: float) -> tuple[str, float]:
    """The largest unit of which a time lasts two at least, and how many seconds that is."""
    units = {"days": 86400, "hours": 3600, "minutes": 60}
    return next(((name, size_s) for name, size_s in units.items() if time_s >= 2 * size_s), ("s", 1))


def duration(time_s: float) -> str:
    name, size_s = time_unit(time_s)
    return f"{round(time_s / size_s, 1):,g} {name}"
