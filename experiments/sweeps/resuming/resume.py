"""Opens a folder for a sweep, to start it or to resume it."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from ....errors import InputError
from ....simulator.safe_writing import write_text
from ..batches import Point
from ..folder.manifest import Manifest
from ..schedule import Schedule
from ..store import Store
from .comparing import Comparison
from .sample import mismatch


@contextmanager
def open_for_sweep(
    out: str | os.PathLike[str], requested: Manifest, scenario: str, points: Sequence[Point]
) -> Iterator[Schedule]:
    """Lock and check the folder, and yield the schedule of what is left to run.

    A call that is refused changes no result, and the lock dies with the process.
    """
    found = Store(out)
    with _locked(found.folder):
        if stored := found.manifest() if found.manifest_path.exists() else None:
            manifest, schedule = _resumed(found, requested, points)
        elif taken := [path.name for path in (found.scenario_path, found.parts.folder) if path.exists()]:
            raise InputError(f"{found.folder} has {taken[0]} but no manifest.json. Choose another folder")
        else:
            manifest, schedule = requested, _schedule(found.folder, requested, requested.reps, points)
        if manifest != stored:
            write_text(found.manifest_path, manifest.model_dump_json(indent=2))
        if manifest != stored or _text_of(found.scenario_path) != scenario:
            write_text(found.scenario_path, scenario)
        yield schedule


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder for a sweep")
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(folder / ".lock").acquire(timeout=0)
    except Timeout:
        raise InputError(f"another sweep is writing to {folder}: wait for it, or choose another folder") from None
    with lock:
        yield


def _resumed(found: Store, requested: Manifest, points: Sequence[Point]) -> tuple[Manifest, Schedule]:
    stored, folder = found.manifest(), found.folder
    comparison = Comparison(stored, requested, points)
    if differences := comparison.differences():
        raise InputError(f"{folder} holds another sweep: {'; '.join(differences)}. Choose another folder")
    provenances, manifest = found.parts.inspect(), comparison.grown()
    if stored.stopping_rule != manifest.stopping_rule and not _asks_more(stored, requested):
        former = manifest.model_copy(update={"stopping_rule": stored.stopping_rule, "until_ci": stored.until_ci})
        if not _schedule(folder, former, requested.reps, points).remaining:
            manifest = former
    schedule = _schedule(folder, manifest, requested.reps, points)
    if not schedule.remaining and stored.source != requested.source:
        return _with_stored_defaults(stored, manifest), schedule
    if schedule.remaining and (reason := mismatch(schedule.store, points, provenances)):
        raise InputError(
            f"{folder} cannot go on with this code: {reason}. Its results still open. "
            "Go on with the code that began it, or choose another folder"
        )
    return manifest, schedule


def _asks_more(stored: Manifest, requested: Manifest) -> bool:
    narrower = any(
        name not in stored.until_ci or width < stored.until_ci[name] for name, width in requested.until_ci.items()
    )
    return narrower or requested.reps > stored.reps


def _with_stored_defaults(stored: Manifest, manifest: Manifest) -> Manifest:
    """The manifest with the stored source hash and defaults, for when this code adds no row to the table."""
    if manifest.axes != stored.axes:  # another point may be the first, which `scenario` describes
        return manifest
    scenario = stored.scenario | {"policies": manifest.scenario["policies"]}
    return manifest.model_copy(
        update={
            "source": stored.source,
            "given": stored.given,
            "from_presets": stored.from_presets,
            "scenario": scenario,
        }
    )


def _schedule(folder: Path, manifest: Manifest, reps: int, points: Sequence[Point]) -> Schedule:
    return Schedule(Store(folder, manifest), len(points), reps, manifest.until_ci)


def _text_of(path: Path) -> str | None:
    with suppress(OSError, ValueError):
        return path.read_text("utf-8")
