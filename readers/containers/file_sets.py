"""Several files given at once: as a folder, a pattern or a list."""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path

from ...errors import InputError

FileSet = Path | Sequence[Path]

_WILDCARD = re.compile(r"[*?]|\[.+\]")
# What stands beside data in a folder. labels.txt is GeoLife's, _cabs.txt is Cabspotting's, and .params BonnMotion's.
_NO_DATA = re.compile(
    r"(readme|licen[cs]e)\b.*|thumbs\.db|desktop\.ini|(labels|_cabs)\.txt|.*\.(md|pdf|params)|~\$.*", re.IGNORECASE
)


def is_file_set(given: FileSet) -> bool:
    """Whether this is a list, a folder or a pattern. A file is none, whatever its name."""
    if not isinstance(given, Path):
        return True
    return os.path.isdir(given) or (not os.path.exists(given) and bool(_WILDCARD.search(str(_split(given)[1]))))


def files_of(given: FileSet) -> list[Path]:
    """The files that are meant, in order of path and each once."""
    if not isinstance(given, Path):
        return sorted({file for one in given for file in files_of(one)})
    if not is_file_set(given):
        return [given]
    folder, pattern = _split(given)
    found = [folder / name for name in glob.glob(str(pattern), root_dir=folder, recursive=True)]
    inner = [file for one in (found if pattern.parts else [folder]) if one.is_dir() for file in _files_in(one)]
    if files := sorted({*inner, *filter(Path.is_file, found)}):
        return files
    cause = "no file matches this pattern" if pattern.parts else "this folder has no data files"
    raise InputError(f"{given}: {cause}. Check the path.")


def name_of(given: FileSet) -> str:
    """What messages call the files."""
    if isinstance(given, Path):
        return str(given)
    return f"{given[0]} and {len(given) - 1:,} more" if len(given) > 1 else str(given[0])


def _split(path: Path) -> tuple[Path, Path]:
    """The longest part of a path that is a folder, in which a bracket is no wildcard, and the rest."""
    folder = next((one for one in (path, *path.parents) if os.path.isdir(one)), Path(path.anchor))
    return folder, path.relative_to(folder)


def _files_in(folder: Path) -> list[Path]:
    """The data files of a folder and of the folders in it. `glob` leaves out the hidden ones."""
    paths = (folder / name for name in glob.glob("**", root_dir=folder, recursive=True))
    return [path for path in paths if path.is_file() and not _NO_DATA.fullmatch(path.name)]
