"""Taking a DataFrame as the value of a key that takes a file."""

import sys
from dataclasses import fields
from typing import Any

from ...errors import InputError
from ...readers.frame import Frame
from ...world.inputs import Inputs

FILE_KEYS = {f"{table.name}.file" for table in fields(Inputs)}
FLEET_KEY = "mobility.file"  # the one that takes several files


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
    raise InputError(f"{outer} takes a path or a pandas DataFrame, not a {name}. Make one with {remedy}")


def _is_list_of_paths(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(one, str) for one in value)
