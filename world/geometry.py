"""Where stations and users stand.

A point is (east, north, up) in metres. Latitudes and longitudes are laid on a sphere that touches the plane at
their median, so the first two numbers are a map, and the straight line between two points is their great-circle
distance to a part in a million up to 30 km, wherever other points stray.
"""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from .ids import numbered
from .inputs import Inputs
from .readers import Positions
from .settings import AreaSettings, WorldSettings
from .streams import Streams

EARTH_RADIUS_M = 6_371_008.8


@dataclass(frozen=True)
class Places:
    ids: tuple[str, ...]
    points_m: Floats

    def __len__(self) -> int:
        return len(self.ids)


def lay_out(settings: WorldSettings, inputs: Inputs, streams: Streams) -> tuple[Places, Places, Floats]:
    """The stations, the users and the point where the macro station stands."""
    given = [positions for positions in (inputs.stations, inputs.users) if positions]
    if len({positions.geographic for positions in given}) > 1:
        raise InputError(
            f"{given[0].reading.path} and {given[1].reading.path} must both give degrees or both give metres"
        )

    def place(positions: Positions | None, count: int, purpose: str) -> Places:
        if positions:
            ids = positions.ids or numbered(purpose[0], len(positions.coordinates))
            return Places(ids, _in_metres(positions, given[0]))
        rng = streams.rng(purpose)
        points = _scatter_among(given[0], settings, count, rng) if given else _scatter(settings.area, count, rng)
        return Places(numbered(purpose[0], count), points)

    stations = place(inputs.stations, settings.stations.count, "stations")
    users = place(inputs.users, settings.users.count, "users")
    return stations, users, np.median(users.points_m, axis=0) if given else np.zeros(3)


def _scatter(area: AreaSettings, count: int, rng: np.random.Generator) -> Floats:
    draws = rng.random((count, 2))
    points = np.zeros((count, 3))
    if area.radius_m is None:
        points[:, :2] = (draws - 0.5) * (area.width_m, area.height_m)
    else:
        radius, angle = area.radius_m * np.sqrt(draws[:, 0]), 2 * np.pi * draws[:, 1]
        points[:, 0], points[:, 1] = radius * np.cos(angle), radius * np.sin(angle)
    return points


def _scatter_among(given: Positions, settings: WorldSettings, count: int, rng: np.random.Generator) -> Floats:
    """Uniformly in the box around the given positions, strays aside."""
    plane = _in_metres(given, given)[:, :2]
    spread = np.linalg.norm(plane - np.median(plane, axis=0), axis=1)
    plane = plane[spread <= 10 * np.quantile(spread, 0.75, method="lower")]
    middle = (plane.min(axis=0) + plane.max(axis=0)) / 2
    smallest_side_m = min(settings.stations.range_m, settings.area.width_m)  # one station alone spans no box
    points = np.zeros((count, 3))
    points[:, :2] = middle + (rng.random((count, 2)) - 0.5) * np.maximum(np.ptp(plane, axis=0), smallest_side_m)
    if given.geographic:
        points[:, 2] = np.sqrt(np.maximum(EARTH_RADIUS_M**2 - (points**2).sum(axis=1), 0)) - EARTH_RADIUS_M
    return points


def _in_metres(positions: Positions, anchor: Positions) -> Floats:
    if not positions.geographic:
        return np.column_stack([positions.coordinates, np.zeros(len(positions.coordinates))])
    longitude0, latitude0 = np.radians(np.quantile(anchor.coordinates, 0.5, axis=0, method="lower"))
    longitude, latitude = np.radians(positions.coordinates).T
    outward = np.cos(latitude) * np.cos(longitude - longitude0)
    east = np.cos(latitude) * np.sin(longitude - longitude0)
    north = np.sin(latitude) * np.cos(latitude0) - outward * np.sin(latitude0)
    up = np.sin(latitude) * np.sin(latitude0) + outward * np.cos(latitude0) - 1
    return EARTH_RADIUS_M * np.column_stack([east, north, up])
