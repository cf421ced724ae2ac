import gc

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
