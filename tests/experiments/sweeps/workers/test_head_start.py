"""The command starts Ray before its own imports, unless something is in doubt."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import psutil
import pytest
from building import CELLCACHE
from processes import all_gone, started, wait_until

from cellcache.experiments.sweeps.workers import head_start
from cellcache.simulator.resource_limits import cores

needs_two_cores = pytest.mark.skipif(cores() < 2, reason="there is no head start on one core")

# The command, stopped where it imports the sweep. It prints what the workers have loaded, or null without Ray.
STOPPED = """
import json, os, sys, time
from cellcache.cli import main
from cellcache.experiments.sweeps.workers.embedded_ray import is_running

def loaded():
    import ray
    assert not {"numba", "pandas"} & set(sys.modules)
    ask = ray.remote(lambda: time.sleep(0.5) or "cellcache.experiments.sweeps.workers.task" in sys.modules)
    wait = time.monotonic() + 60
    while not all(answers := ray.get([ask.remote(), ask.remote()])) and time.monotonic() < wait:
        pass
    return answers

class Stop:
    def find_spec(name, *_):
        if name == "cellcache.experiments.sweeps.summary":
            print(json.dumps(loaded() if is_running() else None), file=sys.stderr)
            raise KeyboardInterrupt

sys.meta_path.insert(0, Stop)
main()
"""


def loaded_by_workers(out, *options):
    line = [sys.executable, "-c", STOPPED, "sweep", "d2d", "--reps", "4", "--workers", "2", "--out", out, *options]
    done = subprocess.run(line, capture_output=True, text=True, timeout=300)
    assert done.returncode == 130, done.stderr
    return json.loads(done.stderr.splitlines()[0])


@needs_two_cores
def test_the_workers_load_cellcache_without_waiting_for_the_driver(tmp_path):
    assert loaded_by_workers(tmp_path) == [True, True]


def test_a_plug_in_a_cluster_and_a_folder_in_use_get_none(tmp_path):
    assert loaded_by_workers(tmp_path, "--plugin", "mine.py") is None
    assert loaded_by_workers(tmp_path, "--address", "127.0.0.1:1") is None
    (tmp_path / "sweep.json").touch()
    assert loaded_by_workers(tmp_path) is None


@pytest.mark.parametrize(("workers", "address"), [(None, ""), (-2, ""), (1, ""), (5, ""), (2, "local")])
def test_nor_do_workers_that_need_a_check_or_a_warning(monkeypatch, workers, address):
    monkeypatch.setattr(head_start, "cores", lambda: 4)
    monkeypatch.setenv("RAY_ADDRESS", address)
    with head_start.head_start(workers, reps=10):
        assert not head_start.is_running()


@needs_two_cores
def test_bad_input_gets_its_error_alone_and_leaves_nothing(tmp_path):
    line = [CELLCACHE, "sweep", "d2d", "--reps", "0", "--workers", "2", "--out", "out"]
    family = set()
    with tempfile.TemporaryDirectory(dir="/tmp") as short:
        with started(line, cwd=tmp_path, env=os.environ | {"TMPDIR": short}, stderr=subprocess.PIPE) as driver:
            process = psutil.Process(driver.pid)
            wait_until(lambda: family.update(process.children(recursive=True)) or driver.poll() is not None)
            assert (driver.returncode, driver.stderr.read()) == (
                2,
                "error: reps = 0: must be greater than or equal to 1\n",
            )
        assert len(family) >= 4
        wait_until(all_gone(family), 20)
        assert [*Path(short).iterdir(), *tmp_path.iterdir()] == []
