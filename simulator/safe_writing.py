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


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place once everything is on disk."""
    if path.is_dir():
        raise InputError(f"{path} is a folder, not a file name")
    draft = path.with_name(f".{path.name}.unfinished")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, os.strerror(error.errno) if error.errno else str(error), str(path)) from error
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
