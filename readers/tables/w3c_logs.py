"""Logs in the W3C extended format, as IIS and CloudFront write them: a #Fields line names the columns below it."""

import re
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace

import pyarrow as pa

from ..source import Source
from .delimited import table_of_text
from .headers import TableLayout
from .table import SAMPLE_ROWS, Table

_FORMAT = "W3C extended log"
# One name with a prefix such as cs- tells it from a table whose header is a comment.
_SIGN = re.compile(
    rb"(?:\s|#(?!Fields:)[^\r\n]*)*+#Fields:[^\r\n,;|]*?(?<![\w-])(?:c|s|cs|sc)[-(][^\r\n,;|]*+(?![,;|])", re.I
)
_DIRECTIVE = re.compile(rb"\n#([^\n]*)")


def is_w3c_log(text: bytes) -> bool:
    return _SIGN.match(text) is not None


def read_w3c_log(source: Source, text: bytes) -> Table:
    """Read a log. Where a server has changed its fields midway, the parts are joined by the fields' names."""
    if text.startswith(b"#Software: Microsoft Internet Information"):  # which quotes nothing, and escapes no quote
        text = text.replace(b'"', b"%22")
    tables = [table for names, line, rows in _parts(source, text) if (table := _table(source, names, line, rows))]
    if not tables:
        raise source.error("there are no rows of data below a #Fields line. Check that this is the right file.")
    return replace(tables[0] if len(tables) == 1 else _joined(tables), format=_FORMAT)


def _parts(source: Source, text: bytes) -> Iterator[tuple[list[str], int, bytes]]:
    """Each run of rows with the same fields: their names, the line of those, and the text below it.

    A directive amid the rows becomes an empty line, so that Arrow can parse them and lines keep their numbers.
    """
    text = b"\n" + (text if b"\n" in text else text.replace(b"\r", b"\n"))
    names: list[str] = []
    pieces: list[memoryview] = []
    line = names_line = end = 0
    for directive in _DIRECTIVE.finditer(text):
        pieces.append(memoryview(text)[end : directive.start() + 1])
        line, end = line + text.count(b"\n", end, directive.start() + 1), directive.end()
        key, _, value = directive[1].decode().partition(":")
        if key.lower() == "fields" and value.split() != names:
            if names:
                yield names, names_line, b"".join(pieces)
            names, names_line, pieces = value.split(), line, []
        else:
            source.counts["comment_lines" if names else "lines_above_table"] += 1
    if names:
        yield names, names_line, b"".join([*pieces, memoryview(text)[end:]])


def _table(source: Source, names: list[str], line: int, rows: bytes) -> Table | None:
    if not (first := re.search(rb"\S[^\n]*", rows)):
        return None
    separator = "\t" if b"\t" in first[0].strip() else " "
    layout = TableLayout(names, line + 1, len(names), len(names))
    return table_of_text(source, b"\n" * (line - 1) + rows, separator, layout)


def _joined(tables: Sequence[Table]) -> Table:
    """The rows of all `tables`, with empty cells where one lacks a field of another."""
    names = list(dict.fromkeys(name for table in tables for name in table.names or []))
    places = [{name: index for index, name in enumerate(table.names or [])} for table in tables]
    lengths = [len(table.sample[0]) for table in tables]  # until they are loaded

    def load(indices: Sequence[int], _: Set[int]) -> list[pa.ChunkedArray]:
        chunks: list[list[pa.Array]] = [[] for _ in indices]
        for number, (table, own) in enumerate(zip(tables, places, strict=True)):
            wanted = sorted({0, *(own[names[index]] for index in indices if names[index] in own)})
            loaded = dict(zip(wanted, table.load(wanted, set()), strict=True))
            lengths[number] = len(loaded[0])
            for column, index in zip(chunks, indices, strict=True):
                name = names[index]
                column += loaded[own[name]].chunks if name in own else [pa.repeat("", lengths[number])]
        return [pa.chunked_array(column, pa.string()) for column in chunks]

    def place(row: int) -> str:
        for table, length in zip(tables[:-1], lengths, strict=False):
            if row < length:
                return table.place(row)
            row -= length
        return tables[-1].place(row)

    def cells(name: str) -> Iterator[str]:
        for table, own in zip(tables, places, strict=True):
            yield from table.sample[own[name]] if name in own else [""] * len(table.sample[0])

    sample = [list(cells(name))[:SAMPLE_ROWS] for name in names]
    return replace(tables[0], names=names, sample=sample, load=load, place=place)
