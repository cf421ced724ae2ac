import runpy
import sys
from dataclasses import asdict, replace
from functools import partial

import numpy as np
import pytest
from building import ROOT, SMALL, write_log
from pettingzoo.test import parallel_api_test, parallel_seed_test, state_test
from pettingzoo.utils import parallel_to_aec

import cellcache

TIMED = {"time.period_s": 900, "demand.requests": 400}
MOVING = TIMED | {
    "demand.drift": "shot-noise",
    "demand.classes": [{"lifespan_s": 900, "requests": 20}],
    "mobility.model": "random-waypoint",
    "backhaul.rate_mbps": 2,
    "faults.outages": [{"agents": ["s1"], "start_s": 800, "end_s": 1900}],
    "faults.crashes": [{"agents": ["s2"]}],
}
POISSON = TIMED | {"stations.layout": "poisson"}
CASES = [
    ("helpers", {}),
    ("helpers", {"time.period_s": 3600}),
    ("d2d", TIMED),
    (SMALL, MOVING),
    (SMALL, POISSON),
]


@pytest.mark.filterwarnings("ignore:No agents present but not all possible_agents")
@pytest.mark.parametrize(("scenario", "keys"), CASES)
def test_pettingzoos_own_tests(scenario, keys):
    parallel_api_test(cellcache.env(scenario, set=keys))
    parallel_seed_test(lambda: cellcache.env(scenario, set=keys))
    state_test(parallel_to_aec(cellcache.env(scenario, set=keys)), cellcache.env(scenario, set=keys))


@pytest.mark.filterwarnings("error:.*(agent|Agent)")
def test_pettingzoos_own_tests_with_padded_agents_and_numeric_infos():
    make = partial(cellcache.env, SMALL, set=POISSON, pad_agents=True, numeric_infos=True)
    parallel_api_test(make())
    parallel_seed_test(make)
    state_test(parallel_to_aec(make()), make())


@pytest.mark.parametrize(("scenario", "keys"), CASES)
def test_an_episode_equals_its_actions_run_as_a_policy(scenario, keys):
    env, rng, script, hits = cellcache.env(scenario, set=keys, fill_cost=0), np.random.default_rng(0), [], 0
    observations, _ = env.reset(seed=7)
    while env.agents:
        assert all(env.observation_space(agent).contains(observations[agent]) for agent in env.agents)
        actions = {agent: rng.normal(size=env.candidates) for agent in env.agents}
        script += [(agent, observations[agent], actions[agent]) for agent in env.agents]
        observations, rewards, *_ = env.step(actions)
        hits += sum(rewards.values())

    def act(agent, observation):
        expected_agent, expected, action = script.pop(0)
        assert agent == expected_agent
        assert np.array_equal(observation, expected)
        return action

    cellcache.policy("env")(lambda world: cellcache.Actor(act))
    (result,) = cellcache.run(scenario, set=keys, seed=7, policies="env")
    assert (result.hits, script) == (hits, [])
    assert hits > 0
    assert asdict(replace(env.result(), warnings=None)) == asdict(replace(result, warnings=None))


@pytest.fixture
def street(tmp_path):
    """Ana reaches the west station, Ben both and the east one better, Cem the east one."""

    def scenario(later):
        earlier = [(0, "ana", "a"), (1, "ana", "a"), (2, "ana", "b"), (3, "ben", "b"), (4, "cem", "c")]
        users = [("ana", -50, 0), ("ben", 60, 0), ("cem", 150, 0)]
        return {
            "stations": {
                "file": write_log(tmp_path / "s.csv", [("1west", 0, 0), ("2east", 100, 0)], "id,x,y"),
                "range_m": 80,
                "cache_files": 2,
            },
            "users": {"file": write_log(tmp_path / "u.csv", users, "id,x,y")},
            "demand": {"file": write_log(tmp_path / "log.csv", earlier + later), "train_fraction": 0.5},
            "time": {"period_s": 100},
        }

    return scenario


