"""Columns of numbers, with decimal points or commas, and columns of sizes with their units."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np
import pyarrow as pa

from ...arrays import Floats, Ints
from ..tables.headers import words
from ..tables.table import Column, compute
from .stated_units import unit_in_remarks

Kind = Literal["any", "whole", "degrees"]

SIZE_NAMES = "size filesize objectsize objsize contentsize contentlength responsesize bytes megabytes mb"

_WITH_POINT = r"^[-+]?(\d+\.?\d*|\.\d+|[1-9]\d{0,2}(,\d{3})+(\.\d*)?)([eE][-+]?\d+)?$"
_WITH_COMMA = r"^[-+]?(\d+,?\d*|,\d+|[1-9]\d{0,2}(\.\d{3})+(,\d*)?)([eE][-+]?\d+)?$"
_GROUP_SPACE = "(\\d)[ '’\u00a0\u202f](\\d{3})"
_PREFIXES = {"": 1, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}
_BYTES_IN = {
    **{prefix + unit: count for prefix, count in _PREFIXES.items() for unit in ("b", "byte", "bytes")},
    **{prefix + unit: count / 8 for prefix, count in _PREFIXES.items() for unit in ("bit", "bits")},
    **{"kilobytes": 1e3, "megabytes": 1e6, "gigabytes": 1e9, "kib": 2**10, "mib": 2**20, "gib": 2**30},
}


def numbers(column: Column, kind: Kind = "any") -> Floats:
    """The finite numbers in a column. Their `kind` helps to tell whether 1,234 is one or a thousand."""
    values = None if _points_may_group(column, kind) else _plain_numbers(column.values)
    if values is None:
        values = _written_numbers(column, kind)
    if not pa.types.is_integer(column.values.type) or column.values.null_count:
        in_range = (values > -1e30) & (values < 1e30)
        column.require(in_range, "is not a finite number, or is far too large. Correct it, or delete the row.")
    return values


def _plain_numbers(values: pa.ChunkedArray) -> Floats | None:
    """The values, if all are numbers as a program writes them."""
    if pa.types.is_integer(values.type) and not values.null_count:
        return np.concatenate([chunk.to_numpy() for chunk in values.chunks], dtype=np.float64)
    try:
        return values.cast(pa.float64(), safe=False).to_numpy()
    except pa.ArrowException:
        return None


def sizes_in_bytes(column: Column) -> tuple[Floats, bool]:
    """Sizes, and whether a unit is stated. Without one, they are as given. Unknown ones are NaN, and counted."""
    unit = next((_BYTES_IN[word] for word in reversed(words(column.label)) if word in _BYTES_IN), None)
    unit = unit or unit_in_remarks(column, r"(?:(?:file|object)[ _]?)?sizes?", _BYTES_IN)
    rows = _rows_with_digits(column)
    given = column if rows is None else column.only(rows)
    if not len(given.values):
        sizes, stated = np.zeros(0), True
    elif re.search(r"\d\s*[A-Za-z]+$", given.first()):
        sizes, stated = _sizes_with_units(given), True
    else:
        sizes, stated = numbers(given, "whole" if unit == 1 else "any"), unit is not None
        sizes = sizes * unit if unit else sizes
    if rows is not None:
        known, sizes = sizes, np.full(len(column.values), np.nan)
        sizes[rows] = known
    if unknown := len(sizes) - int(np.count_nonzero(sizes >= 0)):
        column.table.source.counts["unknown_sizes"] += unknown
        sizes = np.where(sizes >= 0, sizes, np.nan)
    if unknown == len(sizes):
        column.table.source.warn(f"{column.label!r} holds no size at all, and is not used.")
    return sizes, stated


def _rows_with_digits(column: Column) -> Ints | None:
    """The rows that are not blank, "-", "n/a" or the like. None where that is all of them."""
    if pa.types.is_integer(column.values.type) and not column.values.null_count:
        return None
    if pa.types.is_floating(column.values.type):
        known = compute.invert(compute.is_null(column.values, nan_is_null=True)).to_numpy()
        return None if known.all() else np.flatnonzero(known)
    if pa.types.is_string(column.values.type) and not column.values.null_count:
        least, greatest = compute.min_max(column.values).as_py().values()
        if least[:1].isdecimal() and greatest[:1] <= "9":  # so every cell begins with a digit
            return None
    has_digit = compute.match_substring_regex(column.text(), r"\pN").to_numpy()
    return None if has_digit.all() else np.flatnonzero(has_digit)


def _sizes_with_units(column: Column) -> Floats:
    text = column.text()
    units = compute.utf8_lower(compute.replace_substring_regex(text, r"^.*[\d\s\xa0]", ""))
    which = compute.index_in(units, pa.array(list(_BYTES_IN)))
    column.require(which.is_valid(), "has no known unit. Give every size one, such as B, kB, MB or GiB.")
    amounts = replace(column, values=compute.replace_substring_regex(text, "[A-Za-z]+$", ""))
    return numbers(amounts) * np.array(list(_BYTES_IN.values()))[which.to_numpy()]


def _points_may_group(column: Column, kind: Kind) -> bool:
    """Whether 1.234 is a thousand: so among semicolons, for a count or beside decimal commas."""
    if column.table.separator != ";" or kind == "degrees":
        return False
    cells = (cell for cells in column.table.sample for cell in cells)
    return kind == "whole" or any(re.fullmatch(r"-?[\d.]+,\d+", cell) for cell in cells)


def _written_numbers(column: Column, kind: Kind) -> Floats:
    text = compute.replace_substring(compute.utf8_rtrim(column.text(), "° "), "−", "-")
    text = compute.replace_substring_regex(text, _GROUP_SPACE, r"\1\2")
    text = compute.replace_substring_regex(text, _GROUP_SPACE, r"\1\2")  # matches cannot overlap
    point, comma = (compute.match_substring_regex(text, form).to_numpy() for form in (_WITH_POINT, _WITH_COMMA))
    remedy = column.table.source.naming(**{column.role: "NAME"})
    if column.role in ("size", "plays", "weight"):
        remedy += f", or do without it: {column.table.source.naming(**{column.role: 'none'})}"
    column.require(point | comma, f"is not a number. Correct it, or name another column: {remedy}")
    if point.all() and comma.all():
        decimal_comma = _comma_is_decimal(column, text, kind)
    else:
        decimal_comma = comma.sum() > point.sum()
        column.require(comma if decimal_comma else point, "has another decimal mark than the rest. Use one.")
    text = compute.replace_substring(text, "." if decimal_comma else ",", "")
    return compute.replace_substring(text, ",", ".").cast(pa.float64()).to_numpy()


def _comma_is_decimal(column: Column, text: pa.ChunkedArray, kind: Kind) -> bool:
    """Whether the comma is the decimal mark, in a column that can be read either way, such as 12 and 1,234."""
    has_comma = compute.match_substring(text, ",").to_numpy()
    if not has_comma.any():
        return _points_may_group(column, kind)
    if kind == "whole":
        return False
    if kind == "any" and column.table.separator != ";":
        column.require(~has_comma, "may have a decimal comma or a thousands separator. Write 1.234 or 1234.")
    return True
