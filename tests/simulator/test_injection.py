"""Faults that are added to a model while it runs."""

import copy
import pickle
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from building import NEGOTIATED, SMALL
from pandas.testing import assert_frame_equal

import cellcache

TABLES = ("messages", "changes", "rounds", "preferences", "blocking", "states", "reasons", "agents")
CASES = [
    (policy, transport)
    for policy in (*NEGOTIATED, "gossip")
    for transport in ("reliable", "repeat", "plain")
    if transport != "repeat" or policy not in ("restaurant-game", "cooperative")
]


def stepped(rounds, scenario=SMALL, **options):
    model = cellcache.simulation(scenario, **options)
    for _ in range(rounds):
        model.step()
    return model


def agent(model, id):
    return next(one for one in model.agents if one.id == id)


def assert_replays(model, scenario=None):
    ours, theirs = model.finish_recording(), cellcache.record(scenario or model.as_scenario())
    assert ours.about == theirs.about
    for name in TABLES:
        if getattr(theirs, name) is not None:
            assert_frame_equal(getattr(ours, name), getattr(theirs, name))
    return ours


def add_a_random_fault(model, rng):
    who = rng.choice([one for one in model.agents if one.role != "user"])
    match rng.integers(5):
        case 0:
            model.set_loss(rng.choice([0, 0.2, 0.4]))
        case 1:
            model.crash(who, kind=str(rng.choice(["restart", "pause"])), down_rounds=rng.integers(1, 20))
        case 2:
            who.remove()
        case 3:
            model.partition([who], rounds=rng.integers(1, 20), one_way=rng.random() < 0.3)
        case 4:
            model.drop(**{str(rng.choice(["sender", "receiver"])): who})


def check_random_faults(policy, transport, seed):
    rng = np.random.default_rng([seed, CASES.index((policy, transport))])
    keys = {"protocol.transport": transport} | ({"gossip.rounds": 20} if policy == "gossip" else {})
    others = {
        "faults.loss": 0.2,
        "faults.max_delay_rounds": 1,
        "faults.drops": [{"sender": "stations", "nth": 30}],
        "faults.crashes": [{"agents": ["s1"], "kind": "pause", "round": 12, "heartbeats_before": seed % 2 == 1}],
        "protocol.max_rounds": 40,
        "curves": True,
    } | ({"protocol.termination": "detected"} if transport == "reliable" else {})
    keys |= {key: value for key, value in others.items() if rng.random() < 0.25}
    model = cellcache.simulation(SMALL, policy=policy, set=keys, seed=seed)
    for _ in range(4):
        for _ in range(rng.choice([0, 1, 3, 8, 60])):
            model.step()
        add_a_random_fault(model, rng)
    assert_replays(model)
    assert asdict(model.result()) == asdict(cellcache.run(model.as_scenario())[policy])


@pytest.mark.filterwarnings("ignore:.*had no effect")
@pytest.mark.parametrize(("policy", "transport"), CASES)
def test_the_scenario_replays_random_faults(policy, transport):
    check_random_faults(policy, transport, 0)


def test_each_fault_is_a_table_from_the_next_round_on(tmp_path):
    model = stepped(3)
    model.set_loss(0.3)
    model.crash("s3", kind="restart", down_rounds=7)
    model.partition(["s1", "s2"], rounds=30)
    model.save_scenario(tmp_path / "broken.toml")
    by_hand = {
        "phases": [{"start_round": 4, "loss": 0.3}],
        "crashes": [{"agents": ["s3"], "kind": "restart", "round": 4, "down_rounds": 7, "heartbeats_before": False}],
        "partitions": [{"side": ["s1", "s2"], "start_round": 4, "end_round": 34}],
    }
    recording = assert_replays(model, tmp_path / "broken.toml")
    assert recording.about == cellcache.record(SMALL, set={"faults": by_hand}).about


def test_a_drop_loses_the_next_match_and_another_the_one_after():
    model = stepped(3)
    before = (model.recording().messages["kind"] == "ack").sum()
    model.drop(kind="ack")
    model.drop(kind="ack")
    acks = assert_replays(model).messages.query("kind == 'ack'")
    assert before
    assert np.flatnonzero(acks["fate"] == "lost").tolist() == [before, before + 1]


