"""The variables that a user's machines could share: those of their classes, modules and enclosing functions."""

import pickle
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import islice
from types import CodeType, FunctionType

import numpy as np

from .fingerprints import Fingerprints, Incomparable, contents_of

_NOT_THE_USERS = {"cellcache", "numpy", "scipy", "pandas", "networkx", *sys.stdlib_module_names}


class OutsideState:
    """Reads the variables that are named by the classes and functions which `fingerprints` has met."""

    def __init__(self, fingerprints: Fingerprints) -> None:
        self._fingerprints, self._met = fingerprints, 0
        self._variables: dict[tuple[int, str], Callable[[], object]] = {}
        self._followed: set[int] = set()

    def read(self) -> dict[tuple[int, str], object]:
        """Something to compare for each variable, by its namespace's id and its name."""
        new = list(islice(self._fingerprints.code.values(), self._met, None))
        self._met += len(new)
        for one in new:
            self._follow(one)
        values: dict[tuple[int, str], object] = {
            (0, "the generator of the module random"): random.getstate(),
            (0, "the generator of the module numpy.random"): pickle.dumps(np.random.get_state()),  # noqa: NPY002
        }
        for key, read in self._variables.items():
            with suppress(Incomparable):  # such as a logger
                values[key] = self._fingerprints.of(read())
        return values

    def _follow(self, code: type | FunctionType) -> None:
        if id(code) in self._followed or (code.__module__ or "").partition(".")[0] in _NOT_THE_USERS:
            return
        self._followed.add(id(code))
        if isinstance(code, type):
            for base in code.__bases__:
                self._follow(base)
            for name, value in list(vars(code).items()):
                if isinstance(value, FunctionType) or not name.startswith("__"):
                    self._watch(code, f"{code.__name__}.{name}", partial(vars(code).get, name))
        else:
            for name in code.__globals__.keys() & _names_in(code.__code__):
                self._watch(code.__globals__, name, partial(code.__globals__.get, name))
            for name, cell in zip(code.__code__.co_freevars, code.__closure__ or (), strict=True):
                self._watch(cell, name, lambda cell=cell: next(iter(contents_of(cell)), None))
            if code.__defaults__:
                self._watch(code, f"a default argument of {code.__name__}", lambda: code.__defaults__)

    def _watch(self, namespace: object, name: str, read: Callable[[], object]) -> None:
        value = read()
        value = value.fget if isinstance(value, property) else getattr(value, "__func__", value)
        if isinstance(value, type | FunctionType):
            self._follow(value)
        else:
            self._variables[id(namespace), name] = read


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)
