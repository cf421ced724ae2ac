"""Which column has which role: as the user says, else by its name, else by what it holds."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from ...errors import unknown
from .formats import open_table
from .headers import spelling
from .records import Reading
from .source import Source
from .table import Column, Table

_NO_COLUMN = "none"


@dataclass(frozen=True)
class Roles:
    """What one kind of file holds."""

    # For each role, groups of names separated by spaces. A name of an earlier group wins over a later one.
    spellings: Mapping[str, Sequence[str]]
    # Alternative sets of roles, of which one must be complete. The first that is leaves the others unused.
    needs: Sequence[Sequence[str]]
    # The columns of a table whose names say nothing; empty where a guess would not be safe.
    infer: Callable[[Table], dict[str, int]]


def read_columns(source: Source, roles: Roles) -> dict[str, Column]:
    """Open the file, and load the columns that have a role."""
    for role in source.columns:
        if role not in roles.spellings:
            raise source.error(f"in {source.section}.columns, {unknown('role', role, roles.spellings)}")
    known = {name for groups in roles.spellings.values() for group in groups for name in group.split()}
    known |= {spelling(str(choice)) for choice in source.columns.values()} - {"", _NO_COLUMN}
    table = open_table(source, known)
    chosen = _choose(table, roles)
    loaded = zip(chosen.items(), table.load(list(chosen.values())), strict=True)
    return {role: Column(table, role, index, values) for (role, index), values in loaded}


def account_of(columns: Mapping[str, Column]) -> Reading:
    """How the file of these columns was understood."""
    table = next(iter(columns.values())).table
    source = table.source
    labels = {role: column.label for role, column in columns.items()}
    counts = {name: int(count) for name, count in source.counts.items() if count}
    return Reading(str(source.path), table.format, labels, tuple(source.warnings), counts)


def _choose(table: Table, roles: Roles) -> dict[str, int]:
    stated = {role: _stated_column(table, choice) for role, choice in table.source.columns.items()}
    given = {role: index for role, index in stated.items() if index is not None}
    if len(set(given.values())) < len(given):
        raise table.source.error(
            f"{table.source.section}.columns gives one column two roles. Give each its own."
        )
    needs = [need for need in roles.needs if given.keys() & need] or roles.needs
    optional = [role for role in roles.spellings if not any(role in need for need in roles.needs)]
    chosen = given
    for need in needs:
        found = _with_named(table, roles, given, [role for role in need if role not in stated])
        if found.keys() >= set(need):
            return _with_named(table, roles, found, [role for role in optional if role not in stated]) | (
                _inferred(table, roles, given) if table.names is None else {}
            )
        chosen = max(chosen, found, key=len)
    chosen = chosen | _inferred(table, roles, chosen)
    if not any(chosen.keys() >= set(need) for need in needs):
        need = max(needs, key=lambda need: len(chosen.keys() & need))
        raise table.source.error(_missing(table, [role for role in need if role not in chosen]))
    return _with_named(table, roles, chosen, [role for role in optional if role not in stated])


def _stated_column(table: Table, choice: str | int) -> int | None:
    names, text = table.names or [], str(choice).strip()
    exact = [index for index, name in enumerate(names) if name == choice]
    alike = [index for index, name in enumerate(names) if name and spelling(name) == spelling(text)]
    if not exact and text.lower() in (_NO_COLUMN, ""):
        return None
    if not exact and text.removeprefix("-").isdecimal():
        if not 1 <= int(text) <= len(table.sample):
            raise table.source.error(f"there is no column {text}. Choose from 1 to {len(table.sample)}.")
        return int(text) - 1
    if len(matches := exact or alike) == 1:
        return matches[0]
    if matches:
        numbers = " or ".join(str(index + 1) for index in matches)
        raise table.source.error(f"several columns are called {text!r}. Give the number of one: {numbers}.")
    if not names:
        raise table.source.error(f"no header has a column {text!r}. Give its number. {_preview(table)}")
    nearest = get_close_matches(
        spelling(text), spelled := {spelling(name): name for name in names if name}, n=1
    )
    raise table.source.error(unknown("column", text, [spelled[nearest[0]]] if nearest else spelled.values()))


def _with_named(table: Table, roles: Roles, chosen: dict[str, int], wanted: Sequence[str]) -> dict[str, int]:
    """`chosen`, and each of the `wanted` roles that a free column is named for."""
    chosen = dict(chosen)
    spelled = {index: spelling(table.names[index]) for index in table.filled()} if table.names else {}
    for role in wanted:
        for group in roles.spellings[role]:
            free = [index for index in spelled if index not in chosen.values()]
            matches = [index for index in free if spelled[index] in group.split()]
            if len(matches) > 1:
                raise table.source.error(_ambiguous(table, role, matches))
            if matches:
                chosen[role] = matches[0]
                break
    return chosen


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
    return f"in the header, {candidates} could each be the {role}. Choose one, as in {remedy}"


def _missing(table: Table, roles: Sequence[str]) -> str:
    wanted = " and the ".join(roles)
    if table.names is None:
        remedy = table.source.naming(**dict.fromkeys(roles, "NUMBER"))
        return (
            f"there is no header, and the values do not show which column is the {wanted}. {_preview(table)} "
            f"Add a header, or number each column to be used: {remedy}"
        )
    remedy = table.source.naming(**dict.fromkeys(roles, "NAME"))
    return f"no column for the {wanted} among {', '.join(filter(None, table.names))[:400]}. Name it: {remedy}"


def _preview(table: Table) -> str:
    cells = ", ".join(f"{number}: {column[0][:30]!r}" for number, column in enumerate(table.sample[:15], 1))
    return f"The first row ({table.place(0)}) has {cells}."
