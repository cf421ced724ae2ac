"""`cellcache worker`: a host that lends its cores to the head of a cluster."""

import errno
import time
from collections.abc import Callable
from typing import Literal

from ....errors import InputError
from ....simulator.measures.formatting import counted
from ....simulator.resource_limits import cores as allowed_cores
from ..workers.addresses import Endpoint
from ..workers.embedded_ray import check_own_start, worker_node
from ..workers.nodes import announce
from .auth_token import VARIABLE, Token, find_token, token_path

POLL_S = 0.5
LOST_AFTER_S = 90.0  # of silence. The head's Ray has given this node up by then, and ours would stay for long


def work_for(
    head: Endpoint, cores: int | None, wait_s: float, name: str | None = None, report: Callable[[str], None] = announce
) -> None:
    """Join the head once it is there, and run its tasks until it ends."""
    check_own_start("cellcache worker")
    own_ip, found, token = _wait_for(head, wait_s, report)
    cores = cores or allowed_cores()
    try:
        with worker_node(found, own_ip, cores, token.secret, name) as is_running:
            report(f"Joined {head} with {counted(cores, 'core')}.")
            heard_s = time.monotonic()
            while is_running() and time.monotonic() - heard_s < LOST_AFTER_S and (answer := _ask(found)) != "refused":
                heard_s = time.monotonic() if answer == "accepted" else heard_s
                time.sleep(POLL_S)
    except PermissionError:
        raise InputError(
            f"{head} has refused the token in {token.origin}. Every host needs that of the head, which says where it is"
        ) from None
    except ConnectionError:
        if _ask(found) != "refused":
            raise
    if _ask(found) != "refused":
        raise OSError(errno.EIO, f"this host has lost {head}, or its Ray has stopped. The sweep goes on without it")
    report(f"The sweep at {head} has ended. Its own log says whether it is complete.")


def _wait_for(head: Endpoint, wait_s: float, report: Callable[[str], None]) -> tuple[str, Endpoint, Token]:
    """This host's IP address, the head's, and the token. That too can take a while to show on a shared disk."""
    deadline_s, said = time.monotonic() + wait_s, False
    while True:
        try:
            own_ip, found = head.connect()
            if token := find_token():
                return own_ip, found, token
            cause = f"there is no token in {token_path()} or {VARIABLE}. Copy that of the head, which says where it is"
        except (OSError, UnicodeError) as error:
            cause = f"no sweep listens at {head} ({getattr(error, 'strerror', None) or error})"
        if time.monotonic() >= deadline_s:
            raise InputError(f"after {wait_s:g} s, {cause}")
        if not said:
            report(f"Waiting up to {wait_s:g} s: {cause}.")
            said = True
        time.sleep(POLL_S)


def _ask(head: Endpoint) -> Literal["accepted", "refused", "silent"]:
    """How the head's host answers a connection. It refuses once the sweep has ended; silence may be a broken link."""
    try:
        head.connect()
    except OSError as error:
        return "refused" if isinstance(error, ConnectionRefusedError) else "silent"
    return "accepted"
