"""Columns of ids: the distinct ones in order of id, and each row's place among them."""

import numpy as np
import pyarrow as pa

from ...arrays import Ints
from ..ids import id_order
from .table import Column, compute


def encode_ids(column: Column) -> tuple[tuple[str, ...], Ints]:
    """The ids, which are text, and for each row the index of its id."""
    integers = _as_integers(column.values)
    if integers is not None:
        return _encode_integers(integers)
    encoded = compute.dictionary_encode(column.text())
    names = encoded.chunks[-1].dictionary
    if "" in (listed := names.to_pylist()):
        column.require(compute.not_equal(column.text(), ""), "is empty.")
    order = _digit_order(names)
    if order is None:
        order = np.array(sorted(range(len(listed)), key=lambda index: id_order(listed[index])))
    return tuple(listed[index] for index in order.tolist()), _ranks(encoded, order)


def _as_integers(values: pa.ChunkedArray) -> np.ndarray | None:
    """The ids as numbers, if each is written as its number is: no sign, padding or leading zero."""
    if values.null_count:
        return None
    if pa.types.is_integer(values.type):
        integers = values.to_numpy()
        return integers if integers.min() >= 0 else None
    if not pa.types.is_string(values.type) or not compute.all(compute.ascii_is_decimal(values)).as_py():
        return None
    with_zero = values.filter(compute.starts_with(values, "0"))
    if compute.any(compute.not_equal(with_zero, "0")).as_py():
        return None
    try:
        return values.cast(pa.uint64()).to_numpy()
    except pa.ArrowInvalid:  # too many digits
        return None


def _encode_integers(integers: np.ndarray) -> tuple[tuple[str, ...], Ints]:
    lowest, highest = integers.min(), integers.max()
    if int(highest - lowest) < 4 * len(integers):  # close enough for a table with a place for every number
        offsets = (integers - lowest).astype(np.intp, copy=False)
        present = np.zeros(int(highest - lowest) + 1, dtype=bool)
        present[offsets] = True
        distinct = np.flatnonzero(present).astype(integers.dtype) + lowest
        codes = (np.cumsum(present, dtype=np.int32) - 1)[offsets]
    else:
        encoded = compute.dictionary_encode(pa.chunked_array([integers]))
        unordered = encoded.chunks[-1].dictionary.to_numpy()
        order = np.argsort(unordered)
        distinct, codes = unordered[order], _ranks(encoded, order)
    return tuple(map(str, distinct.tolist())), codes


def _digit_order(names: pa.Array) -> Ints | None:
    """The order of `id_order`, without a Python key for each id, where all are digits."""
    if not compute.all(compute.ascii_is_decimal(names)).as_py():
        return None
    number = compute.ascii_ltrim(names, "0")
    keys = pa.table({"length": compute.binary_length(number), "number": number, "name": names})
    return compute.sort_indices(keys, [(key, "ascending") for key in keys.column_names]).to_numpy()


def _ranks(encoded: pa.ChunkedArray, order: Ints) -> Ints:
    rank = np.empty(len(order), dtype=np.int32)
    rank[order] = np.arange(len(order))
    return np.concatenate([rank[chunk.indices.to_numpy()] for chunk in encoded.chunks])


def first_rows(column: Column, codes: Ints, *values: np.ndarray) -> Ints:
    """The first row of each id. A row may repeat an id only if it repeats the other `values` too."""
    _, firsts, inverse = np.unique(codes, return_index=True, return_inverse=True)
    same = np.ones(len(codes), dtype=bool)
    for cells in values:
        same &= cells == cells[firsts[inverse]]
    if not same.all():
        row = int(same.argmin())
        remedy = column.table.source.naming(id="NAME")
        raise column.error(
            row,
            f"is also on {column.table.place(int(firsts[inverse[row]]))}, with other values. "
            f"Give each row its own id, or take the ids from another column: {remedy}",
        )
    column.table.source.counts["repeated_rows"] += len(codes) - len(firsts)
    return firsts
