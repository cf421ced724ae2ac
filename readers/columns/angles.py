"""Degrees with minutes, seconds and a hemisphere: as text, or spread over several columns."""

import re
from collections.abc import Sequence, Set
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...arrays import Floats
from ..tables.headers import words
from ..tables.table import Column, Table, compute
from .quantities import numbers

_AXES = {"latitude": "lat latitude", "longitude": "lon lng long longitude"}
_HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_PARTS = {
    "degrees": "d deg degree degrees",
    "minutes": "m min mins minute minutes",
    "seconds": "s sec secs second seconds",
    "side": "dir direction hem hemi hemisphere ref ns ew",
}
_AMOUNT = r"\d{1,3}(?:[.,]\d+)?"
_ANGLE = (
    rf"^(?P<before>[NSEW]?)\s*(?P<sign>[-+−]?)(?P<degrees>{_AMOUNT})"
    rf"(?:[°º˚D:\s-]+(?P<minutes>{_AMOUNT})(?:['′’M:\s-]+(?P<seconds>{_AMOUNT}))?)?"
    r"""[°º˚'′’"″”\s]*(?P<after>[NSEW]?)$"""
)
_SIGN_OF_ANGLE = re.compile(r"^[NSEW]\s*\d|[\d\W][NSEWnsew]$|\d[°º˚dD:\s-]+\d\d?(?!\d)")


def degrees(column: Column) -> Floats:
    if not any(map(_SIGN_OF_ANGLE.search, column.table.sample[column.index])):
        return numbers(column, "degrees")
    parts = compute.extract_regex(compute.utf8_upper(column.text()), _ANGLE)
    column.require(parts.is_valid(), "is no angle. Write it as 40.7128, or as 40°42'46\"N.")
    whole, minutes, seconds = (
        _amounts(compute.struct_field(parts, name)) for name in ("degrees", "minutes", "seconds")
    )
    is_sound = (minutes <= 60) & (seconds <= 60) & ((whole % 1 == 0) | (minutes + seconds == 0))
    column.require(is_sound, "has minutes or seconds that do not fit. Correct it.")
    side = np.char.add(*(compute.struct_field(parts, name).to_numpy().astype(str) for name in ("before", "after")))
    positive, negative = _HEMISPHERES[column.role]
    has_minus = np.isin(compute.struct_field(parts, "sign").to_numpy(), ["-", "−"])
    column.require(
        (side == "") | (side == negative) | ((side == positive) & ~has_minus),
        f"is neither {positive} nor {negative}. Correct it, or swap the latitude and the longitude.",
    )
    return np.where(has_minus | (side == negative), -1, 1) * (whole + minutes / 60 + seconds / 3600)


def _amounts(text: pa.ChunkedArray) -> Floats:
    padded = compute.utf8_lpad(compute.replace_substring(text, ",", "."), 1, "0")
    return padded.cast(pa.float64()).to_numpy()


def with_angles_joined(table: Table) -> Table:
    """The table with lat_deg, lat_min, lat_sec and lat_dir as one column of text, in the place of the first."""
    groups = {parts[0]: (axis, parts) for axis in _AXES if len(parts := _parts_of(table, axis)) > 1}
    if not groups:
        return table
    names, sample = list(table.names or ()), list(table.sample)
    for first, (axis, parts) in groups.items():
        for index in parts:
            names[index], sample[index] = "", [""] * len(sample[index])
        names[first] = axis
        sample[first] = [" ".join(cells) for cells in zip(*(table.sample[index] for index in parts), strict=True)]
    aliases = {table.label(first): first for first in groups}

    def load(indices: Sequence[int], integers: Set[int]) -> list[pa.ChunkedArray]:
        wanted = [groups[index][1] if index in groups else [index] for index in indices]
        distinct = sorted({index for parts in wanted for index in parts})
        loaded = dict(zip(distinct, table.load(distinct, integers), strict=True))
        return [_joined([loaded[index] for index in parts]) for parts in wanted]

    return replace(table, names=names, sample=sample, load=load, aliases=aliases)


def _joined(parts: list[pa.ChunkedArray]) -> pa.ChunkedArray:
    if len(parts) == 1:
        return parts[0]
    return compute.binary_join_element_wise(*(part.cast(pa.string()).fill_null("") for part in parts), " ")


def _parts_of(table: Table, axis: str) -> list[int]:
    """The columns of one angle, the degrees first."""
    found: dict[str, int] = {}
    for index, name in enumerate(table.names or ()):
        spelled = "".join(words(name))
        for stem in _AXES[axis].split():
            for part, endings in _PARTS.items():
                if spelled.startswith(stem) and spelled.removeprefix(stem) in endings.split():
                    found[part] = index
            if spelled == stem:
                found.setdefault("degrees", index)
        if spelled == _HEMISPHERES[axis].lower():
            found["side"] = index
    if "degrees" not in found:
        return []
    parts = [found["degrees"]]
    if "minutes" in found and all(re.fullmatch(r"([-+]?\d+(\.0+)?)?", cell) for cell in table.sample[parts[0]]):
        parts += [found[part] for part in ("minutes", "seconds") if part in found]
    if "side" in found and {cell.upper() for cell in table.sample[found["side"]]} <= {"", *_HEMISPHERES[axis]}:
        parts.append(found["side"])
    return parts
