"""Each paper's equations on hand-worked cases, and the values computed independently of this code."""

import networkx as nx
import numpy as np
import pytest
from building import by_hand, play, replication_of

import cellcache
from cellcache.policies import helper_matching, propcaching, social_matching, ufc
from cellcache.protocols.discovery.survey import survey_world
from cellcache.world.demand import zipf


def survey_of(replication, gamma=None):
    return next(survey_world(replication.world, gamma))


def means(preset, keys, reps, *measures):
    """Policies × measures."""
    values = []
    for number in range(reps):
        replication = replication_of(preset, keys, number)
        results = [replication.run_policy(policy)[0] for policy in replication.scenario.policies]
        values.append([[result[name] for name in measures] for result in results])
    return np.mean(values, axis=0)


def test_hamidouche_equation_2_averages_over_those_who_will_ask():
    replication = by_hand([[2, 0], [8, 0], [0, 50]], [[3, 1], [1, 1], [1, 0]], {"backhaul.rate_mbps": 10})
    scores = social_matching.score(survey_of(replication), social=False)
    assert scores.for_station.tolist() == [[4, 2], [1, 0]]
    assert scores.for_file.tolist() == [[(3 * 2 + 8) / 4, (2 + 8) / 2], [10, 0]]


@pytest.mark.parametrize("engine", ["agents", "fast"])
def test_hamidouche_equation_1_from_a_graph_of_ones_own(engine):
    """Only u1 has shared anything and has a friend who has. It has two friends at the station, and follows u2."""
    graph = nx.Graph([("u1", "u2"), ("u1", "u3")])
    nx.set_node_attributes(graph, {"u1": ["f1", "f2"], "u2": [], "u3": []}, "viewed")
    nx.set_node_attributes(graph, {"u1": ["f4"], "u2": ["f2"], "u3": ["f3"]}, "shared")
    scenario = {
        "base": "social",
        "stations": {"count": 1, "cache_files": 2},
        "users": {"count": 3},
        "library": {"count": 4, "categories": 1},
    }
    popularity = survey_of(replication_of(scenario, graph=graph), gamma=0.25).social_popularity()
    assert popularity[0] == pytest.approx([0, 2 * (0.25 + 0.75), 2 * 0.75, 0])
    assert cellcache.run(scenario, graph=graph, engine=engine)["social-matching"].placement == {"s1": ["f2", "f3"]}


@pytest.mark.parametrize(("skew", "expected"), [(0.6, 0.5183), (0.8, 0.6293), (1.0, 0.7356)])
def test_hamidouche_hit_ratios(skew, expected):
    assert (
        round(cellcache.run("social", set={"demand.zipf": skew})["social-matching"].expected_hit_ratio, 4) == expected
    )


def test_hamidouche_random_and_full_caches():
    matching, chance = means("social", {}, 40, "expected_hit_ratio")[:, 0]
    assert chance == pytest.approx(0.25, abs=0.006)
    assert matching / chance == pytest.approx(2.94, abs=0.07)
    full = cellcache.run("social", set={"stations.cache_ratio": 1}).results
    assert [(one.expected_hit_ratio, one.hit_ratio) for one in full] == [(1, 1)] * 2


def test_a_video_quota_binds_and_takes_rounds():
    result, tight = (cellcache.run("social", set={"social-matching.quota": quota}).results[0] for quota in (20, 40))
    assert set(np.unique([file for files in result.placement.values() for file in files], return_counts=True)[1]) == {
        20
    }
    assert (result.blocking_pairs, tight.blocking_pairs, tight.negotiation_rounds > 20) == (0, 0, True)


def test_kharkan_matrices():
    ranking, sinr, sizes = np.array([[0.75, 0.25], [0.5, 0.5]]), np.array([[4.0, 2], [0, 8]]), np.array([30, 5])
    survey = survey_of(
        by_hand(sinr, ranking * [[1], [7]], {"stations.cache_mb": 99}, sizes_mb=sizes)
    )  # activity is no part of H
    per_mb, literal = (helper_matching.score(survey, literal) for literal in (False, True))
    assert pytest.approx(ranking.T @ sinr) == per_mb.for_file.T
    assert pytest.approx(np.diag(sizes) @ ranking.T @ (sinr > 0)) == literal.for_station.T
    assert pytest.approx(np.diag(1 / sizes) @ ranking.T @ (sinr > 0)) == per_mb.for_station.T


