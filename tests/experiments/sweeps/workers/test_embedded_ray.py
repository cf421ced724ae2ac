"""The Ray that a sweep starts: where it listens, which processes it has, and what it leaves."""

import ipaddress
import os
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial

import psutil
import pytest
from building import CELLCACHE, SMALL
from pandas.testing import assert_frame_equal
from processes import NODE, all_gone, heed_ctrl_c, kill, started, wait_until, with_token

import cellcache
from cellcache.experiments.sweeps.workers import embedded_ray
from cellcache.experiments.sweeps.workers.embedded_ray import embedded


def test_the_private_names_of_ray_still_exist():
    from ray._private import node, ray_constants, services

    assert callable(services.start_api_server)
    assert callable(services.start_ray_process)
    assert callable(node.Node.start_monitor)
    assert callable(node.Node.start_log_monitor)
    assert isinstance(ray_constants.ENABLE_RAY_CLUSTER, bool)


def test_the_embedded_ray_keeps_to_loopback_and_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_ADDRESS", "local")
    before, started_here, sockets = set(psutil.Process().children(recursive=True)), set(), []
    environment = dict(os.environ)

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
    assert dict(os.environ) == environment
    assert_frame_equal(together.results(), cellcache.sweep(SMALL, out=tmp_path / "one", workers=1, **options).results())


def test_ctrl_c_while_ray_connects_stops_the_command_cleanly(tmp_path):
    line = [CELLCACHE, "sweep", "social", "--reps", "9000", "--workers", "2", "--out", tmp_path]
    with started(line, stderr=subprocess.PIPE, preexec_fn=heed_ctrl_c) as driver:
        below = partial(psutil.Process(driver.pid).children, recursive=True)
        wait_until(lambda: any(map(is_a_starting_worker, below())))
        family = below()
        driver.send_signal(signal.SIGINT)
        errors = driver.communicate(timeout=60)[1]
    assert (driver.returncode, errors.startswith("Stopped.")) == (130, True)
    wait_until(all_gone(family), 20)


def is_a_starting_worker(process):
    with suppress(psutil.NoSuchProcess):
        return process.parent().name() == "raylet" and "python" in process.name()


def agents_below(process):
    return [one for one in process.children(recursive=True) if "Agent" in "".join(one.cmdline()[:1])]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems keep the agents")
def test_stand_ins_replace_rays_agents_and_end_with_a_killed_raylet():
    with started(NODE, env=with_token(), stdin=subprocess.PIPE, stdout=subprocess.PIPE) as head:
        assert head.stdout.readline()
        family = psutil.Process(head.pid).children(recursive=True)
        (raylet,) = [one for one in family if one.name() == "raylet"]
        stand_ins = [one for one in raylet.children() if one.cmdline()[:1] == ["/bin/sh"]]
        assert (len(stand_ins), agents_below(raylet)) == (2, [])
        raylet.kill()
        wait_until(all_gone(stand_ins), 10)
        kill(family)


def test_the_agents_stay_where_a_runtime_environment_is_asked_for(monkeypatch):
    import ray

    monkeypatch.setenv("RAY_JOB_CONFIG_JSON_ENV_VAR", '{"runtime_env": {"env_vars": {"COLOUR": "green"}}}')
    with embedded(1):
        assert ray.get(ray.remote(lambda: os.getenv("COLOUR")).remote()) == "green"
        assert len(agents_below(psutil.Process())) == 2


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
