"""The command line: arguments in, tables out. Commands import the rest on use, so that --help answers at once."""

import atexit
import gc
import io
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, cast

from ..errors import InputError
from .exit_codes import BAD_INPUT, FAILED
from .interruptions import RESUMABLE_COMMANDS, signals_held

COMPILING = "Compiling the loops that this needs. That takes some seconds, and they are kept for later runs."


def main() -> None:
    with signals_held() if sys.argv[1:] and sys.argv[1] in RESUMABLE_COMMANDS else nullcontext():
        _run_command()


def _run_command() -> None:
    atexit.register(gc.freeze)  # looking for garbage as the process ends would be a fifth of a short command
    from .commands import app

    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a pipe on Windows is not UTF-8
    try:
        with _plain_warnings(), _compiling_notice():
            app(prog_name="cellcache")
    except InputError as error:
        _stop(f"error: {error}", BAD_INPUT, error)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        _stop(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}", FAILED)
    except MemoryError:
        _stop("error: out of memory. Lower stations.count, users.count or library.count", FAILED)
    except Exception as error:
        from ..simulator.scenarios.plugins import describe_failure, plugin_frames

        if not plugin_frames(error):
            raise
        _stop(f"error: the plug-in raised {describe_failure(error)}", BAD_INPUT, error)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print each warning without its file and line."""
    before = warnings.showwarning
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    try:
        yield
    finally:
        warnings.showwarning = before


@contextmanager
def _compiling_notice() -> Iterator[None]:
    """Print one line to explain the wait when Numba first compiles a loop of ours."""
    if not sys.argv[1:] or {"--help", "--version"} & set(sys.argv):  # these answer without importing Numba
        yield
        return
    from numba.core.event import Event, Listener, install_listener

    class Notice(Listener):
        printed = False

        def on_start(self, event: Event) -> None:
            function = cast(dict[str, Any], event.data)["dispatcher"].py_func
            if not self.printed and str(function.__module__).startswith("cellcache."):
                self.printed = True
                print(COMPILING, file=sys.stderr)

        def on_end(self, event: Event) -> None:
            pass

    with install_listener("numba:compile", Notice()):
        yield


def _stop(message: str, code: int, error: Exception | None = None) -> None:
    from .terminal import printable

    for line in (message, *getattr(error, "__notes__", ())):
        print(printable(line), file=sys.stderr)
    sys.exit(code)
