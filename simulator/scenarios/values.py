"""A scenario's values, as TOML has them and as they are typed."""

import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ...errors import InputError
from ...readers.frame import Frame
from ...section import Section

MOST_LEVELS = 50
MOST_BITS = 1000  # a float holds no larger number
_LONG_KEY = re.compile(rf"""^[ \t\[]*+(?:[\w"' -]++\.){{{MOST_LEVELS}}}""", re.MULTILINE)


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    """Parse TOML, refusing tables that are too deep and numbers that are too long to work with."""
    too_deep = InputError(f"{origin}: it is nested more than {MOST_LEVELS} levels deep, as no scenario is")
    too_long = InputError(f"{origin}: a number has hundreds of digits. Shorten it")
    if _LONG_KEY.search(text):  # which takes the parser quadratic time and memory
        raise too_deep
    try:
        tables = tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        raise
    except RecursionError:
        raise too_deep from None
    except ValueError:
        raise too_long from None
    level: list[Any] = [tables]
    for _ in range(MOST_LEVELS):
        if any(isinstance(value, int) and value.bit_length() > MOST_BITS for value in level):
            raise too_long
        groups = (one.values() if isinstance(one, dict) else one for one in level if isinstance(one, dict | list))
        if not (level := [inner for group in groups for inner in group]):
            return tables
    raise too_deep


def parse_value(text: str) -> Any:
    """A value typed on the command line: TOML, or else text. `null` stands for the default."""
    try:
        return None if text.strip() == "null" else parse_toml(f"value = {text}", f"{text[:20]}...")["value"]
    except tomllib.TOMLDecodeError:
        return {"True": True, "False": False}.get(text.strip(), text.strip())


def split_axis(text: str) -> list[str]:
    """The values of an axis as they are typed. A comma inside brackets belongs to a list."""
    return [part.strip() for part in re.split(r",(?![^][]*\])", text)]


def format_value(value: Any) -> str:
    """The text that `parse_value` reads as this value. Of a DataFrame, only its label."""
    if isinstance(value, Frame):
        return format_value(value.label)
    if isinstance(value, Mapping):
        return (
            "{" + ", ".join(f"{key} = {format_value(inner)}" for key, inner in value.items() if inner is not None) + "}"
        )
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(format_value, value)) + "]"
    return (
        repr(value)
        if isinstance(value, float)
        else json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
    )


def dotted(key: str) -> str:
    """A key with `.0` for `[0]`."""
    return re.sub(r"\[(\d+)\]", r".\1", key) if "[" in key else key


def flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        value = plain(value)
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield dotted(f"{prefix}{key}"), value


def plain(value: Any) -> Any:
    """A value from Python in the types that TOML would give."""
    if isinstance(value, Section):
        return plain(value.model_dump(exclude_unset=True, exclude_none=True))
    if isinstance(value, Mapping):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(inner) for inner in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value
