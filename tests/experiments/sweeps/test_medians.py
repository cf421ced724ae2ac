import tracemalloc

import numpy as np
import pytest
from scipy import stats

from cellcache.experiments.sweeps.estimates.medians import medians


@pytest.mark.parametrize("count", [6, 7, 30, 501])
def test_medians_and_their_intervals_agree_with_scipy(count):
    random = np.random.default_rng(count)
    values = np.column_stack([random.standard_cauchy(count), random.integers(-1, 2, count), -random.pareto(1, count)])
    gappy = np.insert(values, [0, 3], np.nan, axis=0)
    median, low, high = medians(lambda: np.array_split(gappy, 3))
    assert median.tolist() == np.median(values, axis=0).tolist()
    expected = [tuple(stats.quantile_test(column).confidence_interval()) for column in values.T]
    assert list(zip(low, high, strict=True)) == expected


def test_five_values_have_no_interval_and_none_no_median():
    values = np.column_stack([np.arange(5.0), np.full(5, np.nan)])
    assert np.array_equal(medians(lambda: [values]), [[2, np.nan], [np.nan] * 2, [np.nan] * 2], equal_nan=True)


def test_a_million_values_are_never_held():
    tracemalloc.start()
    median, _, _ = medians(lambda: (np.arange(first, first + 5000.0)[:, None] for first in range(0, 10**6, 5000)))
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert median == [499_999.5]
    assert peak_bytes < 10**6
