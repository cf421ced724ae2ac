"""The separators of text tables, and the places where such a character separates nothing."""

import ipaddress
import re

from ..source import Source

NO_SEPARATOR = "\x1f"
DESCRIPTIONS = {  # in order of preference: a file of semicolons may hold commas, and rarely the reverse
    "::": "text separated by ::",
    "\t": "text separated by tabs",
    ";": "text separated by semicolons",
    ",": "text separated by commas",
    "|": "text separated by |",
    " ": "text separated by spaces",
    NO_SEPARATOR: "text of one column",
}
NAMES = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "|", "::": "::", " ": "space"}
_NAMED = {"tab": "\t", "\\t": "\t", "semicolon": ";", "comma": ",", "space": " ", "none": NO_SEPARATOR}
_QUOTED = re.compile(rb'(?<![^\s,;|])"(?![,;|\t])[^"\r\n]*+"(?![^\s,;|])')
_URL = rb"[a-z]{2,8}://"
# After a separator, a URL runs to the next of the same kind.
_INNER_URL = re.compile(rb"(?<=[^\s,;|])([ \t,;|])(" + _URL + rb"(?:(?!\1)\S)*+)")
# At the start of a line, it runs on while what follows is more of a path or a query: no URL, date or media type.
_OTHER_FIELD = _URL + rb"|/|\d+/\w+/\d|(?:text|image|video|audio|application)/"
_FIRST_URL = re.compile(
    rb"^" + _URL + rb"[^\s,;|]*+(?:(?:[,;|](?!" + _OTHER_FIELD + rb")[^\s,;|/=]*+){1,9}[/=][^\s,;|]*+)++", re.MULTILINE
)
_IPV6 = re.compile(rb"(?<![\w:])[0-9A-Fa-f:.]{3,45}+(?![\w:])")


def stated_separator(source: Source) -> str | None:
    if source.separator is None:
        return None
    separator = _NAMED.get(source.separator.lower(), source.separator)
    if separator != "::" and (len(separator) != 1 or not separator.isascii() or separator in '"\r\n\0'):
        raise source.error(
            f"{source.separator!r} is no separator. Give one character, ::, or tab, space, comma, semicolon or none."
        )
    return separator


def without_false_separators(text: bytes) -> bytes:
    """`text` with the separators inside quoted fields, URLs and IPv6 addresses masked."""
    if b'"' in text:
        text = _QUOTED.sub(lambda field: _masked(field[0]), text)
    if b"://" in text:
        text = _INNER_URL.sub(lambda url: url[1] + _masked(url[2]), text)
        text = _FIRST_URL.sub(lambda url: _masked(url[0]), text)
    if b"::" in text:
        text = _IPV6.sub(lambda token: _masked(token[0]) if _is_address(token[0]) else token[0], text)
    return text


def _masked(field: bytes) -> bytes:
    return re.sub(rb"[,;|\t]|::", b"_", field)


def _is_address(token: bytes) -> bool:
    if token.count(b"::") != 1 or re.fullmatch(rb"\d+::[\d.]+", token):  # two ids, such as 10::20
        return False
    try:
        ipaddress.IPv6Address(token.decode())
    except ValueError:
        return False
    return True
