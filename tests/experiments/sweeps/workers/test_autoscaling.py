"""How many cores a sweep asks an autoscaler for."""

from types import SimpleNamespace

import pytest

from cellcache.experiments.sweeps.workers.autoscaling import wanted_cores


@pytest.mark.parametrize(
    ("remaining", "each_s", "finished", "workers", "wanted"),
    [
        (1_000_000, 0.3, 2, None, 2500),
        (1_000_000, 0.3, 2, 64, 64),
        (1_000_000, 40.0, 1, None, 1),  # the first batch also compiles
        (5, 3600.0, 2, None, 5),
        (10, 0.3, 2, None, 1),
    ],
)
def test_a_core_for_two_minutes_of_work(remaining, each_s, finished, workers, wanted):
    schedule = SimpleNamespace(remaining=remaining, latest_seconds_each=each_s, batches_finished=finished)
    assert wanted_cores(schedule, workers) == wanted
