"""The table of a DataFrame."""

import numpy as np
import pyarrow as pa

from ..frame import Frame
from ..source import Source
from .headers import only_numbers_columns
from .parquet import as_text
from .table import SAMPLE_ROWS, Table


def read_frame(source: Source, frame: Frame) -> Table:
    assert frame.cells is not None
    cells, rows = _without_blank_rows(frame.cells)
    if not len(cells):
        raise source.error("there are no rows of data. Check the steps that made it.")
    for key in ("format", "encoding", "separator"):
        if getattr(source, key) is not None:
            source.warn(f"{source.section}.{key} has no effect on a DataFrame.")
    names = cells.column_names
    sample = [as_text(column[:SAMPLE_ROWS].combine_chunks()) for column in cells.columns]
    top = list(enumerate([names, *map(list, zip(*sample, strict=True))]))
    has_header = not all(map(str.isdecimal, names)) and not only_numbers_columns(top)
    return Table(
        source,
        "DataFrame",
        names if has_header else None,
        sample,
        load=lambda indices, _: [cells.column(index) for index in indices],
        place=lambda row: f"row {rows[row] + 1} (iloc {rows[row]})",
        header_place="header",
    )


def _without_blank_rows(cells: pa.Table) -> tuple[pa.Table, range | np.ndarray]:
    """The rows that hold something, and where each stood."""
    if not cells.num_columns or not all(column.null_count for column in cells.columns):
        return cells, range(len(cells))
    rows = np.flatnonzero(np.any([np.asarray(column.is_valid()) for column in cells.columns], axis=0))
    return cells.take(rows), rows
