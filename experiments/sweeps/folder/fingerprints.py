"""Hashes of what a sweep's results depend on beside its scenario: input data, and the code of users' own."""

import dis
import hashlib
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
import pandas as pd

from ....policies.own.sources import file_of, unwrapped
from ....readers.frame import Frame
from ..batches import Point

THOROUGH = "2:"
METHODS = (FunctionType, staticmethod, classmethod, property, cached_property)
# An environment, a model or a world changes by being used.
OUR_STATE = ("cellcache.experiments", "cellcache.simulator", "cellcache.world", "cellcache.readers")


def hash_input(point: Point, name: str) -> str:
    part, settings = getattr(point.inputs, name), point.scenario.settings
    if part.reading.format == "NetworkX":
        return _Walk(None).hash([dict(part.graph.nodes(data=True)), sorted(map(sorted, part.graph.edges))])
    given = getattr(settings, name).file or settings.demand.file  # tracks may come from the log
    if isinstance(given, Frame):
        return given.digest
    with open(part.reading.path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_code(
    function: Callable[..., Any], plugins: list[Path], settings: type | None = None, like: str = THOROUGH
) -> str:
    """A plug-in's whole file. Of a script only what the function uses, so that the script can raise its reps.

    Older folders have a hash that saw less. To compare with one, give it as `like`.
    """
    if file_of(function) in plugins:
        return hashlib.sha256(file_of(function).read_bytes()).hexdigest()
    module = unwrapped(function).__module__
    if not like.startswith(THOROUGH):
        return _Walk(module).hash(function)
    classes = [one for one in getattr(settings, "__mro__", ()) if one.__module__ == module]
    methods = [part for one in classes for part in vars(one).values() if isinstance(part, METHODS)]
    return THOROUGH + _ThoroughWalk(module).hash([function, methods])


class _Walk:
    """Plain data by value, the module's own functions and classes by their code, and anything else by its type."""

    def __init__(self, module: str | None) -> None:
        self.module = module
        self.seen: dict[int, Any] = {}

    def hash(self, value: Any) -> str:
        words, stack = [], [value]
        while stack:
            value = stack.pop()
            if (plain := self.plain(value)) is not None:
                words += plain
            elif id(value) not in self.seen:
                self.seen[id(value)] = value  # also keeps it alive, so that its id is not used again
                words.append(type(value).__name__)
                stack += reversed(self.parts(value))
        return hashlib.sha256("\0".join(words).encode()).hexdigest()

    def plain(self, value: Any) -> list[str] | None:
        if value is None or isinstance(value, str | bytes | int | float | Path | np.generic):
            return [repr(value)]
        if isinstance(value, np.ndarray):
            return [hashlib.sha256(value.tobytes()).hexdigest()]
        return sorted(map(repr, value)) if isinstance(value, set | frozenset) else None

    def parts(self, value: Any) -> list[Any]:
        if isinstance(value, Mapping):
            return list(value.items())
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, partial):
            return [value.func, value.args, value.keywords]
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if getattr(value, "__module__", None) != self.module:
            return []
        if isinstance(value, FunctionType):
            used = [value.__globals__.get(name) for name in self.names(value.__code__)]
            return [value.__code__, value.__defaults__, inspect.getclosurevars(value).nonlocals, used]
        return [type(value), {name: one for name, one in getattr(value, "__dict__", {}).items() if self.counts(name)}]

    def counts(self, attribute: str) -> bool:
        return attribute != "__firstlineno__"

    def names(self, code: CodeType) -> list[str]:
        inner = (one for one in code.co_consts if isinstance(one, CodeType))
        return [*self.own_names(code), *(name for one in inner for name in self.names(one))]

    def own_names(self, code: CodeType) -> Iterable[str]:
        return code.co_names


class _ThoroughWalk(_Walk):
    """Also base classes, wrapped methods, and the state of imported objects, such as tables and trained models."""

    def plain(self, value: Any) -> list[str] | None:
        return None if isinstance(value, np.ndarray) and value.dtype.kind in "OV" else super().plain(value)

    def parts(self, value: Any) -> list[Any]:
        if isinstance(value, type):
            return [*super().parts(value), value.__name__, value.__bases__ if value.__module__ == self.module else ()]
        if isinstance(value, FunctionType):
            return [*super().parts(value), value.__name__, value.__kwdefaults__, vars(value).get("__wrapped__")]
        if isinstance(value, staticmethod | classmethod | MethodType):
            return [value.__func__, getattr(value, "__self__", None)]
        if isinstance(value, property | cached_property):
            return [value.fget if isinstance(value, property) else value.func]
        if isinstance(value, Mapping | list | tuple | partial | CodeType):
            return super().parts(value)
        if isinstance(value, ModuleType) or type(value).__module__.startswith(OUR_STATE):
            return []
        return [type(value), getattr(value, "__wrapped__", None) or _state_of(value)]

    def counts(self, attribute: str) -> bool:
        """Pickling and pydantic leave notes on a class."""
        return super().counts(attribute) and not attribute.startswith(("__slotnames__", "__pydantic"))

    def own_names(self, code: CodeType) -> Iterable[str]:
        """Not those of attributes, which an unrelated variable may share."""
        return [one.argval for one in dis.get_instructions(code) if one.opname in ("LOAD_GLOBAL", "LOAD_NAME")]


def _state_of(value: Any) -> Any:
    """What would be pickled of it, or nothing where that cannot be."""
    if isinstance(value, pd.Series | pd.DataFrame):
        return [value.to_numpy(), *(axis.to_numpy() for axis in value.axes)]
    if isinstance(value, np.ndarray):
        return value.tolist()
    with suppress(Exception):
        if hasattr(value, "__array__"):
            return np.asarray(value.detach().cpu() if hasattr(value, "detach") else value)
        return [list(part) if isinstance(part, Iterator) else part for part in value.__reduce_ex__(4)[1:]]
    return None