LATER = [(10, "ana", "b"), (20, "ben", "b"), (30, "ana", "b"), (40, "cem", "c"), (150, "ana", "b")]


@pytest.mark.parametrize(("reward", "expected"), [("own", [3 - 0.5, 1 - 0.5]), ("network", [3, 3])])
def test_observations_and_rewards_worked_by_hand(street, reward, expected):
    env = cellcache.env(street(LATER), reward=reward, fill_cost=0.5, candidates=3)
    observations, infos = env.reset()
    west, east = (dict(zip(infos[one]["files"], observations[one].tolist(), strict=False)) for one in env.agents)
    assert west == {"a": [0.5, 0.5, 0, 0, 0.5], "b": [0.5, 0.25, 0, 0, 0.5]}
    assert east == {"b": [0.5, 0.5, 0, 0, 0.5], "c": [0.5, 0.5, 0, 0, 0.5]}

    def taking(*files):
        return {
            one: [name == file for name in [*infos[one]["files"], "", ""][:3]]
            for one, file in zip(env.agents, files, strict=True)
        }

    observations, rewards, _, truncated, infos = env.step(taking("b", "c"))
    assert (list(rewards.values()), any(truncated.values())) == (expected, False)
    assert infos["station_1"]["files"] == ["c", "b"] or infos["station_1"]["files"] == ["b", "c"]
    assert observations["station_1"][infos["station_1"]["files"].index("b"), 2:4].tolist() == [0, 1]
    *_, truncated, infos = env.step(taking("b", "c"))
    assert [(one["hits"], one["fills"]) for one in infos.values()] == [(1, 0), (0, 0)]
    assert all(truncated.values())


def test_a_station_sees_neither_the_future_nor_users_out_of_reach(street):
    def west(later, steps):
        env = cellcache.env(street(later), candidates=4)
        observations = env.reset()[0]
        for _ in range(steps):
            observations = env.step(dict.fromkeys(env.agents, np.zeros(4)))[0]
        return sorted(observations["station_0"].tolist())

    assert west([(time_s, user, "new") for time_s, user, _ in LATER], 0) == west(LATER, 0)
    assert west([(time_s, user, "new" if user == "cem" else file) for time_s, user, file in LATER], 1) == west(LATER, 1)
    assert west(LATER, 1) != west(LATER, 0)


def test_an_episode_without_stations_is_over_at_once_and_has_a_result():
    env = cellcache.env(SMALL, set=TIMED | {"stations.density_per_km2": 0, "stations.layout": "poisson"})
    assert env.reset() == ({}, {})
    assert (env.agents, env.result().hits, env.result().requests) == ([], 0, 400)


@pytest.mark.parametrize("reward", ["own", "network"])
def test_padding_adds_idle_agents_and_changes_nothing_for_the_stations(reward):
    plain, padded = (cellcache.env(SMALL, set=POISSON, reward=reward, pad_agents=pad) for pad in (False, True))
    plain.reset(seed=2)
    padded.reset(seed=2)
    stations, spare = plain.agents, padded.agents[len(plain.agents) :]
    assert len(stations) == len(plain.world.stations) > 0
    assert spare
    while plain.agents:
        assert padded.agents == padded.possible_agents
        actions = dict.fromkeys(stations, np.ones(100))
        with pytest.raises(cellcache.InputError, match="station_999"):
            padded.step(actions | {"station_999": np.ones(100)})
        observations, rewards, _, truncated, infos = plain.step(actions)
        idle = {"station": None, "files": [], "present": False, "hits": 0, "fills": 0}
        expected = (
            observations | dict.fromkeys(spare, np.zeros((100, 5))),
            rewards | dict.fromkeys(spare, rewards["station_0"] if reward == "network" else 0),
            dict.fromkeys(stations + spare, False),
            dict.fromkeys(stations + spare, truncated["station_0"]),
            {agent: info | {"present": True} for agent, info in infos.items()} | dict.fromkeys(spare, idle),
        )
        np.testing.assert_equal(padded.step(actions | {spare[0]: np.ones(100)}), expected)
        for env in (plain, padded):
            assert np.array_equal(env.state(), list(expected[0].values()))
    assert padded.result() == plain.result()


