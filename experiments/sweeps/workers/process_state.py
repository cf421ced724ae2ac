"""Undoing what Ray changes in the process that imports, starts or stops it.

Each function restores only what Ray sets, because the caller's other threads may be changing the rest.
"""

import ctypes
import faulthandler
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

TERMINATION_SIGNAL = signal.SIGBREAK if sys.platform == "win32" else signal.SIGTERM
NATIVE_SIGNALS = ("SIGTERM", "SIGSEGV", "SIGILL", "SIGFPE", "SIGABRT", "SIGBUS", "SIGTRAP")  # Ray handles them in C++
SIGACTION_BYTES = 512  # more than any system's `struct sigaction`
SET_BY_RAY = ("PYTHONBREAKPOINT", "RAY_CLIENT_MODE")
IMPORTED_WITH_RAY = ("ray", "requests", "urllib3")


@contextmanager
def environment_set(variables: Mapping[str, str]) -> Iterator[None]:
    """Set environment variables for a while. Those that Ray sets meanwhile are restored too."""
    before = {name: os.environ.get(name) for name in (*variables, *SET_BY_RAY)}
    try:
        os.environ.update(variables)
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def hooks_restored() -> Iterator[None]:
    """Remove the exception hook, log record factory, import path and warning filters that Ray adds."""
    excepthook, factory = sys.excepthook, logging.getLogRecordFactory()
    path, filters = list(sys.path), list(warnings.filters)
    try:
        yield
    finally:
        if _package_of(sys.excepthook) == "ray":
            sys.excepthook = excepthook
        if _package_of(logging.getLogRecordFactory()) == "ray":
            logging.setLogRecordFactory(factory)
        for folder in [one for one in sys.path if one not in path and Path(one).parent.name == "ray"]:
            sys.path.remove(folder)
        for added in [one for one in warnings.filters if one not in filters]:
            if _package_of(added[2]) in IMPORTED_WITH_RAY:
                warnings.filters.remove(added)  # pyright: ignore[reportAttributeAccessIssue]


def _package_of(thing: object) -> str:
    return str(getattr(thing, "__module__", "")).partition(".")[0]


@contextmanager
def settings_restored() -> Iterator[None]:
    """Restore the level and formats of Ray's logger, and the limit on open files."""
    with ExitStack() as restore:
        logger = logging.getLogger("ray")
        restore.callback(logger.setLevel, logger.level)
        for handler in logger.handlers:
            restore.callback(handler.setFormatter, handler.formatter)
        if sys.platform != "win32":
            import resource

            restore.callback(resource.setrlimit, resource.RLIMIT_NOFILE, resource.getrlimit(resource.RLIMIT_NOFILE))
        yield


@contextmanager
def signal_handlers_restored() -> Iterator[None]:
    """Restore `faulthandler`, Python's SIGTERM handler, and the native handlers that `signal` does not see."""
    with ExitStack() as restore:  # in reverse: the native handlers come last, for the other two overwrite them
        for name in NATIVE_SIGNALS:
            if hasattr(signal, name):
                restore.enter_context(_native_handler_restored(getattr(signal, name)))
        if _in_main_thread():
            restore.callback(signal.signal, TERMINATION_SIGNAL, signal.getsignal(TERMINATION_SIGNAL) or signal.SIG_DFL)
        if not faulthandler.is_enabled():
            restore.callback(faulthandler.disable)
        yield


@contextmanager
def _native_handler_restored(number: int) -> Iterator[None]:
    """Save and restore a signal's action with the C library, which unlike `signal` works in any thread."""
    if sys.platform == "win32":
        yield
        return
    sigaction, action = ctypes.CDLL(None).sigaction, ctypes.create_string_buffer(SIGACTION_BYTES)
    handler = signal.getsignal(number) or signal.SIG_DFL
    sigaction(number, None, action)
    try:
        yield
    finally:
        if (signal.getsignal(number) or signal.SIG_DFL) is handler:  # else the caller has set a new one meanwhile
            sigaction(number, action, None)


@contextmanager
def sigterm_as_exit() -> Iterator[None]:
    """Turn a SIGTERM that the caller does not handle into `SystemExit`, so that Ray is shut down first."""
    if not _in_main_thread() or signal.getsignal(TERMINATION_SIGNAL) != signal.SIG_DFL:
        yield
        return

    def exit_now(number: int, frame: Any) -> None:
        sys.exit(128 + number)

    with _native_handler_restored(TERMINATION_SIGNAL):
        signal.signal(TERMINATION_SIGNAL, exit_now)
        try:
            yield
        finally:
            if signal.getsignal(TERMINATION_SIGNAL) is exit_now:
                signal.signal(TERMINATION_SIGNAL, signal.SIG_DFL)


@contextmanager
def ctrl_c_deferred() -> Iterator[None]:
    """Delay a first Ctrl-C until the block has ended. A second one is not delayed.

    A Ray that is interrupted while it connects crashes the process at its exit.
    """
    handler, pending = signal.getsignal(signal.SIGINT), []
    if not callable(handler) or not _in_main_thread():
        yield
        return

    def defer(*interruption: Any) -> None:
        pending.append(interruption)
        signal.signal(signal.SIGINT, handler)

    signal.signal(signal.SIGINT, defer)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pending:
            handler(*pending[0])


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()
