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
from .separators import DESCRIPTIONS, NO_SEPARATOR, stated_separator, without_false_separators
from .table import SAMPLE_ROWS, Table, compute

_PROBE_ROWS = 200
_PROBE_BYTES = 1 << 20
_BATCH_ROWS = 20_000


def read_delimited(source: Source, text: bytes, known: Set[str]) -> Table:
    """The table in UTF-8 `text`. `known` holds the spellings by which its header may be recognised."""
    separator = stated_separator(source) or _likeliest_separator(source, text, known)
    top = list(islice(_rows(source, text, separator), SAMPLE_ROWS))
    layout = find_layout(source, top, known)
    file = _TextFile(source, text, separator, layout)
    sample = list(zip(*(cells for _, cells in islice(file.body(Counter()), SAMPLE_ROWS)), strict=True))
    header_place = f"line {layout.first_line - 1}" if layout.names or layout.numbered else ""
    format = DESCRIPTIONS.get(separator, f"text separated by {separator}")
    table = Table(source, format, layout.names, sample, file.load, file.place, header_place, separator)
    if source.separator is None and layout.names is None and separator in ",;|" and sample and "://" in sample[0][0]:
        source.warn(f"URLs end at {separator!r}. If each line is one URL: {source.option('separator', 'none')}")
    return replace(table, remarks=layout.remarks(top))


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
        return self.layout.body(self.source, _rows(self.source, self.text, self.separator), counts)

    def place(self, row: int) -> str:
        line, _ = next(islice(self.body(Counter()), row, None))
        return f"line {line}"

    def load(self, indices: Sequence[int], integers: Set[int]) -> list[pa.ChunkedArray]:
        start = 0
        for line_end in islice(re.finditer(rb"\r\n?|\n", self.text), self.layout.first_line - 1):
            start = line_end.end()
        wanted = sorted({0, *indices})
        table = self._parse(start, wanted, integers)
        if table is None and integers:
            table = self._parse(start, wanted, set())
        if table is not None and self._has_only_data(table["0"]) and self._quotes_are_plain(start, len(table)):
            return [table[str(index)] for index in indices]
        del table
        return self._load_by_row(indices)

    def _load_by_row(self, indices: Sequence[int]) -> list[pa.ChunkedArray]:
        chunks: list[list[pa.Array]] = [[] for _ in indices]
        body = self.body(self.source.counts)
        while batch := [cells for _, cells in islice(body, _BATCH_ROWS)]:
            for column, index in zip(chunks, indices, strict=True):
                column.append(pa.array([cells[index] for cells in batch], pa.string()))
        return [pa.chunked_array(column, pa.string()) for column in chunks]

    def _parse(self, start: int, indices: Sequence[int], integers: Set[int]) -> pa.Table | None:
        body, separator, quote = memoryview(self.text)[start:], self.separator, '"'
        if separator == "::":
            body, separator, quote = self.text[start:].replace(b"::", b"\x1f"), NO_SEPARATOR, False
        types = {str(index): pa.int64() if index in integers else pa.string() for index in indices}
        try:
            return arrow_csv.read_csv(
                pa.BufferReader(pa.py_buffer(body)),
                arrow_csv.ReadOptions(column_names=[str(index) for index in range(self.layout.width)]),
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
