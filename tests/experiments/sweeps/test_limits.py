"""The limit of one curve and its interval, against cases worked by hand, closed forms and SciPy."""

import tracemalloc

import numpy as np
import pytest
from scipy import stats

from cellcache.experiments.sweeps.estimates.limits import KeptShares, PairedSample

NAN = np.nan


def tolerance(means, share, x=(0, 1, 2, 3), scales=(1, 2, 3)):
    """Of a curve that each replication has at its own scale, so that every resample gives the same shares."""
    return KeptShares.of(x[: len(means)], np.outer(means, scales), share).tolerance()


@pytest.mark.parametrize(
    ("means", "share", "limit", "kept_to"),
    [
        ([10, 9, 5, 1], 0.8, 1.25, 1),
        ([10, 6, 10, 1], 0.8, 0.5, 0),  # it recovers, but the first crossing counts
        ([10, 12, 8, 4], 0.5, 2.75, 2),
        ([10, 8, 30, 40], 1.9, 1.5, 1),  # lower is better
        ([-10, -9, -5, -1], 0.8, 1.25, 1),
        ([10, -10], 0.5, 0.25, 0),
        ([8, 4, 4, 0], 0.5, 2, 2),  # exactly the share is enough
        ([10, 5, NAN, 1], 0.8, 0.4, 0),
    ],
)
def test_the_limit_is_the_first_crossing_of_straight_lines(means, share, limit, kept_to):
    found = tolerance(means, share)
    assert (found.limit, found.kept_to, found.beyond_grid) == (pytest.approx(limit), kept_to, "")
    assert kept_to <= found.limit_low <= found.limit <= found.limit_high <= kept_to + 1


def test_what_the_grid_does_not_reach_is_empty():
    found = tolerance([10, 10, 9.9], 0.9)
    assert np.isnan(found[:3]).all()
    assert (found.beyond_grid, found.kept_to, found.text()) == ("low", 2, "> 2")
    start, noise = np.ones(40), np.tile([-0.2, 0.2], 20)
    high, limit = (KeptShares.of([0, 1], [start, end + noise], 0.5).tolerance() for end in (0.49, 0.51))
    assert (high.beyond_grid, np.isnan(high[:3]).tolist()) == ("high", [False, False, True])
    assert (limit.beyond_grid, np.isnan(limit[:3]).tolist()) == ("limit", [True, False, True])
    assert high.text() == f"0.98 ({high.limit_low:.3g} to beyond the grid)"


def test_no_line_is_drawn_across_a_value_without_results():
    found = tolerance([10, 9.5, NAN, 1], 0.9)
    assert np.isnan(found[:3]).all()
    assert (found.kept_to, found.limit_doubt) == (1, "gap")
    assert tolerance([NAN, 9, 1], 0.9)[3:] == pytest.approx(("", NAN, "gap", 0), nan_ok=True)


@pytest.mark.parametrize("scales", [(0, 0, 0), (0,), (1, -1, 2, -1.5)])
def test_a_start_that_cannot_be_told_from_0_has_no_share(scales):
    found = tolerance([1, 0.1], 0.9, scales=scales)
    assert np.isnan([*found[:3], found.kept_to]).all()
    assert found.limit_doubt == "zero"


def test_one_replication_has_a_limit_and_no_interval():
    assert tolerance([10, 5], 0.8, scales=[1])[:3] == pytest.approx((0.4, NAN, NAN), nan_ok=True)


def test_a_replication_that_lacks_a_value_is_left_out_of_both_means():
    found = KeptShares.of([0, 1], np.array([[2, 4, 100, NAN], [1, 2, NAN, 100]]), 0.75).tolerance()
    assert (found.limit, found.limit_n) == (0.5, 2)


@pytest.mark.parametrize("count", [400, 3000])
def test_the_interval_is_scipys_paired_bootstrap(count):
    random = np.random.default_rng(1)
    start = random.uniform(1, 9, count)
    end = start * random.uniform(0.3, 0.7, count)

    def limit(start, end, axis):
        return 0.2 / (1 - end.mean(axis) / start.mean(axis))

    peer = stats.bootstrap((start, end), limit, paired=True, method="percentile", n_resamples=1000, random_state=1)
    low, high = peer.confidence_interval
    found = KeptShares.of([0, 1], [start, end], 0.8).tolerance()
    assert found[1:3] == pytest.approx((low, high), abs=0.08 * (high - low))
    assert found == KeptShares.of([0, 1], [start, end], 0.8).tolerance()


@pytest.mark.parametrize(("count", "copies", "share"), [(5, 50, 0.8), (30, 20, 0.95), (100, 2000, 0.95)])
def test_the_interval_covers_a_closed_form(count, copies, share):
    """A copy needs three messages, so (1 - loss)³ of them are placed. In the last case the grid's error dominates."""
    random, x, truth = np.random.default_rng(count), np.arange(5) / 10, 1 - share ** (1 / 3)
    covered = 0
    for _ in range(200):
        placed = random.multinomial(copies, -np.diff([*(1 - x) ** 3, 0]), count)[:, ::-1].cumsum(axis=1)[:, ::-1]
        found = KeptShares.of(x, (placed * random.uniform(0.5, 1, (count, 1))).T, share).tolerance()
        covered += found.limit_low <= truth <= found.limit_high
    assert covered >= 180


def test_a_million_replications_are_never_held():
    samples, start = [PairedSample(0.75), PairedSample(0.75)], np.arange(5000.0)
    tolerance([2, 1], 0.75)  # imports
    tracemalloc.start()
    for first in range(0, 10**6, 5000):
        samples[0].add(first, start, start)
        samples[1].add(first, start / 2, start)
    found = KeptShares([0, 1], samples).tolerance()
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (found.limit, found.limit_n) == (0.5, 10**6)
    assert peak_bytes < 20e6
