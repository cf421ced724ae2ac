"""The head of a cluster: the host that runs the sweep, and that the others join."""

import errno
import ipaddress
import socket
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from ....errors import InputError
from ....simulator.resource_limits import cores as allowed_cores
from ..workers.addresses import Endpoint, family_of, ip_of, is_loopback
from ..workers.embedded_ray import check_own_start, head_session
from ..workers.nodes import announce
from .auth_token import Token, find_or_make_token


def listening(address: str, cores: int | None) -> AbstractContextManager[None]:
    """The head of a cluster at `address`. What can be checked is checked now, and it runs once it is entered."""
    asked = Endpoint.parse(address)
    check_own_start("a sweep across hosts")
    return _running(free_endpoint(_reachable_ip(asked.host), asked.port), given_cores(cores), find_or_make_token())


@contextmanager
def _running(endpoint: Endpoint, cores: int, token: Token) -> Iterator[None]:
    with head_session(cores, endpoint, token.secret):
        announce(f"On each other host, run: cellcache worker {endpoint}")
        announce(f"It needs the token that is in {token.origin} here.")
        yield


def given_cores(asked: int | None) -> int:
    """The cores that a head works with: all that it is allowed, unless some are asked for. It may have none."""
    if asked is not None and (type(asked) is not int or asked < 0):
        raise InputError(f"workers are the cores that this host gives: a whole number from 0, not {asked!r}")
    return allowed_cores() if asked is None else asked


def free_endpoint(ip: str, port: int) -> Endpoint:
    """Check that Ray can listen there, for it would try for long. Port 0 stands for any that is free."""
    try:
        with socket.create_server((ip, port), family=family_of(ip)) as server:
            return Endpoint(ip, server.getsockname()[1])
    except OSError as error:
        causes = {
            errno.EADDRNOTAVAIL: "that is no address of this machine",
            errno.EADDRINUSE: "the port is in use. Choose another",
        }
        raise InputError(f"cannot listen on {Endpoint(ip, port)}: {causes.get(error.errno or 0, error)}") from None


def _reachable_ip(host: str) -> str:
    ip = ip_of(host)
    advice = "Give the IP address at which the other hosts reach this one"
    if ipaddress.ip_address(ip).is_unspecified:
        raise InputError(f"cannot listen on {host}, which stands for all addresses. {advice}")
    if is_loopback(ip) and host not in ("localhost", "127.0.0.1", "::1"):
        raise InputError(f"{host} is {ip} here, which no other host can reach. {advice}")
    return ip
