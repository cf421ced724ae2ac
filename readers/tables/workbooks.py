"""Excel workbooks. A formula gives the value that was saved with it, and is never evaluated."""

import io
import re
import unicodedata
import warnings
from collections.abc import Sequence, Set
from contextlib import closing
from dataclasses import replace
from typing import Any

import pyarrow as pa

from ...errors import InputError
from ..containers.unpacking import check_expansion
from ..source import Source
from .headers import Row, count_known, find_layout
from .table import SAMPLE_ROWS, Table

_CELL_BYTES = 50  # in memory
_NEAR_COLUMNS = 256  # these keep their numbers, even if empty


def read_workbook(source: Source, data: bytes, known: Set[str]) -> Table:
    """Read the first of the visible sheets that have the most `known` names."""
    sheets = _read_sheets(source, data)
    if not sheets:
        raise source.no_data("every sheet is empty. Check that this is the right file.")
    title = max(sheets, key=lambda name: max(count_known(cells, known) for _, cells in sheets[name][:20]))
    if len(sheets) > 1:
        source.warn(f"read the sheet {title!r}, one of {len(sheets)}. For another, save it as a file of its own.")
    rows = sheets[title]
    layout = find_layout(source, rows[:SAMPLE_ROWS], known)
    body = list(layout.body(source, rows, source.counts))

    def load(indices: Sequence[int], _: Set[int]) -> list[pa.ChunkedArray]:
        return [pa.chunked_array([[cells[index] for _, cells in body]], pa.string()) for index in indices]

    sample = list(zip(*(cells for _, cells in body[:SAMPLE_ROWS]), strict=True))
    table = Table(source, "xlsx", layout.names, sample, load, lambda row: f"sheet {title!r}, row {body[row][0]}")
    header_place = f"sheet {title!r}, row {layout.first_line - 1}" if layout.numbered else ""
    return replace(table, header_place=header_place, remarks=layout.remarks(rows[:SAMPLE_ROWS]))


def _read_sheets(source: Source, data: bytes) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    try:
        with (
            warnings.catch_warnings(action="ignore"),  # about styles and extensions, which do not matter here
            closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True)) as workbook,
        ):
            visible = [sheet for sheet in workbook.worksheets if sheet.sheet_state == "visible"]
            return {sheet.title: rows for sheet in visible if (rows := _rows(source, sheet, len(data)))}
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged workbook
        raise source.error(f"this is no readable xlsx workbook ({error}). Save it again, or as CSV.") from error


def _rows(source: Source, sheet: Any, packed_bytes: int) -> list[Row]:
    """The rows that are not blank, all of one width. Empty columns far to the right are left out."""
    sheet.reset_dimensions()  # some programs state a wrong size, which would cut rows off
    rows: list[tuple[int, dict[int, str]]] = []
    decoded_bytes = 0
    for line, row in enumerate(sheet.iter_rows(), 1):
        cells = {index: text for index, cell in enumerate(row) if cell.value is not None and (text := _text(cell))}
        decoded_bytes += _CELL_BYTES * (1 + len(row)) + sum(map(len, cells.values()))
        check_expansion(source.path, packed_bytes, decoded_bytes)
        if cells:
            rows.append((line, cells))
    used = {index for _, cells in rows for index in cells}
    near = max((index + 1 for index in used if index < _NEAR_COLUMNS), default=0)
    kept = sorted({*range(near), *used})
    check_expansion(source.path, packed_bytes, 16 * len(rows) * len(kept))
    return [(line, [cells.get(index, "") for index in kept]) for line, cells in rows]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # the id that the user sees is 007
    return "" if value is None else unicodedata.normalize("NFC", str(value).strip())
