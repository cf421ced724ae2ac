"""Where the agents stand, as a Mesa space."""

from collections.abc import Iterable

import numpy as np
from mesa.space import ContinuousSpace

from ..protocols.interface.machine import Role
from ..world.world import World
from .members import Member


def space_of(world: World, members: Iterable[Member]) -> ContinuousSpace:
    """A Mesa space, in metres east and north, with the stations and users in it. Other agents have no position."""
    region = world.air.region
    points_m = {Role.STATION: world.stations.points_m[:, :2], Role.USER: world.users.points_m[:, :2]}
    low_m, high_m = region.middle_m - region.sides_m / 2, region.middle_m + region.sides_m / 2
    if not region.wraps:
        corners_m = np.concatenate([*points_m.values(), [low_m, high_m]])
        low_m, high_m = corners_m.min(axis=0), corners_m.max(axis=0) + 1  # Mesa's upper edges lie outside
    space = ContinuousSpace(high_m[0], high_m[1], region.wraps, low_m[0], low_m[1])
    for member in members:
        if member.address.role in points_m:
            space.place_agent(member, tuple(points_m[member.address.role][member.address.number].tolist()))
    return space
