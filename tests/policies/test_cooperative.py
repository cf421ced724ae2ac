import numpy as np
import pytest
from building import by_hand, play, replication_of

import cellcache


def test_two_stations_with_one_user_hold_different_files():
    assert sorted(play(by_hand([[1, 1]], [[5, 3, 1]], {"policies": "cooperative", "stations.cache_files": 1}))[1]) == [
        [0],
        [1],
    ]


@pytest.mark.parametrize("engine", ["agents", "fast"])
@pytest.mark.parametrize(("private", "expected"), [([1, 0], [[0], [1]]), ([0, 1], [[1], [0]])])
def test_without_noise_the_first_mover_answers_a_neighbour_that_never_changes(engine, private, expected):
    """One station keeps file 0 for a user of its own, so the other must leave it, whichever goes first."""
    keys = {"policies": "cooperative", "cooperative.sweeps": 0, "stations.cache_files": 1, "engine": engine}
    assert play(by_hand([[1, 1], private], [[5, 3], [9, 0]], keys))[1] == expected


def test_the_noise_scales_with_the_gains():
    rng = np.random.default_rng(1)
    reach, demand = rng.random((30, 8)) < 0.4, rng.random((30, 12))
    placements = [
        play(by_hand(reach, demand * scale, {"policies": "cooperative", "stations.cache_files": 2}))[1]
        for scale in (2.0**-20, 2.0**20)
    ]
    assert placements[0] == placements[1]


def test_neighbours_never_move_at_once():
    recording = cellcache.record("helpers", policy="cooperative", set={"cooperative.sweeps": 10, "faults.loss": 0.2})
    moves = recording.messages.query("kind == 'contents' and not retransmission")
    sent = set(zip(moves["round"], moves["sender"], moves["receiver"], strict=True))
    assert len(sent) > 100
    assert not any((now, receiver, sender) in sent for now, sender, receiver in sent)


def test_cooperative_on_melbourne(melbourne):
    results = [cellcache.run(melbourne, policies="cooperative", seed=seed).results[0] for seed in range(5)]
    assert np.mean([result.expected_hit_ratio for result in results]) >= 0.528
    lossy = cellcache.run(melbourne, policies="cooperative", seed=0, set={"faults.loss": 0.3}).results[0]
    assert (lossy.placement, lossy.nash_deviations) == (results[0].placement, 0)
    hasty = cellcache.run(melbourne, policies="cooperative", seed=0, set={"cooperative.sweeps": 0}).results[0]
    assert hasty.expected_hit_ratio == pytest.approx(0.521, abs=0.003)
    assert hasty.rounds < results[0].rounds / 5


@pytest.mark.parametrize(
    "keys",
    [
        {"demand.zipf": 0.4},
        {"demand.zipf": 1.2},
        {"stations.cache_files": 1},
        {"stations.cache_files": 20},
        {"stations.range_m": 80},
        {"stations.range_m": 250},
        {"demand.ranking": "user"},
        {"stations.cache_mb": 100, "library.size_spread_mb": 15},
    ],
)
def test_cooperative_is_no_worse_than_greedy_elsewhere(melbourne, keys):
    replications = [replication_of(melbourne, keys | {"policies": "cooperative,greedy"}, number) for number in range(2)]
    ours, central = np.mean(
        [[one.run_policy(policy)[0]["expected_hit_ratio"] for policy in one.scenario.policies] for one in replications],
        axis=0,
    )
    assert ours >= central
