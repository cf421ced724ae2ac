"""Starting, watching and ending processes. Every process that a test ends is one that it started."""

import os
import secrets
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from cellcache.experiments.sweeps.workers.embedded_ray import VARIABLES

NODE = [sys.executable, Path(__file__).with_name("cluster_node.py")]
CALLING_PROGRAM = [sys.executable, Path(__file__).parent / "experiments/sweeps/workers/calling_program.py"]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def all_gone(processes):
    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return lambda: not any(map(alive, processes))


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def kill_with_children(process):
    kill([psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)])
    process.wait()


@contextmanager
def started(command_line, **options):
    with subprocess.Popen(command_line, text=True, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                kill_with_children(process)


def reset_sigint():
    """Give SIGINT its default action, as a `preexec_fn`. A shell's background jobs inherit that it is ignored."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def assert_calling_program_passes(*arguments, **options):
    with started([*CALLING_PROGRAM, *arguments], stdout=subprocess.PIPE, preexec_fn=reset_sigint, **options) as program:
        output = program.communicate(timeout=300)[0]
    # Ray prints first what it has heard of a cluster's nodes, such as one that an earlier test has killed.
    assert (output.splitlines()[-1:], program.returncode) == (["All is as it was."], -signal.SIGTERM), output


def with_token():
    """The environment for the nodes and drivers of one test cluster on loopback."""
    token = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
    return os.environ | VARIABLES | token
