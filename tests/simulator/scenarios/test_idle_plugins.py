import warnings

import pytest

from cellcache.simulator.run import draft_of


def test_a_plugin_that_is_not_run_is_warned_of(tmp_path):
    plugin = tmp_path / "mine.py"
    plugin.write_text("import cellcache\n@cellcache.policy('idle')\ndef idle(world, rng):\n    return {}\n")
    with pytest.warns(UserWarning, match="Add --policy idle"):
        draft_of("city", None, None, None, None, plugin)
    with warnings.catch_warnings(action="error"):
        draft_of("city", "idle", None, None, None, plugin)
