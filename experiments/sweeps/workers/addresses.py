"""The network addresses of Ray's nodes. Finding one contacts nothing but the node itself."""

import ipaddress
import socket
from typing import NamedTuple

from ....errors import InputError

CONNECTING_S = 10


class Endpoint(NamedTuple):
    """A host's name or IP address, and a port."""

    host: str
    port: int

    @classmethod
    def parse(cls, text: str, expected: str = "HOST:PORT") -> "Endpoint":
        host, _, port = str(text).rpartition(":")
        if not host.strip("[]") or "/" in host or not port.isdecimal() or int(port) > 65535:
            raise InputError(f"the address of a Ray cluster is {expected}, not {text!r}")
        return cls(host.strip("[]"), int(port))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def connect(self) -> tuple[str, "Endpoint"]:
        """Connect once. Returns this machine's IP address on that route, and the IP address and port that answered."""
        with socket.create_connection(self, timeout=CONNECTING_S) as connection:
            return connection.getsockname()[0], Endpoint(*connection.getpeername()[:2])


def ip_of(host: str) -> str:
    """A host's IP address: of version 4, if it has one."""
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot find the address of the host {host!r}: {error}") from None
    return str(min(found, key=lambda one: one[0] != socket.AF_INET)[4][0])


def is_loopback(ip: str) -> bool:
    return ipaddress.ip_address(ip).is_loopback


def own_ip_towards(ip: str) -> str:
    """This machine's IP address on the route to another. Nothing is sent."""
    with socket.socket(family_of(ip), socket.SOCK_DGRAM) as probe:
        probe.connect((ip, 9))
        return probe.getsockname()[0]


def family_of(ip: str) -> socket.AddressFamily:
    return socket.AF_INET6 if ":" in ip else socket.AF_INET
