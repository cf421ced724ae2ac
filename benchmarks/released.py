"""An earlier release and today's code, each as a fresh folder, and Python started on one of them."""

import os
import resource
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

COMMITS = {"0.1.0": "5b4b505", "0.2.0": "3bc3745"}
ROOT = Path(__file__).parents[1]


class Ran(NamedTuple):
    wall_s: float
    cpu_s: float
    lines: dict[str, float]  # of both streams, in order, each with when it came


def python(package: Path, *arguments: str, **variables: str) -> Ran:
    """Run Python on a package, and time it from start to end. It keeps bytecode, as an installation does."""
    inherited = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment = inherited | variables | {"PYTHONPATH": str(package)}
    started, cpu_before_s = time.perf_counter(), _children_cpu_s()
    command = [sys.executable, "-W", "ignore", *arguments]
    with subprocess.Popen(
        command, cwd=package, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        lines = {line.strip(): time.perf_counter() - started for line in process.stdout or ()}
    if process.returncode:
        sys.exit("\n".join(lines))
    return Ran(time.perf_counter() - started, _children_cpu_s() - cpu_before_s, lines)


@contextmanager
def released(version: str = "0.1.0") -> Iterator[Path]:
    """A temporary folder whose `cellcache` is that release."""
    with TemporaryDirectory() as folder:
        archive = _git("archive", "--prefix=cellcache/", COMMITS[version])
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


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def _git(*arguments: str) -> bytes:
    return subprocess.run(["git", *arguments], cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout
