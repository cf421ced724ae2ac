"""Sweeps on real Ray give the table of one process, also when drivers and workers die."""

import os
import signal
import subprocess
import sys
import time

import pandas as pd
import psutil
import pytest
from building import CELLCACHE, SMALL, command
from pandas.testing import assert_frame_equal
from processes import all_gone, kill, reset_sigint, started, wait_until
from slow_sweep import arguments, with_plugin

import cellcache
from cellcache.experiments.sweeps.summary import Sweep
from cellcache.experiments.sweeps.workers import choosing


def test_a_batch_of_built_in_policies_needs_no_pandas():
    program = (
        "import sys\n"
        "from cellcache.simulator.scenarios.layers import load_draft\n"
        "from cellcache.experiments.sweeps.workers.task import Inputs, run_task\n"
        "from cellcache.experiments.sweeps.batches import Point, Task\n"
        "(finished,) = run_task([Point({}, load_draft('social').check(), Inputs())], Task((0,), 0, 1)).batches\n"
        "print('pandas' in sys.modules, finished.table()['error'].null_count)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "False 2\n"


def test_unasked_ray_takes_over_only_a_long_sweep(tmp_path, monkeypatch):
    driver = os.getpid()
    monkeypatch.setattr(choosing, "cores", lambda: 2)

    @cellcache.policy("where")
    def where(world):
        time.sleep(0.1 * (os.getpid() == driver))
        return {0: [0]} if os.getpid() == driver else {}

    def here(reps):
        table = cellcache.sweep(SMALL, policies="where", reps=reps, out=tmp_path / str(reps)).results()
        assert table["replication"].tolist() == list(range(reps))
        return (table["fill_mbit"] > 0).tolist()

    assert all(here(3))
    assert 2 <= here(300).index(False) < 30


def test_when_ray_kills_every_worker_for_memory_the_sweep_stops_with_advice(tmp_path):
    short = os.environ | {"RAY_memory_usage_threshold": "0.001", "RAY_min_memory_free_bytes": "-1"}
    done = command(*arguments("--workers", 2), cwd=with_plugin(tmp_path), env=short, code=1)
    assert "Next time: --workers 1" in done.stderr
    assert "out of memory, even with one" in done.stderr
    assert cellcache.load_results(tmp_path / "out")["error"].isna().all()


def test_a_quick_study_takes_ray_only_if_asked_and_finds_the_same(tmp_path):
    import ray

    def study(**options):
        on_ray = set()
        options["progress"] = lambda done, planned: on_ray.add(ray.is_initialized())
        return cellcache.reproduce("d2d", quick=True, **options), on_ray

    claims, on_ray = study(out=tmp_path / "alone")
    assert claims
    assert on_ray == {False}
    assert study(out=tmp_path / "two", workers=2) == (claims, {True})


def test_a_sweep_over_time_is_the_same_on_one_and_two_workers(tmp_path):
    options = ["--policy", "propcaching,lru", "--set", "demand.requests=2000", "--set", "faults.loss=0.2", "--periods"]
    for workers in (1, 2):
        command("sweep", "week", *options, "--reps", 4, "--workers", workers, "--out", tmp_path / str(workers))
    one, two = (Sweep(tmp_path / name) for name in "12")
    assert_frame_equal(one.results(), two.results(), check_exact=True)
    assert_frame_equal(one.periods(), two.periods(), check_exact=True)
    assert len(one.periods()) == 4 * 2 * 7


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_driver_goes_on_where_it_was(tmp_path, expected, stop):
    options = {"cwd": with_plugin(tmp_path), "stderr": subprocess.PIPE, "preexec_fn": reset_sigint}
    with started([CELLCACHE, *arguments("--workers", 2)], **options) as driver:
        wait_until(lambda: len(list(tmp_path.glob("out/parts/*.parquet"))) >= 3)
        family = psutil.Process(driver.pid).children(recursive=True)
        driver.send_signal(stop)
        driver.wait(60)
        if stop == signal.SIGKILL:  # some of Ray's processes take a minute to notice
            kill(family)
        wait_until(all_gone(family), 20)
        errors = driver.communicate()[1]
    assert 0 < len(cellcache.load_results(tmp_path / "out")) < len(expected)
    if stop == signal.SIGINT:
        assert (driver.returncode, "Run the same command again" in errors, "Traceback" in errors) == (130, True, False)
    command(*arguments("--workers", 1), cwd=tmp_path)
    assert_frame_equal(cellcache.load_results(tmp_path / "out"), expected)


def test_a_killed_worker_and_a_cellcache_in_the_working_directory_change_nothing(tmp_path, expected):
    (tmp_path / "cellcache").mkdir()
    (tmp_path / "cellcache" / "__init__.py").write_text("__version__ = '0.0.1'\n")
    trigger = with_plugin(tmp_path, nap_s=0) / "code" / "once-40"
    trigger.touch()
    done = command(*arguments("--workers", 2), cwd=tmp_path, anew=True)
    assert (done.stderr.count("hello from replication 3"), "hello" in done.stdout) == (2, False)
    assert not trigger.exists()
    assert_frame_equal(cellcache.load_results(tmp_path / "out"), expected)


def test_a_replication_that_always_kills_its_worker_is_recorded(tmp_path):
    (with_plugin(tmp_path, nap_s=0) / "code" / "always-2").touch()
    command(
        "sweep",
        "d2d",
        "--plugin",
        "code/slow.py",
        "--policy",
        "slow",
        "--reps",
        4,
        "--out",
        "out",
        "--workers",
        2,
        cwd=tmp_path,
        code=1,
    )
    errors = cellcache.load_results(tmp_path / "out")["error"]
    assert errors.notna().tolist() == [False, False, True, False]
    assert "worker died" in errors[2]


def test_frames_reach_the_workers(tmp_path):
    sites = [pd.DataFrame({"x_m": range(0, 100, step), "y_m": 5.0}) for step in (20, 50)]
    log = pd.DataFrame({"file": [number**2 % 7 for number in range(200)]})
    options = {"set": {"demand.file": log}, "vary": {"stations.file": sites}, "policies": "random", "reps": 4}
    for workers in (1, 2):
        cellcache.sweep(SMALL, out=tmp_path / str(workers), workers=workers, **options)
    table = cellcache.load_results(tmp_path / "2")
    assert_frame_equal(table, cellcache.load_results(tmp_path / "1"))
    assert table["hits"].sum() > 0
