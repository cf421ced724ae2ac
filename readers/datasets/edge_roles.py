"""Guessing which columns of an edge list or a contact trace hold the two people, and not a time."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ...arrays import Floats, Ints
from ..columns.times import TIME_NAMES, looks_like_dates
from ..tables.headers import is_numeric, spelling, words
from ..tables.table import Column, Table

_TIME_NAMES = {name for groups in TIME_NAMES.values() for group in groups for name in group.split()}
_TIME_WORDS = {"time", "timestamp", "timestep", "date", "start", "end", "duration", "step", "seconds", "sec", "frame"}
_PLAIN_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?")
_ROLES = ("source", "target", "weight")
_LARGEST_RATING = 10
_LEAST_ROWS = 3  # in fewer, any column may be in order


def infer_edge_roles(table: Table) -> dict[str, int]:
    """Guess the columns of an edge's two ends. Without a header, times may come first or last, and a weight third."""
    filled = table.filled()
    if table.names is not None:
        # Two columns called "s, t" or "start, end" are an edge's ends.
        is_pair = len(filled) == 2 and not any(spelling(table.label(i)) in _TIME_NAMES - {"t"} for i in filled)
        ends = filled if is_pair else [index for index in filled if not _is_named_as_time(table.label(index))]
        return dict(zip(_ROLES, ends, strict=False)) if len(ends) == 2 else {}
    if all(choice == "none" for choice in table.source.columns.values()) and (ends := _ends_after_time(table, filled)):
        return dict(zip(_ROLES, ends, strict=False))
    while len(filled) > 2 and _are_dates_or_clocks(table.sample[filled[-1]]):
        filled.pop()
    if len(filled) == 3 and set(table.sample[filled[2]]) == {"{}"}:  # as NetworkX writes an edge without attributes
        filled.pop()
    is_edge = len(filled) == 2 or (len(filled) == 3 and is_numeric(table.sample[filled[2]][0]))
    return dict(zip(_ROLES, filled, strict=False)) if is_edge else {}


def warn_of_times_as_weights(column: Column, pairs: Ints, weights: Floats) -> None:
    """Warn where a column that was guessed to hold weights may hold the times of a contact trace, `a b time`."""
    if len(weights) < 2 or weights.min() < 0 or weights.min() == weights.max():
        return
    in_order = len(weights) >= _LEAST_ROWS and (np.diff(weights) >= 0).all()
    if in_order or weights.max() > _LARGEST_RATING or len(np.unique(pairs, axis=0)) < len(pairs):
        source, number = column.table.source, column.index + 1
        source.warn(
            f"column {number} is taken for the weight of a tie. If it is the time of a contact: "
            f"{source.naming(weight='none')}. If it is a weight, this ends the warning: {source.naming(weight=number)}"
        )


def _is_named_as_time(name: str) -> bool:
    return spelling(name) in _TIME_NAMES or not _TIME_WORDS.isdisjoint(words(name))


def _are_dates_or_clocks(cells: Sequence[str]) -> bool:
    return looks_like_dates(cells) or all(re.fullmatch(r"\d{1,2}:\d\d(:\d\d(\.\d+)?)?", cell) for cell in cells)


def _ends_after_time(table: Table, filled: Sequence[int]) -> Sequence[int]:
    """The columns of `a` and `b` if the rows begin `time a b`. Warns wherever they may."""
    source, cells = table.source, [table.sample[index] for index in filled]
    dated = next((count for count, column in enumerate(cells) if not _are_dates_or_clocks(column)), 0)
    if len(ends := filled[max(dated, 1) :][:2]) < 2:
        return ()
    ones, others = (table.sample[index] for index in ends)
    if is_numeric(ones[0]) != is_numeric(others[0]) or any("." in cell and is_numeric(cell) for cell in set(others)):
        return ()
    # Long ids can look like epoch seconds, but then some of those beside them do too.
    is_dated = dated > 0 and not any(looks_like_dates([cell]) for cell in set(ones))
    numbered = all(map(_PLAIN_NUMBER.fullmatch, cells[0])) and all(
        map(str.__ne__, ones, others)
    )  # nobody meets themselves
    ordered = numbered and all(earlier <= later for earlier, later in pairwise(map(float, cells[0])))
    shown = numbered and _shows_contacts(cells[0], ones, others)
    # SocioPatterns writes each person's group after the two.
    has_groups = len(cells) == 5 and not any(is_numeric(column[0]) for column in cells[3:])
    if is_dated or (ordered and (shown or (has_groups and not _overlap(cells[0], [*ones, *others])))):
        as_edges = dict(zip(_ROLES, (index + 1 for index in filled[: 3 if len(filled) == 3 else 2]), strict=False))
        source.warn(
            f"column {filled[0] + 1} is taken for a time, and columns {ends[0] + 1} and {ends[1] + 1} for the two who "
            f"meet. If it holds people: {source.naming(**as_edges)}"
        )
        return ends
    if len(filled) == 3 and (shown or (ordered and _may_be_contacts(cells[0], ones, others))):
        source.warn(
            "the columns are guessed to be source, target and weight. If they are a time and the two who meet: "
            f"{source.naming(source=ends[0] + 1, target=ends[1] + 1)}"
        )
    return ()


def _shows_contacts(times: Sequence[str], ones: Sequence[str], others: Sequence[str]) -> bool:
    """Whether the last two columns draw on one set of ids, to which the first does not belong."""
    if not is_numeric(others[0]) or any(float(time) % 1 for time in times):
        return True
    is_apart = len(set(times) & {*ones, *others}) < len(set(times)) / 2
    return len(set(times)) >= _LEAST_ROWS and is_apart and _overlap(ones, others) >= max(0.2, 2 * _overlap(times, ones))


def _may_be_contacts(times: Sequence[str], ones: Sequence[str], others: Sequence[str]) -> bool:
    if len(times) < _LEAST_ROWS or len(set(others)) < 2:
        return False
    return not _overlap(times, ones) or _overlap(ones, others) > _overlap(times, ones) or _overlap(ones, others) > 0.5


def _overlap(ones: Sequence[str], others: Sequence[str]) -> float:
    """The share of two columns' distinct values that stand in both."""
    return len(set(ones) & set(others)) / len({*ones, *others})
