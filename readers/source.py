"""One reading of one file: what the user asked for, what is noted on the way, and how to word a refusal."""

import shlex
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from .frame import Frame
from .records import TimeRange

PathOrFrame = Path | Frame
ColumnChoices = Mapping[str, str | int]

_NO_ROWS = "there are no rows of data. Check that this is the right file."


class NoDataError(InputError):
    """The error for a file that is sound but has nothing to read. A fleet goes on without such a file."""


@dataclass
class Source:
    """A file that is being read, with the user's options and the warnings and counts so far.

    `section` is the part of the scenario that names the file, such as "stations".
    """

    path: PathOrFrame
    section: str
    columns: ColumnChoices
    format: str | None
    encoding: str | None
    separator: str | None = None
    time_format: str | None = None
    warnings: list[str] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    guessed: set[str] = field(default_factory=set)  # roles
    time_range: TimeRange | None = None

    def error(self, message: str, place: str = "") -> InputError:
        return InputError(self._located(message, place))

    def no_data(self, message: str = _NO_ROWS, place: str = "") -> NoDataError:
        return NoDataError(self._located(message, place))

    def warn(self, message: str, place: str = "") -> None:
        self.warnings.append(self._located(message, place))

    def option(self, key: str, value: str) -> str:
        """The words that tell the user how to set an option, for the end of an error or a warning."""
        if isinstance(self.path, Frame):
            return f"set={ {f'{self.section}.{key}': value} }"
        value = shlex.quote(value)
        return f"--set {self.section}.{key}={value} (for inspect: --{key.replace('_', '-')} {value})"

    def naming(self, **columns: str | int) -> str:
        """The words that tell the user how to give roles to columns, for the end of an error or a warning."""
        if isinstance(self.path, Frame):
            return f"set={ {f'{self.section}.columns.{role}': column for role, column in columns.items()} }"
        pairs = [f"{role}={shlex.quote(str(column))}" for role, column in columns.items()]
        run = " ".join(f"--set {self.section}.columns.{pair}" for pair in pairs)
        return f"{run} (for inspect: {' '.join(f'--column {pair}' for pair in pairs)})"

    def _located(self, message: str, place: str) -> str:
        return f"{self.path}, {place}: {message}" if place else f"{self.path}: {message}"
