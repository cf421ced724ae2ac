"""The decorators that compile loops with Numba."""

import os
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, config
from numba.extending import lower_builtin, type_callable

from .compiler import Loop

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compile `function` with Numba on first use, and keep the machine code on disk.

    Numba's cache notices neither a change in another file that the function calls into nor a change of
    NUMBA_BOUNDSCHECK. Both go into the name under which the code is kept.
    """
    if config.DISABLE_JIT:  # pyright: ignore[reportAttributeAccessIssue]
        return function
    function.__qualname__ += f"_{_fingerprint(function.__module__.split('.')[1]):08x}"
    loop = Loop(function, {"_nrt": True} | options)
    loop.enable_caching()
    return cast(Function, loop)


def compiled_in_place(function: Function, **options: Any) -> Function:
    """`compiled`, for a function that neither makes nor returns an array.

    Numba then counts no references, which is otherwise most of the cost of a call with tuples of arrays, and much
    of the time that compiling takes.
    """
    return compiled(function, **options, _nrt=False)


def inlined(function: Function) -> Function:
    """`compiled_in_place`, for a hot function with so many arrays that passing them costs more than its work."""
    return compiled_in_place(function, forceinline=True)


@cache
def _fingerprint(folder: str) -> int:
    sources = b"".join(path.read_bytes() for path in _sources(folder))
    return zlib.crc32(sources + os.environ.get("NUMBA_BOUNDSCHECK", "").encode())


def _sources(folder: str) -> list[Path]:
    """The files that the compiled code of `folder` can depend on."""
    folders = [folder, "protocols"] if folder == "kernels" else [folder]
    root = Path(__file__).parent
    paths = [path for one in folders for path in sorted((root / one).rglob("*.py"))]
    return [root / "arrays.py", root / "compiling.py", root / "compiler.py", root / "world" / "hashing.py", *paths]


def prefetch(array: np.ndarray, row: Any) -> None:
    """In compiled code, have the processor start to load a row that will soon be needed. Any `row` is harmless."""


@type_callable(prefetch)
def _type_prefetch(_: Any) -> Any:
    return lambda array, row: numba.void


@lower_builtin(prefetch, numba.types.Array, numba.types.Integer)
def _lower_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], numba.intp)
    offset = builder.mul(row, builder.extract_value(array.strides, 0))
    address = cgutils.pointer_add(builder, array.data, offset, cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    to_read, into_all_caches, as_data = map(cgutils.int32_t, (0, 3, 1))
    instruction = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(instruction, [address, to_read, into_all_caches, as_data])
    return context.get_dummy_value()
