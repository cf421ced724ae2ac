"""The part of the plane in which points are generated, how they are spread over it, and how far apart they are."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from ...arrays import Flags, Floats
from ...errors import InputError
from ..settings.places import Layout, UserSettings

EARTH_RADIUS_M = 6_371_008.8
MOST_SPARE_POINTS = 10**7  # along a side of a lattice, beyond the stations that are asked for


class Region(NamedTuple):
    """A rectangle, or the disc within a square."""

    middle_m: Floats
    sides_m: Floats
    disc: bool = False
    on_sphere: bool = False
    wraps: bool = False

    @property
    def area_km2(self) -> float:
        return float(self.sides_m.prod()) * (np.pi / 4 if self.disc else 1) / 1e6

    def distance_m(self, one_m: Floats, other_m: Floats) -> Floats:
        apart_m = one_m - other_m
        if self.wraps:
            apart_m[..., :2] -= self.sides_m * np.rint(apart_m[..., :2] / self.sides_m)
        return np.linalg.norm(apart_m, axis=-1)

    def tree(self, points_m: Floats) -> KDTree:
        """A k-d tree of the points. Query it with points that have been `flattened`."""
        return KDTree(self.flattened(points_m), boxsize=self.sides_m if self.wraps else None)

    def flattened(self, points_m: Floats) -> Floats:
        return points_m[:, :2] % self.sides_m % self.sides_m if self.wraps else points_m  # once may round up to a side

    def stations(self, layout: Layout, expected: float, rng: np.random.Generator) -> Floats:
        if layout == "hexagonal" and expected:
            return self._lattice(expected, rng)
        return self.scatter(rng.poisson(expected) if layout == "poisson" else round(expected), rng)

    def users(self, settings: UserSettings, rng: np.random.Generator) -> Floats:
        """Draw the users' positions.

        A user whom a hotspot would put outside comes in from the other side of a torus, and is otherwise drawn again.
        """
        points_m = self.scatter(settings.count, rng)
        if settings.layout == "hotspots":
            crowd = np.flatnonzero(rng.random(settings.count) < settings.hotspot_share)
            spots_m = (
                self.scatter(settings.hotspots, rng)[rng.integers(settings.hotspots, size=len(crowd)), :2]
                - self.middle_m
            )
            for _ in range(100):  # a hotspot so wide that this fails is as good as none
                drawn_m = self._wrapped(spots_m + rng.normal(0, settings.hotspot_radius_m, spots_m.shape))
                inside = self._inside(drawn_m)
                points_m[crowd[inside]], crowd, spots_m = (
                    self.points_m(drawn_m[inside]),
                    crowd[~inside],
                    spots_m[~inside],
                )
        return points_m

    def scatter(self, count: int, rng: np.random.Generator) -> Floats:
        draws = rng.random((count, 2))
        if not self.disc:
            return self.points_m((draws - 0.5) * self.sides_m)
        radius, angle = self.sides_m[0] / 2 * np.sqrt(draws[:, 0]), 2 * np.pi * draws[:, 1]
        return self.points_m(np.column_stack([radius * np.cos(angle), radius * np.sin(angle)]))

    def points_m(self, from_middle_m: Floats) -> Floats:
        points = np.zeros((len(from_middle_m), 3))
        points[:, :2] = self.middle_m + from_middle_m
        if self.on_sphere:
            points[:, 2] = np.sqrt(np.maximum(EARTH_RADIUS_M**2 - (points**2).sum(axis=1), 0)) - EARTH_RADIUS_M
        return points

    def _lattice(self, expected: float, rng: np.random.Generator) -> Floats:
        """A hexagonal lattice of about `expected` points, at a random offset.

        On a torus it is stretched to close up, with an even number of rows.
        """
        pitch_m = np.sqrt(self.area_km2 * 1e6 / expected / np.sqrt(0.75)) * np.array([1, np.sqrt(0.75)])
        if not self.sides_m.max() < pitch_m[0] * (expected + MOST_SPARE_POINTS):
            raise InputError("the area is too small or too narrow for a hexagonal stations.layout. Widen it")
        counts = np.ceil(self.sides_m / pitch_m) + 2
        if self.wraps:
            rows = 2 * max(round(self.sides_m[1] / pitch_m[1] / 2), 1)
            counts = np.array([max(round(expected / rows), 1), rows])
            pitch_m = self.sides_m / counts
        column, row = np.indices(counts.astype(int).tolist()).reshape(2, -1)
        cells = np.column_stack([column + row % 2 / 2, row]) - rng.random(2) * (1, 2) - (0.5, 0)
        points_m = self._wrapped(cells * pitch_m - self.sides_m / 2)
        return self.points_m(points_m[self._inside(points_m)])

    def _wrapped(self, from_middle_m: Floats) -> Floats:
        return from_middle_m - self.sides_m * np.rint(from_middle_m / self.sides_m) if self.wraps else from_middle_m

    def _inside(self, from_middle_m: Floats) -> Flags:
        return np.linalg.norm(2 * from_middle_m / self.sides_m, None if self.disc else np.inf, axis=1) <= 1
