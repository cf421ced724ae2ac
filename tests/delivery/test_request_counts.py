"""`lfu-decay` and `lfu-pooled`."""

from collections import Counter

import numpy as np
import pytest
from building import SMALL, by_hand, play

import cellcache
from cellcache.delivery.reactive import new_clock, onward_s

AT_ONCE = {"time.period_s": 100, "time.warm_up_s": 0, "backhaul.rate_mbps": np.inf}


def run(policy, rates, requests, keys, sizes_mb=None):
    keys = {"policies": policy, f"{policy}.warm_up_requests": 0} | keys
    demand = [[1] * len(sizes_mb or "abc")] * len(rates)
    return play(by_hand(rates, demand, keys, sizes_mb=sizes_mb, requests=requests))


def test_a_miss_must_beat_the_victim_and_counts_outlast_eviction():
    """File 1 gets in with its third request against two, and file 0 comes back with its fourth."""
    requests = [(0, file, at) for at, file in enumerate([0, 0, 1, 1, 1, 1, 0, 0, 0, 0])]
    for count, held in (4, 0), (5, 1), (8, 1), (9, 0):
        assert run("lfu-decay", [[1]], requests[:count], {"stations.cache_files": 1})[1] == [[held]]


@pytest.mark.parametrize(("at_s", "held"), [(9.9, 0), (10.1, 1)])
def test_one_request_beats_two_that_are_a_half_life_older(at_s, held):
    keys = {"stations.cache_files": 1, "lfu-decay.half_life_s": 10}
    assert run("lfu-decay", [[1]], [(0, 0, 0), (0, 0, 0), (0, 1, at_s)], keys)[1] == [[held]]


@pytest.mark.parametrize(("at_s", "held"), [(99, 0), (100, 1)])
def test_pooled_counts_are_known_from_the_next_period_on(at_s, held):
    """Only the user of the other station has asked for file 1."""
    requests = [(0, 0, 0), (1, 1, 1), (1, 1, 2), (0, 1, at_s)]
    measures, placement = run("lfu-pooled", [[1, 0], [0, 1]], requests, AT_ONCE | {"stations.cache_files": 1})
    assert placement[0] == [held]
    assert (measures["notes"], "messages" in measures) == (
        "the network-wide counts cost no messages here, and are never lost",
        False,
    )


def plain_model(rates, sizes, room, requests, half_life_s, pooled):
    """Counts are summed anew from the list of all requests, and victims found by sorting."""
    held, hits = [[] for _ in rates[0]], 0
    for now, (user, file, now_s) in enumerate(requests):
        reach = sorted(np.flatnonzero(rates[user]), key=lambda station: -rates[user][station])
        if any(file in held[station] for station in reach):
            hits += 1
        elif reach and sizes[file] <= room:
            counts, cache = Counter(), held[reach[0]]
            for other, asked, asked_s in requests[: now + 1]:
                if asked_s < now_s // 100 * 100 if pooled else rates[other][reach[0]]:
                    counts[asked] += 0.5 ** ((now_s - asked_s) / half_life_s)
            kept, victims = sorted(cache, key=counts.__getitem__), []
            while sum(sizes[one] for one in [*kept, file]) > room:
                victims.append(kept.pop(0))
            if all(counts[one] < counts[file] for one in victims):
                cache[:] = [*(one for one in cache if one not in victims), file]
    return hits, [sorted(cache) for cache in held]


@pytest.mark.parametrize("policy", ["lfu-decay", "lfu-pooled"])
@pytest.mark.parametrize("half_life_s", [np.inf, 60])
@pytest.mark.parametrize("seed", range(3))
def test_overlapping_cells_and_unequal_sizes_agree_with_a_plain_model(policy, half_life_s, seed):
    rng = np.random.default_rng(seed)
    rates, sizes = rng.random((6, 3)) * (rng.random((6, 3)) < 0.6), [*rng.integers(1, 5, 24).tolist(), 20]
    files = (25 * rng.random(500) ** 2).astype(int).tolist()
    requests = list(zip(rng.integers(6, size=500).tolist(), files, np.sort(rng.random(500) * 800), strict=True))
    keys = AT_ONCE | {"stations.cache_mb": 14, "time.half_life_s": None if half_life_s == np.inf else half_life_s}
    measures, placement = run(policy, rates, requests, keys, sizes)
    assert (measures["hits"], placement) == plain_model(rates, sizes, 14, requests, half_life_s, "pooled" in policy)


@pytest.mark.parametrize("policy", ["lfu-decay", "lfu-pooled"])
def test_under_steady_demand_one_cache_ends_with_the_most_popular_files(policy):
    keys = {"stations.count": 1, "stations.range_m": 1e6, "demand.zipf": 1.2, "demand.requests": 2000}
    result = cellcache.run(SMALL, policies=[policy, "popular"], set=keys)
    assert result[policy].placement == result["popular"].placement


def test_the_melbourne_month_gives_the_reference_values(melbourne, shared_data):
    """Those of independent models, whose users stand at other positions and whose fills take no time."""
    keys = {"demand.file": shared_data / "movietweetings" / "100K" / "ratings.dat", "stations.cache_files": 20}
    keys["time"] = {"period_s": 86400, "half_life_s": 7 * 86400}
    decay, pooled = cellcache.run(melbourne, policies="lfu-decay,lfu-pooled", set=keys)
    assert (decay.hit_ratio, decay.backhaul_ratio) == pytest.approx((0.275, 0.725), abs=0.008)
    assert (pooled.hit_ratio, pooled.backhaul_ratio) == pytest.approx((0.311, 0.689), abs=0.008)


def test_after_a_drawn_warm_up_the_periods_of_the_counts_are_still_the_runs():
    clock = new_clock()
    told = [onward_s(clock, np.array(times_s), 100.0).tolist() for times_s in ([0.0, 130], [5.0, 40], [40.0, 260])]
    assert told == [[0, 130], [205, 240], [240, 460]]
