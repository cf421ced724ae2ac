"""Keys for reading a part of the world from a file."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, GetPydanticSchema, PlainSerializer, SerializationInfo, WrapValidator

from ...readers.frame import LABEL, Frame
from ...section import Section

MAX_SIZE_MB = 1e9  # sizes are summed as whole bytes in 64 bits


def _checked(value: Any, as_path: Callable[[Any], Path | None]) -> Path | Frame | None:
    if isinstance(value, str) and LABEL.fullmatch(value):
        raise ValueError("this was a DataFrame, which is not stored. Give it again with set= in Python, or name a file")
    return value if isinstance(value, Frame) else as_path(value)


def _checked_files(value: Any, as_path: Callable[[Any], Path | None]) -> Path | Frame | tuple[Path | None, ...] | None:
    if not isinstance(value, list | tuple):
        return _checked(value, as_path)
    if not value or None in value:
        raise ValueError("a list must name one file at least, and hold nothing but paths")
    return tuple(map(as_path, value))


def _written(value: Path | Frame | tuple[Path, ...] | None, info: SerializationInfo) -> Any:
    if not isinstance(value, Frame):
        return value
    return value.label if info.mode_is_json() else value.digest


# Checked as a path and not as a union, of which pydantic would report each member's failure.
File = Annotated[
    Path | Frame | None,
    GetPydanticSchema(lambda _, schema_of: schema_of(Path | None)),
    WrapValidator(_checked),
    PlainSerializer(_written),
]
Files = Annotated[
    Path | Frame | Sequence[Path] | None,
    GetPydanticSchema(lambda _, schema_of: schema_of(Path | None)),
    WrapValidator(_checked_files),
    PlainSerializer(_written),
]


class FileSettings(Section):
    file: File = None
    """A file to read, instead of generating this part. Relative to the scenario file. In Python, a DataFrame too."""
    columns: dict[str, str | int] = Field(default={})
    """The column for each role, by name or by number from 1, where the header does not make it plain."""
    format: str | None = None
    """The format of `file`, where its name and content do not tell."""
    encoding: str | None = None
    """The encoding of `file`, where it is not UTF-8, UTF-16 or Windows-1252."""
    separator: str | None = None
    """What separates the columns of `file`: one character, `::`, `tab`, `space`, or `none` for one column."""


class PositionSettings(FileSettings):
    bounding_box: tuple[float, float, float, float] | None = None
    """West, south, east and north edge of the part of `file` to keep."""
    merge_within_m: float | None = Field(default=None, ge=0)
    """Leave out each row of `file` that is this near to an earlier one. 0 merges the rows at exactly one place."""
