"""Same scenario and seed, same everything, on both engines."""

import numpy as np
import pytest
from building import GOSSIPING, NEGOTIATED, SMALL, without_engine
from engines import random_lists
from random_cases import draw_link_faults, draw_node_faults, draw_transport, draw_world

import cellcache


def assert_twins(scenario, keys):
    agents, fast = (cellcache.run(scenario, set=keys, engine=engine) for engine in ("agents", "fast"))
    assert [run.results[0].engine for run in (agents, fast)] == ["agents", "fast"]
    assert without_engine(agents) == without_engine(fast), keys
    return fast.results


@pytest.mark.parametrize("block", range(6))
def test_random_worlds_and_faults(block):
    unfinished = harmed = 0
    for seed in range(80 * block, 80 * block + 80):
        rng = np.random.default_rng(seed)
        keys = draw_world(rng) | draw_link_faults(rng)
        keys |= draw_transport(rng, keys["policies"])
        if rng.random() < 0.25:
            keys["protocol.max_rounds"] = int(rng.integers(1, 25))
        (result,) = assert_twins({}, keys)
        unfinished, harmed = unfinished + (not result.converged), harmed + bool(result.distance_from_fault_free)
    assert unfinished
    assert harmed


def test_gossip_under_random_node_faults():
    for seed in range(18):
        rng = np.random.default_rng(seed)
        assert_twins({}, draw_world(rng, GOSSIPING[seed % 2]) | draw_link_faults(rng, 0.3) | draw_node_faults(rng))


def test_adaptive_gossip_where_every_user_reaches_most_stations():
    keys = {"policies": "adaptive-gossip", "stations.count": 9, "stations.range_m": 250, "library.count": 30}
    assert_twins(SMALL, keys | {"faults": {"loss": 0.3, "max_delay_rounds": 1}})


def test_a_partition_that_outlasts_the_kernels_calendar():
    keys = {"policies": NEGOTIATED[:3], "faults.partitions": [{"side": ["s1"], "start_round": 4, "end_round": 2200}]}
    assert all(result.converged for result in assert_twins(SMALL, keys))


def test_total_loss_ends_at_the_limit():
    results = assert_twins(SMALL, {"policies": NEGOTIATED, "faults.loss": 1})
    assert {(result.converged, result.rounds) for result in results} == {(False, 200)}


@pytest.mark.parametrize("transport", ["plain", "repeat", "reliable"])
@pytest.mark.parametrize("faults", [{}, {"loss": 0.3, "duplicate": 0.1, "max_delay_rounds": 3}])
def test_bare_markets(transport, faults):
    options = {"transport": transport, "faults": cellcache.Faults(**faults)}
    agents, fast = (
        vars(cellcache.match(*random_lists(30, 40), 12, 6, engine=one, **options)) for one in ("agents", "fast")
    )
    assert agents | {"engine": "fast"} == fast


def test_the_loss_of_a_kind_that_is_never_sent_changes_nothing():
    flawless, lossy = (
        cellcache.run("helpers", policies="cooperative", set=keys).results[0]
        for keys in ({}, {"faults.loss_by_kind.reject": 1})
    )
    assert (lossy.converged, lossy.rounds) == (True, flawless.rounds)
    assert lossy.rounds > 200
