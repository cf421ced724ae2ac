"""Starting a Ray of our own, or joining one. Every use of Ray's private parts is in this file.

By default Ray listens on every interface and contacts outside addresses. Ours is behind a token, and contacts only its
own nodes. On one machine it talks over loopback only. Beside Ray's options and variables, that takes three patches:

- `start_api_server` is left out. That server probes cloud metadata addresses, and no setting stops it.
- `ENABLE_RAY_CLUSTER` is off, or Ray finds its own address by the route to a public DNS server. We state the address.
- `enable_auto_connect` is off, or a call after a shutdown starts a new Ray with its defaults.

Ray reads the last two from the environment only on import, which the caller may have done already. A host joins through
Ray's private `Node`, because `ray start` has none of these patches.
"""

import logging
import os
import re
import secrets
import socket
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from importlib.metadata import version
from importlib.util import find_spec
from typing import Any
from unittest.mock import patch

import psutil

from ....errors import InputError
from ....simulator.resource_limits import cores, memory_bytes
from .addresses import Endpoint
from .node_folder import NodeFolder
from .process_state import (
    ctrl_c_deferred,
    environment_set,
    hooks_restored,
    settings_restored,
    signal_handlers_restored,
    sigterm_as_exit,
)

SMALLEST_STORE, LARGEST_STORE = 80 * 2**20, 8 * 10**9  # bytes; Ray refuses less, and more unless it is shared memory
# The newest version whose contacts and listening sockets were checked. docs/clusters.md says how to check another.
NEWEST_CHECKED = (2, 61)
VARIABLES = {
    "RAY_USAGE_STATS_ENABLED": "0",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # despite its name, all that it stops is the lookup of the own address
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # else older versions warn of a change that concerns only GPUs
}
LOOPBACK = Endpoint("127.0.0.1", 0)
OUR_NAMESPACE = "started by cellcache"
_SESSION_LOCK = threading.RLock()  # a process has one connection to Ray, so threads take turns


def has_ray() -> bool:
    """Whether Ray is installed. It has no wheels for Intel Macs, or for Windows on ARM."""
    return find_spec("ray") is not None


def why_no_own_start() -> str | None:
    """Why we cannot start Ray here, with the remedy. None if we can."""
    if not has_ray():
        return "Ray is not installed"
    installed, (major, minor) = version("ray"), NEWEST_CHECKED
    if tuple(map(int, re.findall(r"\d+", installed)[:2])) <= NEWEST_CHECKED:
        return None
    return (
        f"cellcache cannot vouch that Ray {installed} contacts no outside address, and so does not start it (install "
        f"'ray<{major}.{minor + 1}', or start Ray yourself and give --address)"
    )


def check_own_start(what: str) -> None:
    if reason := why_no_own_start():
        raise InputError(f"{what} must start Ray, but {reason}")


def is_running() -> bool:
    """Whether Ray is initialised, and no other thread has a session on it."""
    if not _SESSION_LOCK.acquire(blocking=False):
        return False
    try:
        return bool(ray := sys.modules.get("ray")) and ray.is_initialized()
    finally:
        _SESSION_LOCK.release()


def is_ours() -> bool:
    """Whether a Ray runs that we started. That has no autoscaler and no other users."""
    import ray

    return ray.is_initialized() and ray.get_runtime_context().namespace == OUR_NAMESPACE


@contextmanager
def ray_session(workers: int | None, address: str | None = None) -> Iterator[None]:
    """Have Ray ready for tasks, once no other thread has a session. All calls to Ray belong inside one.

    A Ray that the caller or an enclosing session has initialised is used as it is, and left running.
    """
    with _SESSION_LOCK, _no_auto_init() if is_running() else joined(address) if address else embedded(workers):
        yield


@contextmanager
def head_session(cores: int, endpoint: Endpoint, token: str, name: str | None = None) -> Iterator[None]:
    """A session on a new Ray that other hosts can join."""
    check_own_start("a sweep across hosts")
    with _SESSION_LOCK:
        if is_running():
            raise InputError("this program has initialised Ray already, so it cannot start a cluster as well")
        with embedded(cores, token, endpoint, name):
            yield


