import numpy as np
import pytest
from scipy import stats

from cellcache.simulator.measures.intervals import Moments, wilson


def test_student_intervals_cover_at_their_rate_with_five_replications():
    moments = Moments.of(np.random.default_rng(0).normal(3, 2, (5, 40_000)))
    assert np.mean(np.abs(moments.mean - 3) <= moments.half_width) == pytest.approx(0.95, abs=0.004)


def test_parts_add_up_to_scipys_interval():
    values = np.random.default_rng(1).normal(1e6, 1, 50)
    gappy = np.insert(values, [0, 7, 7], np.nan)[:, None]
    moments = Moments.of(gappy[:1]) + Moments.of(gappy[1:20]) + Moments.of(gappy[20:])
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert (moments.mean[0], moments.half_width[0]) == pytest.approx(((low + high) / 2, (high - low) / 2), rel=1e-8)


def test_one_value_has_no_interval_and_none_no_mean():
    moments = Moments.of(np.array([[2.0, np.nan]]))
    assert np.array_equal([moments.mean, moments.half_width], [[2, np.nan], [np.nan, np.nan]], equal_nan=True)


@pytest.mark.parametrize(("successes", "trials"), [(0, 5), (1, 5), (5, 5), (37, 100), (999, 1000)])
def test_wilson_agrees_with_scipy(successes, trials):
    assert wilson(successes, trials) == pytest.approx(
        tuple(stats.binomtest(successes, trials).proportion_ci(method="wilson"))
    )


def test_parts_add_up_to_scipys_skewness():
    values = 1e6 + np.sort(np.random.default_rng(2).lognormal(size=(50, 1)), axis=0)
    moments = Moments.of(values[:7]) + Moments.of(np.array([[np.nan]])) + Moments.of(values[7:])
    assert moments.skewness == pytest.approx(stats.skew(values), rel=1e-6)
