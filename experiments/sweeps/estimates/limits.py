"""Estimates where a curve of means first passes a share of its first value, with an interval by resampling.

The share kept at a value of the axis is a ratio of two means over the same replications: those that have the measure
both there and at the start. The limit is where straight lines between those ratios first pass the share.

A resample draws whole replications, each with its values all along the axis. Replication r is added to block
r mod BLOCKS, and blocks are what is drawn, so memory and time do not grow with the replications.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from ....arrays import Floats, Ints
from ....simulator.measures.formatting import axis_value
from ....simulator.measures.intervals import LEVEL, NORMAL_QUANTILE, Moments
from .doubts import EQUAL, FEW, SKEWED, doubts_of

BLOCKS, RESAMPLES = 500, 2000
TAIL = (1 - LEVEL) / 2
GAP, ZERO = "gap", "zero"  # doubts: a value of the axis has no result; the start cannot be told from 0


class PairedSample:
    """A measure at one value of an axis and at the axis's start, summed by block of replications."""

    def __init__(self, share: float) -> None:
        self.share = share
        self.counts, self.sums, self.start_sums = np.zeros((3, BLOCKS))
        self.margins = Moments.of(np.full(1, np.nan))  # of the measure less that share of the start

    def add(self, first: int, values: Floats, start: Floats) -> None:
        """Add the replications from `first` on. One that lacks either value is left out."""
        present = np.isfinite(values) & np.isfinite(start)
        if present.any():
            blocks, values, start = (first + np.flatnonzero(present)) % BLOCKS, values[present], start[present]
            self.counts += np.bincount(blocks, minlength=BLOCKS)
            self.sums += np.bincount(blocks, values, BLOCKS)
            self.start_sums += np.bincount(blocks, start, BLOCKS)
            self.margins += Moments.of(values - self.share * start)

    @property
    def count(self) -> int:
        return int(self.counts.sum())

    @property
    def doubt(self) -> str:
        return str(doubts_of(self.margins))


class Tolerance(NamedTuple):
    """The limit of one curve. What lies beyond the grid, or cannot be told, is NaN."""

    limit: float = math.nan
    limit_low: float = math.nan
    limit_high: float = math.nan
    beyond_grid: str = ""  # the lowest of `low`, `limit` and `high` that lies past the last value with results
    kept_to: float = math.nan  # the last value of the axis up to which the share is kept
    limit_doubt: str = ""
    limit_n: int = 0  # the fewest replications at any value that the limit rests on

    def text(self) -> str:
        """The limit and its interval, as for a table."""
        if math.isnan(self.kept_to):
            return "– (starts at 0)" if self.limit_doubt == ZERO else "–"
        limit = f"> {axis_value(self.kept_to)}" if math.isnan(self.limit) else _rounded(self.limit)
        if math.isnan(self.limit_low):
            return limit
        high = "beyond the grid" if math.isnan(self.limit_high) else _rounded(self.limit_high)
        return f"{'† ' * (self.limit_doubt == SKEWED)}{limit} ({_rounded(self.limit_low)} to {high})"


