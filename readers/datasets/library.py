"""The files of a library, with their sizes and categories."""

import numpy as np

from ...arrays import Floats
from ..columns.identifiers import encode_ids, first_rows
from ..columns.quantities import SIZE_NAMES, sizes_in_bytes
from ..columns.roles import Roles, read_columns, reading_of
from ..columns.unused import warn_of_unused
from ..records import Catalogue
from ..source import ColumnChoices, PathOrFrame, Source
from ..tables.headers import is_numeric
from ..tables.table import Column, Table
from .requests import FILE_IDS, FILE_NAMES

_SPELLINGS = {
    "id": [f"id {FILE_IDS}", FILE_NAMES, "artistid", "name title"],
    "size": [SIZE_NAMES],
    "category": ["category categories genre genres", "categoryid genreid", "type topic class tag tags"],
}
_LEAST_USUAL_BYTES = 100_000


def read_library(
    path: PathOrFrame,
    columns: ColumnChoices | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
) -> Catalogue:
    """Read a list of files. Of several categories, as in `Crime|Drama`, a file has the first."""
    source = Source(path, "library", columns or {}, format, encoding, separator)
    found = read_columns(source, Roles(_SPELLINGS, [("id",)], _infer))
    warn_of_unused(found["id"].table, {role: column.index for role, column in found.items()}, ["size"])
    ids, codes = encode_ids(found["id"])
    last = len(codes) - 1
    if "size" in found and ids[codes[last]].lower() in ("total", "totals", "grand total", "sum"):
        raise found["id"].error(last, "looks like a row of totals. Delete it, or move it if it is a file.")
    sizes_mb = _sizes_mb(found["size"]) if "size" in found else None
    categories = _categories(found["category"]) if "category" in found else None
    rows = first_rows(found["id"], codes, *(values for values in (sizes_mb, categories) if values is not None))
    return Catalogue(
        ids,
        None if sizes_mb is None else sizes_mb[rows],
        None if categories is None else tuple(categories[rows]),
        reading_of(found),
    )


def _infer(table: Table) -> dict[str, int]:
    """Guess the columns of a list of bare ids, of `id size`, or of one of MovieLens's two lists of films."""
    filled = table.filled()
    if len(filled) == 1:
        return {"id": filled[0]}
    if table.names is not None:
        return {}
    if len(filled) == 2 and all(map(is_numeric, table.sample[filled[1]])):
        return {"id": filled[0], "size": filled[1]}
    if len(table.sample) == 3 and (table.separator == "::" or any("|" in cell for cell in table.sample[2])):
        return {"id": 0, "category": 2}
    return {"id": 0} if table.separator == "|" and len(table.sample) == 24 else {}


def _sizes_mb(column: Column) -> Floats:
    sizes, has_unit = sizes_in_bytes(column)
    column.table.source.counts["unknown_sizes"] += int(np.count_nonzero(sizes == 0))
    sizes = np.where(sizes > 0, sizes, np.nan)
    if has_unit or np.isnan(sizes).all():
        return sizes / 1e6
    in_bytes = np.nanmedian(sizes) >= _LEAST_USUAL_BYTES
    column.table.source.warn(
        f"the sizes ({column.label}) have no unit, and are read as {'bytes' if in_bytes else 'megabytes'}. "
        "To state it, head the column size_bytes, size_kb, size_mb or size_gb."
    )
    return sizes / 1e6 if in_bytes else sizes


def _categories(column: Column) -> np.ndarray:
    firsts = (cell.partition("|")[0].strip() for cell in column.text().to_pylist())
    return np.array(["" if first == "(no genres listed)" else first for first in firsts], dtype=object)
