"""`cellcache.match` against peer libraries, brute force and a checker written from the definition."""

import sys
from itertools import chain, combinations, product

import numpy as np
import pytest
from algmatch import HospitalResidentsProblem
from building import market_of, network_of
from engines import random_lists
from hypothesis import given, settings
from hypothesis import strategies as st
from matching.games import HospitalResident

import cellcache
from cellcache.protocols.checkers.stability import blocking_by_scores, blocking_pairs
from cellcache.simulator.negotiation.engines import negotiate_market
from cellcache.world.placement import Placement

ENGINES = st.sampled_from(["agents", "fast"])
ROUGH = {"duplicate": 0.2, "max_delay_rounds": 3}


@st.composite
def markets(draw, proposers=4, receivers=3, proposer_quota=2):
    counts = draw(st.integers(1, proposers)), draw(st.integers(1, receivers))

    def lists(own, other):
        return {
            one: draw(st.permutations(range(other)))[draw(st.integers(0, other)) // 2 * draw(st.integers(0, 2)) :]
            for one in range(own)
        }

    quotas = (
        {one: draw(st.integers(0, most)) for one in range(count)}
        for count, most in zip(counts, (proposer_quota, 3), strict=True)
    )
    return lists(*counts), lists(*counts[::-1]), *quotas


def blocking(pairs, proposers, receivers, proposer_quota, receiver_quota):
    def wants(wanted, quota, partners, other):
        return other in wanted and (
            len(partners) < quota or any(wanted.index(other) < wanted.index(one) for one in partners)
        )

    return sum(
        wants(proposers[p], proposer_quota[p], [other for one, other in pairs if one == p], r)
        and wants(receivers[r], receiver_quota[r], [one for one, other in pairs if other == r], p)
        for p, r in set(product(proposers, receivers)) - set(pairs)
    )


def feasible_matchings(proposers, receivers, proposer_quota, receiver_quota):
    def choices(p):
        mutual = [(p, r) for r in proposers[p] if p in receivers[r]]
        return chain.from_iterable(combinations(mutual, size) for size in range(proposer_quota[p] + 1))

    for parts in product(*map(choices, proposers)):
        pairs = set(chain.from_iterable(parts))
        if all(sum(other == r for _, other in pairs) <= receiver_quota[r] for r in receivers):
            yield pairs


@settings(max_examples=300)
@given(markets(), ENGINES)
def test_it_is_the_proposer_optimal_stable_matching(market, engine):
    stable = [pairs for pairs in feasible_matchings(*market) if not blocking(pairs, *market)]
    best = min(stable, key=lambda pairs: sum(market[0][p].index(r) for p, r in pairs))
    found = cellcache.match(*market, engine=engine)
    assert (found.pairs, found.blocking_pairs, found.converged) == (best, 0, True)


def as_scores(lists, others):
    return np.array(
        [[-wanted.index(one) if one in wanted else np.nan for one in range(others)] for wanted in lists], float
    )


@given(markets(3, 3))
def test_the_checker_counts_as_the_definition_does(market):
    arrays = market_of(*(list(part.values()) for part in market))
    files, stations, copies, room = (list(part.values()) for part in market)
    scores = cellcache.Scores(as_scores(stations, len(files)), as_scores(files, len(stations)).T)
    space = np.ones(len(files), dtype=int), np.array(room), np.array(copies)
    for pairs in feasible_matchings(*market):
        held = Placement.from_set({(r, p) for p, r in pairs}, len(stations))
        assert (
            blocking_pairs(arrays, held)
            == blocking_by_scores(scores, held, *space, False).sum()
            == blocking(pairs, *market)
        )


def by_peers(residents, hospitals, residents_quota, capacities):
    """The peers take only mutual lists that are not empty, and places that exist."""
    edges = {
        (p, r) for p in residents for r in residents[p] if p in hospitals[r] and residents_quota[p] and capacities[r]
    }
    residents = {p: kept for p in residents if (kept := [r for r in residents[p] if (p, r) in edges])}
    hospitals = {r: kept for r in hospitals if (kept := [p for p in hospitals[r] if (p, r) in edges])}
    game = HospitalResident.create_from_dictionaries(residents, hospitals, {r: capacities[r] for r in hospitals})
    places = {r: {"capacity": capacities[r], "preferences": wanted} for r, wanted in hospitals.items()}
    solved = HospitalResidentsProblem(dictionary={"residents": residents, "hospitals": places}).get_stable_matching()
    return (
        {(one.name, r.name) for r, held in game.solve().items() for one in held},
        {(int(p[1:]), int(r[1:])) for p, r in solved["resident_sided"].items() if r},
    )


@settings(max_examples=200)
@given(markets(14, 5, 1), ENGINES)
def test_many_to_one_agrees_with_both_peers(market, engine):
    assert by_peers(*market) == (cellcache.match(*market, engine=engine).pairs,) * 2


def test_400_by_400_agrees_with_both_peers():
    arrays = random_lists(400, 400)
    lists, ones = [dict(enumerate(side.tolist())) for side in arrays], dict.fromkeys(range(400), 1)
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(20_000)  # `matching` copies its players recursively
    try:
        first, second = by_peers(*lists, ones, ones)
    finally:
        sys.setrecursionlimit(limit)
    assert len(first) == 400
    assert first == second == cellcache.match(*lists).pairs == cellcache.match(*arrays, engine="agents").pairs


@pytest.mark.parametrize("engine", ["agents", "fast"])
@pytest.mark.parametrize(
    ("proposers", "receivers", "expected"),
    [
        ({"a": ["x", "y"], "b": ["x"]}, {"x": ["b", "a"], "y": ["a"]}, {("a", "y"), ("b", "x")}),
        ({1: ["1", 1], "1": ["1"]}, {"1": ["1", 1], 1: [1]}, {(1, 1), ("1", "1")}),
        ({"a": ["x"]}, {"x": []}, set()),
        ({"a": []}, {}, set()),
        ({}, {"x": []}, set()),
        ({}, {}, set()),
        (np.array([[1, -1], [1, 0]]), np.array([[1, -1], [0, 1]]), {(0, 1), (1, 0)}),
        (np.array([[1, 1], [0, 0]], np.uint8).T, np.array([[-1, 1], [0, 1]], np.int16), {(0, 1), (1, 0)}),
        (np.zeros((2, 0), int), np.array([[0, 1]]), set()),
    ],
)
def test_hand_worked_markets(proposers, receivers, expected, engine):
    assert cellcache.match(proposers, receivers, engine=engine).pairs == expected


def test_rounds_and_messages_by_hand():
    """a and b propose to x; x rejects a; a proposes to y; y has it in round 4, and its ack takes one more."""
    market = {"a": ["x", "y"], "b": ["x"]}, {"x": ["b", "a"], "y": ["a"]}
    plain, reliable = (cellcache.match(*market, transport=transport) for transport in ("plain", "reliable"))
    assert [(one.rounds, one.messages) for one in (plain, reliable)] == [(4, 4), (5, 8)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (({"a": ["xx"]}, {"x": ["a"]}), "proposer 'a' lists an unknown id 'xx'. Did you mean 'x'"),
        (({"a": ["x"]}, {"x": ["a", 7]}), "receiver 'x' lists an unknown id 7"),
        (({"a": ["x", "x"]}, {"x": ["a"]}), "proposer 'a' lists 'x' twice"),
        (({"a": "x"}, {"x": ["a"]}), "needs a list"),
        (({"a": ["x"]}, {"x": ["a"]}, -1), "proposer_quota must be a whole number"),
        (({"a": ["x"]}, {"x": ["a"]}, 1, {"y": 1}), "receiver_quota names the unknown id 'y'"),
        (({"a": ["x"]}, {"x": ["a"]}, 1, {}), "receiver_quota has no entry for 'x'"),
        ((np.array([[2]]), np.array([[0]])), "proposer 0 lists 2"),
        ((np.array([[0], [-2]]), np.array([[0]])), "proposer 1 lists -2"),
        ((np.array([[2**32]]), np.array([[0]])), "proposer 0 lists 4294967296"),
        ((np.array([[2**64 - 1]], np.uint64), np.array([[0]])), "proposer 0 lists 18446744073709551615"),
        ((np.array([[0]]), np.array([[0, -1, 0]])), "receiver 0 lists 0 twice"),
        ((np.array([[0.5]]), np.array([[0]])), "array of integers"),
    ],
)
def test_bad_markets_are_named(arguments, message):
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.match(*arguments)


