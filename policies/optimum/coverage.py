"""The placement problem as weighted coverage, for the central solvers and the bounds.

A *copy* is a file at a station. A *need* is a file for a group of users that reach the same stations. A copy covers
the needs for its file of the groups that reach its station. The task: cover the most weight within the capacities.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Flags, Floats, Ints, owners_of, starts_of
from ...world.placement import Placement, worth_holding
from ...world.world import World


@dataclass(frozen=True)
class Coverage:
    """The placement problem as a choice of copies that cover weighted needs."""

    station_starts: Ints  # copies are in order of station, then file
    file: Ints
    size: Ints
    capacity: Ints
    covers: csr_array  # copies × needs
    weight: Floats

    @property
    def station(self) -> Ints:
        return owners_of(self.station_starts)

    def value(self, chosen: Flags) -> float:
        return float(self.weight[self.covers.T @ chosen.astype(float) > 0].sum())

    def placement(self, chosen: Flags) -> Placement:
        return Placement.from_pairs(self.station[chosen], self.file[chosen], len(self.capacity))


def coverage_of(world: World) -> Coverage:
    links, file_count = world.links, len(world.library)
    number_of: dict[bytes, int] = {}
    reaches = (links.station[first:end].tobytes() for first, end in pairwise(links.user_starts))
    group_of = np.array([number_of.setdefault(reach, len(number_of)) for reach in reaches])
    files, lengths, needs, weights = [], [], [], []
    for station, (first, end) in enumerate(pairwise(links.station_starts)):
        users = links.user[links.by_station[first:end]]
        users = users[np.argsort(group_of[users], kind="stable")]
        groups, firsts = np.unique(group_of[users], return_index=True)
        candidates = _candidates(world, station, users)
        demand = world.demand.pooled(np.append(firsts, len(users)), users, np.ones(len(users)), candidates).T
        copy, group = np.nonzero(demand)
        files.append(candidates)
        lengths.append(np.bincount(copy, minlength=len(candidates)))
        needs.append(groups[group] * file_count + candidates[copy])
        weights.append(demand[copy, group])
    _, first_seen, need = np.unique(np.concatenate(needs), return_index=True, return_inverse=True)
    file = np.concatenate(files)
    covers = csr_array((np.ones(len(need)), need, starts_of(np.concatenate(lengths))), (len(file), len(first_seen)))
    station_starts = starts_of(np.array([len(candidates) for candidates in files]))
    weight = np.concatenate(weights)[first_seen]
    return Coverage(station_starts, file, world.footprint[file], world.capacity, covers, weight)


def _candidates(world: World, station: int, users: Ints) -> Ints:
    demand = world.demand.pooled(np.array([0, len(users)]), users, np.ones(len(users)))[0]
    starts, neighbours = world.links.neighbours
    next_door = int(world.capacity[neighbours[starts[station] : starts[station + 1]]].sum())
    return np.sort(worth_holding(demand, world.footprint, int(world.capacity[station]), next_door))
