"""Text tables. Arrow parses a regular one at once; any other is read row by row, to the same result."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

import pyarrow as pa
from pyarrow import csv as arrow_csv

from ...errors import InputError
from ..source import Source
from .headers import Row, TableLayout, count_known, find_layout, is_comment
from .misfits import describe_long_row, describe_short_row, refuse_unreached_names
from .separators import DESCRIPTIONS, NAMES, NO_SEPARATOR, stated_separator, without_false_separators
from .table import SAMPLE_ROWS, Table, compute

_PROBE_ROWS = 200
_PROBE_BYTES = 1 << 20
_BATCH_ROWS = 20_000


def read_delimited(source: Source, text: bytes, known: Set[str]) -> Table:
    """The table in UTF-8 `text`. `known` holds the spellings by which its header may be recognised."""
    separator = stated_separator(source) or _likeliest_separator(source, text, known)
    top = list(islice(_rows(source, text, separator), SAMPLE_ROWS))
    layout = find_layout(source, top, known)
    table = table_of_text(source, text, separator, layout)
    refuse_unreached_names(source, layout, separator, top, known)
    first = table.sample[0][0] if table.sample else ""
    if source.separator is None and layout.names is None and separator in ",;|" and "://" in first:
        source.warn(f"URLs end at {separator!r}. If each line is one URL: {source.option('separator', 'none')}")
    return replace(table, remarks=layout.remarks(top))


def table_of_text(source: Source, text: bytes, separator: str, layout: TableLayout) -> Table:
    """The table in UTF-8 `text`, whose separator and layout are settled."""
    file = _TextFile(source, text, separator, layout)
    rows = [(len(cells), file.padded(line, cells)) for line, cells in islice(file.body(Counter()), SAMPLE_ROWS)]
    if layout.names is None:  # roles are then guessed from the values, which the gaps of short rows would hide
        rows = [row for row in rows if row[0] >= layout.least_width] or rows
    sample = list(zip(*(cells for _, cells in rows), strict=True))
    header_place = f"line {layout.first_line - 1}" if layout.names or layout.numbered else ""
    format = DESCRIPTIONS.get(separator, f"text separated by {separator}")
    return Table(source, format, layout.names, sample, file.load, file.place, header_place, separator)


def _likeliest_separator(source: Source, text: bytes, known: Set[str]) -> str:
    lines = islice(io.BytesIO(text[:_PROBE_BYTES]), SAMPLE_ROWS)
    probe = without_false_separators(b"".join(lines))
    return max(DESCRIPTIONS, key=lambda candidate: _fit(source, probe, candidate, known))


def _fit(source: Source, text: bytes, separator: str, known: Set[str]) -> tuple[int, bool]:
    """Score a separator: by the known names that it reveals, and by whether it splits most rows."""
    rows: list[list[str]] = []
    with suppress(InputError):  # under the wrong separator, quotes make no sense
        rows.extend(cells for _, cells in islice(_rows(source, text, separator, strict=False), _PROBE_ROWS))
    rows = [cells for cells in rows if not is_comment(cells)]
    split = [cells for cells in rows if len(cells) > 1 or separator == NO_SEPARATOR]
    widths = Counter(map(len, split))
    splits_most = 2 * len(split) >= len(rows) > 0
    # Any title splits at its spaces, so there a header counts only if other rows are as wide.
    headers = [cells for cells in split[:20] if separator != " " or widths[len(cells)] > 1]
    return max((count_known(cells, known) for cells in headers), default=0), splits_most


def _rows(source: Source, text: bytes, separator: str, strict: bool = True) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(text), encoding="utf-8", errors="replace", newline="")
    if separator == "::":
        reader = csv.reader(
            (line.replace("::", NO_SEPARATOR) for line in lines), delimiter=NO_SEPARATOR, quoting=csv.QUOTE_NONE
        )
    else:
        spaced = (line.replace("\t", " ").strip() for line in lines) if separator == " " else lines
        reader = csv.reader(spaced, delimiter=separator, skipinitialspace=True, strict=strict and separator != "\t")
    line = 1
    try:
        for fields in reader:
            cells = [field.strip() for field in fields]
            if separator in "\t " and reader.line_num > line and any(separator in cell for cell in cells):
                raise csv.Error("the quote runs on into the next rows")
            if any(cells):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(
            f"a stray quote or an overlong field ({error}). Close the quote, and double any inside it.", f"line {line}"
        ) from error


@dataclass(frozen=True)
class _TextFile:
    source: Source
    text: bytes
    separator: str
    layout: TableLayout

    def body(self, counts: Counter[str]) -> Iterator[Row]:
        """The rows of data, as wide as they are written."""
        return self.layout.data_rows(_rows(self.source, self.text, self.separator), counts)

    def padded(self, line: int, cells: list[str]) -> list[str]:
        """A row at the table's width. One that has more is refused."""
        if any(cells[self.layout.width :]):
            cause = describe_long_row(self.source, self.layout, self.separator, self._top(), (line, cells))
            raise self._misfit(line, "many", cells, cause)
        return self.layout.padded(cells)

    def _top(self) -> list[Row]:
        return list(islice(self.body(Counter()), _PROBE_ROWS))

    def _misfit(self, line: int, amount: str, cells: list[str], cause: str) -> InputError:
        found = f"{len(cells)} where the table has {self.layout.width} ({' | '.join(cells)[:80]!r})"
        return self.source.error(f"too {amount} fields, {found}. {self._separator_remedy() or cause}", f"line {line}")

    def _separator_remedy(self) -> str:
        """The advice to state another separator, if one gives the first rows one width where this one does not."""
        probe = b"".join(islice(io.BytesIO(self.text[:_PROBE_BYTES]), SAMPLE_ROWS))
        even = {}
        for separator in dict.fromkeys([self.separator, *NAMES]):
            with suppress(InputError):
                rows = _rows(self.source, probe, separator)
                first = self.layout.first_line - (self.layout.names is not None)
                widths = {len(cells) for line, cells in rows if line >= first and not is_comment(cells)}
                even[separator] = len(widths) == 1 and widths != {1}
        if even.get(self.separator) or not (better := next((one for one in even if even[one]), None)):
            return ""
        return (
            f"The rows are of one width if split at each {better!r}: {self.source.option('separator', NAMES[better])}"
        )

    def place(self, row: int) -> str:
        line, _ = next(islice(self.body(Counter()), row, None))
        return f"line {line}"

    def load(self, indices: Sequence[int], integers: Set[int]) -> list[pa.ChunkedArray]:
        start = 0
        for line_end in islice(re.finditer(rb"\r\n?|\n", self.text), self.layout.first_line - 1):
            start = line_end.end()
        wanted = sorted({0, *indices})
        width = self._width_to_parse(max(wanted) + 1)
        table = self._parse(start, width, wanted, integers)
        if table is None and integers:
            table = self._parse(start, width, wanted, set())
        if table is not None and self._has_only_data(table["0"]) and self._quotes_are_plain(start, len(table)):
            if width < self.layout.least_width:
                self.source.counts["short_rows"] += len(table)
            return [table[str(index)] for index in indices]
        del table
        return self._load_by_row(indices)

    def _width_to_parse(self, needed: int) -> int:
        """The width of the first rows, if all are short alike and have the `needed` columns. Else the table's."""
        widths = {len(cells) for _, cells in self._top()}
        is_short = len(widths) == 1 and needed <= min(widths) < self.layout.least_width
        return min(widths) if is_short and self.text.endswith((b"\n", b"\r")) else self.layout.width

    def _cells_with(self, indices: Sequence[int]) -> Iterator[list[str]]:
        """The rows of data, padded. One that lacks any of the columns at `indices` is refused."""
        layout, short, first_short, widths = self.layout, 0, 0, set()
        needed = min(max(indices, default=0) + 1, layout.least_width)
        line, cells, has_full_rows = 0, [], False
        for line, cells in self.body(self.source.counts):
            if len(cells) == layout.width:
                has_full_rows = True
                yield cells
                continue
            widths.add(min(len(cells), layout.least_width))
            if len(cells) < layout.least_width:
                if len(cells) < needed:
                    lacking = min(index for index in indices if index >= len(cells))
                    cause = describe_short_row(layout, self.separator, cells, lacking)
                    raise self._misfit(line, "few", cells, cause)
                short, first_short = short + 1, first_short or line
            yield self.padded(line, cells)
        if short and (has_full_rows or len(widths) > 1):
            if len(cells) == needed < layout.least_width and not self.text.endswith((b"\n", b"\r")):
                cause = "The file ends within this row. Copy a truncated file again, or end the row with a line break."
                raise self._misfit(line, "few", cells, cause)
            self.source.warn(
                f"this row has fewer fields than the table (such rows: {short:,}). It is read as lacking its last "
                "columns, which are not used. If it lacks another, or is no data, complete or delete it.",
                f"line {first_short}",
            )
        self.source.counts["short_rows"] += short

    def _load_by_row(self, indices: Sequence[int]) -> list[pa.ChunkedArray]:
        chunks: list[list[pa.Array]] = [[] for _ in indices]
        rows = self._cells_with(indices)
        while batch := list(islice(rows, _BATCH_ROWS)):
            for column, index in zip(chunks, indices, strict=True):
                column.append(pa.array([cells[index] for cells in batch], pa.string()))
        return [pa.chunked_array(column, pa.string()) for column in chunks]

    def _parse(self, start: int, width: int, indices: Sequence[int], integers: Set[int]) -> pa.Table | None:
        body, separator, quote = memoryview(self.text)[start:], self.separator, '"'
        if separator == "::":
            body, separator, quote = self.text[start:].replace(b"::", b"\x1f"), NO_SEPARATOR, False
        types = {str(index): pa.int64() if index in integers else pa.string() for index in indices}
        try:
            return arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(body)),
                arrow_csv.ReadOptions(column_names=[str(index) for index in range(width)]),
                arrow_csv.ParseOptions(delimiter=separator, quote_char=quote),
                arrow_csv.ConvertOptions(
                    column_types=types, include_columns=list(types), null_values=[], check_utf8=False
                ),
            )
        except pa.ArrowInvalid:
            return None

    def _has_only_data(self, first: pa.ChunkedArray) -> bool:
        """Whether the first column rules out rows of empty cells, comments and repeated headers."""
        if pa.types.is_integer(first.type):
            return True
        if compute.min(first).as_py() < "&":  # "", " ", "#" and "%" all sort before it
            return False
        return not (self.layout.names and compute.any(compute.equal(first, self.layout.names[0])).as_py())

    def _quotes_are_plain(self, start: int, rows: int) -> bool:
        """Whether Arrow has read the quotes rightly.

        It lets an open quote swallow the rows below it, and takes a quote after a space for text.
        """
        if self.separator == "::" or self.text.find(b'"', start) < 0:
            return True
        lines = self.text.count(b"\n", start) + (not self.text.endswith(b"\n"))
        return rows == lines and f'{self.separator} "'.encode() not in self.text
