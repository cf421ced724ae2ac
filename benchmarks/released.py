"""Release 0.1.0 and today's code, each as a fresh folder for the PYTHONPATH of a subprocess."""

import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

RELEASED_COMMIT = "5b4b505"
ROOT = Path(__file__).parents[1]


@contextmanager
def released() -> Iterator[Path]:
    """A temporary folder whose `cellcache` is the released commit."""
    with TemporaryDirectory() as folder:
        archive = _git("archive", "--prefix=cellcache/", RELEASED_COMMIT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


@contextmanager
def current() -> Iterator[Path]:
    """A temporary folder whose `cellcache` has the working tree's tracked files, and so no compiled code."""
    with TemporaryDirectory() as folder:
        for name in _git("ls-files", "-z").decode().split("\0"):
            if (ROOT / name).is_file():
                copy = Path(folder, "cellcache", name)
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(ROOT / name, copy)
        yield Path(folder)


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
