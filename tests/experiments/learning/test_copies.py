"""Pickles and copies of worlds, results and environments, and SuperSuit, which vectorises by copying."""

import pickle
import sys
from copy import deepcopy

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import supersuit
from building import ROOT, SMALL, write_log

import cellcache
from cellcache.simulator.scenarios.layers import PRESETS
from cellcache.simulator.scenarios.plugins import PREFIX

TIMED = {"time.period_s": 900, "demand.requests": 200, "demand.window_s": 3600}
LOG = [(time_s, f"u{time_s % 3}", f"f{time_s % 7}") for time_s in range(0, 4000, 20)]
TRACKS = [(time_s, f"u{user}", time_s / 20, 50 * user) for user in range(3) for time_s in range(0, 4001, 200)]
KINDS = {
    **{preset: (preset, {}) for preset in PRESETS},
    "periods": (SMALL, TIMED | {"time.half_life_s": 600, "backhaul.rate_mbps": 2}),
    "true demand": (SMALL, TIMED | {"time.knowledge": "true"}),
    "log": ({}, {"time.period_s": 200, "stations.count": 3}),
    "frame": ({}, {"time.period_s": 200, "stations.count": 3}),
    "tracks": ({}, {"time.period_s": 900, "stations.count": 3, "demand.requests": 200}),
    "graph": (SMALL, TIMED | {"demand.word_of_mouth": 0.1}),
    "moving": (SMALL, TIMED | {"mobility.model": "random-waypoint"}),
    "drifting": (SMALL, TIMED | {"demand.drift": "shot-noise", "time.knowledge": "true"}),
    "moving devices": ("d2d", TIMED | {"mobility.model": "random-waypoint"}),
    "faults": (
        SMALL,
        TIMED
        | {
            "faults.outages": [{"agents": ["s1"], "start_s": 800, "end_s": 1900}],
            "faults.crashes": [{"agents": ["s2"]}],
        },
    ),
}
KINDS["city"] = "city", {"stations.count": 5, "users.count": 30, "library.count": 20}
KINDS["social"] = "social", {"stations.count": 5, "users.count": 30}
KINDS["week"] = "week", {"stations.count": 5, "users.count": 30, "demand.requests": 500, "time.period_s": 2 * 86400}


def unpickled(value):
    return pickle.loads(pickle.dumps(value))


@pytest.fixture(params=KINDS)
def options(request, tmp_path):
    kind = request.param
    scenario, keys = KINDS[kind]
    if kind == "log":
        keys = keys | {"demand.file": write_log(tmp_path / "log.csv", LOG)}
    if kind == "frame":
        keys = keys | {"demand.file": pd.DataFrame(LOG, columns=["time", "user", "file"])}
    if kind == "tracks":
        keys = keys | {"mobility.file": write_log(tmp_path / "tracks.csv", TRACKS, "time,user,x,y")}
    return {"scenario": scenario, "set": keys, "graph": nx.cycle_graph(15) if kind == "graph" else None}


def step(env):
    return env.step(dict.fromkeys(env.agents, np.linspace(1, -1, env.candidates)))


def rest_of(env):
    """All that the episode still returns, and its result."""
    return [step(env) for _ in iter(lambda: env.agents, [])], env.state(), vars(env.result())


def test_worlds_and_results_survive_pickling(options):
    def content(world):
        parts = world.requests, world.links, world.earlier_requests()
        columns = [[getattr(part, name) for name in part.__dataclass_fields__] for part in parts]
        return columns, world.demand.total, list(world.social.graph.edges), world.truth and world.truth(0).total

    worlds = [cellcache.build_world(**options)]
    cellcache.policy("keeps")(lambda world: worlds.append(world) or {})
    run = cellcache.run(**options, policies="keeps,popular")
    for copy in (unpickled, deepcopy):
        for world in worlds[0], worlds[-1]:
            np.testing.assert_equal(content(copy(world)), content(world))
        assert (copy(run), copy(run["popular"])) == (run, run["popular"])
        assert copy(run).outcomes().equals(run.outcomes())


