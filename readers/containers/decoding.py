"""From the bytes of a text file, in whatever encoding, to UTF-8."""

import codecs
import re
import unicodedata

from ..source import Source

_PROBE_BYTES = 4096
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19]")
_COLOUR_CODE = re.compile(rb"\x1b(?:\[[\d;:]*[mK]|\(B)")  # grep adds the K, and tput the (B
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_UNDECODED = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = [bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256)]
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark begins it
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def is_text(data: bytes) -> bool:
    return _evident_encoding(data) is not None or len(_CONTROL.findall(data, 0, _PROBE_BYTES)) < 2


def to_utf8(source: Source, data: bytes) -> bytes:
    """Convert text to UTF-8, with composed accents, and without byte-order marks and a terminal's colour codes.

    Unmarked, it is UTF-8 or else Windows-1252.
    """
    encoding = source.encoding or _evident_encoding(data)
    if encoding or not data.isascii():
        text = _decode(source, data, encoding).replace("\ufeff", "")
        data = unicodedata.normalize("NFC", text).encode(errors="replace")
    if b"\x1b" in data:
        data, codes = _COLOUR_CODE.subn(b"", data)
        source.counts["colour_codes"] += codes
    if (position := data.find(b"\x00")) >= 0:
        raise source.error("binary data amid the text. Export or copy the file again.", _line(data, position))
    return data.removesuffix(b"\x1a")  # the end-of-file mark of DOS


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    if declared := _DECLARED.match(data):
        return declared[1].decode()
    probe = data[:_PROBE_BYTES]
    for encoding, low, high in (("utf-16-le", probe[::2], probe[1::2]), ("utf-16-be", probe[1::2], probe[::2])):
        if high.count(0) > len(high) / 2 and not _CONTROL.search(low):
            return encoding
    return None


def _decode(source: Source, data: bytes, encoding: str | None) -> str:
    remedy = source.option("encoding", "NAME")
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        place = _line(data, error.start)
        if encoding:
            raise source.error(f"this is not {encoding} text. Name the encoding: {remedy}", place) from error
        source.warn(f"not UTF-8, so read as Windows-1252. For another code page: {remedy}", place)
    except (LookupError, UnicodeError) as error:
        raise source.error(f"unknown encoding {encoding!r}. Name one such as cp1251: {remedy}") from error
    # Byte by byte, so that a line pasted from Windows does not garble the UTF-8 around it.
    return _UNDECODED.sub(lambda byte: _WINDOWS_1252[ord(byte[0]) - 0xDC00], data.decode(errors="surrogateescape"))


def _line(data: bytes, position: int) -> str:
    number = data.count(b"\n", 0, position) + 1
    return f"line {number}"
