"""Which column has which role: as the user says, else by its name, else by what it holds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

import pyarrow as pa

from ...errors import unknown
from ..records import Reading
from ..source import Source
from ..tables.binary_traces import TRACE_FORMATS
from ..tables.headers import spelling, words
from ..tables.recognition import open_table
from ..tables.separators import NAMES
from ..tables.table import Column, Table

_NO_COLUMN = "none"
_COUNTS = ("time", "size", "plays")
_WEAK_NAMES = ("id", "title", "name", "label")


@dataclass(frozen=True)
class Roles:
    """The roles that columns can have in one kind of file, and how to recognise them."""

    # For each role, groups of names separated by spaces. A name of an earlier group wins over a later one.
    # One with an underscore is matched with its unit: range_m is not range.
    spellings: Mapping[str, Sequence[str]]
    # Alternative sets of roles, of which one must be complete. The first that is leaves the others unused.
    needs: Sequence[Sequence[str]]
    # The columns of a table whose names say nothing; empty where a guess would not be safe.
    infer: Callable[[Table], dict[str, int]]
    # Corrects or completes the choice in the light of the values.
    revise: Callable[[Table, dict[str, int]], dict[str, int]] = lambda _, chosen: chosen
    # Joins, splits or renames columns before any is chosen.
    prepare: Callable[[Table], Table] = lambda table: table
    # Where no role of any need is found: the refusal, given how to word one for a set of roles.
    refuse: Callable[[Table, Callable[[Sequence[str]], str]], str] | None = None


def read_columns(source: Source, roles: Roles) -> dict[str, Column]:
    """Open the file, and load the columns that have a role."""
    for role in source.columns:
        if role not in roles.spellings:
            raise source.error(f"in {source.section}.columns, {unknown('role', role, roles.spellings)}")
    known = {name for groups in roles.spellings.values() for group in groups for name in group.split()}
    known |= {spelling(str(choice)) for choice in source.columns.values()} - {"", _NO_COLUMN}
    table = roles.prepare(open_table(source, known))
    chosen = roles.revise(table, _choose(table, roles))
    chosen = {role: chosen[role] for role in roles.spellings if role in chosen}
    source.guessed |= {role for role, index in chosen.items() if _is_guess(table, roles, role, index)}
    counted = {
        index for role, index in chosen.items() if role in _COUNTS and all(map(str.isdecimal, table.sample[index]))
    }
    loaded = zip(chosen.items(), table.load(list(chosen.values()), counted), strict=True)
    pa.default_memory_pool().release_unused()  # the parser's buffers, which NumPy could not reuse
    return {role: Column(table, role, index, values) for (role, index), values in loaded}


def reading_of(columns: Mapping[str, Column]) -> Reading:
    """The record of how the file of these columns was understood."""
    table = next(iter(columns.values())).table
    source = table.source
    labels = {role: column.label for role, column in columns.items()}
    counts = {name: int(count) for name, count in source.counts.items() if count}
    guessed = tuple(role for role in columns if role in source.guessed)
    unused = tuple(map(table.label, table.unused(column.index for column in columns.values())))
    warnings = tuple(source.warnings)
    return Reading(str(source.path), table.format, labels, warnings, counts, guessed, unused, source.time_range)


def _is_guess(table: Table, roles: Roles, role: str, index: int) -> bool:
    name = spelling(table.label(index))
    if role in table.source.columns or table.format.startswith(TRACE_FORMATS):
        return False
    return (name in _WEAK_NAMES and name != role) or name not in " ".join(roles.spellings[role]).split()


def _choose(table: Table, roles: Roles) -> dict[str, int]:
    given = _given(table)
    shortfalls = []
    for need in [need for need in roles.needs if given.keys() & need] or roles.needs:
        chosen = dict(given)
        for role, groups in roles.spellings.items():
            is_wanted = role in need or not any(role in other for other in roles.needs)
            if is_wanted and role not in table.source.columns:
                chosen |= _named(table, role, groups, chosen, required=role in need)
        if table.names is None or not chosen.keys() >= set(need):
            chosen |= _inferred(table, roles, chosen)
        if chosen.keys() >= set(need):
            return {role: chosen[role] for role in roles.spellings if role in chosen}
        shortfalls.append([role for role in need if role not in chosen])
    if roles.refuse and shortfalls == [list(need) for need in roles.needs]:
        message = roles.refuse(table, lambda need: _missing(table, need))
    else:
        message = _missing(table, min(shortfalls, key=len))
    raise table.source.error(message, table.header_place or table.place(0))


def _given(table: Table) -> dict[str, int]:
    source = table.source
    stated = {role: _stated_column(table, choice) for role, choice in source.columns.items()}
    given = {role: index for role, index in stated.items() if index is not None}
    if len(set(given.values())) < len(given):
        raise source.error(f"{source.section}.columns gives one column two roles. Give each role its own.")
    return given


def _stated_column(table: Table, choice: str | int) -> int | None:
    names, text = table.names or [], str(choice).strip()
    exact = [index for index, name in enumerate(names) if name == choice]
    alike = [index for index, name in enumerate(names) if name and spelling(name) == spelling(text)]
    if not exact and text in table.aliases:
        return table.aliases[text]
    if not exact and text.lower() in (_NO_COLUMN, ""):
        return None
    if not exact and text.removeprefix("-").isdecimal():
        if len(text) > 9 or not 1 <= int(text) <= len(table.sample):
            raise table.source.error(f"there is no column {text}. Choose from 1 to {len(table.sample)}.")
        return int(text) - 1
    if len(matches := exact or alike) == 1:
        return matches[0]
    if matches:
        numbers = " or ".join(str(index + 1) for index in matches)
        raise table.source.error(f"several columns are called {text!r}. Give the number of one: {numbers}.")
    if not names:
        raise table.source.error(f"no header has a column {text!r}. Give its number. {_preview(table)}")
    spelled = {spelling(name): name for name in names if name}
    nearest = get_close_matches(spelling(text), spelled, n=1)  # `unknown` expects names in lower case
    hint = f"Did you mean {spelled[nearest[0]]!r}?" if nearest else f"Choose from: {', '.join(spelled.values())}"
    raise table.source.error(f"unknown column {text!r}. {hint}", table.header_place)


def _named(table: Table, role: str, groups: Sequence[str], chosen: dict[str, int], required: bool) -> dict[str, int]:
    """The role and the column named for it among those not yet `chosen`, if there is one."""
    free = {index: name for index, name in enumerate(table.names or []) if index not in chosen.values()}
    empty = []
    for group in groups:
        matches = [
            index for index, name in free.items() if {spelling(name), "_".join(words(name))} & set(group.split())
        ]
        filled = [index for index in matches if any(table.sample[index])]
        if len(filled) > 1 and required:
            raise table.source.error(_ambiguous(table, role, filled), table.header_place)
        if len(filled) > 1:
            table.source.guessed.add(role)
            table.source.warn(f"{_ambiguous(table, role, filled)}. Until then, the first is used.", table.header_place)
        if filled:
            return {role: filled[0]}
        empty += matches
    if empty and not required:
        table.source.warn(f"the column {table.label(empty[0])!r} is empty in the first rows, and is not used.")
    return {role: empty[0]} if empty and required else {}


def _inferred(table: Table, roles: Roles, chosen: dict[str, int]) -> dict[str, int]:
    """The inferred roles, unless what is already `chosen` shows the inference to be wrong."""
    inferred = roles.infer(table)
    for role, index in chosen.items():
        if inferred.get(role) != index and (role in inferred or index in inferred.values()):
            return {}
    return {role: index for role, index in inferred.items() if role not in table.source.columns}


def _ambiguous(table: Table, role: str, matches: Sequence[int]) -> str:
    candidates = " and ".join(f"{table.label(index)!r} (column {index + 1})" for index in matches)
    remedy = table.source.naming(**{role: matches[0] + 1})
    return f"{candidates} could each be the {role}. Choose one, as in {remedy}"


def _missing(table: Table, roles: Sequence[str]) -> str:
    wanted = " and the ".join(roles)
    if mark := _unused_separator(table):
        remedy = table.source.option("separator", NAMES.get(mark, mark))
        return f"there is one column, and no {wanted}. Every row has {mark!r}. If that is the separator: {remedy}"
    if table.names is None:
        remedy = table.source.naming(**dict.fromkeys(roles, "NUMBER"))
        return (
            f"there is no header, and the values do not show which column is the {wanted}. {_preview(table)} "
            f"Add a header, or number each column to be used: {remedy}"
        )
    remedy = table.source.naming(**dict.fromkeys(roles, "NAME"))
    return f"no column for the {wanted} among {', '.join(filter(None, table.names))[:400]}. Name it: {remedy}"


def _unused_separator(table: Table) -> str | None:
    """A mark that stands equally often in every cell of a text table of one column."""
    if len(table.sample) != 1 or not table.separator:
        return None
    cells = [*(table.names or []), *table.sample[0]]
    return next((mark for mark in "\t;,|~^:!" if mark in cells[0] and len({c.count(mark) for c in cells}) == 1), None)


def _preview(table: Table) -> str:
    cells = ", ".join(f"{number}: {column[0][:30]!r}" for number, column in enumerate(table.sample[:15], 1))
    return f"The first row has {cells}."
