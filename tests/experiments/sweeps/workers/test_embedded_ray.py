"""The Ray that a sweep starts: where it listens, and what it leaves."""

import ipaddress
import os
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from unittest.mock import Mock

import psutil
import pytest
from building import CELLCACHE, SMALL
from pandas.testing import assert_frame_equal
from processes import all_gone, assert_calling_program_passes, reset_sigint, started, wait_until
from slow_sweep import with_plugin

import cellcache
from cellcache.experiments.sweeps.workers import embedded_ray
from cellcache.experiments.sweeps.workers.embedded_ray import embedded, ray_session


def test_the_embedded_ray_keeps_to_loopback_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "local")
    before, started_here, sockets = set(psutil.Process().children(recursive=True)), set(), []

    def look(done, planned):
        started_here.update(set(psutil.Process().children(recursive=True)) - before)
        for process in [psutil.Process(), *started_here]:
            with suppress(psutil.NoSuchProcess):
                sockets.extend(process.net_connections())
                assert not any(word.endswith("dashboard/dashboard.py") for word in process.cmdline())

    options = {"vary": {"faults.loss": [0, 0.3]}, "reps": 30}
    with pytest.warns(UserWarning, match="RAY_ADDRESS is not used"):
        together = cellcache.sweep(SMALL, out=tmp_path / "two", workers=2, progress=look, **options)
    assert sum(one.status == psutil.CONN_LISTEN for one in sockets) >= 4
    for end in {end.ip for one in sockets for end in (one.laddr, one.raddr) if end}:
        assert ipaddress.ip_address(end.removeprefix("::ffff:")).is_loopback
    wait_until(all_gone(started_here), 20)
    assert_frame_equal(together.results(), cellcache.sweep(SMALL, out=tmp_path / "one", workers=1, **options).results())


def test_sweeps_leave_the_calling_process_as_it_was_also_from_two_threads(tmp_path):
    assert_calling_program_passes(cwd=with_plugin(tmp_path, nap_s=0))


def test_ctrl_c_while_ray_connects_stops_the_command_cleanly(tmp_path):
    line = [CELLCACHE, "sweep", "social", "--reps", "9000", "--workers", "2", "--out", tmp_path]
    with started(line, stderr=subprocess.PIPE, preexec_fn=reset_sigint) as driver:
        below = partial(psutil.Process(driver.pid).children, recursive=True)
        wait_until(lambda: any(map(is_a_starting_worker, below())))
        family = below()
        driver.send_signal(signal.SIGINT)
        errors = driver.communicate(timeout=60)[1]
    assert (driver.returncode, errors.splitlines()[-1][:8], "Traceback" in errors) == (130, "Stopped.", False), errors
    wait_until(all_gone(family), 20)


def is_a_starting_worker(process):
    with suppress(psutil.NoSuchProcess):
        return any(word.endswith("default_worker.py") for word in process.cmdline()[:3])


def test_the_callers_ray_is_used_and_left_running_and_ours_knows_its_memory(tmp_path, monkeypatch):
    import ray

    monkeypatch.setattr(embedded_ray, "memory_bytes", lambda: 2 * 10**9)
    cellcache.policy("pid")(lambda world: {0: [int(os.getpid() == driver)]})
    driver = os.getpid()
    cellcache.sweep(SMALL, policies="none", reps=2, out=tmp_path, workers=1)
    with embedded(1):
        table = cellcache.sweep(SMALL, policies="pid,none", reps=2, out=tmp_path).results()
        assert ray.is_initialized()
        assert ray.cluster_resources()["memory"] + ray.cluster_resources()["object_store_memory"] == pytest.approx(2e9)
    assert table["policy"].tolist() == ["pid", "none"] * 2
    assert table["hits"][0] != cellcache.run(SMALL, policies="pid")["pid"].hits  # it ran elsewhere


@pytest.fixture
def refused_start(monkeypatch):
    """A stand-in for `ray.init` that starts nothing."""
    import ray

    monkeypatch.setattr(ray, "init", Mock(side_effect=RuntimeError("refused")))
    return ray.init


def test_a_session_whose_ray_the_caller_shuts_down_starts_no_other(monkeypatch, refused_start):
    import ray

    monkeypatch.setattr(ray, "is_initialized", Mock(return_value=True))
    with ray_session(2):
        ray.is_initialized.return_value = False
        with pytest.raises(ray.exceptions.RaySystemError):
            ray.put(1)
    refused_start.assert_not_called()


def test_a_session_is_its_own_threads_alone(monkeypatch, refused_start):
    monkeypatch.setattr("ray.is_initialized", lambda: True)
    with ThreadPoolExecutor(1) as other_thread:
        with ray_session(2):
            assert embedded_ray.is_running()
            assert not other_thread.submit(embedded_ray.is_running).result()
        assert other_thread.submit(embedded_ray.is_running).result()


def test_joining_automatically_starts_no_ray_whatever_the_environment_says(tmp_path, monkeypatch, refused_start):
    monkeypatch.setenv("RAY_ADDRESS", "local")
    with pytest.raises(cellcache.InputError, match="HOST:PORT or 'auto', not 'local'"):
        cellcache.sweep(SMALL, reps=1, out=tmp_path, address="auto")
    refused_start.assert_not_called()
