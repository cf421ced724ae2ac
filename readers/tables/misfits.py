"""The likely cause and the remedy, where a row of a text table has more or fewer fields than the table."""

from collections import Counter
from collections.abc import Sequence, Set

from ..source import Source
from .headers import Row, TableLayout, count_known


def describe_short_row(layout: TableLayout, separator: str, cells: list[str], lacking: int) -> str:
    """Why a row does not have the column at index `lacking`, which is used."""
    name = repr(layout.names[lacking]) if layout.names and layout.names[lacking] else f"column {lacking + 1}"
    if len(cells) == 1 and any(mark != separator and cells[0].count(mark) == layout.width - 1 for mark in "\t;,|"):
        return "This row has another separator than the rest. Write it as they are."
    return f"It lacks {name}, which is used. Complete or delete the row, or copy a truncated file again."


def describe_long_row(source: Source, layout: TableLayout, separator: str, top: Sequence[Row], row: Row) -> str:
    """Why `row` is wider than the table, whose first rows of data are `top`."""
    line, cells = row
    widths = {len(other) for _, other in top}
    if layout.names and len(top) > 1 and widths == {len(cells)}:
        return "So have the rows around it. Give every column a name in the header, or quote the fields that are split."
    if layout.names is None and len(top) > 2 and line == top[0][0] and len({len(other) for _, other in top[1:]}) == 1:
        return "If this line is a title or a summary, delete it or begin it with #. If it is data, add a header."
    if layout.names is None and source.section == "social" and len(widths) > 2:
        return "The rows differ in length, as in an adjacency list, which is not read. Write one edge on each line."
    remedy = f"Put quotes round a field that holds {'a space' if separator == ' ' else repr(separator)}."
    if layout.names is None and separator == " " and len(widths) > 1:
        return f"{remedy} If each line is one id: {source.option('separator', 'none')}"
    return remedy


def refuse_unreached_names(
    source: Source, layout: TableLayout, separator: str, top: Sequence[Row], known: Set[str]
) -> None:
    """Refuse a header with a `known` name that no row reaches, where the rows may be split otherwise than it is."""
    rows = [cells for _, cells in layout.data_rows(top, Counter())]
    widest = max(map(len, rows), default=layout.width)
    if not layout.names or not count_known(layout.names[widest:], known):
        return
    if separator == " ":
        remedy = "Put quotes round a name that holds a space"
    elif widest == 1:
        remedy = "Separate the fields as the names are"
    else:
        return
    raise source.error(
        f"the header has {layout.width} names, and no row has more fields than {widest}. {remedy}, or delete the "
        "names of columns that the rows lack.",
        f"line {layout.first_line - 1}",
    )
