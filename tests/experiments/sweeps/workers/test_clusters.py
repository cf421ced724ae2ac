"""Sweeps on a real cluster on loopback, whose nodes come and go."""

import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager

import psutil
import pytest
from building import CELLCACHE, ROOT, SMALL, command
from pandas.testing import assert_frame_equal
from processes import NODE, assert_calling_program_passes, kill_with_children, started, wait_until, with_token
from slow_sweep import arguments, with_plugin

import cellcache


@pytest.fixture(scope="module")
def cluster():
    environment = with_token()
    with started(NODE, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as head:
        yield head.stdout.readline().strip(), environment
        head.communicate(timeout=60)


@contextmanager
def second_node(address, environment):
    with started([*NODE, address], env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as node:
        assert node.stdout.readline().strip() == address
        yield node


def test_a_node_removed_from_a_cluster_loses_nothing(tmp_path, expected, cluster):
    address, environment = cluster
    sweep = [CELLCACHE, *arguments("--address", address)]
    with second_node(*cluster) as node, started(sweep, cwd=with_plugin(tmp_path, nap_s=0.1), env=environment) as driver:

        def node_is_working():
            return any(
                (tmp_path / "code" / f"pid-{one.pid}").exists()
                for one in psutil.Process(node.pid).children(recursive=True)
            )

        wait_until(node_is_working)
        kill_with_children(node)
        assert driver.poll() is None
        assert driver.wait(240) == 0
    assert_frame_equal(cellcache.load_results(tmp_path / "out"), expected)


def test_a_node_with_another_version_is_named(tmp_path, cluster):
    address, environment = cluster
    (tmp_path / "old" / "cellcache").mkdir(parents=True)
    (tmp_path / "old" / "cellcache" / "__init__.py").write_text("__version__ = '0.0.1'\n")
    with second_node(address, environment | {"WORKERS_PYTHONPATH": str(tmp_path / "old")}):
        errors = command(
            "sweep",
            "d2d",
            "--reps",
            2,
            "--out",
            tmp_path / "out",
            "--address",
            address,
            env=environment,
            code=2,
            cwd=ROOT / "docs",
        ).stderr
    assert f"has cellcache 0.0.1, and this is cellcache {cellcache.__version__}" in errors


def test_a_node_that_joins_late_with_other_code_adds_no_row(tmp_path, cluster):
    address, environment = cluster
    edited = shutil.copytree(ROOT, tmp_path / "edited" / "cellcache", ignore=shutil.ignore_patterns(".*", "tests"))
    with open(edited / "errors.py", "a") as file:
        file.write("# edited\n")
    options = {"cwd": with_plugin(tmp_path, nap_s=0.5), "env": environment, "stderr": subprocess.PIPE}
    with started([CELLCACHE, *arguments("--address", address)], **options) as driver:
        wait_until(lambda: any(tmp_path.glob("out/parts/*.parquet")))
        with second_node(address, environment | {"WORKERS_PYTHONPATH": str(edited.parent)}) as node:
            errors = driver.communicate(timeout=120)[1]
            workers = psutil.Process(node.pid).children(recursive=True)
    assert driver.returncode == 2
    assert "with other source code" in " ".join(errors.split())
    assert not any((tmp_path / "code" / f"pid-{one.pid}").exists() for one in workers)
    assert cellcache.load_results(tmp_path / "out")["error"].isna().all()


ASKS_FOR_CORES = """
import json
import cellcache
from cellcache.experiments.sweeps.workers import autoscaling, embedded_ray

def look(done, planned):
    if done:
        from ray.experimental.internal_kv import _internal_kv_get
        print(len(json.loads(_internal_kv_get("autoscaler_resource_request") or "[]")))  # an entry for each core

autoscaling.WORTH_A_CORE_S = 0.01
cellcache.sweep("d2d", plugins="code/slow.py", policies="slow", reps=40, workers=7, out="out", progress=look)
with embedded_ray.joined("auto"):
    look(1, 1)
"""


def test_a_job_of_ray_jobs_joins_its_cluster_and_asks_for_cores_until_it_ends(tmp_path, cluster):
    address, environment = cluster
    job = environment | {"RAY_ADDRESS": address, "RAY_JOB_CONFIG_JSON_ENV_VAR": "{}"}
    line = [sys.executable, "-c", ASKS_FOR_CORES]
    output = subprocess.check_output(line, cwd=with_plugin(tmp_path, nap_s=0.1), env=job, text=True, timeout=200)
    requested = [int(word) for word in output.splitlines() if word[:1].isdigit()]
    assert (max(requested), requested[-1]) == (7, 0)


def test_joining_leaves_the_calling_process_as_it_was_also_from_two_threads(tmp_path, cluster):
    address, environment = cluster
    assert_calling_program_passes(address, cwd=with_plugin(tmp_path, nap_s=0), env=environment)


def test_an_address_where_nobody_listens(tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(cellcache.InputError, match="no Ray cluster answers"):
            cellcache.sweep(SMALL, reps=1, out=tmp_path, address=f"127.0.0.1:{reserved.getsockname()[1]}")
