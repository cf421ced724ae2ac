"""Finds the folders that a merge is to read."""

import glob
import os
import warnings
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from ....errors import InputError
from ....simulator.outputs import real_path
from ..read_only import ReadOnlyStore
from ..store import Store

Name = str | os.PathLike[str]
MOST_LISTED = 5


def find_sources(out: Store, names: Iterable[Name | Iterable[Name]]) -> list[ReadOnlyStore]:
    """The sweeps among the names, each once. A pattern may match `out` and other things too, which are passed over."""
    paths = {real_path(path): path for path in _paths(names)}
    paths.pop(real_path(out.folder), None)
    stores = [ReadOnlyStore(path) for path in paths.values()]
    sources = [store for store in stores if store.manifest_path.is_file()]
    others = [str(store.folder) for store in stores if not store.manifest_path.is_file()]
    if not sources:
        lacking = f": there is no manifest.json in {some_of(others)}" * bool(others)
        raise InputError(f"there is no sweep to merge into {out.folder}{lacking}. Name OUT first, and then its sources")
    for source in sources:
        if any(real_path(path).is_relative_to(real_path(source.folder)) for path in (out.folder, out.parts.folder)):
            raise InputError(f"{out.folder} lies within the source {source.folder}. Choose a folder outside it")
    if others:
        warnings.warn(f"left out, as no folder of a sweep: {some_of(others)}", stacklevel=1)
    return sources


def some_of(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:MOST_LISTED]) + f" and {len(names) - MOST_LISTED:,} more" * (len(names) > MOST_LISTED)


def _paths(names: Iterable[Name | Iterable[Name]]) -> Iterator[Path]:
    """The paths, with patterns expanded, as Python and the shells of Windows do not."""
    for name in names:
        if not isinstance(name, str | os.PathLike):
            yield from _paths(name)
        elif (path := Path(name).expanduser()).exists():
            yield path
        elif matches := sorted(glob.glob(str(path))):
            yield from map(Path, matches)
        else:
            raise InputError(f"cannot merge {path}: there is no such folder")
