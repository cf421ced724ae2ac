"""Columns of ids: the distinct ones in order of id, and each row's place among them."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from ...arrays import Ints
from ..ids import NumericIds
from ..tables.table import Column, compute

USER_NAMES = [
    "userid uid clientid ueid customerid subscriberid viewerid",
    "user username client ue customer subscriber viewer listener",
    "deviceid device clientip ip",
    "personid pedestrianid",
    "vehicleid vehid",
    "taxiid cabid carid busid mmsi",
    "person",
    "vehicle",
    "cip remoteaddr remotehost ipaddress reviewerid",
]
OTHER_FILE_NAMES = [  # which a column called id, title or name precedes
    "cachekey venueid placeid businessid bookid articleid documentid asin csuristem csuripath requesturi",
    "isbn13 csuri csurl",
    "isbn isbn10",
    "sku doi gtin ean upc",
]

_NUMBER = re.compile("0*([0-9]+)")


def encode_ids(column: Column) -> tuple[tuple[str, ...], Ints]:
    """The ids, which are text, and for each row the index of its id."""
    ids, codes = encode_many_ids(column)
    return tuple(ids), codes


def encode_many_ids(column: Column) -> tuple[Sequence[str], Ints]:
    """Like `encode_ids`, but numbers stay numbers until their text is needed."""
    integers = _as_integers(column.values)
    return _encode_text(column) if integers is None else _encode_integers(integers)


def blank_rows(column: Column) -> Ints:
    values = column.values
    if not values.null_count and not (pa.types.is_string(values.type) and any(map(_may_have_blanks, values.chunks))):
        return np.zeros(0, dtype=np.int64)
    return np.flatnonzero(compute.equal(column.text(), "").to_numpy())


def _may_have_blanks(cells: pa.Array) -> bool:
    """Whether a cell is empty or begins with white space. Arrow's buffers tell that faster than its kernels."""
    if not len(cells):
        return False
    _, offsets, characters = cells.buffers()
    starts = np.frombuffer(offsets, np.int32, len(cells) + 1, 4 * cells.offset)
    return bool((starts[1:] == starts[:-1]).any() or np.frombuffer(characters, np.uint8).take(starts[:-1]).min() <= 32)


def filled_in(column: Column, filler: str) -> Column:
    """The column with `filler` in its blank cells."""
    text = column.text()
    return replace(column, values=compute.if_else(compute.equal(text, ""), filler, text))


def _encode_text(column: Column) -> tuple[tuple[str, ...], Ints]:
    is_text = pa.types.is_string(column.values.type) and not column.values.null_count
    encoded = compute.dictionary_encode(column.values if is_text else column.text())
    names = encoded.chunks[-1].dictionary
    if is_text and names != compute.utf8_trim_whitespace(names):  # seldom, so not every row is trimmed first
        encoded = compute.dictionary_encode(column.text())
        names = encoded.chunks[-1].dictionary
    order = _text_order(names)
    ids = tuple(names.take(order).to_pylist())
    if not ids[0]:
        column.require(compute.not_equal(column.text(), ""), "is empty.")
    if all(re.fullmatch(r"\d+\.0", name) for name in ids):
        column.table.source.warn(f"ids are text, so {ids[0]!r} will not match {ids[0][:-2]!r} in another file.")
    return ids, _ranks(encoded, order)


def _as_integers(values: pa.ChunkedArray) -> np.ndarray | None:
    """The ids as numbers, if each is written as its number is: no sign, padding or leading zero."""
    if values.null_count:
        return None
    if pa.types.is_integer(values.type):
        integers = values.to_numpy()
        return integers if integers.min() >= 0 else None
    if not pa.types.is_string(values.type) or not values[0].as_py().isdecimal():
        return None
    if not compute.all(compute.ascii_is_decimal(values)).as_py():
        return None
    with_zero = values.filter(compute.starts_with(values, "0"))
    if compute.any(compute.not_equal(with_zero, "0")).as_py():
        return None
    try:
        return values.cast(pa.uint64()).to_numpy()
    except pa.ArrowInvalid:  # too many digits
        return None


def _encode_integers(integers: np.ndarray) -> tuple[NumericIds, Ints]:
    highest = int(integers.max())
    if highest < 4 * len(integers):  # small enough for a table with a place for every number
        places = integers.view(np.int64) if integers.itemsize == 8 else integers
        present = np.zeros(highest + 1, dtype=bool)
        present[places] = True
        distinct, codes = np.flatnonzero(present), (np.cumsum(present, dtype=np.int64) - 1)[places]
    else:
        encoded = compute.dictionary_encode(pa.chunked_array([integers]))
        unordered = encoded.chunks[-1].dictionary.to_numpy()
        order = np.argsort(unordered)
        distinct, codes = unordered[order], _ranks(encoded, order)
    return NumericIds(distinct), codes


def _text_order(names: pa.Array) -> Ints:
    """The order of `ids.id_order`, whose nested keys take too much time and memory for millions of ids."""
    if compute.all(compute.ascii_is_decimal(names)).as_py():
        number = compute.ascii_ltrim(names, "0")
        keys = {"length": compute.binary_length(number), "number": number}
    else:  # a number sorts before any character, and by its length first
        keys = {"flat": [_NUMBER.sub(lambda run: f"\0{len(run[1]):c}{run[1]}", name) for name in names.to_pylist()]}
    table = pa.table({**keys, "name": names})
    return compute.sort_indices(table, [(key, "ascending") for key in table.column_names]).to_numpy()


def _ranks(encoded: pa.ChunkedArray, order: Ints) -> Ints:
    rank = np.empty(len(order), dtype=np.int32)
    rank[order] = np.arange(len(order))
    return np.concatenate([rank[chunk.indices.to_numpy()] for chunk in encoded.chunks])


def first_rows(column: Column, codes: Ints, *values: np.ndarray) -> Ints:
    """The first row of each id. A row may repeat an id only if it repeats the other `values` too."""
    _, firsts, inverse = np.unique(codes, return_index=True, return_inverse=True)
    same = np.ones(len(codes), dtype=bool)
    for cells in values:
        first = cells[firsts[inverse]]
        same &= (cells == first) | ((cells != cells) & (first != first))  # NaN is an unknown value
    if not same.all():
        row = int(same.argmin())
        source = column.table.source
        remedy = source.naming(id="NAME") + ("" if source.section == "library" else ", or id=none for no ids")
        if source.section == "stations":
            remedy += f". To make one site of the rows within 50 m: {source.option('merge_within_m', '50')}"
        raise column.error(
            row,
            f"is also on {column.table.place(int(firsts[inverse[row]]))}, with other values. "
            f"Give each row its own id, or take the ids from another column: {remedy}",
        )
    column.table.source.counts["repeated_rows"] += len(codes) - len(firsts)
    return firsts
