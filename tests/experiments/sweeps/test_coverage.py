"""How often intervals and stops hold the true mean, on distributions whose mean is known."""

import numpy as np
import pytest
from scipy import stats

from cellcache.experiments.sweeps.estimates.doubts import doubts_of, doubts_of_differences
from cellcache.experiments.sweeps.stopping import StoppingRule, _blocks, checkpoints
from cellcache.simulator.measures.intervals import Moments

SKEWED = {"lognormal": stats.lognorm(1), "pareto": stats.pareto(2.5), "rare": stats.bernoulli(0.02)}


def draw(law, *shape):
    return law.rvs(shape, random_state=np.random.default_rng(0)).astype(float)


def stop(values, measure, width):
    rule = StoppingRule({measure: width})
    return next((count for count in checkpoints(len(values)) if rule.is_precise([values[:count, None, None]])), None)


@pytest.mark.parametrize(("name", "coverage"), [("lognormal", 0.9), ("rare", 0.9), ("pareto", 0.85)])
def test_intervals_that_miss_are_marked(name, coverage):
    """This Pareto law has no finite skewness, so the rule cannot be enough for it."""
    law, covered, unmarked = SKEWED[name], [], []
    for count in (10, 30, 100, 300, 1000, 3000):
        moments = Moments.of(draw(law, count, 1000))
        covered.append(np.abs(moments.mean - law.mean()) <= moments.half_width)
        unmarked.append(doubts_of(moments) == "")
    covered, unmarked = np.array(covered), np.array(unmarked)
    assert covered[0].mean() < 0.87  # so there is something to mark
    assert (unmarked & ~covered)[:3].mean(axis=1).max() < 0.025
    assert covered[unmarked].mean() > coverage
    assert unmarked[-1].mean() > 0.6


@pytest.mark.parametrize("count", [10, 30, 50, 300])
def test_normal_values_are_seldom_marked(count):
    doubts = doubts_of(Moments.of(draw(stats.norm(), count, 4000)))
    assert np.mean(doubts == "skewed") < 0.065
    assert np.mean(doubts == "") == pytest.approx({10: 0, 30: 0.53, 50: 1, 300: 1}[count], abs=0.05)


@pytest.mark.parametrize(
    "law", [SKEWED["lognormal"], SKEWED["rare"], stats.norm()], ids=["lognormal", "rare", "normal"]
)
def test_stops_cover(law):
    covered = []
    for values in draw(law, 250, 5000):
        sample = values[: stop(values, "blocking_pairs", 0.15)]
        covered.append(abs(sample.mean() - law.mean()) <= 1.96 * stats.sem(sample))
    assert np.mean(covered) >= 0.9


@pytest.mark.parametrize(
    ("measure", "width", "count"),
    [("blocking_pairs", 0.05, 405), ("blocking_pairs", 0.005, 608), ("hit_ratio", 0.02, 180), ("hit_ratio", 0.5, 35)],
)
def test_a_constant_stops_at_the_first_look_that_the_rule_of_three_allows(measure, width, count):
    assert stop(np.zeros(1000), measure, width) == count


def test_one_look_beyond_doubt_is_not_enough():
    values = np.tile([0.0, 1.0], 50)
    assert stop(values, "rounds", 10) == 53
    values[40] = 30
    assert stop(values, "rounds", 10) is None


def test_rounding_is_no_skew():
    assert doubts_of(Moments.of(np.array([[0.3]] * 99 + [[0.1 + 0.2]]))) == ["equal"]


def test_a_difference_inherits_skew_unless_it_is_constant():
    tail = stats.lognorm(2).ppf(np.linspace(0.005, 0.995, 100))
    values = np.column_stack([tail, tail[::-1], tail + 1])[..., None]
    differences = Moments.of(values - values[:, [0]])
    assert doubts_of(differences)[1] == [""]
    doubts = doubts_of_differences(differences, Moments.of(values), Moments.of(values[:, [0]]))
    assert doubts.ravel().tolist() == ["equal", "skewed", "equal"]


def test_blocks_do_not_depend_on_the_parts():
    values = np.arange(10_000.0)
    for cuts in ([], [1, 4096, 9000], range(100, 10_000, 100)):
        blocks = list(_blocks(np.split(values, cuts)))
        assert [len(block) for block in blocks] == [4096, 4096, 1808]
        assert np.array_equal(np.concatenate(blocks), values)