@pytest.mark.parametrize("loss", [0.1, 0.3, 0.5])
def test_reliable_is_unharmed_and_plain_counts_its_blocking_pairs(loss):
    lists = [dict(enumerate(side.tolist())) for side in random_lists(20, 30)]
    quotas = dict.fromkeys(range(20), 6), dict.fromkeys(range(30), 3)
    flawless = cellcache.match(*lists, *quotas)
    for seed in range(20):
        options = {"faults": cellcache.Faults(loss=loss, **ROUGH), "seed": seed}
        reliable, plain = (cellcache.match(*lists, *quotas, transport=one, **options) for one in ("reliable", "plain"))
        assert (reliable.pairs, reliable.converged) == (flawless.pairs, True)
        assert reliable.retransmissions > 0
        assert plain.converged
        assert plain.blocking_pairs == blocking(plain.pairs, *lists, *quotas) > 0


@pytest.mark.parametrize("loss", [0.01, 0.1, 0.3, 0.5, 0.7, 0.9])
def test_reliable_stays_cheap(loss):
    market = *random_lists(100, 150), 50, 25
    flawless, lossy = cellcache.match(*market), cellcache.match(*market, faults=cellcache.Faults(loss=loss))
    assert lossy.pairs == flawless.pairs
    assert flawless.messages < lossy.messages <= 1.3 / (1 - loss) ** 2 * flawless.messages


