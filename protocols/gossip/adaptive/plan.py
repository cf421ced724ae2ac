"""The plan of `adaptive-gossip` on a clock: one negotiation, and the rule that its stations go by afterwards."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....arrays import Flags, Ints
from ....compiling import compiled_in_place
from ...channel.network import Network
from ...interface.machine import Role
from ..plan import GossipPlan

LISTED = 32  # all providers together list as many files as so many of the largest caches hold
STATION = int(Role.STATION)


@dataclass(frozen=True)
class Keeping:
    """The rule by which stations keep misses. Half-lives are in requests: a station's, and the whole network's."""

    station_half_lives: tuple[float, ...] | None
    provider_half_lives: tuple[float, ...]
    pooling: bool


@dataclass(frozen=True, kw_only=True)
class KeepingPlan(GossipPlan):
    """A negotiation by gossip, after which there is no other."""

    keeping: Keeping


class Catalogue(NamedTuple):
    """What every agent knows from the start."""

    footprint: Ints  # by file
    owner: Ints  # by file: its provider
    providers: int  # none where counts are not pooled
    stations: int
    most_held: int  # files, by any station. It only sizes arrays, for it depends on files that are yet to come
    usually_held: int  # by the largest cache, of files as large as most of those that are known at the start

    @property
    def listed(self) -> int:
        """How many files a provider lists."""
        return min(-(-LISTED * max(self.usually_held, 1) // max(self.providers, 1)), len(self.owner))


class Presence(NamedTuple):
    """Which agents can send and hear in which rounds. Only the simulator knows that.

    Rounds count from the start of measuring, and faults from the start of each period.
    """

    period_rounds: int
    down: Ints  # rows: an address as role << 32 | number, its first round down, and the first in which it is back
    working: Flags  # by station

    @classmethod
    def of(cls, network: Network, period_rounds: int, working: Flags) -> "Presence":
        down = [
            (agent.role << 32 | agent.number, first, 2**62 if kind == "crash" else first + down_rounds)
            for first, agent, kind, down_rounds in network.outages
            if agent
        ]
        return cls(period_rounds, np.array(down, dtype=np.int64).reshape(-1, 3), working)


@compiled_in_place
def round_of_period(presence: Presence, now: int) -> int:
    return now % presence.period_rounds + 1


@compiled_in_place
def is_present(presence: Presence, address: int, now: int) -> bool:
    down, within = presence.down, round_of_period(presence, now)
    for row in range(len(down)):
        if down[row, 0] == address and down[row, 1] <= within < down[row, 2]:
            return False
    return address >> 32 != STATION or presence.working[address & 0xFFFFFFFF]