def test_kharkan_cutoff_leaves_space_unused():
    keys = {"policies": "helper-matching", "stations.cache_mb": 5}
    measures, held = play(by_hand([[1]], [[9, 6, 1]], keys, sizes_mb=[3, 3, 1]))
    assert (held, measures["blocking_pairs"], measures["unused_cache"]) == ([[0]], 0, pytest.approx(0.4))


def test_kharkan_check_values():
    result = cellcache.run("helpers", set={"per_station": True})["helper-matching"]
    assert {helper["files"] for helper in result.per_station.values()} == {11}
    assert len({file for files in result.placement.values() for file in files}) == 110
    assert max(helper["max_popularity"] for helper in result.per_station.values()) == pytest.approx(0.0307, abs=5e-5)
    assert [round(zipf(150, skew)[:110].sum(), 3) for skew in (0.4, 0.9)] == [0.825, 0.929]
    matching, chance = means("helpers", {}, 150, "expected_hit_ratio", "expected_cluster_hit_ratio")
    assert matching[1] == pytest.approx(0.825, abs=0.002)
    assert chance == pytest.approx([0.19, 0.533], abs=0.008)
    assert np.mean(
        [len(replication_of("helpers", {}, number).world.links) for number in range(150)]
    ) / 40 == pytest.approx(2.8, abs=0.1)
    assert means("helpers", {"demand.zipf": 0.9}, 5, "expected_cluster_hit_ratio")[0, 0] == pytest.approx(
        0.929, abs=0.002
    )
    assert means("helpers", {"demand.ranking": "user"}, 5, "expected_cluster_hit_ratio")[0, 0] < 0.8


@pytest.mark.parametrize("engine", ["agents", "fast"])
@pytest.mark.parametrize(("sizes", "held", "claims"), [([1, 1, 1], [[0, 2], [1]], 3), ([2, 1, 2], [[0, 1], [2]], 5)])
def test_chen_needs_a_second_pass_only_for_unequal_sizes(engine, sizes, held, claims):
    replication = by_hand(
        [[1, 1]], [[6, 3, 2]], {"policies": "restaurant-game", "stations.cache_mb": 3, "engine": engine}, sizes_mb=sizes
    )
    vars(replication.world)["rsrp_dbm"] = np.array([[-70.0, -70, -90], [-80, -80, -80]])  # bandwidths 2 and 1
    measures, found = play(replication)
    assert (found, measures["messages_by_kind"]["claim"], measures["nash_deviations"]) == (held, claims, 0)


def test_chen_a_station_without_subcarriers_gets_no_file():
    replication = by_hand([[1, 1]], [[6, 3, 2]], {"policies": "restaurant-game", "stations.cache_files": 2})
    vars(replication.world)["rsrp_dbm"] = np.array([[-90.0], [-80]])
    assert play(replication)[1] == [[], [0, 1]]


def test_round_robin_deals_by_popularity():
    assert play(by_hand([[1, 1]], [[1, 5, 4, 3, 2]], {"policies": "round-robin", "stations.cache_files": 2}))[1] == [
        [1, 3],
        [2, 4],
    ]


def test_bastug_equation_4():
    connected, activity, own = (
        np.array([[1, 1, 0], [0, 1, 1]]),
        np.array([1, 2, 5]),
        np.array([[0.5, 0.5], [0.1, 0.9], [1, 0]]),
    )
    (popularity,) = propcaching.summarize(survey_of(by_hand(connected.T, np.diag(activity) @ own)), network=False)
    assert popularity == pytest.approx(np.diag(1 / (connected @ activity)) @ connected @ np.diag(activity) @ own)


