"""What the machine of a user's protocol is made from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ...arrays import Floats, Ints
from ..interface.machine import Address, Role
from .survey import Survey


@dataclass(frozen=True, repr=False)
class Knowledge:
    """What an agent was born knowing, and has heard in discovery. An `OwnProtocol` makes each machine from one.

    Attributes
    ----------
    address, number
        The agent's own `Address`, and its index among those of its role.
    peers
        The addresses of the agents that it knows and takes to be alive, in order.
    stations
        The indices of the stations among its peers: a station's neighbours, a user's stations in reach, and else all.
    files
        The indices of the files that it speaks for: a provider's own, a file itself, and else all.
    footprint, size_mb, provider
        For each file of the library: what it takes of a cache, its size, and its provider's index.
    capacity
        For each station: its room, in the unit of `footprint`.
    ids
        For each `Role`, the world's ids by index.
    survey
        Of a station: the `Survey` of its users' reports, with one row.
    adverts
        Of a provider, a file or the scheduler: for each station that it heard, a number for each of its `files`.
    demand, rate_mbps
        Of a user: how often it asks for each file, and for each station in reach the rate of its link.

    Examples
    --------
    >>> class Smallest(cellcache.Machine):
    ...     def __init__(self, known):
    ...         self.file = known.footprint.argmin()
    ...     def holdings(self):
    ...         return [self.file]
    >>> _ = cellcache.policy("smallest")(lambda world: cellcache.OwnProtocol(station=Smallest))
    >>> len(cellcache.run("helpers", policies="smallest")["smallest"].placement["s1"])
    1
    """

    address: Address
    peers: tuple[Address, ...]
    files: tuple[int, ...]
    footprint: Ints
    size_mb: Floats
    provider: Ints
    capacity: Ints
    ids: Mapping[Role, Sequence[Any]]
    survey: Survey | None = None
    adverts: Mapping[int, Floats] = field(default_factory=dict)
    demand: Floats | None = None
    rate_mbps: Mapping[int, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Knowledge of {self.address.role.name.lower()} {self.ids[self.address.role][self.number]}>"

    @property
    def number(self) -> int:
        return self.address.number

    @property
    def stations(self) -> tuple[int, ...]:
        return tuple(peer.number for peer in self.peers if peer.role == Role.STATION)
