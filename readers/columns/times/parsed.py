"""What the parsers of times share: their result, Arrow's parser of ISO 8601, and ways to take a column's cells."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa

from ....arrays import Floats, Ints
from ...tables.table import Column, Table, compute

DAY_S = 86_400

_CHUNK_ROWS = 500_000


class Times(NamedTuple):
    """Seconds since 1970 in UTC ("instant") or in an unstated zone ("local"), or since a midnight or any start."""

    seconds: Floats
    kind: Literal["instant", "local", "clock", "elapsed"]


def first_cells(table: Table, index: int) -> list[str]:
    """The first cells of a column that are filled, by which its spelling is judged."""
    return [cell for cell in table.sample[index][:50] if cell]


def as_written(column: Column) -> pa.ChunkedArray:
    """The cells as text. Whole numbers get back the leading zeros that they lost, and have no exponent."""
    values = column.values
    if pa.types.is_floating(values.type):
        with suppress(pa.ArrowInvalid):
            column = replace(column, values=values.cast(pa.int64()))
    if not pa.types.is_integer(column.values.type):
        return column.text()
    widths = [len(cell) for cell in column.table.sample[column.index] if cell.isdecimal() and cell[0] == "0"]
    return compute.ascii_lpad(column.text(), min(widths, default=0), "0")


def by_distinct(text: pa.ChunkedArray, parse: Callable[[pa.ChunkedArray], Floats]) -> Floats:
    """Parse each distinct cell once. Chunks bound the memory that the slower parsers take."""
    parsed = []
    for start in range(0, len(text), _CHUNK_ROWS):
        cells = compute.dictionary_encode(text[start : start + _CHUNK_ROWS].combine_chunks())
        parsed.append(parse(pa.chunked_array([cells.dictionary]))[cells.indices.to_numpy()])
    return np.concatenate(parsed)


def distinct(text: pa.ChunkedArray) -> tuple[list[str], Ints]:
    """The distinct cells in the order of their first rows, and which of them each row has."""
    cells = compute.dictionary_encode(text).combine_chunks()
    return cells.dictionary.to_pylist(), cells.indices.to_numpy()


def iso_times(text: pa.ChunkedArray) -> Times | None:
    """The times, if all are in ISO 8601, and either all or none have an offset."""
    if text.null_count:
        return None
    for zone in (None, "UTC"):
        try:
            for row in (0, len(text) - 1):  # Arrow is slow to fail on a whole column
                text[row : row + 1].cast(pa.timestamp("us", zone))
            return Times(arrow_seconds(text.cast(pa.timestamp("us", zone))), "instant" if zone else "local")
        except pa.ArrowInvalid:
            continue
    return None


def arrow_seconds(values: pa.ChunkedArray) -> Floats:
    """Arrow's timestamps or durations as seconds."""
    return values.cast(pa.int64()).to_numpy() / {"s": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}[values.type.unit]
