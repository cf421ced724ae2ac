"""From a path to its bytes: decompressed, and within the limits on size."""

import bz2
import gzip
import io
import lzma
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import Any, BinaryIO

from ...errors import InputError
from ..source import PathOrFrame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

MAX_BYTES = 4_000_000_000
MAX_EXPANSION = 200  # real logs shrink to a third or a thirtieth
ANY_EXPANSION_BYTES = 500_000_000

_BLOCK_BYTES = 1 << 23
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, lzma.LZMAError, zlib.error, zipfile.BadZipFile, zstd.ZstdError)
_LONG_WINDOW: dict[int, int] = {zstd.DecompressionParameter.window_log_max: 31}  # as zstd --long=31 writes
_ZSTD_MARKS = [b"\x28\xb5\x2f\xfd", *(b"%c\x2a\x4d\x18" % skippable for skippable in range(0x50, 0x60))]
_OPENERS = {
    b"\x1f\x8b": ("gzip", gzip.open),
    b"\xfd7zXZ\x00": ("xz", lzma.open),
    **dict.fromkeys(_ZSTD_MARKS, ("zstd", lambda packed: zstd.ZstdFile(packed, options=_LONG_WINDOW))),
    **{b"BZh%d1AY&SY" % level: ("bzip2", bz2.open) for level in range(1, 10)},
}


@contextmanager
def unpacked(path: Path) -> Iterator[tuple[BinaryIO, str]]:
    """The content of a file, and the name of its compression or "". A workbook stays packed."""
    try:
        size = _size(path)
        with path.open("rb", buffering=0) as file:
            content, compression = _decompressed(path, file, size)
            content.seek(0)
            with content:
                yield content, compression
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its permissions.") from error


def peek(path: Path, count: int) -> bytes | None:
    """The first `count` bytes of a file's content, at the cost of those alone. None where `unpacked` must tell."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            signature = file.read(16)
            file.seek(0)
            if signature.startswith(b"PK\x03\x04"):
                with zipfile.ZipFile(file) as archive:
                    names = archive.namelist()
                    return archive.open(names[0]).read(count) if len(names) == 1 else None
            openers = (opener for mark, (_, opener) in _OPENERS.items() if signature.startswith(mark))
            return next((opener(file) for opener in openers), file).read(count)
    except _DAMAGE:
        return None


def check_expansion(path: PathOrFrame, packed_bytes: int, expanded_bytes: int) -> None:
    """Refuse content that outgrows its archive as no real data does."""
    limit = min(MAX_BYTES, max(ANY_EXPANSION_BYTES, MAX_EXPANSION * packed_bytes))
    if expanded_bytes > limit:
        raise InputError(
            f"{path}: it decompresses to more than {limit / 1e6:,.0f} MB, the limit for a file of its size. "
            "Keep the part that you need, and save it as plain CSV."
        )


def _size(path: Path) -> int:
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Give the path of a file in it.")
    if not path.exists():
        raise InputError(f"{path}: no such file. {_similar_name_hint(path)}")
    if not path.is_file():
        raise InputError(f"{path}: this is a pipe or a device. Save its content as a file first.")
    if (size := path.stat().st_size) > MAX_BYTES:
        raise InputError(
            f"{path}: its {size / 1e6:,.0f} MB are past the limit of {MAX_BYTES / 1e6:,.0f} MB. "
            "Keep the part that you need."
        )
    return size


def _decompressed(path: Path, file: BinaryIO, size: int) -> tuple[BinaryIO, str]:
    top, compression = file.read(16), "zip"
    file.seek(0)
    try:
        if top.startswith(b"PK\x03\x04"):
            return _unzip(path, file, size)
        for signature, (compression, opener) in _OPENERS.items():
            if top.startswith(signature):
                return _expand(path, opener(file), size), compression
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path}: the {compression} archive is truncated or damaged ({error}). Download or copy it again."
        ) from error
    return file, ""


def _similar_name_hint(path: Path) -> str:
    names = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    nearest = get_close_matches(path.name, names, n=1, cutoff=0.8)
    return f"Did you mean {nearest[0]!r}?" if nearest else "Check the path."


def _expand(path: Path, stream: Any, packed_bytes: int) -> BinaryIO:
    content = io.BytesIO()
    with stream:
        while block := stream.read(_BLOCK_BYTES):
            content.write(block)
            check_expansion(path, packed_bytes, content.tell())
    return content


def _unzip(path: Path, file: BinaryIO, size: int) -> tuple[BinaryIO, str]:
    with zipfile.ZipFile(file) as archive:
        check_expansion(path, size, sum(member.file_size for member in archive.infolist()))
        names = [name for name in archive.namelist() if not name.endswith("/") and "__MACOSX" not in name]
        if "[Content_Types].xml" in names:
            return file, ""
        if "content.xml" in names and "mimetype" in names:
            raise InputError(f"{path}: this is an OpenDocument file, which is not read. Save it as xlsx or as CSV.")
        if "doc.kml" in names:  # a KMZ file, whose other members are icons
            names = ["doc.kml"]
        if len(names) != 1:
            raise InputError(
                f"{path}: the archive holds {len(names)} files ({', '.join(names[:8])}). "
                "Unpack it, and give the path of one."
            )
        return _expand(path, archive.open(names[0]), size), "zip"
