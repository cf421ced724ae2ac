"""Cache traces of fixed-size records: libCacheSim's oracleGeneral, and the bare ids of cache2k."""

import os
from typing import BinaryIO

import numpy as np

from ..source import Source
from .table import SAMPLE_ROWS, Table, table_of_columns

_RECORDS = {
    "oracleGeneral": np.dtype([("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next_access", "<i8")]),
    "int32": np.dtype([("id", ">i4")]),
    "int64": np.dtype([("id", ">u8")]),
}
TRACE_FORMATS = tuple(_RECORDS)
BLOCK_ROWS = 1 << 14


def recognise_trace(name: str, data: bytes) -> str | None:
    """The format of a binary trace. Neither has a signature, so the name and the first records must tell."""
    if "oraclegeneral" in name.lower():
        return "oracleGeneral"
    next_access = _first_records(data, "oracleGeneral")["next_access"]
    is_never = (next_access == -1) | (next_access == np.iinfo(np.int64).max)
    is_later = (next_access > np.arange(len(next_access))) & (next_access < 1 << 32)
    if is_never.any() and (is_never | is_later).all():
        return "oracleGeneral"
    if ".trace" in name.lower() and (_first_records(data, "int32")["id"] >= 0).all():
        return "int32"
    return None


def read_trace(source: Source, content: BinaryIO, format: str) -> Table:
    """Read a binary trace, a block at a time, so that the file is not in memory beside its columns."""
    record = _RECORDS[format]
    count, rest = divmod(content.seek(0, os.SEEK_END), record.itemsize)
    if rest:
        raise source.error(
            f"it has {rest} of the {record.itemsize} bytes of an {format} record, so the file is truncated "
            f"or of another format. Copy it again, or name the format: {source.option('format', 'NAME')}",
            f"record {count + 1}",
        )
    content.seek(0)
    sample = _first_records(content.read(SAMPLE_ROWS * record.itemsize), format)
    if format == "int32":
        _check_width(source, sample["id"])
    if format == "oracleGeneral":
        _check_oracle(source, sample)
    names = [name for name in record.names or () if name != "next_access"]
    columns = {name: np.empty(count, record[name].newbyteorder("=")) for name in names}
    content.seek(0)
    for first in range(0, count, BLOCK_ROWS):
        size = min(BLOCK_ROWS, count - first) * record.itemsize
        if len(block := content.read(size)) < size:
            raise source.error("it was cut short while it was being read. Try again once it is written whole.")
        for name, column in columns.items():
            column[first : first + BLOCK_ROWS] = np.frombuffer(block, record)[name]
    return table_of_columns(source, format, columns, "record")


def _check_oracle(source: Source, records: np.ndarray) -> None:
    following = records["next_access"]
    is_position = ((following >= -2) & (following < 1 << 40)) | (following == np.iinfo(np.int64).max)
    in_order = len(records) > 50 and (records["time"][1:] >= records["time"][:-1]).all()
    if not in_order and (is_position.mean() < 0.9 or not (records["size"].any() or (following < 0).any())):
        raise source.error(
            "these are no oracleGeneral records: their sizes and next accesses make no sense. Export the trace "
            f"as CSV, or if it is bare ids of 64 bits, say so: {source.option('format', 'int64')}"
        )


def _check_width(source: Source, ids: np.ndarray) -> None:
    """Warn if 32-bit ids look like halves of 64-bit ones.

    Those leave values that stand only at even places, and others only at odd ones.
    """
    even, odd = set(ids[::2].tolist()), set(ids[1::2].tolist())
    if len(ids) >= 16 and even.isdisjoint(odd) and len(even | odd) < 0.75 * len(ids):
        source.warn(f"the ids come in pairs, like halves of 64 bits. If they are: {source.option('format', 'int64')}")


def _first_records(data: bytes, format: str) -> np.ndarray:
    record = _RECORDS[format]
    return np.frombuffer(data, record, count=min(SAMPLE_ROWS, len(data) // record.itemsize))
