"""Filling caches over the backhaul.

At a commit a station drops what it gave up, and fetches what is new one file after another: first what it had begun,
then the most wanted. A copy serves once all of it has arrived. Fills do not slow the misses down, nor the other way.
"""

import numpy as np

from ..arrays import Flags, Floats
from ..world.library import MBIT_PER_MB
from ..world.placement import Placement
from ..world.world import World


def size_mbit(world: World, placement: Placement) -> Floats:
    """The size of each copy in a placement."""
    return world.library.size_mb[placement.files] * MBIT_PER_MB


class CacheFill:
    """The placement that stations have committed to, and how much of each copy they have still to fetch.

    The `first` placement is there at once.
    """

    def __init__(self, world: World, first: Placement) -> None:
        self.world = world
        self.placement = first
        self.missing_mbit = np.zeros(len(first.files))
        self.wanted = np.zeros(len(first.files))

    @property
    def arrived(self) -> Placement:
        return self.placement.only(self.missing_mbit == 0)

    def commit(self, placement: Placement, demand: Floats) -> None:
        """Switch to a new placement, keeping what has been fetched of it. `demand`, by file, orders the fetches."""
        before, whole_mbit = placement.places_in(self.placement), size_mbit(self.world, placement)
        self.missing_mbit = np.where(before >= 0, np.append(self.missing_mbit, 0)[before], whole_mbit)
        self.placement, self.wanted = (
            placement,
            np.where(self.missing_mbit < whole_mbit, np.inf, demand[placement.files]),
        )

    def fetch(self, first_s: float, end_s: float, working: Flags) -> tuple[Floats, float]:
        """Let the `working` stations fetch from `first_s` to `end_s`.

        Returns from when each copy serves, and the megabits fetched.
        """
        world, station = self.world, self.placement.stations
        since_s = np.where((self.missing_mbit == 0) & working[station], -np.inf, np.inf)
        queued = np.flatnonzero((self.missing_mbit > 0) & working[station])
        if not len(queued):
            return since_s, 0.0
        queued = queued[np.lexsort((-self.wanted[queued], station[queued]))]
        _, first, lengths = np.unique(station[queued], return_index=True, return_counts=True)
        rate_mbps = world.backhaul_mbps[station[queued], world.library.provider[self.placement.files[queued]]]
        rate_mbps = np.minimum(rate_mbps, (world.settings.backhaul.total_mbps or np.inf) / len(first))
        missing_mbit = self.missing_mbit[queued]
        takes_s = missing_mbit / rate_mbps
        elapsed_s = np.cumsum(takes_s)
        since_s[queued] = done_s = first_s + (elapsed_s - np.repeat((elapsed_s - takes_s)[first], lengths))
        late = done_s > end_s
        self.missing_mbit[queued] = 0
        self.missing_mbit[queued[late]] = np.minimum((done_s[late] - end_s) * rate_mbps[late], missing_mbit[late])
        return since_s, float((missing_mbit - self.missing_mbit[queued]).sum())
