"""How an adaptive station moves, on cases worked out by hand."""

import numpy as np
import pytest

from cellcache.protocols.best_response import View
from cellcache.protocols.gossip.choosing import GossipRules, shorten_move


@pytest.mark.parametrize(
    ("now", "reach", "chance"),
    [(0, 80, 1 / 4), (50, 20, 20**-0.5), (100, 20, 1 / 20), (500, 20, 1 / 20), (100, 1, 1 / 2), (1, 20, 1 / 2)],
)
def test_the_chance_of_a_move_falls_with_time_and_with_reach(now, reach, chance):
    rules = GossipRules(rounds=100, seed=0, price=0, hop_rounds=1)
    assert rules._replace(adaptive=True).moving(now, reach) == pytest.approx(chance)
    assert rules.moving(now, reach) == 1 / 3


def shortened(demand, size, capacity, before, after, neighbour=(), noisy=False):
    """The files that are left of a move, if it may exchange one. The only user also reaches the neighbour."""
    files, ints = np.arange(len(demand)), lambda values: np.array(values, dtype=np.int64)
    view = View(
        files=files,
        size=ints(size),
        capacity=capacity,
        demand=np.array([demand], dtype=float),
        group_starts=ints([0, 1]),
        groups=ints([0]),
        price=np.zeros(len(files)),
        noise_scale=1.0,
        spread=np.ones(len(files)),
    )
    held = np.isin(files, after)
    cut = shorten_move(view, ints(neighbour), ints([0]), ints([len(neighbour)]), np.isin(files, before), held, 1, noisy)
    assert cut == (files[held].tolist() != after)
    return files[held].tolist()


def test_the_best_new_file_replaces_the_worst_old_one():
    assert shortened([2, 1, 5, 6], [1] * 4, 2, [0, 1], [2, 3]) == [0, 3]
    assert shortened([9, 1, 5, 6], [1] * 4, 2, [0, 1], [2, 3], neighbour=[0]) == [1, 3]


def test_free_room_is_filled_at_once():
    assert shortened([1, 4, 5, 6], [1] * 4, 3, [0], [1, 2, 3]) == [0, 2, 3]


def test_as_many_files_go_as_the_new_one_needs():
    assert shortened([1, 2, 3, 10, 4], [1, 1, 1, 2, 1], 3, [0, 1, 2], [3, 4]) == [2, 3]


@pytest.mark.parametrize(("noisy", "files"), [(False, [2, 3, 4]), (True, [1, 2])])
def test_a_part_that_would_lose_is_taken_only_with_noise(noisy, files):
    """File 2 displaces the larger file 0, which gains more, and no other new file fits in the room that is left."""
    assert shortened([9, 10, 8, 9, 9], [4, 4, 2, 3, 3], 8, [0, 1], [2, 3, 4], noisy=noisy) == files
