"""Fingerprints of machines and messages: two have the same only if all that they refer to is alike.

The order of lists and dicts counts, and so does which parts are one and the same object. The order of a set does not.
"""

from collections.abc import Iterable
from enum import Enum
from functools import cached_property
from hashlib import blake2b
from types import CellType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ....errors import InputError
from ....policies.own.guarded_machines import GuardedMachines
from ....protocols.discovery.listening import Listener

_ATOMS = {type(None), bool, int, float, complex, str, bytes, range}
_HEAP_TYPE, _IMMUTABLE_TYPE = 1 << 9, 1 << 8  # CPython's flags: a class statement sets the first, and not the second
_OF_THE_WORLD = "cellcache.world.", "cellcache.readers."  # all agents share these, and any may fill their caches


class Incomparable(InputError):
    """Something has a state that cannot be read."""


class Fingerprints:
    """Takes fingerprints, and notes what it met on the way."""

    def __init__(self) -> None:
        self.values_read = 0
        self.code: dict[int, type | FunctionType] = {}  # every class and function met, by the id in its fingerprint
        self._mutable: dict[int, tuple[int, object]] = {}  # kept, so that no id is used twice

    def of(self, value: object) -> bytes:
        self._mutable = {}
        try:
            return blake2b(self._text(value).encode(), digest_size=16).digest()
        except RecursionError:
            raise Incomparable("objects that are nested too deeply") from None

    @property
    def last_was_mutable(self) -> bool:
        """Whether any part of the latest value can change."""
        return bool(self._mutable)

    def _text(self, value: Any) -> str:
        self.values_read += 1
        kind = type(value)
        if kind in _ATOMS:
            return repr(value)
        if isinstance(value, Enum):
            return f"{id(kind)}.{value.value!r}"
        if isinstance(value, tuple) and not hasattr(value, "__dict__"):
            return f"{self._name(kind)}({self._all(value)})"
        if kind is frozenset:
            return f"frozenset({self._unordered(value)})"
        if isinstance(value, np.generic):
            return f"{value.dtype.str}:{value.tobytes().hex()}"
        if isinstance(value, type):
            return self._name(value)
        if isinstance(value, ModuleType | GuardedMachines):
            return f"@{id(value)}"
        if getattr(getattr(kind, "__dataclass_params__", None), "frozen", False):
            return self._object(value)
        if id(value) in self._mutable:
            return f"#{self._mutable[id(value)][0]}"
        label, _ = self._mutable[id(value)] = len(self._mutable), value
        return f"#{label}={self._contents(value)}"

    def _contents(self, value: Any) -> str:
        kind = type(value)
        if kind is list:
            return f"[{self._all(value)}]"
        if kind is dict:
            return f"{{{self._all(value)}:{self._all(value.values())}}}"
        if kind is set:
            return f"set({self._unordered(value)})"
        if kind is np.ndarray and not value.dtype.hasobject:
            return self._array(value)
        if kind is FunctionType:
            self.code.setdefault(id(value.__code__), value)
            parts = value.__closure__, value.__defaults__, value.__kwdefaults__, vars(value)
            return f"function{id(value.__code__)}({self._all(parts)})"
        if kind is CellType:
            return f"cell({self._all(contents_of(value))})"
        if kind is Listener:  # it was born with `make_successor`, and sorts what it has heard
            parts = vars(value) | {"make_successor": None, "heard": sorted(value.heard.items())}
            return f"listener({self._all(parts.values())})"
        return self._object(value)

    def _array(self, array: np.ndarray) -> str:
        self.values_read += array.nbytes // 256
        base = array.base if isinstance(array.base, np.ndarray) else array
        label, _ = self._mutable.setdefault(id(base), (len(self._mutable), base))
        place = array.ctypes.data - base.ctypes.data if base is not array else 0
        return f"array({label},{place},{array.dtype},{array.shape},{blake2b(array.tobytes()).hexdigest()})"

    def _object(self, value: Any) -> str:
        """An instance of a Python class by its attributes and slots, and any other as `pickle` sees it."""
        kind = type(value)
        if all(one.__flags__ & (_HEAP_TYPE | _IMMUTABLE_TYPE) == _HEAP_TYPE for one in kind.__mro__[:-1]):
            state: Any = object.__getstate__(value)
            attributes, slots = state if isinstance(state, tuple) else (state, None)
            named = {**(attributes or {}), **(slots or {})}
            if kind.__module__.startswith(_OF_THE_WORLD):
                named = {name: named[name] for name in named if not isinstance(vars(kind).get(name), cached_property)}
            return f"{self._name(kind)}<{','.join(f'{name}={self._text(named[name])}' for name in sorted(named))}>"
        try:
            parts = value.__reduce_ex__(4)
        except Exception:
            raise Incomparable(f"an object of the type {kind.__name__!r}") from None
        if isinstance(parts, str):
            return f"global({getattr(value, '__module__', None)}.{parts})"
        items = [tuple(one or ()) for one in parts[3:5]]
        return f"reduced({self._all([*parts[:3], *items, getattr(value, '__dict__', None)])})"

    def _name(self, kind: type) -> str:
        self.code[id(kind)] = kind
        return f"@{id(kind)}"

    def _all(self, values: Iterable[object]) -> str:
        return ",".join(map(self._text, values))

    def _unordered(self, values: Iterable[object]) -> str:
        return ",".join(sorted(map(self._text, values)))


def contents_of(cell: CellType) -> list[object]:
    """The value of a closure's variable, or nothing if it has none yet."""
    try:
        return [cell.cell_contents]
    except ValueError:
        return []
