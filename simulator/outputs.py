"""Checks that an output replaces no input, no other output, and no file that cellcache did not write."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from ..errors import InputError
from .safe_writing import draft_path, is_stream

HEAD_BYTES = 65_536


class FileKind(NamedTuple):
    """A kind of output, with a pattern for how such a file begins in every release."""

    description: str
    start: bytes


PAGE = FileKind("a page of cellcache", "(?s).{0,4096} · cellcache</title>".encode())
RECORDING = FileKind("a recording", rb"(?s)PK\x03\x04.{26}recording\.json")
# The columns may have been quoted or reordered since, by a spreadsheet or by pandas.
SWEEP_CSV = FileKind("the CSV file of a sweep", rb'(?=(.*[,;\t"])?policy[,;\t"\r\n])(.*[,;\t"])?replication[,;\t"\r\n]')
CLAIMS = FileKind("a list of cellcache's claims", rb'\[\s*(\]|\{[^{]*"verdict":)')
NEW_FILE = FileKind("empty", rb"\Z")


def check_outputs(*outputs: tuple[Path | None, FileKind], inputs: Iterable[Path] = ()) -> None:
    """Raise `InputError` unless each output can be written without loss. Those that are None are left out.

    An output may be a new file, an empty one, an earlier one of its kind, or a stream such as a pipe.
    """
    taken = dict.fromkeys(inputs, "input")
    for path, kind in outputs:
        if path is None or is_stream(path):
            continue
        real = real_path(path)
        if real.is_dir():
            raise InputError(f"{path} is a folder, not a file name")
        check_folder(real.parent)
        for other, role in taken.items():
            if _collide(path, other):
                raise InputError(f"{path} would replace the {role} {other}: choose another name")
        if real.is_file():
            with real.open("rb") as file:
                head = file.read(HEAD_BYTES)
            if head and not re.match(kind.start, head):
                raise InputError(
                    f"{path} exists already, and is not {kind.description}: choose another name, or move that file"
                )
        taken[path] = "other output"


def check_folder(folder: Path) -> None:
    """Raise `InputError` if a file stands where this folder, or one above it, has to be."""
    for path in (folder, *folder.parents):
        if os.path.exists(path) and not path.is_dir():
            raise InputError(f"{path} is a file, not a folder for the results")


def real_path(path: Path) -> Path:
    """The path without links and `..`. Unlike `Path.resolve`, it does not raise on a loop of links."""
    return Path(os.path.realpath(path))


def _collide(first: Path, second: Path) -> bool:
    """Whether the two are one file, or one is the other's draft or a folder above it."""
    for one, other in ((first, second), (second, first)):
        real, other_real = real_path(one), real_path(other)
        if real.is_relative_to(other_real) or (one.name and real_path(draft_path(one)) == other_real):
            return True
    return os.path.exists(first) and os.path.exists(second) and first.samefile(second)