def test_a_copy_continues_the_episode(options):
    env = cellcache.env(**options)
    fresh = unpickled(env), deepcopy(env)
    first = env.reset(seed=3)
    for copy in fresh:
        np.testing.assert_equal(copy.reset(seed=3), first)
    copies, steps = [], []
    while env.agents:
        copies.append((len(steps), (unpickled, deepcopy)[len(steps) % 2](unpickled(env))))
        steps.append(step(env))
    for taken, copy in [*copies, (len(steps), unpickled(env)), (len(steps), deepcopy(env))]:
        np.testing.assert_equal(rest_of(copy), (steps[taken:], env.state(), vars(env.result())))


def test_own_policies_and_measures_do_not_hinder_pickling(monkeypatch):
    cellcache.policy("idle")(lambda world: {})
    cellcache.measure("twice")(lambda world, result, outcomes: 2 * result.hits)
    env = cellcache.env(SMALL, policies="idle", plugins=ROOT / "examples" / "own_measure.py")
    env.reset()
    pickled = pickle.dumps(deepcopy(env))
    for name in [name for name in sys.modules if name.startswith(PREFIX)]:
        monkeypatch.delitem(sys.modules, name)  # as in another process
    copy = unpickled(pickle.loads(pickled))
    np.testing.assert_equal(rest_of(copy), rest_of(env))
    assert len(copy.result().own_measures) > 1
    assert copy.result().twice == 2 * env.result().hits > 0


def next_worlds(env):
    return [env.reset() and (env.world.streams.seed, env.world.streams.replication) for _ in range(2)]


def test_copies_play_other_replications_and_leave_the_originals_alone():
    def played():
        env = cellcache.env(SMALL, seed=3, replication=5)
        one, other = unpickled(env), deepcopy(env)
        return [next_worlds(each) for each in (env, one, other, deepcopy(one), deepcopy(env))]

    worlds = played()
    assert worlds[0] == [(3, 5), (3, 6)]
    assert len({replication for each in worlds for seed, replication in each if seed == 3}) == 10
    assert played() == worlds


def test_a_copys_world_is_that_of_its_replication_and_a_seed_forgets_the_copying():
    env = cellcache.env(SMALL, seed=3)
    copy = deepcopy(env)
    copy.reset()
    world = cellcache.build_world(SMALL, seed=3, replication=copy.world.streams.replication)
    assert np.array_equal(copy.world.users.points_m, world.users.points_m)
    for each in (env, copy):
        each.reset(seed=8)
    assert next_worlds(deepcopy(env)) == next_worlds(deepcopy(copy))
    assert next_worlds(env) == next_worlds(copy) == [(8, 1), (8, 2)]


def vectorised(keys, processes=0):
    """The observations of four copies over two episodes of four steps, by step and copy."""
    env = cellcache.env(SMALL, set=TIMED | keys, candidates=8, pad_agents=bool(keys))
    env.reset(seed=1)  # as PettingZoo's tutorial does
    copies = supersuit.concat_vec_envs_v1(supersuit.pettingzoo_env_to_vec_env_v1(env), 4, num_cpus=processes)
    try:
        seen = [copies.reset()[0]]
        for number in range(1, 9):
            observations, rewards, _, truncated, _ = copies.step(np.ones((copies.num_envs, 8), np.float32))
            assert truncated.tolist() == [number % 4 == 0] * 4 * len(env.possible_agents)
            assert rewards.any()
            seen.append(observations)
    finally:
        copies.graceful_shutdown_timeout = 0  # its workers never end by themselves
        copies.close()
    return np.reshape(seen, (9 * 4, -1))


@pytest.mark.parametrize("keys", [{}, {"stations.layout": "poisson"}])
def test_supersuits_copies_play_different_worlds_reproducibly(keys):
    seen = vectorised(keys)
    assert len(np.unique(seen, axis=0)) == len(seen)
    assert np.array_equal(vectorised(keys), seen)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_supersuits_worker_processes_play_different_worlds():
    seen = vectorised({}, processes=2)
    assert len(np.unique(seen, axis=0)) == len(seen)
