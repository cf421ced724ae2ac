"""Ids: the order by which every tie breaks, and names for what is generated."""

import re
from functools import lru_cache

_DIGITS = re.compile(r"([0-9]+)")


def id_order(name: str) -> tuple[list[str | tuple[int, str]], str]:
    """A sort key under which s2 comes before s10, and 007 and 7 stay apart."""
    parts = _DIGITS.split(name)
    numbers = (part.lstrip("0") for part in parts[1::2])
    key: list[str | tuple[int, str]] = list(parts)
    key[1::2] = [(len(number), number) for number in numbers]
    return key, name


@lru_cache(maxsize=16)
def numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number}" for number in range(1, count + 1))
