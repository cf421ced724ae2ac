"""Means and their 95% intervals, from values that come a part at a time."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from ...arrays import Floats

LEVEL = 0.95
NORMAL_QUANTILE = float(ndtri((1 + LEVEL) / 2))


@dataclass(frozen=True)
class Moments:
    """Count, mean and summed squared and cubed deviations of each column, leaving out NaN."""

    count: Floats
    centre: Floats
    squares: Floats
    cubes: Floats

    @classmethod
    def of(cls, values: Floats) -> "Moments":
        count = (~np.isnan(values)).sum(axis=0).astype(float)
        first = np.nan_to_num(np.fmax.reduce(values, axis=0))  # so that equal values have no spread at all
        centre = first + np.nansum(values - first, axis=0) / np.maximum(count, 1)
        deviations = values - centre
        squares = deviations**2
        return cls(count, centre, np.nansum(squares, axis=0), np.nansum(squares * deviations, axis=0))

    def __add__(self, other: "Moments") -> "Moments":
        """Join two samples, by Chan, Golub and LeVeque's update, and Pébay's for the cubes."""
        count = self.count + other.count
        share, step = other.count / np.maximum(count, 1), other.centre - self.centre
        squares = self.squares + other.squares + step**2 * self.count * share
        cubes = self.cubes + other.cubes + step**3 * self.count * share * (1 - 2 * share)
        cubes += 3 * step * ((1 - share) * other.squares - share * self.squares)
        return Moments(count, self.centre + step * share, squares, cubes)

    @property
    def mean(self) -> Floats:
        return np.where(self.count > 0, self.centre, np.nan)

    @property
    def skewness(self) -> Floats:
        """Each column's skewness; 0 without any spread."""
        scale = self.squares**1.5
        return np.sqrt(self.count) * self.cubes / np.where(scale > 0, scale, np.inf)

    @property
    def half_width(self) -> Floats:
        return student_half_width(self.count, self.squares)


def student_half_width(count: Floats, squares: Floats) -> Floats:
    """The half-width of Student's interval, from the summed squared deviations; NaN with fewer than two values."""
    freedom = np.where(count > 1, count - 1, np.nan)
    return stdtrit(freedom, (1 + LEVEL) / 2) * np.sqrt(squares / freedom / (freedom + 1))


def wilson(successes: float, trials: float) -> tuple[float, float]:
    """Wilson's interval for a share."""
    if not trials:
        return np.nan, np.nan
    z = NORMAL_QUANTILE
    centre = (successes + z**2 / 2) / (trials + z**2)
    half_width = z * np.sqrt(successes * (trials - successes) / trials + z**2 / 4) / (trials + z**2)
    return centre - half_width if successes else 0.0, centre + half_width if successes < trials else 1.0
