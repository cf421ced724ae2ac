"""Keeps two processes from writing to the folder of a sweep at once."""

import json
import os
import socket
import sys
import tempfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

from ....errors import InputError

LOCK, OWNER = ".lock", ".lock-owner"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make the folder if need be, and lock it.

    The system's lock dies with the process. On a disk without one, a file names the writer.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file, not a folder for a sweep")
    folder.mkdir(parents=True, exist_ok=True)
    with _system_lock(folder) if _has_locks(folder) else _owner_file(folder):
        yield


def _has_locks(folder: Path) -> bool:
    """Whether the folder's disk has `flock`, which some network disks lack.

    There `filelock`, depending on its version, raises, reports a lock as taken, or leaves a file that blocks others.
    """
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder, prefix=LOCK) as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            return False
    return True


def _system_lock(folder: Path) -> AbstractContextManager[object]:
    try:
        return FileLock(folder / LOCK).acquire(timeout=0)
    except Timeout:
        raise InputError(f"another sweep is writing to {folder}: wait for it, or choose another folder") from None


@contextmanager
def _owner_file(folder: Path) -> Iterator[None]:
    path = folder / OWNER
    host, process = _owner(path)
    if host == socket.gethostname() and not psutil.pid_exists(process):
        path.unlink(missing_ok=True)
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        who = f" (process {process} on {host})" * bool(host)
        raise InputError(
            f"another sweep{who} is writing to {folder}, or was killed while it did: this disk has no file locks to "
            f"tell which. If it has ended, delete {path} and run this again"
        ) from None
    try:
        path.write_text(json.dumps({"host": socket.gethostname(), "process": os.getpid()}))
        yield
    finally:
        path.unlink(missing_ok=True)


def _owner(path: Path) -> tuple[str, int]:
    """The host and the process that a file names. The host is empty if there is no such file, or it names none."""
    with suppress(OSError, ValueError, LookupError, TypeError):
        owner = json.loads(path.read_bytes())
        return str(owner["host"]), int(owner["process"])
    return "", 0
