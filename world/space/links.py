"""The table of who reaches whom."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Flags, Floats, Ints, lengths_of, starts_of


@dataclass(frozen=True)
class Links:
    """One entry for each user and station that reach each other, in order of user, then station."""

    user: Ints
    station: Ints
    distance_m: Floats
    sinr: Floats
    rate_mbps: Floats
    user_count: int
    station_count: int

    def __len__(self) -> int:
        return len(self.user)

    def only(self, kept: Flags | Ints) -> "Links":
        quality = self.distance_m[kept], self.sinr[kept], self.rate_mbps[kept]
        return Links(self.user[kept], self.station[kept], *quality, self.user_count, self.station_count)

    @cached_property
    def user_starts(self) -> Ints:
        return starts_of(np.bincount(self.user, minlength=self.user_count))

    @cached_property
    def station_starts(self) -> Ints:
        """Where each station's links begin in `by_station`."""
        return starts_of(np.bincount(self.station, minlength=self.station_count))

    @cached_property
    def by_station(self) -> Ints:
        """The links in order of station, then user."""
        return np.argsort(self.station, kind="stable")

    @cached_property
    def neighbours(self) -> tuple[Ints, Ints]:
        """For each station, the others that it shares a user with, ascending, as lists laid end to end."""
        shape = self.user_count, self.station_count
        reaches = csr_array((np.ones(len(self), dtype=bool), self.station, self.user_starts), shape=shape)
        one, other = (reaches.T @ reaches).nonzero()
        one, other = np.divmod(np.sort((one.astype(np.int64) << 32 | other)[one != other]), 1 << 32)
        return starts_of(np.bincount(one, minlength=self.station_count)), other

    @cached_property
    def best_first(self) -> Ints:
        """The links in order of user, each user's from the fastest to the slowest, then nearest first."""
        return np.lexsort((self.distance_m, -self.rate_mbps, self.user))

    @cached_property
    def stations_best_first(self) -> Ints:
        return self.station[self.best_first]

    @cached_property
    def fastest(self) -> Ints:
        """Each user's fastest link, or -1."""
        return np.append(self.best_first, -1)[np.where(lengths_of(self.user_starts) > 0, self.user_starts[:-1], -1)]
