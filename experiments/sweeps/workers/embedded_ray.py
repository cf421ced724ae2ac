"""Starting a Ray of our own, or joining one. Every use of Ray's private parts is in this file.

By default Ray listens on every interface and contacts outside addresses. The embedded start talks over loopback only,
behind a random token. Beside Ray's options and variables, that takes three patches:

- `start_api_server` is left out. That server probes cloud metadata addresses, and no setting stops it.
- `ENABLE_RAY_CLUSTER` is off, or Ray replaces 127.0.0.1 by the address that leads to a public DNS server.
- `enable_auto_connect` is off, or a call after a shutdown starts a new Ray with its defaults.

Ray reads the last two from the environment only on import, which the caller may have done already.
"""

import ipaddress
import logging
import os
import secrets
import shutil
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any
from unittest.mock import patch

import psutil

from ....errors import InputError
from ....simulator.resource_limits import cores, memory_bytes
from .process_state import (
    ctrl_c_deferred,
    environment_set,
    hooks_restored,
    settings_restored,
    signal_handlers_restored,
    sigterm_as_exit,
)

LONGEST_FOLDER = 39  # characters; Ray's socket paths below it must stay within the system's limit. Windows has none
SMALLEST_STORE, LARGEST_STORE = 80 * 2**20, 8 * 10**9  # bytes; Ray refuses less, and more unless it is shared memory
COMMON_VARIABLES = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
LOOPBACK_VARIABLES = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # else Ray rewrites 127.0.0.1 to an outside address
_TOKEN = secrets.token_hex(32)  # one for the process, because Ray reads it only once
_SESSION_LOCK = threading.RLock()  # a process has one connection to Ray, so threads take turns


def has_ray() -> bool:
    """Whether Ray is installed. It has no wheels for Intel Macs, or for Windows on ARM."""
    return find_spec("ray") is not None


def is_running() -> bool:
    """Whether Ray is initialised, and no other thread has a session on it."""
    if not _SESSION_LOCK.acquire(blocking=False):
        return False
    try:
        return bool(ray := sys.modules.get("ray")) and ray.is_initialized()
    finally:
        _SESSION_LOCK.release()


@contextmanager
def ray_session(workers: int | None, address: str | None = None) -> Iterator[None]:
    """Have Ray ready for tasks, once no other thread has a session. All calls to Ray belong inside one.

    A Ray that the caller or an enclosing session has initialised is used as it is, and left running.
    """
    with _SESSION_LOCK, _no_auto_init() if is_running() else joined(address) if address else embedded(workers):
        yield


@contextmanager
def embedded(workers: int | None, token: str = _TOKEN) -> Iterator[Any]:
    """Run a Ray on this machine, on loopback only. Gives what `ray.init` returns."""
    variables = COMMON_VARIABLES | LOOPBACK_VARIABLES | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token}
    short_enough = os.name == "nt" or len(tempfile.gettempdir()) + len("/ray-12345678") <= LONGEST_FOLDER
    folder = tempfile.mkdtemp(prefix="ray-", dir=None if short_enough else "/tmp")
    try:
        with _initialised(
            variables,
            address="local",
            _node_ip_address="127.0.0.1",
            _temp_dir=folder,
            include_dashboard=False,
            num_cpus=workers or cores(),
            num_gpus=0,
            resources={"TPU": 0},  # else the search for accelerators asks Google's metadata address
            **_memory_options(),
        ) as context:
            yield context
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _memory_options() -> dict[str, Any]:
    """The options that keep Ray within a Slurm job's memory, or another group's. It sees only a container's limit."""
    if (allowed := memory_bytes()) >= psutil.virtual_memory().total:
        return {}
    store = min(max(int(0.3 * allowed), SMALLEST_STORE), LARGEST_STORE)
    return {"object_store_memory": store, "_memory": allowed - store}


@contextmanager
def joined(address: str) -> Iterator[None]:
    """Connect to the cluster at `address`."""
    if address == "auto":  # Ray would take this variable unchecked, and for "local" start itself with its defaults
        address = os.environ.get("RAY_ADDRESS") or address
    local = address != "auto" and _answers_on_loopback(address)
    variables = COMMON_VARIABLES | LOOPBACK_VARIABLES if local else COMMON_VARIABLES
    with ExitStack() as stack:
        try:
            stack.enter_context(_initialised(variables, address=address))
        except Exception as error:
            raise InputError(f"cannot join the Ray cluster at {address}: {error}") from None
        yield


def _answers_on_loopback(address: str) -> bool:
    """Whether the address is on loopback. Raises if nothing answers there, for Ray would try for minutes."""
    host, _, port = address.removeprefix("ray://").rpartition(":")
    if not host or not port.isdigit() or int(port) > 65535:
        raise InputError(f"the address of a Ray cluster is HOST:PORT or 'auto', not {address!r}")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), timeout=10) as connection:
            return ipaddress.ip_address(connection.getpeername()[0]).is_loopback
    except OSError as error:
        raise InputError(f"no Ray cluster answers at {address}: {error.strerror or error}") from None


@contextmanager
def _initialised(variables: dict[str, str], **options: Any) -> Iterator[Any]:
    """Call `ray.init` under these environment variables. Afterwards shut Ray down, and restore the process."""
    with environment_set(variables), sigterm_as_exit():
        with ctrl_c_deferred(), hooks_restored():
            import ray

        outward = os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", str(int(sys.platform == "linux"))) != "0"
        with settings_restored(), _no_auto_init(), patch("ray._private.ray_constants.ENABLE_RAY_CLUSTER", outward):
            try:
                no_api_server = patch("ray._private.services.start_api_server", return_value=(None, None))
                with ctrl_c_deferred(), hooks_restored(), signal_handlers_restored(), no_api_server:
                    context = ray.init(logging_level=logging.ERROR, log_to_driver=False, **options)
                yield context
            finally:
                with ctrl_c_deferred(), signal_handlers_restored():
                    ray.shutdown()


def _no_auto_init() -> AbstractContextManager[Any]:
    return patch("ray._private.auto_init_hook.enable_auto_connect", False)
