"""Where stations and users stand.

A point is (east, north, up) in metres. Latitudes and longitudes are laid on a sphere that touches the plane at
their median, so the first two numbers are a map, and the straight line between two points is their great-circle
distance to a part in a million up to 30 km, wherever other points stray.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...readers import Positions, Tracks
from ...readers.ids import numbered
from ..inputs import Inputs
from ..settings.places import AreaSettings, StationSettings
from ..settings.world import WorldSettings
from ..streams import Streams
from .regions import EARTH_RADIUS_M, Region


@dataclass(frozen=True, repr=False)
class Places:
    """The ids and the positions of stations, or of users."""

    ids: tuple[str, ...]
    points_m: Floats

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<{len(self):,} places, with ids and points_m>"


class Deployment(NamedTuple):
    """Where the stations, the users and the macro station stand. With tracks, users stand at their first fixes."""

    stations: Places
    users: Places
    macro_m: Floats
    region: Region  # in which points are generated
    fixes_m: Floats | None
    tiers: tuple[str, ...] | None  # of each station, by name


def deploy(settings: WorldSettings, inputs: Inputs, streams: Streams) -> Deployment:
    tracks, given, region = inputs.mobility, _given(inputs), region_of(settings, inputs)

    def place(positions: Positions, prefix: str) -> Places:
        return Places(positions.ids or numbered(prefix, len(positions.coordinates)), _in_metres(positions, given[0]))

    if inputs.stations:
        stations, tiers = place(inputs.stations, "s"), inputs.stations.tiers
    else:
        stations, tiers = _generate_stations(settings.stations, region, streams)
    if tracks:
        fixes_m = _in_metres(tracks, given[0])
        users = Places(tracks.user_ids, fixes_m[tracks.starts[:-1]])
        return Deployment(stations, users, np.median(fixes_m, axis=0), region, fixes_m, tiers)
    if inputs.users:
        users = place(inputs.users, "u")
    else:
        users = Places(numbered("u", settings.users.count), region.users(settings.users, streams.rng("users")))
    return Deployment(stations, users, np.median(users.points_m, axis=0) if given else np.zeros(3), region, None, tiers)


def region_of(settings: WorldSettings, inputs: Inputs) -> Region:
    given = _given(inputs)
    return _box_around(given[0], settings) if given else _area(settings.area)


def expected_stations(settings: StationSettings, region: Region) -> dict[str, float]:
    """The expected number of stations in each tier, or under the name "" if there are no tiers."""
    return {
        name: one.count or 0 if one.density_per_km2 is None else one.density_per_km2 * region.area_km2
        for name, one in (settings.tiers or {"": settings}).items()
    }


def _generate_stations(
    settings: StationSettings, region: Region, streams: Streams
) -> tuple[Places, tuple[str, ...] | None]:
    """Draw the stations' positions, and return them with their tiers.

    Each tier has a stream of its own, so that more of one moves none of another.
    """
    points_m, tiers = [], []
    for name, expected in expected_stations(settings, region).items():
        layout = (name and settings.tiers[name].layout) or settings.layout
        points_m.append(region.stations(layout, expected, streams.rng(f"stations {name}".strip())))
        tiers += [name] * len(points_m[-1])
    return Places(numbered("s", len(tiers)), np.concatenate(points_m)), tuple(tiers) if settings.tiers else None


def _given(inputs: Inputs) -> list[Positions | Tracks]:
    given = [positions for positions in (inputs.stations, inputs.mobility or inputs.users) if positions]
    if len({positions.geographic for positions in given}) > 1:
        raise InputError(
            f"{given[0].reading.path} and {given[1].reading.path} must both give degrees or both give metres"
        )
    return given


def _area(area: AreaSettings) -> Region:
    if area.radius_m is None:
        return Region(np.zeros(2), np.array([area.width_m, area.height_m]), wraps=area.wrap)
    return Region(np.zeros(2), np.full(2, 2 * area.radius_m), disc=True)


def _box_around(given: Positions | Tracks, settings: WorldSettings) -> Region:
    """The rectangle around a file's positions, outliers aside."""
    plane = _in_metres(given, given)[:, :2]
    spread = np.linalg.norm(plane - np.median(plane, axis=0), axis=1)
    plane = plane[spread <= 10 * np.quantile(spread, 0.75, method="lower")]
    middle = (plane.min(axis=0) + plane.max(axis=0)) / 2
    smallest_side_m = min(settings.stations.range_m, settings.area.width_m)  # one station alone spans no box
    return Region(middle, np.maximum(np.ptp(plane, axis=0), smallest_side_m), on_sphere=given.geographic)


def _in_metres(positions: Positions | Tracks, anchor: Positions | Tracks) -> Floats:
    if not positions.geographic:
        return np.column_stack([positions.coordinates, np.zeros(len(positions.coordinates))])
    longitude0, latitude0 = np.radians(np.quantile(anchor.coordinates, 0.5, axis=0, method="lower"))
    longitude, latitude = np.radians(positions.coordinates).T
    outward = np.cos(latitude) * np.cos(longitude - longitude0)
    east = np.cos(latitude) * np.sin(longitude - longitude0)
    north = np.sin(latitude) * np.cos(latitude0) - outward * np.sin(latitude0)
    up = np.sin(latitude) * np.sin(latitude0) + outward * np.cos(latitude0) - 1
    return EARTH_RADIUS_M * np.column_stack([east, north, up])
