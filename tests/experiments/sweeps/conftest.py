"""What the slow sweep gives when nothing disturbs it."""

import pytest
from building import command
from slow_sweep import arguments, with_plugin

import cellcache


@pytest.fixture(scope="session")
def expected(tmp_path_factory):
    folder = with_plugin(tmp_path_factory.mktemp("alone"), nap_s=0)
    command(*arguments("--workers", 1), cwd=folder)
    return cellcache.load_results(folder / "out")
