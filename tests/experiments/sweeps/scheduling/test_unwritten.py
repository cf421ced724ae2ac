"""Finished batches are joined with their neighbours, and each is written once."""

from itertools import permutations

import pytest

from cellcache.experiments.sweeps.batches import Batch, Finished
from cellcache.experiments.sweeps.scheduling import unwritten
from cellcache.experiments.sweeps.scheduling.unwritten import Unwritten


def finished(first, end, point=0, only=(), source="a", size=1):
    return Finished(Batch(point, first, end, only), bytes(size), 1.0, {"source": source})


def holding(*batches):
    """An `Unwritten` that was given the batches, and the list of its parts, each as its batches' first replications."""
    parts = []
    held = Unwritten(lambda joined: parts.append([one.batch.first for one in joined]))
    for one in batches:
        held.add([one], now_s=10)
    return held, parts


def test_neighbours_are_joined_in_whatever_order_they_end():
    for order in permutations([finished(0, 2), finished(2, 3), finished(3, 7), finished(8, 9)]):
        held, parts = holding(*order)
        held.flush()
        held.write_due(1000)
        assert (parts, held.bytes) == ([[0, 2, 3], [8]], 0)


@pytest.mark.parametrize("other", [{"point": 1}, {"only": ("added",)}, {"source": "b"}])
def test_a_part_has_one_point_one_set_of_policies_and_one_maker(other):
    held, parts = holding(finished(0, 1), finished(1, 2, **other))
    held.flush()
    assert parts == [[0], [1]]


def test_a_large_stretch_does_not_wait():
    _, parts = holding(*(finished(number, number + 1, size=800_000) for number in range(4)))
    assert parts == [[0, 1, 2]]


def test_the_oldest_are_written_while_too_much_is_held(monkeypatch):
    monkeypatch.setattr(unwritten, "MOST_BYTES", 2)
    _, parts = holding(*(finished(number, number + 1) for number in (6, 2, 4, 0)))
    assert parts == [[6], [2]]


def test_a_failed_write_stops_no_other_and_can_be_repeated():
    def write(joined):
        if joined[0].batch.first in failing:
            raise OSError("full")
        parts.append(joined[0].batch.first)

    held, failing, parts = Unwritten(write), {0}, []
    held.add([finished(0, 1), finished(5, 6)], now_s=10)
    with pytest.raises(OSError, match="full"):
        held.write_due(1000)
    with pytest.raises(OSError, match="full"):
        held.flush()
    failing.clear()
    held.flush()
    assert parts == [5, 0]
