"""Copy a pandas DataFrame into the few Arrow types that the columns of a file have."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ..frame import Frame

_CHUNK_ROWS = 1 << 18  # a chunk holds at most 2 GB of text


def copy_frame(frame: pd.DataFrame, key: str, number: int | None = None) -> Frame:
    """Copy a DataFrame into a `Frame`. Nothing is shared with `frame` that its owner could change."""
    named = [*_levels(frame), *((_name(name), column) for name, column in frame.items())]
    cells = pa.table([_chunked(_column(column)) for _, column in named], names=[name for name, _ in named])
    return Frame(_digest(cells), key, number, cells)


def _levels(frame: pd.DataFrame) -> Iterator[tuple[str, pd.Series]]:
    """The levels of the index that are data: those with a name or with times, unless a column has that name."""
    taken = set(map(_name, frame.columns))
    for place in range(frame.index.nlevels):
        level = frame.index.get_level_values(place)
        has_times = level.dtype.kind in "Mm" or isinstance(level, pd.PeriodIndex)
        name = _name(level.name) or ("time" if has_times else "")
        if name and name not in taken:
            yield name, pd.Series(level)


def _name(label: Any) -> str:
    if isinstance(label, tuple):
        return " ".join(filter(None, map(_name, label)))
    return "" if label is None else _text(label).strip()


def _column(column: pd.Series) -> Any:
    if isinstance(column.dtype, pd.CategoricalDtype):
        codes = column.cat.codes.to_numpy()
        return _column(pd.Series(column.cat.categories)).take(pa.array(codes, mask=codes < 0))
    if isinstance(column.dtype, pd.SparseDtype):
        return _column(column.sparse.to_dense())
    if isinstance(column.dtype, pd.PeriodDtype):
        return _column(column.dt.to_timestamp())
    if column.dtype == object:
        column = column.infer_objects()
    with suppress(pa.ArrowException, TypeError, ValueError, OverflowError):
        if column.dtype.kind in "iufbMm":
            return _simplest_type(pa.array(column.copy(), from_pandas=True))
        if pd.api.types.infer_dtype(column) == "string":
            return pa.array(column, from_pandas=True).cast(pa.large_string())
    cells = zip(column, column.isna(), strict=True)
    return pa.array([None if missing else _text(cell) for cell, missing in cells], pa.large_string())


def _simplest_type(values: Any) -> Any:
    """Cast to the simplest type that loses nothing.

    Whole numbers become integers, though a NaN made floats of them, and whole seconds become seconds.
    """
    kind = values.type
    if pa.types.is_timestamp(kind):
        plainer = [pa.timestamp(unit, kind.tz) for unit in ("s", "us")]
    elif pa.types.is_duration(kind):
        plainer = [pa.duration(unit) for unit in ("s", "us")]
    elif pa.types.is_floating(kind):
        values, plainer = values.cast(pa.float64()), [pa.int64()]
    else:
        plainer = [pa.int64()] if pa.types.is_integer(kind) else []
    for one in plainer:
        with suppress(pa.ArrowInvalid):  # it would lose something
            return values.cast(one)
    return values


def _text(cell: Any) -> str:
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace")
    if isinstance(cell, set | frozenset):  # whose order differs from one process to the next
        return "{" + ", ".join(sorted(map(repr, cell))) + "}"
    return str(cell).encode(errors="backslashreplace").decode()


def _chunked(values: Any) -> pa.ChunkedArray:
    """Split the values into chunks that depend on nothing but the number of rows."""
    kind = pa.string() if pa.types.is_large_string(values.type) else values.type
    whole = pa.chunked_array([values]) if isinstance(values, pa.Array) else values
    parts = (whole[start : start + _CHUNK_ROWS] for start in range(0, len(whole), _CHUNK_ROWS))
    return pa.chunked_array([pa.concat_arrays(part.chunks).cast(kind) for part in parts], kind)


def _digest(cells: pa.Table) -> str:
    """A hash of the names, types and values, and not of what lies in memory beneath a missing one."""
    digest = hashlib.sha256(repr([len(cells), *((one.name, str(one.type)) for one in cells.schema)]).encode())
    for chunk in (chunk for column in cells.columns for chunk in column.chunks):
        digest.update(np.packbits(np.asarray(chunk.is_null())).tobytes())
        present = chunk.drop_null()
        if not pa.types.is_string(present.type):
            digest.update(np.asarray(present).tobytes())
        elif len(present):
            _, offsets, characters = present.buffers()
            starts = np.frombuffer(offsets, np.int32, len(present) + 1, 4 * present.offset)
            digest.update(np.diff(starts).tobytes())
            digest.update(characters[starts[0] : starts[-1]])
    return digest.hexdigest()
