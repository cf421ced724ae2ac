"""Starting a Ray of our own, or joining one.

By default Ray listens on every interface and asks cloud metadata addresses where it is. The embedded start does
neither: it talks over loopback only, behind a random token.
"""

import ipaddress
import logging
import os
import secrets
import shutil
import signal
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from importlib.util import find_spec
from typing import Any
from unittest.mock import patch

import psutil

from ....errors import InputError
from ....simulator.resource_limits import cores, memory_bytes

LONGEST_FOLDER = 39  # characters; Ray's socket paths below it must stay within the system's limit. Windows has none
SMALLEST_STORE, LARGEST_STORE = 80 * 2**20, 8 * 10**9  # bytes; Ray refuses less, and more unless it is shared memory
QUIET = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
LOOPBACK = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}  # else Ray rewrites 127.0.0.1 to an outside address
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
    short_enough = os.name == "nt" or len(tempfile.gettempdir()) + len("/ray-12345678") <= LONGEST_FOLDER
    folder = tempfile.mkdtemp(prefix="ray-", dir=None if short_enough else "/tmp")
    try:
        with _configured(QUIET | LOOPBACK | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token}) as ray:
            # The API server is what probes the metadata addresses, and no setting stops it.
            no_probes = patch("ray._private.services.start_api_server", return_value=(None, None))
            with _ctrl_c_put_off(), no_probes:
                context = ray.init(
                    address="local",
                    _node_ip_address="127.0.0.1",
                    _temp_dir=folder,
                    include_dashboard=False,
                    num_cpus=workers or cores(),
                    num_gpus=0,
                    resources={"TPU": 0},
                    logging_level=logging.ERROR,
                    log_to_driver=False,
                    **_memory_options(),
                )
            yield context
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _memory_options() -> dict[str, Any]:
    """Ray sees a container's limit, but not that of a group within the machine, such as a Slurm job's."""
    if (allowed := memory_bytes()) >= psutil.virtual_memory().total:
        return {}
    store = min(max(int(0.3 * allowed), SMALLEST_STORE), LARGEST_STORE)
    return {"object_store_memory": store, "_memory": allowed - store}


@contextmanager
def joined(address: str) -> Iterator[None]:
    local = address != "auto" and _answers_on_loopback(address)
    with _configured(QUIET | LOOPBACK if local else QUIET) as ray:
        try:
            with _ctrl_c_put_off():
                ray.init(address=address, logging_level=logging.ERROR, log_to_driver=False)
        except Exception as error:
            raise InputError(f"cannot join the Ray cluster at {address}: {error}") from None
        yield


def _answers_on_loopback(address: str) -> bool:
    """Ray would try a dead address for minutes, so knock first."""
    host, _, port = address.removeprefix("ray://").rpartition(":")
    if not host or not port.isdigit() or int(port) > 65535:
        raise InputError(f"the address of a Ray cluster is HOST:PORT or 'auto', not {address!r}")
    try:
        with socket.create_connection((host.strip("[]"), int(port)), timeout=10) as connection:
            return ipaddress.ip_address(connection.getpeername()[0]).is_loopback
    except OSError as error:
        raise InputError(f"no Ray cluster answers at {address}: {error.strerror or error}") from None


@contextmanager
def _ctrl_c_put_off() -> Iterator[None]:
    """A Ray that is interrupted while it connects crashes the process at its exit. A second Ctrl-C is not put off."""
    usual, held = signal.getsignal(signal.SIGINT), []
    if not callable(usual) or threading.current_thread() is not threading.main_thread():
        yield
        return

    def hold(*interruption: Any) -> None:
        held.append(interruption)
        signal.signal(signal.SIGINT, usual)

    signal.signal(signal.SIGINT, hold)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if held:
            usual(*held[0])


@contextmanager
def _configured(environment: dict[str, str]) -> Iterator[Any]:
    """Ray under these variables, even if it was imported before they were set. Shuts it down afterwards."""
    with patch.dict(os.environ, environment):
        import ray

        outward = os.environ.get("RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER", str(int(sys.platform == "linux"))) != "0"
        with _no_auto_init(), patch("ray._private.ray_constants.ENABLE_RAY_CLUSTER", outward):
            try:
                yield ray
            finally:
                ray.shutdown()


def _no_auto_init() -> AbstractContextManager[Any]:
    return patch("ray._private.auto_init_hook.enable_auto_connect", False)
