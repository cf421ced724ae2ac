"""Shot noise and word of mouth, against their closed forms."""

import networkx as nx
import numpy as np
import pytest
from building import SMALL, world_of
from scipy import stats

import cellcache
from cellcache.world.changes.shot_noise import draw_shot_noise
from cellcache.world.settings.content import DemandSettings

CLASSES = [{"share": 3, "lifespan_s": 10, "requests": 20}, {"share": 1, "lifespan_s": 300, "requests": 60}]


def test_shot_noise_is_steady_from_the_start_and_files_fade_by_their_lifespans():
    settings = DemandSettings(classes=CLASSES, volume_shape=4)
    lifetimes, file, time_s = draw_shot_noise(settings, 2000, -100, 100, np.random.default_rng(0))
    assert np.histogram(time_s, 4, (-100, 100))[0] == pytest.approx([2000 * 50] * 4, rel=0.03)
    lifespan_s, age_s = lifetimes.lifespan_s[file], time_s - lifetimes.born_s[file]
    assert (lifespan_s == 10).mean() == pytest.approx(0.5, abs=0.02)  # 3 × 20 against 1 × 60
    assert stats.kstest(age_s / lifespan_s, "expon").statistic < 0.02
    assert lifetimes.rates(0).sum() == pytest.approx(2000, rel=0.1)
    young = lifetimes.volume[(lifetimes.born_s > -100) & (lifetimes.born_s < 0) & (lifetimes.lifespan_s == 10)]
    assert stats.kstest(young, stats.pareto(4, scale=15).cdf).pvalue > 0.01


def test_an_id_gives_away_nothing_of_a_files_age():
    lifetimes, _, _ = draw_shot_noise(DemandSettings(), 0.05, 0, 1e6, np.random.default_rng(0))
    assert abs(np.corrcoef(np.arange(len(lifetimes)), lifetimes.born_s)[0, 1]) < 0.05


def test_under_drift_a_stale_placement_loses_to_a_renewed_one_and_that_to_the_oracle():
    cases = {"time": None}, {}, {"time.knowledge": "true"}
    keys = {"stations.count": 1, "stations.range_m": 1e4, "mobility": None, "delivery.model": "dedicated"}
    stale, renewed, oracle = (cellcache.run("week", policies="popular", set=keys | more)["popular"] for more in cases)
    assert stale.hit_ratio < renewed.hit_ratio < oracle.hit_ratio


def test_word_travels_along_friendships_only():
    """u1 and u2 are friends. Files are so many that hardly any is asked for twice by chance."""
    keys = {"users.count": 3, "library.count": 10**6, "demand.zipf": 0, "demand.requests": 6000, "demand.window_s": 1e6}
    keys |= {"demand.word_of_mouth": 0.8, "demand.word_of_mouth_delay_s": 10, "social.share_probability": 0.5}
    requests = world_of(SMALL, keys, graph=nx.Graph([("u1", "u2")])).requests
    assert np.bincount(requests.user) == pytest.approx([2000 * (1 + 0.4 + 0.4**2)] * 2 + [2000], rel=0.06)
    order = np.argsort(requests.file, kind="stable")
    gaps_s = np.diff(requests.time_s[order])[np.diff(requests.file[order]) == 0]
    assert np.median(gaps_s) == pytest.approx(10 * np.log(2), rel=0.1)


def test_equation_1_predicts_only_requests_that_spread():
    def hit_ratio(word_of_mouth):
        keys = {"library.count": 2000, "stations.cache_files": 20, "stations.count": 20, "demand.zipf": 0}
        keys |= {"demand.requests": 600, "demand.window_s": 4000, "demand.word_of_mouth": word_of_mouth}
        keys |= {"time": {"period_s": 1000, "warm_up_s": 1000}, "backhaul.rate_mbps": 1e4, "backhaul.total_mbps": None}
        return cellcache.run("social", set=keys | {"social-matching.popularity": "social"}).results[0].hit_ratio

    assert hit_ratio(0) < 0.025  # chance is 0.01
    assert hit_ratio(0.3) > 0.06
