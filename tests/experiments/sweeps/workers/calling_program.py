"""A program that sweeps on Ray in several ways, and asserts that its process stays as it was.

It needs a process of its own, in which Ray has not been imported, and a folder with the slow sweep's plug-in. With an
address it joins that cluster. Its last act is to send itself a SIGTERM, which must have the default action.
"""

import ctypes
import faulthandler
import gc
import logging
import os
import resource
import signal
import sys
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from pandas.testing import assert_frame_equal

import cellcache

ADDRESS = sys.argv[1] if sys.argv[1:] else None


def native_handler(number):
    action = (ctypes.c_void_p * 64)()
    ctypes.CDLL(None).sigaction(number, None, action)
    return action[0]


def process_state():
    return {
        **{number: (signal.getsignal(number), native_handler(number)) for number in signal.valid_signals()},
        "hooks": (sys.excepthook, threading.excepthook, sys.unraisablehook),
        "faulthandler": faulthandler.is_enabled(),
        "environment": dict(os.environ),
        "path": list(sys.path),
        "logging": (logging.getLogRecordFactory(), logging.root.level, list(logging.root.handlers)),
        "gc": (gc.isenabled(), gc.get_threshold(), gc.get_freeze_count()),
        "warnings": list(warnings.filters),
        "title": (psutil.Process().name(), psutil.Process().cmdline()),
        "open files": resource.getrlimit(resource.RLIMIT_NOFILE),
    }


def assert_unchanged(before):
    changes = {key: (before[key], now) for key, now in process_state().items() if now != before[key]}
    assert not changes, changes


def sweep(out, progress=None, workers=2):
    options = {"workers": workers, "address": ADDRESS if workers > 1 else None, "progress": progress}
    return cellcache.sweep("d2d", plugins=["code/slow.py"], policies="slow", reps=3, out=out, **options).results()


def after_a_batch(action):
    return lambda done, planned: done and action()


def refuse_unsafe_starts():
    """Put a stand-in before `ray.init` that fails a start with defaults, or a second one."""
    import ray

    def init(**options):
        assert options.get("address"), "Ray was to start with its defaults"
        assert not ray.is_initialized(), "Ray was to start twice"
        return real_init(**options)

    real_init, ray.init = ray.init, init


def check_ctrl_c_and_own_sigterm_handler():
    """The caller's handler runs during the sweep and after it. This is also the sweep that imports Ray."""

    def interrupt():
        signal.raise_signal(signal.SIGTERM)
        signal.raise_signal(signal.SIGINT)

    received = []
    signal.signal(signal.SIGTERM, lambda *_: received.append("SIGTERM"))
    before = process_state()
    with pytest.raises(KeyboardInterrupt):
        sweep("interrupted", after_a_batch(interrupt))
    assert_unchanged(before)
    signal.raise_signal(signal.SIGTERM)
    assert received == ["SIGTERM"] * 2
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def check_overlapping_sweeps(expected):
    """While another thread sweeps, the main thread begins a sweep too, which an unhandled SIGTERM ends."""
    first_on_ray, second_begun = threading.Event(), threading.Event()

    def wait_for_second():
        first_on_ray.set()
        assert second_begun.wait(120)

    def second_progress(done, planned):
        second_begun.set()
        if done == planned:
            signal.raise_signal(signal.SIGTERM)

    faulthandler.enable()
    logging.getLogger("ray").setLevel(logging.WARNING)
    before = process_state()
    with ThreadPoolExecutor(1) as thread:
        first = thread.submit(sweep, "first", after_a_batch(wait_for_second))
        first.add_done_callback(lambda _: first_on_ray.set())
        first_on_ray.wait()
        with pytest.raises(SystemExit):
            sweep("second", second_progress)
    assert_frame_equal(first.result(), expected)
    assert_frame_equal(cellcache.load_results("second"), expected)
    assert_unchanged(before)
    assert logging.getLogger("ray").level == logging.WARNING


resource.setrlimit(resource.RLIMIT_NOFILE, (1000, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
alone = sweep("alone", workers=1)
assert "ray" not in sys.modules
check_ctrl_c_and_own_sigterm_handler()
refuse_unsafe_starts()
check_overlapping_sweeps(alone)
print("All is as it was.", flush=True)
signal.raise_signal(signal.SIGTERM)
