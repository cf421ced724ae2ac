"""The command line: arguments in, tables out. Commands import the rest on use, so that --help answers at once."""

import atexit
import gc
import io
import os
import sys
import warnings

from ..errors import InputError
from ..notice import when_compiling

BAD_INPUT, FAILED, INTERRUPTED = 2, 1, 130
COMPILING = "Compiling the loops that this needs. That takes some seconds, and they are kept for later runs."


def main() -> None:
    gc.set_threshold(50_000)  # by default, a fifth of any import goes on looking for garbage
    atexit.register(gc.freeze)  # nor need it look when the process ends
    from .commands import app

    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.errors == "strict":
        sys.stdout.reconfigure(errors="backslashreplace")  # a pipe on Windows is not UTF-8
    try:
        with when_compiling(_say_compiling):
            app(prog_name="cellcache")
    except InputError as error:
        _stop(f"error: {error}", BAD_INPUT)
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
        _stop(f"error: the plug-in raised {describe_failure(error)}", BAD_INPUT)


def _say_compiling() -> None:
    sys.stderr.write(f"{COMPILING}\n")  # in one piece: the main thread may be writing too


def _stop(message: str, code: int) -> None:
    from .terminal import printable

    print(printable(message), file=sys.stderr)
    sys.exit(code)
