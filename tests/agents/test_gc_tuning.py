import gc
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import cellcache

SMALL = {"stations": {"count": 3}, "users": {"count": 12}, "area": {"width_m": 200, "height_m": 200}}


@pytest.fixture(autouse=True)
def thresholds_put_back():
    before = gc.get_threshold()
    yield
    gc.set_threshold(*before)


def test_collections_are_rare_during_a_negotiation_and_as_before_after_an_interrupted_one():
    def interrupt(now):
        assert gc.get_threshold()[0] > 100_000
        raise KeyboardInterrupt

    gc.set_threshold(123, 4, 5)
    with pytest.raises(KeyboardInterrupt):
        cellcache.simulation(SMALL).finish(interrupt)
    assert gc.get_threshold() == (123, 4, 5)


def test_a_collector_that_was_turned_off_stays_off():
    during = set()
    gc.set_threshold(0)
    cellcache.simulation(SMALL).finish(lambda now: during.add(gc.get_threshold()[0]))
    assert during == {0}


def test_negotiations_that_overlap_in_threads_keep_collections_rare_until_the_last_ends():
    first_began, second_began = threading.Event(), threading.Event()
    after_the_first = set()

    def in_first(now):
        first_began.set()
        assert second_began.wait(60)

    def in_second(now):
        second_began.set()
        first.result(60)
        after_the_first.add(gc.get_threshold()[0])

    gc.set_threshold(123, 4, 5)
    one, other = cellcache.simulation(SMALL), cellcache.simulation(SMALL)
    with ThreadPoolExecutor(1) as pool:
        first = pool.submit(one.finish, in_first)
        assert first_began.wait(60)
        other.finish(in_second)
    assert min(after_the_first) > 100_000
    assert gc.get_threshold() == (123, 4, 5)


def test_a_threshold_that_is_set_during_a_negotiation_stays():
    cellcache.simulation(SMALL).finish(lambda now: gc.set_threshold(321, 6, 7))
    assert gc.get_threshold() == (321, 6, 7)
