"""Matrix Market: a graph's adjacency matrix, or the plays of each user (row) for each file (column)."""

import io
import re
from dataclasses import replace
from typing import Any

from ...containers.unpacking import check_expansion
from ...source import Source
from ..table import Table, table_of_columns
from .networkx_formats import NODE_BYTES, errors_as_input_error

_FORMAT = "Matrix Market"
_COMMENTS = re.compile(rb"(?:\s|%[^\r\n]*)*+")
_BANNER = re.compile(rb"%[ \t]*matrix ?market(.*)", re.IGNORECASE)
_SIZE = re.compile(rb"(\d{1,12})[ \t]+(\d{1,12})[ \t]+(\d{1,12})[ \t\r]*\n")
_FIELDS = (b"real", b"double", b"integer", b"unsigned-integer", b"complex", b"pattern")
_SYMMETRIES = (b"symmetric", b"skew-symmetric", b"hermitian")
_PROBE_BYTES = 20_000


def is_matrix_market(source: Source, text: bytes) -> bool:
    """Whether `text` has the banner in any spelling, or else begins with a size that its entries bear out."""
    start = _end_of_comments(text)
    banner = _BANNER.search(text[:start])
    if (banner and re.match(rb"(?i)\s+matrix\s+(coordinate|array)", banner[1])) or re.match(
        rb"\s*%%MatrixMarket", text
    ):
        return True
    if source.separator is not None or not (size := _SIZE.match(text, start)):
        return False
    height, width, entries = map(int, size.groups())
    rows = _first_entries(text, size.end())
    if not rows or not all(_is_entry(row, height, width) for row in rows):
        return False
    is_named = bool(banner) or ".mtx" in str(source.path).lower().rpartition("/")[2]
    is_square_graph = source.section == "social" and height == width
    if all(len(row) == 2 for row in rows):  # the first line is then no row of a table
        return is_named or is_square_graph or entries == _count_lines(text, size.end())
    return (is_named or is_square_graph) and entries == _count_lines(text, size.end())


def _end_of_comments(text: bytes) -> int:
    return found.end() if (found := _COMMENTS.match(text)) else 0


def _first_entries(text: bytes, start: int) -> list[list[bytes]]:
    lines = text[start : start + _PROBE_BYTES].splitlines()
    return [line.split() for line in (lines if len(text) <= start + _PROBE_BYTES else lines[:-1]) if line.strip()]


def _is_entry(row: list[bytes], height: int, width: int) -> bool:
    if len(row) not in (2, 3) or not all(cell.isdigit() and len(cell) <= 12 for cell in row[:2]):
        return False
    return 1 <= int(row[0]) <= height and 1 <= int(row[1]) <= width


def _count_lines(text: bytes, start: int) -> int:
    return sum(not line.isspace() for line in io.BytesIO(text[start:]))


def _with_exact_banner(source: Source, text: bytes) -> bytes:
    """`text` under the banner that SciPy needs. What the file's own banner leaves unsaid, its entries show."""
    start = _end_of_comments(text)
    stated = _BANNER.search(text[:start])
    words = stated[1].lower().split() if stated else []
    has_values = any(len(row) > 2 for row in _first_entries(text, start)[1:])
    if not stated and has_values and source.format is None:
        source.warn(
            f"there is no banner, but the first row fits as the size of a {_FORMAT} matrix, and is read so. "
            f"If it is data: {source.option('format', 'text')}"
        )
    layout = b"array" if b"array" in words else b"coordinate"
    field = next((word for word in words if word in _FIELDS), b"real" if has_values else b"pattern")
    symmetry = next((word for word in words if word in _SYMMETRIES), b"general")
    comments = b"%\n" * (text.count(b"\n", 0, start) - 1)  # so that errors name the file's own lines
    return b" ".join([b"%%MatrixMarket matrix", layout, field, symmetry]) + b"\n" + comments + text[start:]


def read_matrix_market(source: Source, text: bytes) -> Table:
    from scipy.io import mminfo, mmread

    added_lines = int(b"\n" not in text[: _end_of_comments(text)])
    text = _with_exact_banner(source, text.rstrip().replace(b"\r\n", b"\n") + b"\n")
    with errors_as_input_error(source, _FORMAT, added_lines):
        if b" coordinate " in text[:40] and [len(row) for row in _first_entries(text, _end_of_comments(text))[:1]] != [
            3
        ]:
            raise ValueError("the line of sizes is missing: rows, columns and entries, with no % before them")
        height, width, entries, layout, field, symmetry = mminfo(io.BytesIO(text))
        if layout != "coordinate" or field == "complex":
            raise ValueError("only real numbers in coordinate form are read")
        if entries > text.count(b"\n", _end_of_comments(text)) - 1:  # room for them would be set aside at once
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
