"""Hashes of what a sweep's results depend on beside its scenario: input data, and the code of users' own."""

import ast
import hashlib
import json
import linecache
import marshal
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from ....policies.own.sources import file_of, unwrapped
from ....readers.containers.file_sets import files_of, is_file_set
from ....readers.frame import Frame
from ....simulator.scenarios.plugins import HELPER_HASHES
from ..batches import Point

# A file's hash has no prefix. Neither have those of graphs and programs before version 3, which nothing can compute.
GRAPH, SOURCE, NO_SOURCE = "graph:", "source:", "no source"
METHODS = (FunctionType, staticmethod, classmethod, property, cached_property)
MOST_LEVELS = 4  # of lists, dicts and objects within one another, in which functions are looked for


class Fingerprint(NamedTuple):
    """The hashes of a user's policy or measure."""

    source: str  # if it changes, the sweep is another
    data: str  # it may change as the code runs, as a memo does, so a sample decides


def hash_json(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=_as_json, skipkeys=True).encode()).hexdigest()


def _as_json(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return sorted(map(repr, value)) if isinstance(value, set | frozenset) else type(value).__name__


def hash_input(point: Point, name: str) -> str:
    part, settings = getattr(point.inputs, name), point.scenario.settings
    if part.reading.format == "NetworkX":
        return GRAPH + hash_json([dict(part.graph.nodes(data=True)), sorted(map(sorted, part.graph.edges))])
    given = getattr(settings, name).file or settings.demand.file  # tracks may come from the log
    if isinstance(given, Frame):
        return given.digest
    if name == "mobility" and given and is_file_set(given):  # the names of the files count only as those of users
        return hash_json([part.user_ids, part.starts, [_hash_file(file) for file in files_of(given)]])
    return _hash_file(part.reading.path)


def _hash_file(path: str | Path) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fingerprint(function: Callable[..., Any], plugins: list[Path], settings: type | None = None) -> Fingerprint:
    """Hash a plug-in's whole file. Of a program hash only what the function names, so that it can raise its reps."""
    if (file := file_of(function)) in plugins:
        helpers = sorted(HELPER_HASHES.get(file, {}).items())
        return Fingerprint(hashlib.sha256(file.read_bytes()).hexdigest(), hash_json(helpers))
    found = _NamedCode(unwrapped(function).__module__)
    found.add(function, "function")
    has_source = found.has_source
    found.add(settings, "settings")
    return Fingerprint(SOURCE + hash_json(found.source) if has_source else NO_SOURCE, hash_json(found.data))


class _NamedCode:
    """Collects the source of a module's functions and classes, and of those that they name in turn.

    Constants count as source. What can change in place counts as data, but for the functions in it.
    """

    def __init__(self, module: str) -> None:
        self.module = module
        self.has_source = False
        self.source: list[tuple[str, str]] = []  # each text after the path of names that leads to it
        self.data: list[Any] = []
        self.paths: dict[Any, str] = {}  # where each function and class was first met

    def add(self, value: Any, path: str, level: int = 0, mutable: bool = False) -> None:
        if value is None or isinstance(value, str | bytes | int | float):
            (self.data if mutable else self.source).append((path, repr(value)))
        elif isinstance(value, FunctionType | type):
            self._add_definition(value, path)
        elif level < MOST_LEVELS and (parts := self._parts_of(value)) is not None:
            mutable = mutable or not isinstance(value, (tuple, partial, MethodType, *METHODS))
            for place, (key, part) in enumerate(parts.items()):
                self.add(part, f"{path}/{key if isinstance(key, str | int) else place}", level + 1, mutable)
        elif isinstance(value, set | frozenset):
            self.data.append((path, value))
        elif not isinstance(value, ModuleType):
            with suppress(Exception):  # what cannot be pickled is left to the sample
                self.data.append((path, hashlib.sha256(pickle.dumps(value, 4)).hexdigest()))

    def _parts_of(self, value: Any) -> dict[Any, Any] | None:
        if isinstance(value, list | tuple):
            return dict(enumerate(value))
        if isinstance(value, dict):
            return value
        if isinstance(value, partial):
            return {"": value.func, **dict(enumerate(value.args)), **value.keywords}
        if isinstance(value, property | cached_property):
            return {"": value.fget if isinstance(value, property) else value.func}
        if isinstance(value, MethodType | staticmethod | classmethod):
            return {"": value.__func__, "self": getattr(value, "__self__", None)}
        state = getattr(value, "__dict__", {})
        if type(value).__module__ == self.module:
            return {"": type(value), **state}
        return {"": state["__wrapped__"]} if "__wrapped__" in state else None

    def _add_definition(self, value: FunctionType | type, path: str) -> None:
        if value in self.paths:
            self.source.append((path, self.paths[value]))
            return
        self.paths[value] = path
        named: dict[str, Any] = {"wrapped": vars(value).get("__wrapped__")}
        if value.__module__ != self.module:
            self.source.append((path, value.__name__))
        elif isinstance(value, type):
            named |= {"bases": value.__bases__} | {
                name: one
                for name, one in vars(value).items()
                if isinstance(one, METHODS) or not name.startswith(("_", "model_"))  # notes of Python and pydantic
            }
        else:
            named |= self._add_function(value, path)
        for name, one in named.items():
            self.add(one, f"{path}/{name}")

    def _add_function(self, function: FunctionType, path: str) -> dict[str, Any]:
        """Add a function's own text, and return the values that it names."""
        code = function.__code__
        if nodes := _definitions(code):
            self.has_source = True
            body = [one for node in nodes for one in (node.body if isinstance(node.body, list) else [node.body])]
            pieces = [*(node.args for node in nodes), *body]
            self.source.append((path, "\n".join(map(ast.unparse, pieces))))
            names = _free_names(pieces)
        else:
            self.data.append((path, marshal.dumps(code, 2).hex()))
            names = {*code.co_names, *code.co_freevars}
        values = dict(function.__globals__)
        for name, cell in zip(code.co_freevars, function.__closure__ or (), strict=True):
            with suppress(ValueError):  # not assigned yet
                values[name] = cell.cell_contents
        defaults = *(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()
        return {"<defaults>": defaults} | {name: values[name] for name in sorted(names & values.keys())}


def _definitions(code: CodeType) -> list[ast.FunctionDef | ast.Lambda]:
    """The definitions of this name that start on the code's first line. None if its source is not to be had."""
    linecache.checkcache(code.co_filename)
    found = _definitions_in("".join(linecache.getlines(code.co_filename)))
    return found.get((code.co_name, code.co_firstlineno), [])


@lru_cache(maxsize=4)
def _definitions_in(text: str) -> dict[tuple[str, int], list[ast.FunctionDef | ast.Lambda]]:
    found: dict[tuple[str, int], list[ast.FunctionDef | ast.Lambda]] = {}
    with suppress(SyntaxError):
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.FunctionDef):
                found[node.name, [*node.decorator_list, node][0].lineno] = [node]
            elif isinstance(node, ast.Lambda):
                found.setdefault(("<lambda>", node.lineno), []).append(node)
    return found


def _free_names(pieces: list[Any]) -> set[str]:
    """The names that are read and never assigned."""
    nodes = [node for piece in pieces for node in ast.walk(piece)]
    names = [node for node in nodes if isinstance(node, ast.Name)]
    assigned = {one.id for one in names if not isinstance(one.ctx, ast.Load)}
    return {one.id for one in names} - assigned - {node.arg for node in nodes if isinstance(node, ast.arg)}
