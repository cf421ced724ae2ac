import numpy as np
import pytest
from building import SMALL, by_hand, play, without_engine

import cellcache

RESTART = {"agents": ["s1"], "kind": "restart", "round": 120}


def mean(measure, scenario, keys, seeds=3, policy="gossip"):
    return np.mean(
        [
            getattr(cellcache.run(scenario, policies=policy, set=keys, seed=seed)[policy], measure)
            for seed in range(seeds)
        ]
    )


@pytest.mark.parametrize("engine", ["agents", "fast"])
def test_two_stations_with_one_user_hold_different_files_despite_loss(engine):
    keys = {"policies": "gossip", "stations.cache_files": 1, "faults.loss": 0.6, "engine": engine}
    measures, held = play(by_hand([[1, 1]], [[5, 3, 1]], keys))
    assert (sorted(held), measures["rounds"], measures["converged"], measures["nash_deviations"]) == (
        [[0], [1]],
        100,
        True,
        0,
    )


def test_adaptive_stations_stay_near_greedy_in_a_dense_lossy_network():
    keys = {"users.count": 200, "stations.range_m": 500, "faults.loss": 0.6}
    adaptive, fixed, greedy = (
        mean("expected_hit_ratio", "city", keys, 1, policy) for policy in ("adaptive-gossip", "gossip", "greedy")
    )
    assert adaptive > 0.99 * greedy > 1.01 * fixed


def test_the_transport_is_nothing_to_it():
    settings = [{"protocol.transport": one} for one in ("reliable", "repeat", "plain")] + [
        {"protocol.termination": "detected"}
    ]
    first, *others = (cellcache.run(SMALL, policies="gossip", set=keys | {"faults.loss": 0.3}) for keys in settings)
    assert all(other == first for other in others)
    assert first["gossip"].messages_by_kind.keys() == {"report", "gossip_poll", "gossip_holds"}


@pytest.mark.parametrize(("loss", "least", "most_messages"), [(0.3, 0.524, 120_000), (0.6, 0.520, np.inf)])
def test_on_melbourne_a_hundred_lossy_rounds_match_central_greedy(melbourne, loss, least, most_messages):
    results = [
        cellcache.run(melbourne, policies="gossip", set={"faults.loss": loss}, seed=seed)["gossip"] for seed in range(3)
    ]
    assert np.mean([one.expected_hit_ratio for one in results]) >= least
    assert max(one.messages for one in results) <= most_messages


@pytest.mark.parametrize("kind", ["restart", "pause", "crash"])
@pytest.mark.parametrize("counted", [0, 0.1])
def test_both_engines_follow_node_faults_alike(kind, counted):
    crash = {"agents": ["s2", "p1"], "kind": kind, "round": 7, "down_rounds": 25}
    keys = {
        "faults": {"crashes": [crash], "loss": 0.3, "duplicate": 0.2, "max_delay_rounds": 2},
        "demand.word_of_mouth": counted,
    }
    agents, auto = (cellcache.run(SMALL, policies="gossip", set=keys, engine=one) for one in ("agents", "auto"))
    assert (auto["gossip"].engine, without_engine(agents)) == ("fast", without_engine(auto))


@pytest.mark.parametrize("down_rounds", [10, 90])
def test_a_restart_empties_no_other_cache_and_is_repaired_in_fifty_rounds(down_rounds):
    keys = {"stations.count": 30, "users.count": 200, "area": {"width_m": 700, "height_m": 600}, "faults.loss": 0.3}
    recording = cellcache.record(
        "city", policy="gossip", set=keys | {"faults.crashes": [RESTART | {"down_rounds": down_rounds}]}
    )
    changes = recording.changes[recording.changes["change"].isin(["takes", "drops"])]
    held = (
        changes.assign(files=np.where(changes["change"] == "takes", 1, -1))
        .pivot_table("files", "round", "station", "sum", observed=True)
        .fillna(0)
        .cumsum()
    )
    assert (held.loc[100:].drop(columns="station:s1") == 5).all(axis=None)
    hit_ratio = recording.rounds["expected_hit_ratio"]
    assert hit_ratio[120] < hit_ratio[119] - 0.005 < hit_ratio[120 + down_rounds + 50]


def test_neighbours_cover_for_a_station_that_falls_silent():
    """Whichever of the two held the favourite, the survivor ends with it."""
    for dead in ("s1", "s2"):
        keys = {"policies": "gossip", "stations.cache_files": 1, "faults.crashes": [{"agents": [dead], "round": 120}]}
        assert sorted(play(by_hand([[1, 1]], [[5, 3, 1]], keys))[1]) == [[], [0]]


def test_the_messages_of_a_repair_do_not_grow_with_the_network():
    def extra(stations):
        side_m = 120 * stations**0.5
        keys = {
            "stations.count": stations,
            "users.count": 6 * stations,
            "area": {"width_m": side_m, "height_m": side_m},
        }
        idle = {"agents": ["s1"], "kind": "pause", "round": 209, "down_rounds": 1}  # only makes the run as long
        failed, routine = (
            mean("messages", "city", keys | {"faults.crashes": [one]}, 2)
            for one in (RESTART | {"round": 150, "down_rounds": 60}, idle)
        )
        return failed - routine

    assert max(extra(40), extra(400)) < 1000


@pytest.mark.parametrize("ranking", ["station", "user"])
@pytest.mark.parametrize("warm_up_s", [3600, 20 * 3600])
def test_pooling_costs_little_where_tastes_differ(ranking, warm_up_s):
    keys = {
        "demand.ranking": ranking,
        "time": {"period_s": 3600, "warm_up_s": warm_up_s},
        "demand.requests": 3000,
        "gossip.rounds": 40,
    }
    pooled, local = (
        mean("hit_ratio", "helpers", keys | {"gossip.pooling": one, "demand.zipf": 0.8, "demand.window_s": 3600})
        for one in (True, False)
    )
    assert pooled >= 0.98 * local


def test_pooling_pays_where_taste_is_shared_and_requests_are_few():
    keys = {"time": {"period_s": 3600, "warm_up_s": 3600}, "library.count": 1000, "gossip.rounds": 40}
    pooled, local = (mean("hit_ratio", "city", keys | {"gossip.pooling": one}, 1) for one in (True, False))
    assert pooled > 1.2 * local


def test_a_file_is_replaced_only_if_that_is_worth_the_fetch():
    def refill(fetch_cost):
        keys = {"time": {"period_s": 600, "half_life_s": 1200}, "demand.requests": 300, "gossip.fetch_cost": fetch_cost}
        return mean("refill_mbit", SMALL, keys, 1)

    assert refill(0) > refill(1) > refill(1000) == 0


def test_on_a_real_log_it_beats_the_reactive_caches_in_hits_and_in_backhaul(melbourne, shared_data):
    """The last eight days of the log, to be quick."""
    keys = {"demand.file": shared_data / "movietweetings" / "100K" / "ratings.dat", "demand.train_fraction": 0.95}
    keys |= {"stations.cache_files": 20, "time": {"period_s": 86400, "half_life_s": 604800}}
    ours, *rivals = cellcache.run(melbourne, policies="gossip,lru,lfu,fifo,lru-all,qlru", set=keys).results
    assert ours.hit_ratio > 1.3 * max(one.hit_ratio for one in rivals)
    assert ours.backhaul_ratio < min(one.backhaul_ratio for one in rivals)
