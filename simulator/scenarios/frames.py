"""The values of the keys that take a file: a path, a list of paths or a DataFrame."""

import re
import sys
from dataclasses import fields
from typing import Any

from ...errors import InputError
from ...readers.frame import Frame
from ...world.inputs import Inputs
from .values import parse_value

FILE_KEYS = {f"{table.name}.file" for table in fields(Inputs)}
FLEET_KEY = "mobility.file"  # the one that takes several files

_BARE_LIST = re.compile(r"\[([^][]*[./][^][]*)\]")  # as a shell leaves ["a.csv","b.csv"]


def parse_file_value(key: str, text: str) -> str | list[Any] | None:
    """The value of a file's key as it is typed: a path, `null`, or for a fleet a list, whose paths need no quotes."""
    value = parse_value(text)
    if key == FLEET_KEY and isinstance(value, list):
        return value
    if key == FLEET_KEY and (bare := _BARE_LIST.fullmatch(text.strip())):
        return [path.strip() for path in bare[1].split(",") if path.strip()]
    return value if isinstance(value, str | None) else text


def with_frame_copied(key: str, value: Any, number: int | None = None) -> Any:
    """A value given in Python, with a `Frame` for a DataFrame. `number` is its place on a sweep's axis."""
    if (outer := ".".join(key.split(".")[:2])) not in FILE_KEYS:
        return value
    if key == outer and isinstance(value, str | int | float | Frame | None):  # the scenario's check judges these
        return value
    if key == FLEET_KEY and _is_list_of_paths(value):
        return value
    pandas = sys.modules.get("pandas")  # slow to import, and whoever has a DataFrame has done that
    if key == outer and pandas and isinstance(value, pandas.DataFrame):
        from ...readers.containers.frames import copy_frame

        return copy_frame(value, key, number)
    kind = type(value) if key == outer else dict
    name = f"{kind.__module__.partition('.')[0]}.{kind.__name__}".removeprefix("builtins.")
    remedy = "pandas.DataFrame(...)"
    for method in ("to_frame", "to_pandas"):
        remedy = f".{method}()" if hasattr(kind, method) else remedy
    paths = "a path, a list of paths" if outer == FLEET_KEY else "a path"
    raise InputError(f"{outer} takes {paths} or a pandas DataFrame, not a {name}. Make one with {remedy}")


def _is_list_of_paths(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(one, str) for one in value)
