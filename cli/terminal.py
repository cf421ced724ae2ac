"""Prints text, tables and progress.

Results go to standard output and progress to standard error. Nothing is read as markup.
"""

import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from pathlib import Path

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

from ..simulator.safe_writing import descriptor_of
from .progress_log import progress_log

Column = tuple[str, Sequence[str]]
GAP = 2  # between the columns of a table
STDOUT = 1  # its file descriptor


def console() -> Console:
    return Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 160)


def printable(text: str) -> str:
    """The text with its control characters escaped, so that an id cannot steer the terminal."""
    return "".join(one if one.isprintable() or one == "\n" else repr(one)[1:-1] for one in text)


def print_line(text: str = "", style: str = "") -> None:
    console().print(Text(printable(text), style), soft_wrap=True)


def print_paragraph(text: str, style: str = "") -> None:
    """Print prose, which a terminal wraps between words. `print_line` prints a line unbroken."""
    console().print(Text(printable(text), style), soft_wrap=not sys.stdout.isatty())


def table_of(keys: Sequence[Column], values: Sequence[Column] = ()) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1), collapse_padding=True)
    for place, (heading, _) in enumerate([*keys, *values]):
        table.add_column(Text(printable(heading)), justify="left" if place < len(keys) else "right", overflow="fold")
    for row in zip(*(cells for _, cells in [*keys, *values]), strict=True):
        table.add_row(*(Text(printable(cell)) for cell in row))
    return table


def width_of(columns: Sequence[Column]) -> int:
    widths = [max(map(cell_len, [*heading.split("\n"), *cells])) for heading, cells in columns]
    return sum(widths) + GAP * (len(widths) - 1)


def print_table(keys: Sequence[Column], values: Sequence[Column] = ()) -> None:
    """Print a table. If it is too wide for the terminal, it is split into several, each with the key columns."""
    out = console()
    for group in _groups(keys, values, out.width):
        out.print()
        out.print(table_of(keys, group))


def print_table_or_transposed(key: Column, values: Sequence[Column]) -> None:
    """Print a table, transposed if it then has to be split into fewer pieces."""
    labels = ("", [heading.replace("\n", " ") for heading, _ in values])
    transposed = [(name, [cells[row] for _, cells in values]) for row, name in enumerate(key[1])]
    width = console().width
    if len(_groups([labels], transposed, width)) < len(_groups([key], values, width)):
        print_table([labels], transposed)
    else:
        print_table([key], values)


def _groups(keys: Sequence[Column], values: Sequence[Column], width: int) -> list[list[Column]]:
    groups: list[list[Column]] = [[]]
    for column in values:
        if groups[-1] and width_of([*keys, *groups[-1], column]) > width:
            groups.append([])
        groups[-1].append(column)
    return groups


@contextmanager
def progress_bar(label: str = "replications") -> Iterator[Callable[[int, int], None]]:
    """Yield a function that shows progress: as a bar on a terminal, and as lines elsewhere."""
    errors = Console(stderr=True)
    if not errors.is_terminal:
        with progress_log(label) as report:
            yield report
        return
    columns = TextColumn(label, markup=False), BarColumn(), MofNCompleteColumn(), TimeRemainingColumn()
    with Progress(*columns, console=errors, transient=True) as bar:
        task = bar.add_task(label, total=None, visible=False)
        yield lambda done, planned: bar.update(task, completed=done, total=planned, visible=True)


@contextmanager
def round_counter() -> Iterator[Callable[[int], None]]:
    """Yield a function that shows which round is being recorded, on a terminal only."""
    with Console(stderr=True).status("Recording") as status:
        yield lambda now: status.update(f"Recording round {now:,}")


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Redirect standard output to standard error, to keep what a plug-in or a solver prints out of the results."""
    sys.stdout.flush()
    original = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        sys.stdout.flush()
        os.dup2(original, 1)
        os.close(original)


def printing_beside(*outputs: Path | None) -> AbstractContextManager[None]:
    """Print to standard error if one of these files is standard output, so that the file stands alone there."""
    return stdout_to_stderr() if STDOUT in map(descriptor_of, outputs) else nullcontext()
