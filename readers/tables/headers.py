"""Recognise the names of columns, and find the header among the first rows of a text file or a sheet."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence, Set
from dataclasses import dataclass

from ..source import Source

Row = tuple[int, list[str]]  # a line number, and the trimmed cells of a row that is not blank

_MAX_TITLE_ROWS = 20
_MAX_PADDING = 500  # empty columns at the right, which every short row would be filled up to
_TYPE = re.compile(r":\s*(token|float|double|int|integer|long|str|string)(_seq|\d\d)?$", re.IGNORECASE)
_ZONE = re.compile(r"[(\[]\s*([A-Z]{1,3}T|[A-Z][a-z]+/[A-Z][\w/]+)\s*[)\]]$|(?i:utc|gmt)\s?[+-][\d:]+[)\]]?$")
_LEGEND = re.compile(r"[(\[][^()\[\]]*[:=][^()\[\]]*[)\]]$")  # op [put:0, get:1]
_COLUMN_NUMBER = re.compile(r"(?:V|X|_c|col(?:umn)?|field|var)[ _.]?(\d{1,4})", re.IGNORECASE)
_WORDS = re.compile(r"[^\W_]+")
_UNITS = re.compile(
    r"in|deg|degrees?|dd|decimal|wgs|wgs84|84|k?m|met(er|re)s?|utc|[mun]?s|secs?|seconds"
    r"|(milli|micro|nano)(s|seconds)|[mun]secs?|μs|[kmgt]i?b|[kmg]bits?|bits?|(kilo|mega|giga)?bytes?|b"
)
_NUMERIC = re.compile(r"[-+]?[.,]?\d[\d.,:/ TZ+-]*([eE][-+]?\d+)?")
_COMMENT = re.compile(r"#|%(?!\w)")


def words(name: str) -> list[str]:
    """The words of a name in lower case, without accents: "fileSize (MB)" has file, size and mb."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", _TYPE.sub("", name))
    return _WORDS.findall(re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced)).lower())


def spelling(name: str) -> str:
    """A name without case, punctuation and unit, so that "Site ID" is "site_id" and "Lat (deg)" is "lat"."""
    parts = words(_LEGEND.sub("", _ZONE.sub("", name))) or words(name)
    while len(parts) > 1 and _UNITS.fullmatch(parts[-1]):
        parts.pop()
    return "".join(parts)


def is_numeric(cell: str) -> bool:
    """Whether a cell is a number or a date in digits, and so not the name of a column."""
    return _NUMERIC.fullmatch(cell) is not None


def is_comment(cells: Sequence[str]) -> bool:
    return _COMMENT.match(cells[0]) is not None


def count_known(cells: Sequence[str], known: Set[str]) -> int:
    return len({spelling(cell) for cell in cells if not is_numeric(cell)} & known)


@dataclass(frozen=True)
class TableLayout:
    """A table's header, first line of data and width.

    A complete row has from `least_width` to `width` cells, and any further ones are empty.
    """

    names: list[str] | None
    first_line: int
    least_width: int
    width: int
    numbered: bool = False  # it has a header that only numbers the columns

    def remarks(self, rows: Iterable[Row]) -> str:
        """The text that stands above the header, or above the first row."""
        end = self.first_line - (self.names is not None)
        return "\n".join(", ".join(filter(None, cells)) for line, cells in rows if line < end)[:5000]

    def data_rows(self, rows: Iterable[Row], counts: Counter[str]) -> Iterator[Row]:
        """The rows of data, as wide as they are written. What else is passed over goes into `counts`."""
        for line, cells in rows:
            if line < self.first_line:
                continue
            if cells[0][:1] in "#%" and self._is_remark(cells):
                counts["comment_lines"] += 1
            elif cells == self.names:
                counts["repeated_headers"] += 1
            else:
                yield line, cells

    def body(self, source: Source, rows: Iterable[Row], counts: Counter[str]) -> Iterator[Row]:
        """The rows of data of a sheet, each of `width` cells."""
        for line, cells in self.data_rows(rows, counts):
            if any(cells[self.width :]):
                raise source.error(
                    "a cell stands to the right of the table. Head its column, or clear it.", f"row {line}"
                )
            yield line, self.padded(cells)

    def padded(self, cells: list[str]) -> list[str]:
        return cells if len(cells) == self.width else (cells + [""] * self.width)[: self.width]

    def _is_remark(self, cells: list[str]) -> bool:
        # Under a header, a full row that begins "#sunset" has an id there.
        is_id = self.names is not None and len(cells) == self.width and cells[0][1:2].strip()
        return is_comment(cells) and not is_id