def test_bastug_algorithm_1_stops_at_the_first_file_that_does_not_fit():
    assert play(by_hand([[1]], [[1, 9, 5]], {"policies": "propcaching", "stations.cache_mb": 5}, sizes_mb=[1, 3, 3]))[
        1
    ] == [[1]]


@pytest.mark.parametrize(
    ("keys", "satisfaction", "backhaul"),
    [
        ({}, 0.60, -0.12),
        ({"demand.requests": 128}, 0.82, -0.12),
        ({"propcaching.popularity": "network"}, 0.24, -0.06),
        ({"stations.association": "all"}, -0.90, None),
    ],
)
def test_bastug_check_values(keys, satisfaction, backhaul):
    ours, chance = means("proactive", keys, 400, "satisfaction", "backhaul_mbit")
    gains = ours / chance - 1
    assert gains[0] == pytest.approx(
        satisfaction, abs=0.11 if satisfaction > 0 else 0.02
    )  # both sides have 400 replications
    assert backhaul is None or gains[1] == pytest.approx(backhaul, abs=0.01)
    assert keys or (ours[0], chance[0]) == pytest.approx((0.092, 0.058), abs=0.006)


def test_liu_equations_16_and_17():
    scores = ufc.score(survey_of(by_hand([[10, 0], [40, 20]], [[0.8, 0.2], [0.4, 0.6]], {"library.size_mb": 20})))
    assert scores.for_station == pytest.approx(np.array([[0.6, 0.4], [0.4, 0.6]]))
    assert -scores.for_file == pytest.approx(
        np.array([[(0.8 * 2 + 0.4 * 0.5) / 2, (0.2 * 2 + 0.6 * 0.5) / 2], [0.4, 0.6]])
    )


@pytest.mark.parametrize(("order", "held"), [("proposals", [[0], [1]]), ("popularity", [[1], [0]])])
def test_liu_algorithm_1_draws_a_file_to_where_it_is_least_wanted(order, held):
    keys = {"policies": "ufc", "ufc.quota": 1, "ufc.order": order, "stations.cache_files": 1}
    assert play(by_hand([[10, 0], [0, 10]], [[0.9, 0.1], [0.4, 0.6]], keys))[1] == held


def test_liu_read_literally_caching_makes_things_worse():
    literal = means("d2d", {"radio.self_interference": True, "macro.split_band": False}, 10, "download_time_s")[:, 0]
    preset = means("d2d", {}, 10, "download_time_s")[:, 0]
    assert (literal[0] > literal[-1], preset[0] < preset[-1]) == (True, True)


def test_recent_holds_what_was_asked_last(tmp_path):
    (tmp_path / "log.csv").write_text(
        "user,file,time\n" + "".join(f"ann,{file},{at}\n" for at, file in enumerate("aaabccdddddd"))
    )
    scenario = {
        "stations": {"count": 1, "range_m": 1e9, "cache_files": 2},
        "demand": {"file": tmp_path / "log.csv", "train_fraction": 0.5},
    }
    assert cellcache.run(scenario, policies="recent")["recent"].placement == {"s1": ["b", "c"]}


@pytest.mark.parametrize("engine", ["agents", "fast"])
def test_liu_a_device_holds_what_it_asked_for_until_it_hears_otherwise(engine):
    """Both devices ask for the favourite, of which there may be one copy. No rejection gets through."""
    keys = {"policies": "ufc", "ufc.quota": 1, "stations.cache_files": 1, "engine": engine}
    keys |= {"protocol.transport": "plain", "faults.loss_by_kind.reject": 1}
    measures, held = play(by_hand([[9, 0], [0, 4]], [[3, 1], [3, 1]], keys))
    assert (held, measures["expected_hit_ratio"], measures["settled_round"]) == ([[0], [0]], 0.75, 2)


def test_liu_a_restart_on_plain_overfills_nothing():
    keys = {"protocol.transport": "plain", "faults.crashes": [{"agents": ["stations"], "kind": "restart", "round": 20}]}
    assert {len(files) for files in cellcache.run("d2d", policies="ufc", set=keys)["ufc"].placement.values()} == {1}
