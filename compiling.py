"""The decorators that compile loops with Numba, and all the options that they give it.

Numba compiles a function anew for each integer constant that compiled code passes to it. Pass constants to large
functions as `arrays.int64`. `benchmarks/optimisations.py` shows what each departure from plain `njit` gains.
"""

import hashlib
import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, overload

Function = TypeVar("Function", bound=Callable[..., Any])

ROOT = Path(__file__).parent
# The folders that have compiled code. That of each uses only its own folder and those before it.
FOLDERS = ("world", "protocols", "delivery", "kernels", "policies", "simulator")

try:
    _HAS_NRT_OPTION = hasattr(numba.core.cpu.CPUTargetOptions, "_nrt")  # pyright: ignore[reportAttributeAccessIssue]
except AttributeError:
    _HAS_NRT_OPTION = False


def compiled(function: Function, *, counts_references: bool = True, forceinline: bool = False) -> Function:
    """Compile `function` with Numba on first use, and cache the machine code on disk.

    Numba's cache notices neither a change in another file that the function calls into nor a change of
    NUMBA_BOUNDSCHECK. Both go into the name under which the code is cached.
    """
    function.__qualname__ += f"_{_source_key(function.__module__.split('.')[1]):08x}"
    # Both are always given, because a function would otherwise take them from its first caller.
    options: dict[str, Any] = {"forceinline": forceinline} | ({"_nrt": counts_references} if _HAS_NRT_OPTION else {})
    try:
        dispatcher: Any = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # nowhere to write: a read-only installation, and no home folder
        return cast(Function, numba.njit(**options)(function))
    with suppress(AttributeError):  # `_cache` is private. Without it, Numba's own handling of errors remains.
        dispatcher._cache = _TolerantCache(dispatcher._cache, function)
    return dispatcher


def compiled_in_place(function: Function) -> Function:
    """Compile a function that neither makes nor returns an array.

    Numba then need not count references, which is otherwise most of the cost of a call with tuples of arrays.
    """
    return compiled(function, counts_references=False)


def inlined(function: Function) -> Function:
    """Compile as `compiled_in_place` does, and into each caller: for when passing arrays costs more than the work."""
    return compiled(function, counts_references=False, forceinline=True)


class _TolerantCache:
    """The cache of one function, as a stock cache of Numba's for each signature and processor.

    In a cache that has several, processes that compile at once give their files the same number, and the index of one
    can end up naming the code of another. With one entry they all write the same, so no lock is needed.
    A full disk or a damaged file costs a compilation, not a result.
    """

    def __init__(self, wrapped: Any, function: Callable[..., Any]) -> None:
        self._wrapped, self._function = wrapped, function

    def __getattr__(self, name: str) -> Any:
        return getattr(self._wrapped, name)

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):
            own = self._cache_of(signature, context.codegen())
            try:
                return own.load_overload(signature, context)
            except Exception:  # unpickling a damaged file can raise anything
                own.flush()  # an empty index, so that the next save succeeds
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):
            self._cache_of(signature, result.codegen).save_overload(signature, result)

    def _cache_of(self, signature: Any, codegen: Any) -> Any:
        """Numba names a cache's files after the function, so it is given a copy whose name has the key."""
        function, key = self._function, repr((signature, codegen.magic_tuple(), numba.__version__, np.__version__))
        named = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
        named.__qualname__ = f"{function.__qualname__}_{hashlib.sha256(key.encode()).hexdigest()[:16]}"
        return type(self._wrapped)(named)


@cache
def _source_key(folder: str) -> int:
    sources = b"".join(path.read_bytes() for path in _sources(folder))
    return zlib.crc32(sources + os.environ.get("NUMBA_BOUNDSCHECK", "").encode())


def _sources(folder: str) -> list[Path]:
    """The files that the compiled code of `folder` can depend on."""
    folders = FOLDERS[: FOLDERS.index(folder) + 1] if folder in FOLDERS else (*FOLDERS, folder)
    return sorted([*ROOT.glob("*.py"), *(path for one in folders for path in (ROOT / one).rglob("*.py"))])


def prefetch(array: np.ndarray, row: Any) -> None:
    """In compiled code, have the processor start to load a row that will soon be needed. Any `row` is harmless."""


@overload(prefetch)
def _compiled_prefetch(array: Any, row: Any) -> Any:
    def of_row(array: Any, row: Any) -> None:
        _prefetch_address(np.intp(array.ctypes.data) + np.intp(row) * array.strides[0])  # pyright: ignore

    return of_row


@intrinsic
def _prefetch_address(typing_context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer, int32 = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, int32, int32, int32])
        instruction = builder.module.declare_intrinsic("llvm.prefetch", [pointer], kind)
        to_read, into_all_caches, as_data = int32(0), int32(3), int32(1)
        builder.call(instruction, [builder.inttoptr(arguments[0], pointer), to_read, into_all_caches, as_data])

    return numba.void(numba.intp), generate
