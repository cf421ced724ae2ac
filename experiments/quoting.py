"""Commands that are printed for the user to paste."""

import re
import shlex
import sys


def command_line(*words: str) -> str:
    """For a POSIX shell, or on Windows for cmd and PowerShell, as far as one spelling serves both."""
    quote = _for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(["cellcache", *map(quote, words)])


def _for_windows(word: str) -> str:
    """PowerShell reads a bare comma as a list. Within quotes, backslashes count only before a quote."""
    if re.fullmatch(r"[\w./\\:=+-]+", word):
        return word
    escaped = re.sub(r'(\\*)("|$)', lambda found: found[1] * 2 + ('\\"' if found[2] else ""), word)
    return f'"{escaped}"'