def test_a_padded_episode_without_stations_takes_its_steps():
    env = cellcache.env(SMALL, set=POISSON | {"stations.density_per_km2": 0}, pad_agents=True)
    env.reset()
    rewards = [env.step(dict.fromkeys(env.agents, np.ones(100)))[1]["station_0"] for _ in iter(lambda: env.agents, [])]
    assert (rewards, env.result().requests) == (
        [0] * len(cellcache.run(SMALL, set=TIMED, policies="none").periods),
        400,
    )


def test_numeric_infos_have_the_same_numbers_from_the_reset_on(street):
    """TorchRL makes a tensor of each value that `reset` gives, and refuses any other key later."""
    env = cellcache.env(street(LATER), candidates=3, numeric_infos=True)
    assert env.reset()[1] == {agent: {"hits": 0, "fills": 0} for agent in ("station_0", "station_1")}
    infos = env.step({"station_0": np.ones(3), "station_1": np.zeros(3)})[-1]
    assert infos == {"station_0": {"hits": 3, "fills": 2}, "station_1": {"hits": 0, "fills": 0}}


def test_changing_an_observation_leaves_the_state_alone():
    env = cellcache.env(SMALL)
    observation = env.reset()[0]["station_0"]
    before = observation.copy()
    observation += 5
    assert np.array_equal(env.state()[0], before)


def test_without_a_seed_episodes_are_the_replications_of_a_sweep():
    env = cellcache.env(SMALL, seed=3)
    for replication in range(2):
        env.reset()
        world = cellcache.build_world(SMALL, seed=3, replication=replication)
        assert np.array_equal(env.world.users.points_m, world.users.points_m)


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (np.ones(3), r"station_1 has the shape \(3,\), not \(100,\)"),
        (None, r"station_1 has the shape \(\)"),
        ("all", "station_1 is not an array"),
        (np.full(100, np.nan), "station_1 has NaN"),
    ],
)
def test_a_bad_action_names_its_agent_and_costs_nothing(action, message):
    env = cellcache.env(SMALL)
    env.reset()
    good = dict.fromkeys(env.agents, np.ones(100))
    with pytest.raises(cellcache.InputError, match=message):
        env.step(good | {"station_1": action})
    with pytest.raises(cellcache.InputError, match="station_0 has no action"):
        env.step({})
    env.step(good)
    with pytest.raises(cellcache.InputError, match="call reset"):
        env.step(good)
    cellcache.policy("own")(lambda world: cellcache.Actor(lambda agent, _: (good | {"station_1": action})[agent]))
    with pytest.raises(cellcache.InputError, match=f"policy 'own': .*{message}"):
        cellcache.run(SMALL, policies="own")


@pytest.mark.parametrize(
    "option", [{"reward": "mine"}, {"fill_cost": -1}, {"candidates": 0}, {"pad_agents": "no"}, {"numeric_infos": None}]
)
def test_a_bad_option_is_named(option):
    with pytest.raises(cellcache.InputError, match=next(iter(option))):
        cellcache.env(SMALL, **option)


@pytest.mark.parametrize(
    ("options", "warning"), [({"candidates": 1}, "Raise candidates"), ({"set": {"faults.loss": 0.3}}, "no effect")]
)
def test_what_would_mislead_is_warned_of(options, warning):
    with pytest.warns(UserWarning, match=warning):
        cellcache.env(SMALL, **options)


def test_without_pettingzoo_it_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    with pytest.raises(ImportError, match=r"\[env\]"):
        cellcache.env(SMALL)


def test_the_example_learns_to_beat_random_on_new_seeds(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweep = runpy.run_path(str(ROOT / "examples" / "learning.py"), run_name="__main__")["sweep"]
    gain = sweep.paired("random").set_index("policy").loc["learned"]
    assert gain["hit_ratio_low"] > 0.05
