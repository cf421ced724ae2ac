import gc
import subprocess
import sys
import weakref

import pytest

import cellcache
from cellcache.garbage import long_lived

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


def test_the_first_use_of_an_export_starts_no_collection_and_leaves_out_what_a_sweep_may_never_need():
    program = """
import gc, sys, cellcache
gc.collect()
gc.callbacks.append(lambda phase, info: print("collected"))
cellcache.sweep
gc.callbacks.clear()
print(gc.isenabled(), sorted({"scipy.stats", "matplotlib", "mesa", "ray"} & set(sys.modules)))
"""
    lines = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout.splitlines()
    assert lines[-1] == "True []"
    assert len(lines) <= 3  # Python 3.12 freezes some objects itself, and then collects once


def test_cycles_among_long_lived_objects_are_still_collected_and_frozen_ones_stay_frozen():
    class Cycle:
        def __init__(self):
            self.own = self

    with long_lived():
        left = weakref.ref(Cycle())
    gc.collect()
    assert left() is None
    gc.freeze()
    try:
        with long_lived():
            pass
        assert gc.get_freeze_count() > 1000
    finally:
        gc.unfreeze()
