"""Tells the figures that a report wrote from a user's own files in `figures/`.

Each of our files has a mark in its metadata, with hashes of its name and of its data. A copy under another name is
therefore the user's. Releases up to 0.2.0 left no mark, so their files are known by how they were saved.
"""

import base64
import hashlib
import re
import struct
from collections.abc import Iterable
from pathlib import Path

SUFFIXES = (".pdf", ".png")
UNKNOWN_DATA = ""
_MARK = re.compile(rb"cellcache figure (\w{16}) of data (\w*)")
_ON_PAGE = re.compile(rb'(?:;base64,([^"]*)">\s*)?<figcaption[^>]*><a href="figures/([^"]+)\.pdf"')
_MEDIA_BOX = re.compile(rb"/MediaBox \[ 0 0 ([\d.]+) ([\d.]+) \]")
_UNMARKED_DPIS = (130, 300)


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def mark_of(name: str, data_hash: str) -> str:
    """The text for the metadata of the figure of this name."""
    return f"cellcache figure {short_hash(name)} of data {data_hash}"


def own_figures(folder: Path, names: Iterable[str]) -> dict[Path, str]:
    """Our files in the `figures/` of a report's folder, each with the hash of its data.

    A file without a mark counts only if it has one of these `names`, or the report's page links to it.
    """
    figures, found = folder / "figures", {}
    for path in (path for suffix in SUFFIXES for path in figures.glob(f"*{suffix}")):
        if (mark := _MARK.search(_content(path))) and mark[1].decode() == short_hash(path.stem):
            found[path] = mark[2].decode()
    on_page = {
        name.decode(errors="replace"): picture for picture, name in _ON_PAGE.findall(_content(folder / "report.html"))
    }
    for name in {*names, *on_page} & {path.stem for path in figures.glob("*")}:
        for suffix in _unmarked_suffixes(figures, name, on_page.get(name)):
            found.setdefault(figures / f"{name}{suffix}", UNKNOWN_DATA)
    return found


def is_free(path: Path) -> bool:
    """Whether nothing is there, or only an empty file."""
    return not path.is_symlink() and (not path.exists() or (path.is_file() and not path.stat().st_size))


def _unmarked_suffixes(figures: Path, name: str, on_page: bytes | None) -> list[str]:
    """Which files of a figure an earlier release wrote: a PDF of Matplotlib without a date, and a PNG of its size.

    `on_page` is the picture as the page has it: empty for a table, and None if the page lacks the figure.
    """
    pdf, png = (_content(figures / f"{name}{suffix}") for suffix in SUFFIXES)
    if _MARK.search(png):
        return []
    undated = b"/Creator (Matplotlib" in pdf and b"/CreationDate" not in pdf and not _MARK.search(pdf)
    own_png = base64.b64encode(png) == on_page if on_page else undated and _same_size(pdf, png)
    own_pdf = undated and (own_png or on_page is not None)
    return [".pdf"] * own_pdf + [".png"] * own_png


def _same_size(pdf: bytes, png: bytes) -> bool:
    if not (box := _MEDIA_BOX.search(pdf)) or not png.startswith(b"\x89PNG") or b"Software\0Matplotlib" not in png:
        return False
    sides = list(zip(map(float, box.groups()), struct.unpack(">II", png[16:24]), strict=True))
    return any(all(abs(points / 72 * dpi - pixels) < 1.5 for points, pixels in sides) for dpi in _UNMARKED_DPIS)


def _content(path: Path) -> bytes:
    """The bytes of a plain file. A link, or what cannot be read, has none: it is not ours."""
    try:
        return path.read_bytes() if path.is_file() and not path.is_symlink() else b""
    except OSError:
        return b""
