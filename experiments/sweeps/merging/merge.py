"""`cellcache.merge`: the results of several folders of one sweep, in one."""

import tomllib
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

from ....errors import InputError
from ....simulator.outputs import check_folder
from ..folder.locking import locked
from ..folder.manifest import Manifest
from ..folder.provenance import Provenance
from ..read_only import ReadOnlyStore
from ..resuming.resume import has_sweep, write_description
from ..store import Store
from ..summary import Sweep
from .agreement import (
    FolderComparison,
    check_made_by,
    check_parts,
    check_same_experiment,
    common_provenance,
    other_experiment,
)
from .copying import copy_rows
from .missing import describe_missing
from .sources import Name, find_sources, some_of


def merge(out: Name, *sources: Name | Iterable[Name], progress: Callable[[int, int], None] | None = None) -> Sweep:
    """Join folders of one sweep, such as its shards, into a folder that `sweep` resumes and `report` reads.

    A replication that several have counts once, and a warning names what is missing. Another experiment, or results of
    other code, are refused. The sources are only read, and the same call again copies only what is new.

    Parameters
    ----------
    out
        The folder for all the results. It is new, or holds the same sweep.
    sources
        The folders to read, lists of them, or patterns such as `"part*"`.
    progress
        A function that is told how many of the sources' parts are copied, and how many are to be.

    Returns
    -------
    Sweep
        The folder `out`.

    Examples
    --------
    >>> for number in (1, 2):
    ...     _ = cellcache.sweep("d2d", out=f"part{number}", reps=4, policies="none", shard=(number, 2))
    >>> cellcache.merge("all", "part*").results()["replication"].tolist()
    [0, 1, 2, 3]
    """
    found = ReadOnlyStore(out)
    _check_out(found)
    folders = find_sources(found, sources)
    for folder in folders:
        check_parts(folder)
    provenance = common_provenance(folders)
    for folder in folders[1:]:
        check_same_experiment(folders[0], folder)
    _description(found, folders, provenance)  # so that a folder that is refused does not even get a lock file
    with locked(found.folder):
        found = ReadOnlyStore(out)  # as it is now that nothing else writes to it
        write_description(found, *_description(found, folders, provenance))
        store = Store(out)
        if found.sound.damaged():
            store.parts.inspect()
        copy_rows(store, folders, provenance, progress or (lambda done, planned: None))
        missing = describe_missing(store, folders)
    if damaged := [str(one.parts.folder / part.name) for one in folders for part in one.sound.damaged()]:
        warnings.warn(f"left out, as damaged: {some_of(damaged)}", stacklevel=2)
    if missing:
        warnings.warn(missing, stacklevel=2)
    return Sweep(out)


def _check_out(out: Store) -> None:
    check_folder(out.folder)
    if has_sweep(out) and (shard := out.manifest().shard):
        raise InputError(
            f"{out.folder} holds shard {shard}, which a merge leaves as it is. Name a new folder first, and then the "
            "sources, as in: cellcache merge all part*"
        )


def _description(out: ReadOnlyStore, sources: Sequence[Store], provenance: Provenance) -> tuple[Manifest, str]:
    """The manifest and the scenario that `out` is to have. Raises if the sources may not add to it.

    They are those of a source whose files are on this machine, if any. An `out` that holds the sweep keeps its own,
    unless the sources have more points or policies.
    """
    described = max(sources, key=_runs_here)
    manifest, reps = described.manifest(), max(one.manifest().reps for one in sources)
    if has_sweep(out):
        check_parts(out)
        if differences := (comparison := FolderComparison(out, described)).differences():
            raise other_experiment(out, described, differences)
        check_made_by(out, provenance, described)
        reps = max(reps, out.manifest().reps)
        if FolderComparison(described, out).differences():
            manifest = comparison.grown()
        else:
            manifest, described = out.manifest(), out if _scenario(out) else described
    if not (scenario := _scenario(described)):
        raise InputError(
            f"{described.scenario_path} is missing or damaged. Copy the whole folder, or run its sweep again"
        )
    return manifest.model_copy(update={"shard": None, "reps": reps}), scenario


def _runs_here(source: Store) -> tuple[bool, bool]:
    return bool(_scenario(source)), all(path.exists() for path in source.manifest().input_files())


def _scenario(folder: Store) -> str | None:
    """The text of a folder's scenario, or None if that is missing or damaged."""
    with suppress(OSError, ValueError):
        text = folder.scenario_path.read_text("utf-8-sig")
        return text if tomllib.loads(text) else None
