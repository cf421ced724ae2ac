"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the file, key or line, and the cause."""


def unknown(what: str, name: str, known: Iterable[str]) -> str:
    """The message for a name that is not among `known`, with the nearest one or else the choices."""
    choices = sorted(known)
    nearest = get_close_matches(name.lower(), choices, n=1)
    if nearest:
        return f"unknown {what} {name!r}. Did you mean {nearest[0]!r}?"
    more = ", ..." if len(choices) > 20 else ""
    return f"unknown {what} {name!r}. Choose from: {', '.join(choices[:20])}{more}"
