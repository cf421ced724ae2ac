"""The one shape that every format is brought to: columns, of which only the wanted ones are loaded."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute

from ...arrays import Flags, Ints
from ...errors import InputError
from ..source import Source

SAMPLE_ROWS = 2000
MOST_FIELDS = 2000

compute: Any = pyarrow.compute  # its functions are generated on import, unseen by type checkers


@dataclass(frozen=True)
class Table:
    """A file of any format as columns: their names, a sample of each, and a function that loads them."""

    source: Source
    format: str
    names: Sequence[str] | None  # None where there is no header
    sample: Sequence[Sequence[str]]  # the first cells of each column, as text
    # Whole columns, by index. Those in the set may be parsed as numbers, which would spoil an id such as 007.
    load: Callable[[Sequence[int], Set[int]], list[pa.ChunkedArray]]
    place: Callable[[int], str]  # where a row stands in the file, such as "line 12"; may be slow
    header_place: str = ""
    separator: str = ""
    nodes: Sequence[str] = ()  # of a graph format, which can list nodes that have no edge
    simulated: bool = False  # its times are a simulator's seconds, however much they look like dates
    gapless: bool = False  # of a format of tracks in which users are there all the time
    remarks: str = ""  # the titles and comments above the rows, which may state units
    aliases: Mapping[str, int] = field(default_factory=dict)  # the file's own names of columns that were renamed

    def label(self, index: int) -> str:
        return self.names[index] if self.names and self.names[index] else f"column {index + 1}"

    def filled(self) -> list[int]:
        """The columns that hold something, less an unnamed index."""
        first = 1 if self.names and not self.names[0] else 0
        return [index for index in range(first, len(self.sample)) if any(self.sample[index])]

    def unused(self, used: Iterable[int]) -> list[int]:
        taken = set(used)
        return [index for index in self.filled() if index not in taken]


@dataclass(frozen=True)
class Column:
    """A loaded column with its role, which can word an error about any of its cells."""

    table: Table
    role: str
    index: int
    values: pa.ChunkedArray

    @property
    def label(self) -> str:
        return self.table.label(self.index)

    def text(self) -> pa.ChunkedArray:
        """The cells as trimmed text; "" where one is missing."""
        try:
            cells = self.values.cast(pa.string()).fill_null("")
        except pa.ArrowException as error:
            raise self.table.source.error(
                f"{self.label!r} holds {self.values.type}, not text or numbers. "
                f"Name another column: {self.table.source.naming(**{self.role: 'NAME'})}"
            ) from error
        # A chunk that trimming leaves as it is takes no second place in memory.
        pairs = ((chunk, compute.utf8_trim_whitespace(chunk)) for chunk in cells.chunks)
        return pa.chunked_array([chunk if chunk == trimmed else trimmed for chunk, trimmed in pairs], pa.string())

    def first(self) -> str:
        return replace(self, values=self.values[:1]).text()[0].as_py()

    def only(self, rows: Ints) -> "Column":
        """Keep only these rows. Messages still name their places in the file."""
        table = replace(self.table, place=lambda row: self.table.place(int(rows[row])))
        return replace(self, table=table, values=self.values.take(rows))

    def error(self, row: int, complaint: str) -> InputError:
        """The error for one cell. `complaint` continues "the latitude '95' ..." and ends with the remedy."""
        value = self.text()[row].as_py()
        if not value:
            complaint = "is empty. Fill it in, or delete the row."
        shown = f" {value[:60]!r}" if value else ""
        where = "" if self.label == self.role else f" (in {self.label})"
        message = f"the {self.role}{shown}{where} {complaint}"
        return self.table.source.error(message, self.table.place(row))

    def require(self, valid: Flags | pa.ChunkedArray, complaint: str) -> None:
        """Refuse the first cell that is not `valid`."""
        flags = np.asarray(valid)
        if not flags.all():
            raise self.error(int(flags.argmin()), complaint)


def table_of_columns(
    source: Source, format: str, columns: dict[str, Any], row_word: str, nodes: Sequence[str] = ()
) -> Table:
    """A table over named lists or NumPy arrays, whose rows are called `row_word` in messages."""
    values = list(columns.values())
    return Table(
        source,
        format,
        names=list(columns),
        sample=[[str(cell) for cell in column[:SAMPLE_ROWS]] for column in values],
        load=lambda indices, _: [pa.chunked_array([values[index]]) for index in indices],
        place=lambda row: f"{row_word} {row + 1}",
        nodes=nodes,
    )


def table_of_lines(source: Source, format: str, columns: dict[str, Any], lines: Sequence[int] | np.ndarray) -> Table:
    """A table over named lists or NumPy arrays, whose rows come from these `lines` of the file."""
    return replace(table_of_columns(source, format, columns, "row"), place=lambda row: f"line {int(lines[row])}")


def table_of_records(source: Source, format: str, records: Sequence[Mapping[str, Any]], row_word: str) -> Table:
    """A table with a column for each field of any record. Only the columns that are loaded are filled in."""
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(names) > MOST_FIELDS:
        raise source.error(f"it has {len(names):,} different fields. Export at most {MOST_FIELDS:,}.")

    def cells(name: str, rows: Sequence[Mapping[str, Any]]) -> list[str]:
        return ["" if (value := row.get(name)) is None else _printable(str(value)) for row in rows]

    return Table(
        source,
        format,
        names=[_printable(str(name)) for name in names],
        sample=[cells(name, records[:SAMPLE_ROWS]) for name in names],
        load=lambda indices, _: [pa.chunked_array([cells(names[index], records)], pa.string()) for index in indices],
        place=lambda row: f"{row_word} {row + 1}",
    )


def _printable(text: str) -> str:
    """Escape the lone surrogates, halves of characters, that JSON's escapes can spell."""
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()
