"""Replications on one world give the results of separate ones, and do only once what is the same."""

import gc
import weakref
from collections import Counter
from dataclasses import asdict

import numpy as np
import pytest
from building import SMALL, replication_of
from random_cases import NEGOTIATED, draw_link_faults, draw_node_faults, draw_transport, draw_world, pick

import cellcache
from cellcache.policies.registry import POLICIES
from cellcache.protocols import matching
from cellcache.simulator import period, placing, policy_run
from cellcache.simulator.scenarios.layers import load_draft

CENTRAL = [name for name, policy in POLICIES.items() if not policy.may_negotiate]
LOSSES = [{"faults.loss": loss} for loss in (0.1, 0.2, 0.3)]


def everything(replication):
    """All that the policies' runs give, as text, which tells apart any two numbers."""
    found = []
    for policy in replication.scenario.policies:
        ended = replication.run_policy(policy)
        curves = {name: values.tolist() for name, values in (ended.curves or {}).items()}
        requests = ended.outcomes.to_frame(policy.name).to_dict("list")
        found.append(repr([asdict(replication.result(ended)), ended.periods, curves, requests]))
    return found


def on_one_world(scenario, keys, points):
    """The replications of the points. Each is made when it is asked for."""
    first = replication_of(scenario, keys | points[0], number=3)
    yield first
    for point in points[1:]:
        yield first.on_same_world(load_draft(scenario).updated(keys | point).check())


def assert_as_if_separate(scenario, keys, points):
    for point, shared in zip(points, on_one_world(scenario, keys, points), strict=True):
        assert everything(shared) == everything(replication_of(scenario, keys | point, number=3)), (keys, point)


def draw_scenario(rng, policies):
    keys = draw_world(rng, policies[0]) | {"policies": policies, "demand.window_s": 90, "demand.requests": 30}
    options = [
        {"time.period_s": 30, "time.round_s": 0.5} | pick(rng, {}, {"time.deadline_s": 4}),
        {"mobility.model": "random-waypoint"},
        {"curves": True},
        {"bound": True, "per_station": True},
        {"engine": "agents"},
        {"delivery.model": "subcarriers"},
    ]
    return keys | {key: value for option in options if rng.random() < 0.35 for key, value in option.items()}


def draw_point(rng, policy):
    outage = {"agents": ["s1"]} | pick(rng, {}, {"start_s": 20}, {"end_s": 50})
    options = [
        draw_link_faults(rng, worst_loss=0.4),
        draw_transport(rng, policy),
        pick(rng, draw_node_faults(rng), {"faults.crashes": [{"agents": ["s1"], "round": 5}]}),
        {"faults.outages": [outage]},
        {"protocol.max_rounds": int(rng.integers(1, 10))},
    ]
    drawn = {key: value for option in options if rng.random() < 0.3 for key, value in option.items()}
    return {"faults.loss": 0.1, "faults.seed": int(rng.integers(3))} | drawn


@pytest.mark.parametrize("seed", range(28))
def test_random_scenarios_and_faults(seed):
    rng = np.random.default_rng(seed)
    policies = [NEGOTIATED[seed % len(NEGOTIATED)], CENTRAL[seed % len(CENTRAL)]]
    assert_as_if_separate({}, draw_scenario(rng, policies), [draw_point(rng, policies[0]) for _ in range(4)])


@pytest.mark.parametrize(
    "change",
    [
        {"social-matching.quota": 1, "lru.warm_up_requests": 1},
        {"delivery.need_mbps": 1000, "bound": True},
        {"protocol.transport": "plain", "faults.loss": 0, "faults.radio_loss": 0.5},
        {"protocol.transport": "plain", "faults.loss": 0, "faults.loss_by_kind.advert": 0.5},
    ],
)
def test_a_change_of_a_table_or_of_what_is_heard(change):
    assert_as_if_separate(SMALL, {"policies": ["social-matching", "lru"], "faults.loss": 0.1}, [{}, change, {}])


def test_a_warning_about_the_faults_stays_with_its_point():
    keys = {"policies": ["popular"], "stations.layout": "poisson"}
    absent = {"faults.partitions": [{"side": ["s20"], "end_round": 5}]}
    warned = ["s20" in everything(one)[0] for one in on_one_world(SMALL, keys, [{}, absent, {}])]
    assert warned == [False, True, False]


def test_a_users_policy_may_read_the_faults_and_write_to_its_survey():
    def score(survey):
        survey.size_mb[:] *= 2
        return cellcache.Scores(survey.demand(), survey.users)

    cellcache.policy("writing")(lambda world: cellcache.Matching(score=score))
    cellcache.policy("reading")(lambda world: {"s1": [round(10 * world.settings.faults.loss)]})
    assert_as_if_separate(SMALL, {"policies": ["popular", "writing", "reading"]}, LOSSES)


def test_a_users_policy_is_asked_in_every_run():
    files = iter(range(2))
    cellcache.policy("next")(lambda world: {"s1": [next(files)]})
    replication = replication_of(SMALL, {"policies": ["next"]})
    runs = [replication.run_policy(replication.scenario.policies[0]) for _ in range(2)]
    assert [run.placement.files.tolist() for run in runs] == [[0], [1]]


@pytest.mark.parametrize("curve", [False, True])
def test_a_users_measure_sees_its_own_faults_and_changes_nothing_for_others(curve):
    @cellcache.measure("loss", curve=curve)
    def loss(world, result, *_):
        world.capacity[:] = 0
        (result if curve else result.per_station).clear()
        return world.settings.faults.loss

    keys = {"policies": ["popular", "social-matching"], "curves": True, "per_station": True}
    assert_as_if_separate(SMALL, keys, LOSSES)


@pytest.fixture
def calls(monkeypatch):
    """How often each costly step is taken."""
    counts = Counter()

    def count(module, name):
        step = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: counts.update([name]) or step(*given))

    count(matching, "score_world")
    count(placing, "negotiate")
    count(placing, "negotiate_on_fastest")
    count(period, "upper_bound")
    count(policy_run, "measure_delivery")
    count(policy_run, "PolicyResult")
    return counts


def test_only_the_negotiation_under_faults_is_repeated(calls):
    for replication in on_one_world(SMALL, {"policies": ["social-matching", "random"], "bound": True}, LOSSES):
        everything(replication)
    assert calls == {
        "negotiate": 3,
        "negotiate_on_fastest": 1,
        "score_world": 2,  # for the agents' lists, and for the checker
        "upper_bound": 1,
        "measure_delivery": 2,  # for each policy
        "PolicyResult": 3 + 1,
    }


def test_large_preferences_are_not_kept(calls, monkeypatch):
    monkeypatch.setattr(matching, "MOST_KEPT_PAIRS", 5 * 8 - 1)
    for replication in on_one_world(SMALL, {"policies": ["social-matching"]}, LOSSES):
        everything(replication)
    assert calls["score_world"] == 3 * 2 + 1


def test_what_is_shared_is_freed_with_the_replications():
    def run_and_forget():
        replications = list(on_one_world(SMALL, {"policies": ["social-matching", "lru"]}, LOSSES))
        for replication in replications:
            everything(replication)
        return weakref.ref(replications[0].world), weakref.ref(replications[0].timeline.shared)

    run_and_forget()  # loading compiled code leaves cycles
    gc.disable()
    try:
        assert [kept() for kept in run_and_forget()] == [None, None]
    finally:
        gc.enable()
