"""The bounds, and the policies that aim at them, against brute force."""

from itertools import chain, combinations, product

import numpy as np
import pytest
from building import REACTIVE, by_hand, play
from hypothesis import given, settings
from hypothesis import strategies as st

import cellcache
from cellcache.policies.optimum.bound import upper_bound
from cellcache.policies.registry import POLICIES


@st.composite
def tiny_worlds(draw):
    users, stations, files = draw(st.integers(1, 4)), draw(st.integers(1, 3)), draw(st.integers(1, 5))

    def matrix(columns, most):
        return np.array([[draw(st.integers(0, most)) for _ in range(columns)] for _ in range(users)])

    reach, demand = matrix(stations, 2) > 0, matrix(files, 9)
    demand[0, 0] += 1
    sizes = draw(st.one_of(st.just([1] * files), st.lists(st.integers(1, 3), min_size=files, max_size=files)))
    return reach, demand, sizes, draw(st.integers(1, 3))


def replication_for(world, policies):
    reach, demand, sizes, capacity = world
    if set(sizes) == {1}:
        return by_hand(reach, demand, {"policies": policies, "stations.cache_files": capacity})
    return by_hand(reach, demand, {"policies": policies, "stations.cache_mb": capacity}, sizes_mb=sizes)


def worth(world, held):
    reach, demand, *_ = world
    holds = np.array([[file in files for file in range(demand.shape[1])] for files in held])
    return (demand * (reach @ holds)).sum() / demand.sum()


def best_by_brute_force(world):
    reach, _, sizes, capacity = world
    subsets = chain.from_iterable(combinations(range(len(sizes)), count) for count in range(capacity + 1))
    contents = [files for files in subsets if sum(sizes[file] for file in files) <= capacity]
    return max(worth(world, held) for held in product(contents, repeat=reach.shape[1]))


@settings(max_examples=80)
@given(tiny_worlds())
def test_optimal_is_brute_force_and_nothing_exceeds_a_bound(world):
    best = best_by_brute_force(world)
    replication = replication_for(world, sorted(set(POLICIES) - {"recent", *REACTIVE}))
    for policy in replication.scenario.policies:
        measures, placement, *_ = replication.run_policy(policy)
        assert measures["expected_hit_ratio"] == pytest.approx(worth(world, placement.lists()))
        assert measures["expected_hit_ratio"] <= best + 1e-9
        if policy.name == "optimal":
            assert (measures["expected_hit_ratio"], measures["optimality_gap"]) == (pytest.approx(best), 0)
        if policy.name in ("greedy", "cooperative") and set(world[2]) == {1}:
            assert measures["expected_hit_ratio"] >= best / 2 - 1e-9  # as a matroid constraint guarantees
    tight, cheap = (upper_bound(replication.world, method).hit_ratio for method in ("linear-programme", "lagrangian"))
    assert best - 1e-9 <= tight <= cheap + 1e-7


@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.sampled_from(["shared", "user"]),
    st.sampled_from([0, 15]),
    st.sampled_from(["linear-programme", "lagrangian"]),
)
def test_no_policy_exceeds_the_bound_on_generated_worlds(seed, ranking, spread, method):
    keys = {
        "stations": {"count": 4, "cache_mb": 50},
        "users.count": 12,
        "library": {"count": 9, "size_spread_mb": spread},
    }
    keys |= {
        "area": {"width_m": 300, "height_m": 200},
        "demand.ranking": ranking,
        "bound": True,
        "bound_method": method,
    }
    for result in cellcache.run({}, policies=sorted(POLICIES), set=keys, seed=seed).results:
        assert result.expected_hit_ratio <= result.upper_bound + 1e-9
        assert result.bound_method == method


def test_lazy_greedy_is_plain_greedy():
    rng = np.random.default_rng(0)
    for _ in range(10):
        world = np.vstack([np.eye(4), rng.random((8, 4)) < 0.5]) > 0, rng.random((12, 9)), [1] * 9, 2
        held = [[] for _ in range(4)]
        for _ in range(8):
            moves = [(at, file) for at in range(4) for file in range(9) if len(held[at]) < 2 and file not in held[at]]
            at, file = max(
                moves,
                key=lambda move: worth(
                    world, [[*own, move[1]] if one == move[0] else own for one, own in enumerate(held)]
                ),
            )
            held[at].append(file)
        assert play(replication_for(world, "greedy"))[1] == [sorted(files) for files in held]


def test_optimal_at_its_time_limit_claims_nothing():
    result = cellcache.run("city", policies="optimal", set={"optimal.time_limit_s": 0.01})["optimal"]
    assert 0 < result.optimality_gap < 0.1
    assert "not proven optimal" in result.notes


def test_a_large_world_gets_the_lagrangian_bound():
    result = cellcache.run(
        "city", policies="greedy", set={"bound": True, "library.count": 1000, "stations.cache_files": 10}
    )["greedy"]
    assert result.bound_method == "lagrangian"
    assert 0.9 < result.share_of_bound < 1
