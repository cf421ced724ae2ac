"""Every policy on every preset, and on real data."""

import pytest
from building import GOSSIPING, NEGOTIATED, without_engine

import cellcache
from cellcache.policies.registry import POLICIES
from cellcache.simulator.measures.result import MEASURES
from cellcache.simulator.scenarios.presets import PRESETS

EVERY = sorted(set(POLICIES) - {"optimal"})
QUICK = {"cooperative.sweeps": 3, "gossip.rounds": 12, "adaptive-gossip.rounds": 12, "optimal.time_limit_s": 0.2}
SHORTER = {
    "week": {"demand.requests": 4000, "demand.window_s": 1.5 * 86400, "time.warm_up_s": 86400, "stations.count": 20}
}


def assert_sound(run):
    for result in run.results:
        assert result.converged, result.policy
        unrest = [result.blocking_pairs, result.nash_deviations, result.wrong_beliefs]
        assert not any(unrest) or result.policy in GOSSIPING, result.policy  # they stop when they planned to
        assert (result.messages > 0) == (result.policy in [*NEGOTIATED, *GOSSIPING])
        assert (result.expected_hit_ratio > 0) == (result.policy != "none")
        for one in MEASURES.values():
            if one.kind in (int, float) and (value := getattr(result, one.name)) is not None:
                assert one.unit.low <= value <= one.unit.high, (result.policy, one.name)


@pytest.mark.parametrize("preset", PRESETS)
def test_the_engines_agree_on_the_whole_grid(preset):
    keys = QUICK | SHORTER.get(preset, {})
    agents, fast = (cellcache.run(preset, policies=EVERY, set=keys, engine=engine) for engine in ("agents", "fast"))
    assert without_engine(agents) == without_engine(fast)
    assert_sound(fast)
    best = cellcache.run(preset, policies="optimal", set=keys)["optimal"]  # its time limit makes it vary
    assert best.expected_hit_ratio >= fast["greedy"].expected_hit_ratio - 1e-9


def test_melbourne_reference_values(melbourne):
    run = cellcache.run(melbourne, policies="popular,greedy,random", set={"bound": True})
    assert run.world == {"stations": 125, "users": 816, "files": 100, "links": 3547, "covered_users": 807}
    assert round(run["popular"].expected_hit_ratio, 4) == 0.3155
    assert run["greedy"].expected_hit_ratio == pytest.approx(0.523, abs=0.002)  # the order of ties moves it this much
    assert run["random"].expected_hit_ratio == pytest.approx(0.203, abs=0.03)
    assert (round(run["popular"].upper_bound, 4), run["popular"].bound_method) == (0.5402, "linear-programme")
    assert "10003026" in run["popular"].placement


def test_every_policy_runs_on_melbourne_with_a_log(melbourne, shared_data):
    folder = shared_data / "movietweetings" / "10K"
    keys = QUICK | {"demand.file": folder / "ratings.dat", "library.file": folder / "movies.dat"}
    run = cellcache.run(melbourne, policies=sorted(POLICIES), set=keys)
    assert_sound(run)
    assert {result.requests for result in run.results} == {2000}
    assert_sound(
        cellcache.run(melbourne, policies="social-matching", set=keys | {"social-matching.popularity": "social"})
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"stations.cache_files": 0},
        {"stations.range_m": 1e-3},
        {"stations.count": 1, "users.count": 1, "library.count": 1},
        {"stations.cache_mb": 1, "library.size_spread_mb": 5},
        {"stations.cache_files": 10**6},
    ],
)
def test_degenerate_worlds(keys):
    keys = {
        "stations.count": 4,
        "users.count": 9,
        "library.count": 6,
        "area.width_m": 300,
        "area.height_m": 300,
        "bound": True,
    } | keys
    agents, fast = (
        cellcache.run({}, policies=sorted(POLICIES), set=keys | QUICK, engine=engine) for engine in ("agents", "fast")
    )
    assert without_engine(agents) == without_engine(fast)
    assert all(result.converged and result.expected_hit_ratio <= result.upper_bound for result in fast.results)