@pytest.mark.parametrize("policy", ["social-matching", "gossip"])
@pytest.mark.parametrize("finished", [False, True])
def test_a_crash_before_the_first_round_or_after_the_last(policy, finished):
    model = cellcache.simulation(SMALL, policy=policy)
    end = model.finish().rounds if finished else 0
    model.crash("s2")
    assert model.running
    result = assert_replays(model).about["result"]
    assert (result["converged"], result["placement"]["s2"], result["rounds"] > end + 1) == (True, [], True)


@pytest.mark.parametrize(("keys", "goes_on"), [({"faults.loss": 1.0}, True), ({"protocol.max_rounds": 3}, False)])
def test_the_round_limit_moves_unless_the_scenario_sets_it(keys, goes_on):
    model = cellcache.simulation(SMALL, set=keys)
    assert not model.finish().converged
    model.set_loss(0)
    assert model.running == goes_on
    assert assert_replays(model).about["result"]["converged"] == goes_on


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda model: model.set_loss(80), "as a fraction: 0.8"),
        (lambda model: model.set_loss(None), "from 0 to 1"),
        (lambda model: model.crash("z9"), "unknown agent 'z9'"),
        (lambda model: model.crash([]), "at least 1"),
        (lambda model: model.crash(None), "unknown agent"),
        (lambda model: model.crash(["s1", "u1"]), "users do not fail"),
        (lambda model: model.crash("scheduler"), "no part in the protocol"),
        (lambda model: model.crash("s1", kind="reboot"), "reboot"),
        (lambda model: model.crash("s1", down_rounds=5), "for good"),
        (lambda model: model.crash("s1", kind="pause", down_rounds=0), "down_rounds"),
        (lambda model: model.partition("s1", rounds=0), "whole number from 1"),
        (lambda model: model.partition("s1", rounds="3"), "whole number from 1"),
        (lambda model: model.partition("s1", 3, other_side="z9"), "other_side"),
        (lambda model: model.drop(kind="rejekt"), "reject"),
        (lambda model: model.drop(sender=["s1", "s2"]), "sender"),
        (lambda model: model.drop(file="f999"), "f999"),
        (lambda model: agent(model, "u1").remove(), "users do not fail"),
    ],
)
def test_a_bad_fault_leaves_the_model_as_it_was(call, cause):
    model = stepped(2)
    before = model.as_scenario(), model.network, list(model.agents)
    with pytest.raises(cellcache.InputError, match=cause):
        call(model)
    assert (model.as_scenario(), model.network is before[1], list(model.agents)) == (before[0], True, before[2])


def test_a_station_that_only_other_worlds_have_is_refused():
    model = cellcache.simulation(SMALL, set={"stations.layout": "poisson"})
    with pytest.raises(cellcache.InputError, match="this world has no"):
        model.crash(f"s{len(model.world.stations) + 1}")


def test_removing_an_agent_is_a_crash():
    model = stepped(4)
    station = agent(model, "s2")
    station.remove()
    station.remove()
    assert station not in model.agents
    assert station not in model.space.agents
    changes = assert_replays(model).changes.query("change == 'crashes'")
    assert changes[["round", "agent"]].to_numpy().tolist() == [[5, "station:s2"]]


def test_removing_all_agents():
    model = stepped(4)
    agents = list(model.agents)
    model.remove_all_agents()
    assert (list(model.agents), {one.pos for one in agents}) == ([], {None})
    assert assert_replays(model).about["result"]["hits"] == 0


def test_a_dataframe_stays_in_the_scenario_but_cannot_be_saved(tmp_path):
    sites = pd.DataFrame({"id": ["a", "b"], "x_m": [0, 50], "y_m": [0, 0]})
    model = stepped(2, set={"stations.file": sites})
    model.crash("a")
    assert_replays(model)
    with pytest.raises(cellcache.InputError, match=r"stations\.file is a DataFrame"):
        model.save_scenario(tmp_path / "lost.toml")


@pytest.mark.parametrize("copy_of", [copy.deepcopy, lambda model: pickle.loads(pickle.dumps(model))])
def test_a_copy_takes_faults_of_its_own(copy_of):
    model = stepped(3, policy="gossip")
    fork = copy_of(model)
    fork.crash("s1")
    assert not assert_replays(fork).about["result"]["placement"]["s1"]
    assert assert_replays(model).about["result"]["placement"]["s1"]
