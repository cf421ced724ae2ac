"""The columns that got no role: finding one by its values, and warning of others that look useful."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from ..tables.headers import words
from ..tables.table import Table
from .times import looks_like_dates, with_time_parts

_HINT_WORDS = {
    "time": "time timestamp datetime date ts epoch ticks hour clock",
    "user": "user usr client customer member subscriber visitor viewer account ip host",
    "plays": "count cnt plays hits views requests freq frequency downloads clicks",
    "size": "size bytes kb mb gb length len",
    "operation": "op operation opcode method verb cmd command rw",
    "weight": "weight weights count strength",
}


def by_values(table: Table, chosen: dict[str, int], role: str, fits: Callable[[Sequence[str]], bool]) -> dict[str, int]:
    """Give `role` to the one unused column that `fits`, if no column has it yet."""
    if not _is_open(table, chosen, role):
        return {}
    found = [index for index in table.unused(chosen.values()) if fits(table.sample[index])]
    return {role: found[0]} if len(found) == 1 else {}


def with_unnamed_time(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """Complete the columns of the time. Without a header, the only column of dates is it; with one, it may be any."""
    if not table.names:
        chosen = chosen | by_values(table, chosen, "time", looks_like_dates)
    return with_time_parts(table, chosen)


def warn_of_unused(table: Table, chosen: Mapping[str, int], roles: Iterable[str]) -> None:
    """Warn of each of `roles` that is open while an unused column looks like it."""
    source, unused = table.source, table.unused(chosen.values())
    open_roles = [role for role in roles if _is_open(table, chosen, role)]
    for role in open_roles:
        if alike := [index for index in unused if _looks_like(table, index, role)]:
            source.warn(
                f"{table.label(alike[0])!r} is not used, and may be the {role}. If it is: "
                f"{source.naming(**{role: alike[0] + 1})}. If not, {role}=none ends this warning."
            )
    if table.names is None and unused and "user" in open_roles:
        labels = ", ".join(f"{index + 1} ({table.sample[index][0][:20]!r})" for index in unused[:15])
        source.warn(
            f"these columns are not used: {labels}. Number any that is the {' or the '.join(open_roles)}, as in "
            f"{source.naming(user='NUMBER')}. If none is, user=none ends this warning."
        )


def _is_open(table: Table, chosen: Mapping[str, int], role: str) -> bool:
    alike = (role, "date", "year", "hour", "minute", "second") if role == "time" else (role,)
    return not any(one in chosen or one in table.source.columns for one in alike)


def _looks_like(table: Table, index: int, role: str) -> bool:
    if role == "time" and looks_like_dates(table.sample[index]):
        return True
    return not set(words(table.label(index))).isdisjoint(_HINT_WORDS[role].split())