def find_layout(source: Source, rows: Sequence[Row], known: Set[str]) -> TableLayout:
    """The layout that the first rows of a file show. `known` holds the spellings of expected names."""
    plain = [row for row in rows if not is_comment(row[1])]
    width = _usual(len(cells) for _, cells in plain)
    titles = _count_titles(plain)
    header = _named_header(rows, plain[: titles + 1], width, known) or _unknown_header(plain[titles:])
    if header is None and not plain:
        raise source.no_data()
    line, names = header or plain[titles]
    source.counts["lines_above_table"] += sum(row[0] < line for row in rows)
    below = [cells for number, cells in plain if number > line or not header]
    if len(plain) > titles + 1 and line == plain[titles][0] and only_numbers_columns(plain[titles:]):
        return TableLayout(None, line + 1, len(names), len(names), numbered=True)
    if not header:
        if titles:
            source.warn(f"taken for a title, and not read: {' '.join(plain[0][1])[:60]!r}.", f"line {plain[0][0]}")
        width = _usual(len(cells) for cells in below)
        least = max(_extent(cells) for cells in below if len(cells) == width)
        return TableLayout(None, line, least, min(width, least + _MAX_PADDING))
    if below and all(len(row) == len(names) + 1 and row[0] == str(n) for n, row in enumerate(below, 1)):
        names = ["", *names] if below[0][-1] else names  # R numbers the rows, and gives that column no header
    names = names[: _extent(names) + _MAX_PADDING]
    return TableLayout(names, line + 1, _extent(names), len(names))


def only_numbers_columns(rows: Sequence[Row]) -> bool:
    """Whether the first row is V1, V2 and so on, as R heads a table, and no ids below it look like that."""
    found = [_COLUMN_NUMBER.fullmatch(cell) for cell in rows[0][1]]
    numbers = [int(one[1]) if one else None for one in found]
    if len(numbers) < 2 or numbers not in (list(range(len(found))), list(range(1, len(found) + 1))):
        return False
    return not any(_COLUMN_NUMBER.fullmatch(cell) for _, cells in rows[1:] for cell in cells)


def _brackets_rejoined(cells: Sequence[str]) -> list[str]:
    """Rejoin the names of a commented header, which nobody quotes: "time (ms)" and "op [put:0, get:1]" are one each."""
    names: list[str] = []
    for cell in cells:
        if names and (cell.startswith(("(", "[")) or re.search(r"[(\[][^()\[\]]*$", names[-1][-200:])):
            names[-1] += f" {cell}"
        else:
            names.append(cell)
    return names


def _usual(values: Iterable[int]) -> int:
    tally = Counter(values)
    return max(tally, key=lambda value: (tally[value], value), default=0)


def _extent(cells: Sequence[str]) -> int:
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _count_titles(rows: Sequence[Row]) -> int:
    """How many rows at the top are prose: without numbers, and narrower or wider than the table."""
    width = _usual(len(cells) for _, cells in rows)
    filled = _usual(sum(map(bool, cells)) for _, cells in rows)
    for count, (_, cells) in enumerate(rows[:_MAX_TITLE_ROWS]):
        is_alone = filled > 1 and sum(map(bool, cells)) == 1
        fits = len(cells) == width or _extent(cells) == filled
        if any(map(is_numeric, cells)) or (fits and not is_alone):
            return count
    return 0


def _named_header(rows: Sequence[Row], top: Sequence[Row], width: int, known: Set[str]) -> Row | None:
    """The row with the most known names. One name is enough only at the `top`, where no data precedes it."""
    best, most = None, (0, False)
    remaining = _MAX_TITLE_ROWS
    for line, cells in rows:
        if commented := is_comment(cells):
            first = re.sub(r"(?i)^(fields|columns|format):\s*", "", cells[0].lstrip("#% "))
            cells = [first, *cells[1:]] if first or len(cells) == width else cells[1:]
            cells = cells if len(cells) == width else _brackets_rejoined(cells)
        elif (remaining := remaining - 1) < 0:
            break
        count = count_known(cells, known)
        at_top = not top or line <= top[-1][0]
        if commented and not (at_top and len(cells) == width and count >= min(2, width)):
            continue
        is_header = count > 1 or (count == 1 and at_top and not any(map(is_numeric, cells)))
        if is_header and (score := (count, len(cells) == width)) > most:
            best, most = (line, cells), score
    return best


def _unknown_header(rows: Sequence[Row]) -> Row | None:
    """The first row, if it is all words and stands over a column of numbers."""
    if len(rows) < 2 or any(map(is_numeric, rows[0][1])):
        return None
    columns = zip(*(cells for _, cells in rows), strict=False)
    over_numbers = any(len(name) > 0 and all(map(is_numeric, cells)) for name, *cells in columns)
    return rows[0] if over_numbers else None
