import numpy as np
import pytest

from cellcache.arrays import first_at_least, sum_where


@pytest.mark.parametrize("values", [[], [3], [1, 3, 3, 3, 8, 9]])
def test_first_at_least_counts_the_smaller_values(values):
    for value in range(11):
        assert first_at_least(np.array(values, np.int64), value) == sum(one < value for one in values)


@pytest.mark.parametrize("count", [0, 1, 100_000])
@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_sum_where_equals_numpys_sum_to_the_last_bit(count, share):
    rng = np.random.default_rng(0)
    values, chosen = rng.lognormal(0, 5, count), rng.random(count) < share
    assert sum_where(chosen, values) == values[chosen].sum()
