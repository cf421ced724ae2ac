"""The column of a trace that says whether a row is a read, a write or a delete. Only a read is a request for a file."""

import re
from collections.abc import Sequence

import numpy as np

from ...arrays import Flags
from ..tables.table import Column, compute

OPERATION_NAMES = ["op", "operation", "optype", "opcode", "method", "httpmethod requestmethod csmethod"]

_KINDS = {
    "reads": "get gets getlease read r rd fetch lookup head",
    "writes": "put post patch set setlease write w wr add replace append prepend cas incr decr insert update store",
    "deletes": "delete del d remove erase purge trim discard",
}
_KIND_OF = {word: kind for kind, names in _KINDS.items() for word in names.split()}


def look_like_operations(cells: Sequence[str]) -> bool:
    kinds = [_kind(cell) for cell in set(cells)]
    if all(len(cell) == 1 for cell in cells):  # single letters may stand for anything
        return {"r", "w"} <= {cell.lower() for cell in cells} and None not in kinds
    return None not in kinds and "reads" in kinds


def reads_of(column: Column) -> Flags:
    """Which rows are neither writes nor deletes. A name such as "op [put:0, get:1]" explains the codes."""
    source, text = column.table.source, column.text()
    pairs = re.findall(r"(\w+)\s*[:=]\s*(\w+)", column.label)
    legend = {code: word for pair in pairs for code, word in (pair, pair[::-1]) if code.isdecimal()}
    distinct = compute.unique(text)
    names = distinct.to_pylist()
    kinds = np.array([_kind(legend.get(name, name)) or "other_operations" for name in names])
    which = compute.index_in(text, distinct).to_numpy()
    rows = np.bincount(which, minlength=len(names))
    for kind in ("writes", "deletes", "other_operations"):
        source.counts[kind] += int(rows[kinds == kind].sum())
    if others := [name for name, kind in zip(names, kinds, strict=True) if kind == "other_operations"]:
        source.warn(f"the operations {', '.join(map(repr, others[:8]))[:200]} are not known, and are read as requests.")
    kept = ~np.isin(kinds, ("writes", "deletes"))[which]
    remedy = f"To read every row as a request: {source.naming(operation='none')}"
    if not kept.any():
        raise source.error(f"every row is a write or a delete, and those are left out. {remedy}")
    if not kept.all():
        source.warn(f"writes and deletes are left out ({len(kept) - kept.sum():,} of {len(kept):,} rows). {remedy}")
    return kept


def _kind(name: str) -> str | None:
    """Whether an operation such as GET, GET_LEASE or REST.GET.OBJECT is one of the reads, writes or deletes."""
    parts = re.findall("[a-z0-9]+", name.lower())
    return _KIND_OF.get(parts[1] if len(parts) > 2 and parts[0] == "rest" else "".join(parts))
