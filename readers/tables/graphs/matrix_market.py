"""Matrix Market: a graph's adjacency matrix, or the plays of each user (row) for each file (column)."""

import io
from dataclasses import replace
from typing import Any

from ...containers.unpacking import check_expansion
from ...source import Source
from ..table import Table, table_of_columns
from .networkx_formats import NODE_BYTES, errors_as_input_error

_FORMAT = "Matrix Market"


def read_matrix_market(source: Source, text: bytes) -> Table:
    from scipy.io import mminfo, mmread

    text = text.strip().replace(b"\r\n", b"\n") + b"\n"
    with errors_as_input_error(source, _FORMAT):
        height, width, entries, layout, field, symmetry = mminfo(io.BytesIO(text))
        if layout != "coordinate" or field == "complex":
            raise ValueError("only real numbers in coordinate form are read")
        if entries > text.count(b"\n"):  # room for them would be set aside at once
            raise ValueError(f"it declares {entries:,} entries, and has fewer")
        matrix: Any = mmread(io.BytesIO(text))
    is_graph = source.section == "social"
    kept = matrix.row >= matrix.col if is_graph and symmetry == "symmetric" else slice(None)
    names = ("source", "target", "weight") if is_graph else ("user", "file", "plays")
    values = [matrix.row[kept] + 1, matrix.col[kept] + 1, *([] if field == "pattern" else [matrix.data[kept]])]
    table = table_of_columns(source, _FORMAT, dict(zip(names, values, strict=False)), "entry")
    if is_graph:
        if height != width:
            raise source.error(f"a matrix of {height} by {width} is no graph among users. Give a square one.")
        check_expansion(source.path, len(text), height * NODE_BYTES)
        return replace(table, nodes=[str(node) for node in range(1, height + 1)])
    if "file" not in source.columns:
        source.warn(f"rows are read as users, and columns as files. For the reverse: {source.naming(user=2, file=1)}")
    return table
