import numpy as np

from cellcache.protocols.interface.kept_rounds import kept_rounds, place_of


def test_every_round_is_kept_up_to_32_and_then_16_for_each_doubling():
    expected = [*range(32), *range(32, 64, 2), *range(64, 128, 4), *range(128, 256, 8), 256]
    assert kept_rounds(len(expected)).tolist() == expected


def test_a_round_belongs_to_the_first_kept_one_that_is_not_before_it():
    rounds = [*range(3000), 10**9, 2**40 + 1]
    assert [place_of(now) for now in rounds] == np.searchsorted(kept_rounds(700), rounds).tolist()
