"""Ties in `cellcache.match`, against the definition of weak stability."""

import os
import random
import subprocess
import sys
from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from scipy.stats import chisquare

import cellcache


def tied_lists(chance, members, others):
    lists = {}
    for member in members:
        ties = [set(), set(), set()]
        for other in chance.sample(others, chance.randint(len(others) - 1, len(others))):
            chance.choice(ties).add(other)
        lists[member] = [min(tie) if len(tie) == 1 else chance.choice([list, set, tuple])(tie) for tie in ties]
    return lists


def blocking(proposers, receivers, quotas, pairs):
    """The pairs of which both strictly gain."""

    def gains(ranking, quota, partners, other):
        rank = {one: place for place, tie in enumerate(ranking) for one in tie}  # an id is one letter
        return other in rank and (len(partners) < quota or any(rank[other] < rank[one] for one in partners))

    return [
        (one, other)
        for one, other in set(product(proposers, receivers)) - pairs
        if gains(proposers[one], quotas[0], [y for x, y in pairs if x == one], other)
        and gains(receivers[other], quotas[1], [x for x, y in pairs if y == other], one)
    ]


def test_the_matching_is_weakly_stable_and_an_unfinished_one_is_judged_by_that():
    unstable = 0
    for seed in range(150):
        chance = random.Random(seed)
        lists = tied_lists(chance, "abcde", "wxyz"), tied_lists(chance, "wxyz", "abcde")
        quotas = chance.randint(1, 2), chance.randint(1, 3)
        found = cellcache.match(*lists, *quotas, seed=seed, engine="agents")
        assert (blocking(*lists, quotas, found.pairs), found.blocking_pairs) == ([], 0)
        for side, quota in enumerate(quotas):
            assert max(Counter(pair[side] for pair in found.pairs).values()) <= quota
            assert all(any(pair[1 - side] in tie for tie in lists[side][pair[side]]) for pair in found.pairs)
        lossy = {"seed": seed, "faults": cellcache.Faults(loss=0.4)}
        assert cellcache.match(*lists, *quotas, **lossy, engine="fast").pairs == found.pairs
        cut = cellcache.match(*lists, *quotas, **lossy, transport="plain")
        assert cut.blocking_pairs == len(blocking(*lists, quotas, cut.pairs))
        unstable += cut.blocking_pairs > 0
    assert unstable > 50


@pytest.mark.parametrize("tied_side", [0, 1])
def test_members_draw_fair_and_separate_lots(tied_side):
    sides = {"a": [["x", "y", "z"]], "b": [["x", "y", "z"]]}, {one: ["a", "b"] for one in "xyz"}
    arguments = (*sides, 1, 2) if tied_side == 0 else (*sides[::-1], 2, 1)
    counts = Counter(frozenset(cellcache.match(*arguments, seed=seed).pairs) for seed in range(900))
    assert len(counts) == 9
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_the_order_inside_a_tie_is_nothing():
    receivers = {one: ["a"] for one in "xyz"}
    for seed in range(5):
        found = [cellcache.match({"a": [list(tie)]}, receivers, seed=seed) for tie in permutations("xyz")]
        assert all(one == found[0] for one in found)


def test_a_seed_repeats_in_another_process():
    program = """
import cellcache
left, right = [f"p{n}" for n in range(20)], [f"r{n}" for n in range(20)]
found = cellcache.match({p: [set(right)] for p in left}, {r: [set(left)] for r in right}, seed=7, engine="agents")
print(list(set(right)), sorted(found.pairs), sep="\\n")
"""
    (order, pairs), (other_order, other_pairs) = (
        subprocess.check_output([sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": salt}).splitlines()
        for salt in "12"
    )
    assert order != other_order
    assert pairs == other_pairs


def test_tuples_stay_ids_and_a_side_may_be_an_array():
    assert cellcache.match({"a": [[(0, 1)], (0, 2)]}, {(0, 1): [], (0, 2): ["a"]}).pairs == {("a", (0, 2))}
    assert cellcache.match({0: [np.array([0, 1])]}, np.array([[-1], [0]])).pairs == {(0, 1)}


@pytest.mark.parametrize(
    ("ranking", "receivers", "message"),
    [
        ([{"x", "yy"}], "xy", "unknown id 'yy'. Did you mean 'y'"),
        (["x", ["x", "y"]], "xy", "lists 'x' twice"),
        ([["x", ["y"]]], "xy", r"unknown id \['y'\]"),
        ([(0, 3)], [(0, 1)], r"unknown id \(0, 3\)"),
        ({"x", "y"}, "xy", "needs a list"),
    ],
)
def test_bad_ties_are_named(ranking, receivers, message):
    with pytest.raises(cellcache.InputError, match=f"proposer 'a' .*{message}"):
        cellcache.match({"a": ranking}, {one: ["a"] for one in receivers})
