"""Hashes of what a sweep's results depend on beside its scenario: input data, and the code of users' own."""

import hashlib
import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from ....policies.own.sources import file_of, written
from ....world.settings.frames import Frame
from ..batches import Point


def hash_input(point: Point, name: str) -> str:
    part, settings = getattr(point.inputs, name), point.scenario.settings
    if part.reading.format == "NetworkX":
        return _hash([dict(part.graph.nodes(data=True)), sorted(map(sorted, part.graph.edges))], None)
    given = getattr(settings, name).file or settings.demand.file  # tracks may come from the log
    if isinstance(given, Frame):
        return given.digest
    with open(part.reading.path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_code(function: Callable[..., Any], plugins: list[Path]) -> str:
    """A plug-in's whole file. Of a script only what the function uses, so that the script can raise its reps."""
    if file_of(function) in plugins:
        return hashlib.sha256(file_of(function).read_bytes()).hexdigest()
    return _hash(function, written(function).__module__)


def _hash(value: Any, module: str | None) -> str:
    return hashlib.sha256("\0".join(_described(value, module, {})).encode()).hexdigest()


def _described(value: Any, module: str | None, seen: dict[int, Any]) -> Iterator[str]:
    """Plain data by value, the module's own functions and classes by their code, and anything else by its type."""
    if value is None or isinstance(value, str | bytes | int | float | Path | np.generic):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield hashlib.sha256(value.tobytes()).hexdigest()
    elif isinstance(value, set | frozenset):
        yield from sorted(map(repr, value))
    elif id(value) not in seen:
        seen[id(value)] = value  # also keeps it alive, so that its id is not used again
        yield type(value).__name__
        for part in _parts(value, module):
            yield from _described(part, module, seen)


def _parts(value: Any, module: str | None) -> list[Any]:
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, CodeType):
        return [value.co_code, value.co_names, value.co_consts]
    if getattr(value, "__module__", None) != module:
        return []
    if isinstance(value, FunctionType):
        used = [value.__globals__.get(name) for name in _names(value.__code__)]
        return [value.__code__, value.__defaults__, inspect.getclosurevars(value).nonlocals, used]
    return [
        type(value),
        {name: one for name, one in getattr(value, "__dict__", {}).items() if name != "__firstlineno__"},
    ]


def _names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)),
    ]