@contextmanager
def embedded(
    workers: int | None, token: str | None = None, endpoint: Endpoint = LOOPBACK, name: str | None = None
) -> Iterator[Any]:
    """Run the head of a new Ray on this machine. Gives what `ray.init` returns."""
    variables = _own_variables(token or secrets.token_hex(32)) | {"RAY_GCS_SERVER_PORT": str(endpoint.port)}
    memory = {"_memory" if option == "memory" else option: size for option, size in _memory_options().items()}
    with (
        closing(NodeFolder()) as folder,
        _initialised(
            variables,
            address="local",
            namespace=OUR_NAMESPACE,
            _node_ip_address=endpoint.host,
            _node_name=name or socket.gethostname(),
            _temp_dir=folder.path,
            **_node_options(cores() if workers is None else workers),
            **memory,
        ) as context,
        folder.running(),
    ):
        yield context


@contextmanager
def worker_node(head: Endpoint, ip: str, cores: int, token: str, name: str | None) -> Iterator[Callable[[], bool]]:
    """Run a node of the cluster at `head`. Gives a function that says whether it still runs.

    Raises `PermissionError` if the head refuses the token, and `ConnectionError` for any other failure to join.
    """
    with closing(NodeFolder()) as folder, _imported(_own_variables(token)):
        from ray._private.node import Node
        from ray._private.parameter import RayParams

        options: dict[str, Any] = {"node_ip_address": ip, "node_name": name or socket.gethostname()}
        options |= {"temp_dir": folder.path, **_node_options(cores), **_memory_options()}
        try:
            with folder.starting():
                node = Node(RayParams(gcs_address=str(head), **options), shutdown_at_exit=False)
        except Exception as error:
            refused = re.search("Authentication|Unauthenticated", f"{error!r}", re.IGNORECASE)
            raise PermissionError() if refused else ConnectionError(f"cannot join {head}: {error}") from None
        try:
            with folder.running():
                yield lambda: "raylet" not in dict(node.dead_processes())
        finally:
            with ctrl_c_deferred():
                node.kill_all_processes(check_alive=False, allow_graceful=True, wait=True)


def _own_variables(token: str) -> dict[str, str]:
    return VARIABLES | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": token, "RAY_enable_metrics_collection": "0"}


def _node_options(cores: int) -> dict[str, Any]:
    """Stating that there are no TPUs keeps the search for accelerators from asking Google's metadata address."""
    return {"include_dashboard": False, "num_cpus": cores, "num_gpus": 0, "resources": {"TPU": 0}}


def _memory_options() -> dict[str, int]:
    """The options that keep Ray within a Slurm job's memory, or another group's. It sees only a container's limit."""
    if (allowed := memory_bytes()) >= psutil.virtual_memory().total:
        return {}
    store = min(max(int(0.3 * allowed), SMALLEST_STORE), LARGEST_STORE)
    return {"object_store_memory": store, "memory": allowed - store}


@contextmanager
def joined(address: str) -> Iterator[None]:
    """Connect to the cluster at `address`."""
    if address == "auto":  # Ray would take this variable unchecked, and for "local" start itself with its defaults
        address = os.environ.get("RAY_ADDRESS") or address
    if address != "auto":
        try:  # Ray would try for minutes
            Endpoint.parse(address.removeprefix("ray://"), "HOST:PORT or 'auto'").connect()
        except OSError as error:
            raise InputError(f"no Ray cluster answers at {address}: {error.strerror or error}") from None
    with ExitStack() as stack:
        try:
            stack.enter_context(_initialised(VARIABLES, address=address))
        except Exception as error:
            raise InputError(f"cannot join the Ray cluster at {address}: {error}") from None
        yield


@contextmanager
def _imported(variables: dict[str, str]) -> Iterator[Any]:
    """Import and patch Ray under these environment variables. Afterwards restore the process."""
    with environment_set(variables), sigterm_as_exit():
        with ctrl_c_deferred(), hooks_restored():
            import ray
            from ray._raylet import AuthenticationTokenLoader  # pyright: ignore[reportAttributeAccessIssue]

        AuthenticationTokenLoader.instance().reset_cache()  # else it keeps the token of this process's last session
        with settings_restored(), _no_auto_init(), patch("ray._private.ray_constants.ENABLE_RAY_CLUSTER", False):
            yield ray


@contextmanager
def _initialised(variables: dict[str, str], **options: Any) -> Iterator[Any]:
    """Call `ray.init` under these environment variables, and afterwards shut Ray down."""
    with _imported(variables) as ray:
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
