"""How users' own code is sent to the workers."""

from pathlib import Path

import slow_sweep

from cellcache.experiments.sweeps.workers.own_code import by_value


def test_a_module_that_was_pickled_by_value_before_stays_so():
    from ray.cloudpickle import list_registry_pickle_by_value

    folders = {Path(slow_sweep.__file__).parent}
    with by_value(folders):
        with by_value(folders):
            pass
        assert "slow_sweep" in list_registry_pickle_by_value()
    assert "slow_sweep" not in list_registry_pickle_by_value()
