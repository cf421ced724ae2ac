"""The provenance of a result: a hash of cellcache's source, and the versions of the libraries under it."""

import hashlib
import platform
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from pathlib import Path

from .... import __version__

LIBRARIES = ("numpy", "scipy", "numba", "mesa", "networkx")
PACKAGE = Path(__file__).parents[3]
DISPLAY_PACKAGES = ("cli", "drawing", "viewer")

Provenance = dict[str, str]


def hash_source(package: Path) -> str:
    """A hash of the source files that can affect results.

    It is the same for a checkout and its wheel, wherever they lie and whatever their line endings.
    """
    digest = hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in _modules(package)):
        if name.partition("/")[0] not in DISPLAY_PACKAGES:
            digest.update(b"\0".join([name.encode(), (package / name).read_bytes().replace(b"\r\n", b"\n"), b""]))
    return digest.hexdigest()[:16]


def _modules(package: Path) -> Iterator[Path]:
    yield from (path for path in package.glob("*.py") if path.stem.isidentifier())  # not an editor's lock file
    if package.name == "presets":
        yield from package.glob("[a-z]*.toml")
    for marker in package.glob("*/__init__.py"):
        yield from _modules(marker.parent)


SOURCE_HASH = hash_source(PACKAGE)  # at import: an edit after that does not change what runs


@cache
def versions() -> dict[str, str]:
    return {"cellcache": __version__, "python": platform.python_version()} | {one: version(one) for one in LIBRARIES}


def current_provenance() -> Provenance:
    return versions() | {"source": SOURCE_HASH}
