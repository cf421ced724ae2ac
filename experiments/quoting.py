"""Quotes the commands that are printed for the user to paste into a shell."""

import re
import shlex
import sys


def command_line(*words: str) -> str:
    """A `cellcache` command with these arguments, quoted for the user's shell.

    That is a POSIX shell, or on Windows cmd and PowerShell, as far as one spelling serves both.
    """
    quote = _for_windows if sys.platform == "win32" else shlex.quote
    return " ".join(["cellcache", *map(quote, words)])


def _for_windows(word: str) -> str:
    """Quote one argument for cmd and PowerShell.

    PowerShell reads a bare comma as a list. Within quotes, backslashes count only before a quote.
    """
    if re.fullmatch(r"[\w./\\:=+-]+", word):
        return word
    escaped = re.sub(r'(\\*)("|$)', lambda found: found[1] * 2 + ('\\"' if found[2] else ""), word)
    return f'"{escaped}"'
