"""Writing files so that a crash or a full disk leaves the old content or the new, never a part."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

from ..errors import InputError

if TYPE_CHECKING:
    import pandas as pd

FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
MAX_LINKS = 40  # followed in a row, as by Linux


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place once everything is on disk. A stream is written to directly."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file name")
    try:
        with _open_stream(path) if is_stream(path) else _open_draft(path) as file:
            yield file
    except OSError as error:
        raise OSError(error.errno, os.strerror(error.errno) if error.errno else str(error), str(path)) from error


def draft_path(path: Path) -> Path:
    return path.with_name(f".{path.name}.unfinished")


def is_stream(path: Path) -> bool:
    """Whether this is a pipe, a device, or an open descriptor such as /dev/stdout."""
    return descriptor_of(path) is not None or (os.path.exists(path) and not path.is_file() and not path.is_dir())


def descriptor_of(path: Path | None) -> int | None:
    """The number of the file descriptor that a path such as /dev/stdout or /dev/fd/3 names, or a link to one."""
    for _ in range(MAX_LINKS):
        if path is None:
            break
        if path.name.isdecimal() and os.path.realpath(path.parent) == os.path.realpath("/dev/fd"):
            return int(path.name)
        path = path.parent / path.readlink() if os.path.islink(path) else None
    return None


def _open_stream(path: Path) -> BinaryIO:
    descriptor = descriptor_of(path)  # opened anew, a file that the shell appends to would be emptied
    return open(path if descriptor is None else os.dup(descriptor), "wb")


@contextmanager
def _open_draft(path: Path) -> Iterator[BinaryIO]:
    draft = draft_path(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if draft.is_file():
            draft.unlink()  # it may be a link to another file
        with open(draft, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str) -> None:
    with replacing(path) as file:
        file.write(text.encode())


def write_csv(path: Path, frames: Iterable["pd.DataFrame"]) -> None:
    """Write tables as one CSV file. Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    with replacing(path) as file:
        for index, frame in enumerate(frames):
            texts = {name: frame[name].map(_as_text) for name in frame if frame[name].dtype.kind == "O"}
            file.write(frame.assign(**texts).rename(columns=_as_text).to_csv(index=False, header=not index).encode())


def _as_text(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and value.startswith(FORMULA_MARKS) else value
