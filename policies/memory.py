"""How much memory a policy takes, estimated before any world is built.

The bytes for each thing are peaks measured on large runs and rounded up.
"""

from collections.abc import Callable
from typing import Any, NamedTuple


class Extent(NamedTuple):
    """The size of a scenario."""

    stations: int
    users: int
    files: int
    cached_files: float  # at one station
    reach: float  # how many stations a user reaches; 0 where that hardly matters, or is not known yet
    on_agents: bool

    @property
    def neighbours(self) -> float:
        return min(4 * self.reach, self.stations)


Needs = dict[str, float]  # bytes, by the keys that lower them
Estimate = Callable[[Extent, Any], Needs]  # also gets the policy's settings


def for_each_pair(fast_bytes: float, agents_bytes: float) -> Estimate:
    """An estimate of so many bytes for each pair of a station and a file, by engine."""

    def estimate(extent: Extent, settings: Any) -> Needs:
        each = agents_bytes if extent.on_agents else fast_bytes
        return {"stations.count or library.count": each * extent.stations * extent.files}

    return estimate


def for_coverage(extent: Extent, settings: Any = None, each_bytes: float = 80.0) -> Needs:
    """An estimate of `each_bytes` for each pair of a group of users and a copy that may serve it."""
    candidates = min(extent.files, extent.cached_files * (1 + extent.neighbours))
    groups = min(extent.users, extent.stations * extent.neighbours)
    return {"stations.range_m or the size of the caches": each_bytes * groups * extent.reach * candidates}
