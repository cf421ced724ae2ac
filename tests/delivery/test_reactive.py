import lzma

import libcachesim
import numpy as np
import pytest
from building import by_hand, play
from scipy.optimize import brentq

import cellcache
from cellcache.arrays import BLOCK
from cellcache.world.demand import zipf


@pytest.mark.parametrize(("policy", "hits", "held"), [("lru", 2, [0, 2]), ("fifo", 3, [0, 2]), ("lfu", 3, [0, 2])])
def test_reactive_rules_by_hand(policy, hits, held):
    keys = {"policies": policy, "stations.cache_files": 2, f"{policy}.warm_up_requests": 0}
    requests = {"lru": [0, 1, 0, 2, 1, 2, 0], "fifo": [0, 1, 0, 2, 1, 2, 0], "lfu": [0, 0, 1, 2, 1, 0, 2, 2]}[policy]
    measures, placement = play(
        by_hand([[1]], [[1, 1, 1]], keys, requests=[(0, file, at) for at, file in enumerate(requests)])
    )
    assert (measures["hits"], placement) == (hits, [held])


def test_only_the_fastest_station_stores_a_miss_and_any_serves_a_hit():
    keys = {"policies": "lru", "lru.warm_up_requests": 0}
    measures, placement = play(
        by_hand([[1, 9], [9, 1]], [[1, 1]] * 2, keys, requests=[(0, 0, 0), (1, 0, 1), (1, 1, 2)])
    )
    assert (measures["hits"], placement) == (1, [[1], [0]])


def test_a_large_file_evicts_several_and_an_oversize_one_none():
    keys = {"policies": "lru", "lru.warm_up_requests": 0, "stations.cache_mb": 4}
    replication = by_hand(
        [[1]], [[1] * 5], keys, sizes_mb=[1, 1, 1, 3, 5], requests=[(0, file, file) for file in range(5)]
    )
    assert play(replication)[1] == [[2, 3]]


@pytest.mark.parametrize(("objects", "hits"), [(100, [25_427, 23_719, 18_789]), (1000, [38_368, 36_300, 34_229])])
def test_web07_gives_libcachesims_hits(shared_data, objects, hits):
    trace = shared_data / "cache2k-web" / "web07.trace.xz"
    scenario = {
        "stations": {"count": 1, "range_m": 1e9, "cache_files": objects},
        "demand": {"file": trace, "train_fraction": 0},
        "delivery": {"model": "dedicated"},  # to time so overloaded a station slot by slot takes long
    }
    results = cellcache.run(scenario, policies="lru,fifo,lfu").results
    assert [one.hits for one in results] == hits
    assert results[0].requests == len(lzma.decompress(trace.read_bytes())) // 4


@pytest.mark.parametrize("policy", ["lru", "fifo", "lfu"])
def test_unequal_sizes_give_libcachesims_hits(tmp_path, policy):
    files, trace = 1 + np.random.default_rng(0).choice(300, 20_000, p=zipf(300, 0.8)), tmp_path / "sized.oracleGeneral"
    np.rec.fromarrays(
        [np.arange(20_000), files, 100 + files * 37 % 900, files * 0 - 1], dtype="<u4,<u8,<u4,<i8"
    ).tofile(trace)
    reader = libcachesim.TraceReader(str(trace), libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    miss_ratio, _ = getattr(libcachesim, policy.upper())(20_000, hashpower=12).process_trace(reader)
    scenario = {
        "stations": {"count": 1, "range_m": 1e9, "cache_mb": 0.02},
        "demand": {"file": trace, "train_fraction": 0},
    }
    assert cellcache.run(scenario, policies=policy)[policy].hits == round(20_000 * (1 - miss_ratio))


def test_a_log_of_several_blocks_is_routed_and_priced_as_by_a_plain_loop():
    """The user's fastest link is its second, so that a link differs from its rank."""
    files, held, links = np.random.default_rng(0).integers(0, 40, 2 * BLOCK + 7).tolist(), [], []
    for file in files:
        links.append(1 if file in held else -1)
        held = [*(one for one in held if one != file), file][-10:]
    keys = {"policies": "lru", "lru.warm_up_requests": 0, "stations.cache_files": 10, "delivery.model": "dedicated"}
    replication = by_hand([[1, 9]], [[1] * 40], keys, requests=[(0, file, at) for at, file in enumerate(files)])
    played = replication.run_policy(replication.scenario.policies[0])
    assert played.outcomes.link.tolist() == links
    assert played.measures["cost_per_mb"] == pytest.approx((links.count(1) + 10 * links.count(-1)) / len(links))


def by_che(popularity, capacity):
    lifetime = brentq(lambda time: (1 - np.exp(-popularity * time)).sum() - capacity, 1, 1e7)
    return popularity @ (1 - np.exp(-popularity * lifetime))


@pytest.mark.parametrize(("skew", "capacity"), [(0.6, 50), (0.8, 100), (1.2, 200)])
def test_lru_agrees_with_ches_approximation(skew, capacity):
    scenario = {
        "stations": {"count": 1, "range_m": 1e9, "cache_files": capacity},
        "library": {"count": 1000},
        "demand": {"zipf": skew, "requests": 200_000, "window_s": 1e8},
    }
    assert cellcache.run(scenario, policies="lru")["lru"].hit_ratio == pytest.approx(
        by_che(zipf(1000, skew), capacity), abs=0.004
    )


@pytest.mark.parametrize("ratio", [0.25, 0.75])
def test_caches_are_steady_when_measuring_starts(ratio):
    """Each of the 150 stations gets only five of the measured requests."""
    runs = [
        cellcache.run("social", policies="lru", set={"stations.cache_ratio": ratio}, seed=seed) for seed in range(5)
    ]
    assert np.mean([run["lru"].hit_ratio for run in runs]) == pytest.approx(
        by_che(zipf(100, 1), 100 * ratio), abs=0.015
    )
    assert not any("cold" in (run["lru"].warnings or "") for run in runs)


def test_a_cache_that_never_fills_is_warm_once_it_has_seen_all():
    assert cellcache.run("social", policies="fifo", set={"stations.cache_ratio": 1})["fifo"].hit_ratio > 0.99


@pytest.mark.parametrize(("capacity", "cold"), [(2, False), (60, True)])
def test_a_log_that_is_too_short_to_warm_the_caches_is_warned_of(tmp_path, recwarn, capacity, cold):
    (tmp_path / "log.csv").write_text("file\n" + "\n".join(f"f{number}" for number in range(100)))
    keys = {"stations": {"count": 1, "range_m": 1e4, "cache_files": capacity}, "demand.file": tmp_path / "log.csv"}
    cellcache.run({}, policies="lru", set=keys)
    assert (
        any("still cold" in str(one.message) and "demand.train_fraction" in str(one.message) for one in recwarn) == cold
    )