@pytest.mark.parametrize("engine", ["agents", "fast"])
def test_total_loss_ends_at_the_limit(engine):
    found = cellcache.match({"a": ["x"]}, {"x": ["a"]}, faults=cellcache.Faults(loss=1), engine=engine)
    assert (found.pairs, found.converged, found.rounds, found.messages, found.blocking_pairs) == (
        set(),
        False,
        200,
        100,
        1,
    )


def test_a_crashed_proposer_frees_its_place():
    faults = cellcache.Faults(crashes=[{"agents": ["b"], "round": 20}])
    found = cellcache.match({"a": ["x", "y"], "b": ["x"]}, {"x": ["b", "a"], "y": ["a"]}, faults=faults)
    assert (found.pairs, found.blocking_pairs, found.engine) == ({("a", "x")}, 0, "agents")


@settings(max_examples=150)
@given(markets(7, 3), st.lists(st.integers(1, 5), min_size=7, max_size=7), st.booleans(), ENGINES)
def test_unequal_sizes_ignore_message_order_and_never_overfill(market, sizes, turned, engine):
    files, caches, copies, room = (list(part.values()) for part in market)
    sizes, room = sizes[: len(files)], [3 * one for one in room]
    arrays = (
        market_of(caches, files, room, copies, None, sizes) if turned else market_of(files, caches, copies, room, sizes)
    )
    outcomes = [negotiate_market(arrays, network_of(seed=seed, loss=0.3, **ROUGH), engine) for seed in range(4)]
    assert all(outcome.held.lists() == outcomes[0].held.lists() for outcome in outcomes)
    held = outcomes[0].held
    scores = cellcache.Scores(as_scores(caches, len(files)), as_scores(files, len(caches)).T)
    at_stations, space = held.transposed(len(caches)) if turned else held, map(np.array, (sizes, room, copies))
    assert blocking_by_scores(scores, at_stations, *space, turned).sum() == 0
    for contents, capacity in zip(at_stations.lists(), room, strict=True):
        assert sum(sizes[file] for file in contents) <= capacity
