from collections import Counter

import pytest

from cellcache.experiments.sweeps.designs.latin_hypercube import draw, points_in, read_ranges

RANGES = {"faults.loss": (0, 1), "demand.zipf": (1, 3), "gossip.rounds": (5, 8)}


def strata(points, key, count):
    low, high = RANGES[key]
    return sorted(int((point[key] - low) / (high - low) * count) for point in points)


@pytest.mark.parametrize("sizes", [[12], [4, 12], [1, 2, 6, 12]])
def test_each_stratum_has_one_point_also_after_growth_by_multiples(sizes):
    sample, before = None, []
    for size in sizes:
        sample = draw(RANGES, size, 1, sample)
        assert points_in(sample)[: len(before)] == before
        before = points_in(sample)
    assert strata(before, "faults.loss", 12) == strata(before, "demand.zipf", 12) == list(range(12))
    assert Counter(repr(point["gossip.rounds"]) for point in before) == dict.fromkeys("5678", 3)


def test_any_growth_goes_into_empty_strata():
    points = points_in(draw(RANGES, 47, 1, draw(RANGES, 30, 1)))
    assert len(set(strata(points[30:], "faults.loss", 47)) - set(strata(points[:30], "faults.loss", 47))) == 17


def test_a_sample_follows_the_seed_and_not_the_order_of_its_keys():
    assert points_in(draw(RANGES, 5, 1)) == points_in(draw(dict(reversed(RANGES.items())), 5, 1))
    assert points_in(draw(RANGES, 5, 1)) != points_in(draw(RANGES, 5, 2))


def test_ranges_as_typed():
    assert read_ranges({"faults": {"loss": "0:.5"}, "seed": [1, 9]}) == {"faults.loss": (0, 0.5), "seed": (1, 9)}