class KeptShares:
    """The share of its first value that a measure keeps at each value `x` of an axis, and its resamples."""

    def __init__(self, x: Sequence[float], samples: Sequence[PairedSample]) -> None:
        self.x, self.samples, self.share = np.array(x, dtype=float), samples, samples[0].share
        used = samples[0].counts > 0
        sums = np.array([one.sums[used] for one in samples]).T
        start_sums = np.array([one.start_sums[used] for one in samples]).T
        weights = _weights(int(used.sum()))
        resampled_starts = weights @ start_sums
        other_sign = np.mean(resampled_starts[:, 0] * start_sums[:, 0].sum() <= 0)
        self.starts_at_zero = bool(used.any() and other_sign > TAIL)
        self.kept = _ratio(sums.sum(axis=0), start_sums.sum(axis=0) * (not self.starts_at_zero))
        deviations = _ratio(weights @ sums, resampled_starts) - self.kept
        self.resampled = self.kept + deviations * [_stretch(one.count) for one in samples]

    @classmethod
    def of(cls, x: Sequence[float], values: Sequence[Floats], share: float) -> "KeptShares":
        """From the values of the same replications at each `x`, in ascending order of `x`."""
        samples = [PairedSample(share) for _ in x]
        for sample, own in zip(samples, values, strict=True):
            sample.add(0, own, values[0])
        return cls(x, samples)

    def interval(self, place: int) -> tuple[float, float]:
        """The 95% interval of the share that is kept at one value of the axis."""
        count, resampled = self.samples[place].count, self.resampled[:, place]
        if count < 2 or np.isnan(self.kept[place]):
            return math.nan, math.nan
        resampled = resampled[~np.isnan(resampled)]
        return _percentiles(resampled, resampled)

    def tolerance(self) -> Tolerance:
        if np.isnan(self.kept[0]):
            return Tolerance(limit_doubt=ZERO if self.starts_at_zero else GAP, limit_n=self.samples[0].count)
        (limit,), (last,) = self._crossings(self.kept[None])
        crossed = math.isfinite(limit)
        count = min(one.count for one in self.samples[: last + 1 + crossed])
        low, high = self._limit_interval(limit) if count > 1 else (math.nan, math.nan)
        beyond = next((name for name, end in {"low": low, "limit": limit, "high": high}.items() if end == math.inf), "")
        doubts = {one.doubt for one in self.samples[max(last, crossed) : last + 1 + crossed]}
        doubt = next((one for one in (SKEWED, FEW) if one in doubts), EQUAL if doubts == {EQUAL} else "")
        if beyond and np.isnan(self.kept).any():
            doubt = GAP
        limit, low, high = (float(end) if math.isfinite(end) else math.nan for end in (limit, low, high))
        return Tolerance(limit, low, high, beyond, float(self.x[last]), doubt, count)

    @property
    def _measured(self) -> int:
        """How many values of the axis come before the first that has no result."""
        return int(np.cumprod(~np.isnan(self.kept)).sum())

    def _crossings(self, curves: Floats) -> tuple[Floats, Ints]:
        """Where each row first passes the share, and the place of the last value before that.

        The crossing is infinite if the row ends first, or comes to a NaN.
        """
        holds = curves >= self.share if self.share < 1 else curves <= self.share
        last = np.maximum(np.cumprod(holds, axis=1).sum(axis=1) - 1, 0)
        following, rows = np.minimum(last + 1, curves.shape[1] - 1), np.arange(len(curves))
        before, after = curves[rows, last], curves[rows, following]
        crossings = self.x[last] + _ratio(before - self.share, before - after) * (self.x[following] - self.x[last])
        return np.where(np.isnan(crossings), np.inf, crossings), last

    def _limit_interval(self, limit: float) -> tuple[float, float]:
        """The percentiles of the resampled limits, widened for the error of interpolating."""
        x = self.x[: self._measured]
        limits, last = self._crossings(self.resampled[:, : len(x)])
        # A resample that lacks some value of the axis may cross anywhere after the one before.
        earliest = np.where(np.isinf(limits) & (last < len(x) - 1), x[last], limits)
        low, high = _percentiles(earliest, limits)
        low, high = min(low, limit), max(high, limit)
        if math.isinf(limit):
            return low, high
        error = 2 * (self._cubic_crossing(limit) - limit)
        if error < 0:
            return max(low + error, x[x <= low][-1]), high
        return low, min(high + error, x[x >= high][0]) if high <= x[-1] else high

    def _cubic_crossing(self, limit: float) -> float:
        """Where a monotone cubic through the same values passes the share, in the same step of the grid as `limit`."""
        from scipy.interpolate import PchipInterpolator  # slow to import, and few sweeps need it

        x = self.x[: self._measured]
        step = min(int(np.searchsorted(x, limit, side="right")), len(x) - 1)
        roots = PchipInterpolator(x, self.kept[: len(x)]).solve(self.share, extrapolate=False)
        return float(next((root for root in roots if x[step - 1] <= root <= x[step]), limit))


@lru_cache(maxsize=2)
def _weights(blocks: int) -> Floats:
    """How often each resample draws each block. The seed is fixed, so the same results give the same interval."""
    if not blocks:
        return np.zeros((RESAMPLES, 0))
    return np.random.default_rng(0).multinomial(blocks, np.full(blocks, 1 / blocks), RESAMPLES).astype(float)


def _stretch(count: int) -> float:
    """By how much resamples of `count` values must be spread out for their percentiles to match Student's interval."""
    return math.sqrt(count / (count - 1)) * stdtrit(count - 1, 1 - TAIL) / NORMAL_QUANTILE if count > 1 else 1


def _percentiles(for_low: Floats, for_high: Floats) -> tuple[float, float]:
    """The ends of a 95% interval. Each is one of the values, since some may be infinite."""
    return float(np.quantile(for_low, TAIL, method="lower")), float(np.quantile(for_high, 1 - TAIL, method="higher"))


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    return numerator / np.where(denominator == 0, np.nan, denominator)


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
