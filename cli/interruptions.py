"""Ends a command that can be resumed with one line of advice, on Ctrl-C or SIGTERM.

This is imported before anything slow, so that it holds from the command's start.
"""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import FrameType

from .exit_codes import INTERRUPTED, TERMINATED

RESUMABLE_COMMANDS = ("sweep", "merge", "reproduce")

_received: list[int] = []  # the signals that have come, in order


@contextmanager
def signals_held() -> Iterator[None]:
    """Only note Ctrl-C and SIGTERM, for `resumable` to act on once the command knows its folder."""
    try:
        with handled_by(lambda number, _: _received.append(number)):
            yield
    finally:
        _received.clear()


@contextmanager
def resumable(folder: Path) -> Iterator[None]:
    """On Ctrl-C, SIGTERM or a failed write, say what is kept and how to go on."""
    try:
        with handled_by(_interrupt):
            if _received:
                raise KeyboardInterrupt
            yield
    except BaseException as error:
        if isinstance(error, SystemExit) and not error.code:  # a node of a Slurm job has done its part
            raise
        # An import or compiled code turns an interruption into another error, and Ray turns SIGTERM into SystemExit.
        if _received or isinstance(error, KeyboardInterrupt | SystemExit):
            print(f"Stopped. {_advice(folder)}", file=sys.stderr)
            terminated = _received[0] == signal.SIGTERM if _received else isinstance(error, SystemExit)
            sys.exit(TERMINATED if terminated else INTERRUPTED)
        if isinstance(error, OSError):
            raise OSError(error.errno, f"{error.strerror or error}. {_advice(folder)}", error.filename) from error
        raise


def _interrupt(number: int, _: FrameType | None) -> None:
    """Raise `KeyboardInterrupt`. A batch system may send SIGTERM twice, which must not cut the cleaning up short."""
    cleaning_up = bool(_received) and sys.exception() is not None
    _received.append(number)
    if not (cleaning_up and number == signal.SIGTERM):
        raise KeyboardInterrupt


@contextmanager
def handled_by(handler: Callable[[int, FrameType | None], None]) -> Iterator[None]:
    """Handle both signals so, but for one that is ignored, as Ctrl-C is in a background job."""
    with ExitStack() as restore:
        for number in (signal.SIGINT, signal.SIGTERM):
            if signal.getsignal(number) != signal.SIG_IGN:
                restore.callback(signal.signal, number, signal.signal(number, handler))
        yield


def _advice(folder: Path) -> str:
    kept = f"What was finished is kept in {folder}" if folder.expanduser().is_dir() else "Nothing was written"
    return f"{kept}. Run the same command again to go on."
