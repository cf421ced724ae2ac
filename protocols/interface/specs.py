"""What an engine needs to make the agents of a negotiation."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from typing import NamedTuple

from .machine import Address, Machine, Role

Peers = Collection[Address]


class AgentSpec(NamedTuple):
    """An agent's neighbours, and how to make its machine afresh given those it takes to be there."""

    peers: frozenset[Address]
    machine: Callable[[Peers], Machine]


@dataclass(frozen=True)
class AgentSpecs:
    """The agents of one negotiation. What the `holders` hold is its result."""

    by_address: dict[Address, AgentSpec]
    holders: Role = Role.STATION
    last_round: int | None = None  # where the agents never fall quiet
    writes_to_anyone: bool = False  # whether an agent may depend on one that is not its peer
