"""The command on a real pseudo-terminal."""

import os
import re
import subprocess
from contextlib import suppress

import pytest
from building import CELLCACHE


def on_terminal(*arguments, columns=80):
    """All that it wrote there, with the control codes."""
    termios = pytest.importorskip("termios")
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (40, columns))
    environment = {key: value for key, value in os.environ.items() if key not in ("COLUMNS", "LINES")}
    environment |= {"TERM": "xterm", "PYTHONIOENCODING": "utf-8"}
    written = b""
    with subprocess.Popen(
        [CELLCACHE, *arguments], stdin=theirs, stdout=theirs, stderr=theirs, env=environment
    ) as child:
        os.close(theirs)
        with suppress(OSError):  # how Linux says that the other end has closed
            while more := os.read(ours, 65536):
                written += more
    os.close(ours)
    assert child.returncode == 0, written
    return written.decode()


def screen(written):
    """The lines that are left at the end. It follows the codes for going up and for erasing a line."""
    lines, row = [""], 0
    for piece in re.split(r"(\x1b\[[\d;?]*[A-Za-z]|\r|\n)", written):
        if piece == "\n":
            row += 1
            lines += [""] * (row == len(lines))
        elif piece == "\x1b[1A":
            row -= 1
        elif piece == "\x1b[2K":
            lines[row] = ""
        elif not piece.startswith(("\x1b", "\r")):
            lines[row] += piece
    return [line.rstrip() for line in lines]
