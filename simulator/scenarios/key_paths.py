"""Follows a dotted key into tables and lists, as `faults.crashes.0.round` leads to the first crash's round."""

from collections.abc import Iterator, Mapping, Sequence
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin

from ...errors import InputError
from ...policies.registry import POLICIES
from ...section import Section
from .schema import Settings, all_keys
from .values import plain


def types_of(key: str) -> set[Any]:
    """The types that a key's value may have, such as `int`, `float` and `tuple`. Empty for an unknown key."""
    table, *rest = key.split(".")
    own = POLICIES[table].settings if table in POLICIES else None
    return {*_types_at(own, rest), *_types_at(Settings, [table, *rest])} - {NoneType, None}


def is_whole(key: str) -> bool:
    """Whether a key takes whole numbers, and no others."""
    return types_of(key) & {int, float} == {int}


def default_of(key: str) -> Any:
    field = dict(all_keys()).get(key)
    return None if field is None or field.is_required() else plain(field.get_default(call_default_factory=True))


def list_around(key: str) -> str | None:
    """The key of the outermost list that this key leads into, or None if it leads into none."""
    parts = key.split(".")
    outer = (".".join(parts[:place]) for place, part in enumerate(parts) if part.isdecimal())
    return next((one for one in outer if types_of(one) & {tuple, list}), None)


def value_at(tables: Any, key: str) -> Any:
    """The value of a key in nested tables and lists. It raises `LookupError` if there is none."""
    for part in key.split("."):
        if not isinstance(tables, Mapping) and not (isinstance(tables, list) and part.isdecimal()):
            raise LookupError(key)
        tables = tables[int(part)] if isinstance(tables, list) else tables[part]
    return tables


def with_value(held: Any, at: str, key: str, value: Any) -> Any:
    """A copy of `held`, which is the value of the key `at`, with `value` at the longer `key`. None removes a key."""
    if at == key:
        return value
    part = key.removeprefix(f"{at}.").partition(".")[0]
    if part.isdecimal() and isinstance(held, list | None):
        entries, place = list(held or ()), int(part)
        if place >= len(entries):
            hint = f"its entries are numbered 0 to {len(entries) - 1}" if entries else "give the list in the scenario"
            raise InputError(f"{key}: {at} has no entry {place}: {hint}")
        entries[place] = with_value(entries[place], f"{at}.{part}", key, value)
        if entries[place] is None:
            raise InputError(f"{key}: an entry of a list has no default. Give it a value, or give the whole list")
        return entries
    if not isinstance(held, dict | None):
        raise InputError(f"{key}: {at} has no part {part!r}")
    table = dict(held or {})
    table[part] = with_value(table.get(part), f"{at}.{part}", key, value)
    return {name: inner for name, inner in table.items() if inner is not None}


def _types_at(annotation: Any, path: Sequence[str]) -> Iterator[Any]:
    origin, inner = get_origin(annotation), get_args(annotation)
    if origin in (Annotated, Union, UnionType):
        for one in inner[:1] if origin is Annotated else inner:
            yield from _types_at(one, path)
    elif not path:
        yield origin or annotation
    elif origin is dict or (origin in (tuple, list) and path[0].isdecimal()):
        yield from _types_at(inner[origin is dict], path[1:])
    elif not origin and isinstance(annotation, type) and issubclass(annotation, Section):
        field = annotation.model_fields.get(path[0])
        yield from _types_at(field.annotation, path[1:]) if field else ()
