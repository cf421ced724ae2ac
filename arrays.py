"""Names for the array types, and the decorator that compiles loops over them."""

import os
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.options import DefaultOptions
from numba.core.types import unliteral
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.signedinteger[Any]]
Flags = NDArray[np.bool_]

# Numba tests each signed index for being negative. In the hottest loops that is a third of the time.
index = cast(Callable[[Any], int], np.uint32)

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function, **options: Any) -> Function:
    """Compile `function` with Numba on first use, and keep the machine code on disk.

    Numba's cache notices neither a change in another file that the function calls into nor a change of
    NUMBA_BOUNDSCHECK. Both go into the name under which the code is kept.
    """
    function.__qualname__ += f"_{_fingerprint(function.__module__.split('.')[1]):08x}"
    options["no_cfunc_wrapper"] = True
    dispatcher: Any = numba.njit(**options)(function)
    with suppress(RuntimeError):  # nowhere to write: a read-only installation, and no home folder
        dispatcher.enable_caching()
    if save := getattr(getattr(dispatcher, "_cache", None), "save_overload", None):
        dispatcher._cache.save_overload = partial(_if_there_is_room, save)
    if template := getattr(dispatcher, "get_call_template", None):
        # Called from compiled code, it would be compiled anew for every constant argument, which triples the wait.
        dispatcher.get_call_template = lambda arguments, named: template(tuple(map(unliteral, arguments)), named)
    return cast(Function, dispatcher)


def compiled_in_place(function: Function, **options: Any) -> Function:
    """`compiled`, for a function that neither makes nor returns an array.

    Numba then counts no references, which is otherwise most of the cost of a call with tuples of arrays. The
    option is private, so we do without it if it goes.
    """
    return compiled(function, **options, **({"_nrt": False} if hasattr(DefaultOptions, "_nrt") else {}))


def inlined(function: Function) -> Function:
    """`compiled_in_place`, for a hot function with so many arrays that passing them costs more than its work."""
    return compiled_in_place(function, forceinline=True)


def _if_there_is_room(save: Callable[..., None], *arguments: Any) -> None:
    """A full disk costs the next process a compilation, and must not cost this one its result."""
    with suppress(OSError):
        save(*arguments)


@cache
def _fingerprint(folder: str) -> int:
    sources = b"".join(path.read_bytes() for path in _sources(folder))
    return zlib.crc32(sources + os.environ.get("NUMBA_BOUNDSCHECK", "").encode())


def _sources(folder: str) -> list[Path]:
    """The files that the compiled code of `folder` can depend on. None of it imports what reads users' files."""
    folders = [folder, "protocols"] if folder == "kernels" else [folder]
    root = Path(__file__).parent
    reading = {root / "world" / "inputs.py", *(root / "world" / "readers").rglob("*.py")}
    paths = [path for one in folders for path in sorted((root / one).rglob("*.py")) if path not in reading]
    return [root / "world" / "hashing.py", *paths]


def starts_of(lengths: Ints | Flags) -> Ints:
    """Where each of several lists begins when they are laid end to end, and where the last one ends."""
    starts = np.zeros(len(lengths) + 1, dtype=np.int64)
    np.cumsum(lengths, out=starts[1:])
    return starts


def owners_of(starts: Ints) -> Ints:
    """The list that each entry belongs to, for lists laid end to end."""
    return np.repeat(np.arange(len(starts) - 1), np.diff(starts))
