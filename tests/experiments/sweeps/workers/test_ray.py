"""Sweeps on real Ray. Every process that these tests end is one that they started."""

import ipaddress
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path

import pandas as pd
import psutil
import pytest
from building import CELLCACHE, ROOT, SMALL, command
from pandas.testing import assert_frame_equal

import cellcache
from cellcache.experiments.sweeps.summary import Sweep
from cellcache.experiments.sweeps.workers import choosing, embedded_ray
from cellcache.experiments.sweeps.workers.embedded_ray import LOOPBACK, QUIET, embedded

# A slow policy. Its worker notes its pid, and dies in the replications for which a file says so.
PLUGIN = """
import os, signal
from pathlib import Path
import cellcache
from beside.naps import nap

@cellcache.policy("slow")
def slow(world):
    folder, number = Path(__file__).parent, world.streams.replication
    (folder / f"pid-{os.getpid()}").touch()
    if (folder / f"always-{number}").exists() or (once := folder / f"once-{number}").exists() and not once.unlink():
        os.kill(os.getpid(), signal.SIGKILL)
    nap()
    if number == 3:
        import late
        print(late.GREETING)
    return {0: [number % 10]}
"""
REPS = 100
NODE = [sys.executable, Path(__file__).with_name("cluster_node.py")]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    folder = with_plugin(tmp_path_factory.mktemp("alone"), nap_s=0)
    command(*arguments("--workers", 1), cwd=folder)
    return cellcache.load_results(folder / "out")


def with_plugin(folder, nap_s=0.05):
    (folder / "code").mkdir()
    (folder / "code" / "slow.py").write_text(PLUGIN)
    (folder / "code" / "late.py").write_text("GREETING = 'hello from replication 3'\n")
    (folder / "code" / "beside").mkdir()
    (folder / "code" / "beside" / "__init__.py").write_text(f"NAP_S = {nap_s}\n")
    (folder / "code" / "beside" / "naps.py").write_text(
        "import time\nfrom . import NAP_S\ndef nap(): time.sleep(NAP_S)\n"
    )
    return folder


def arguments(*more):
    policies = ["--plugin", "code/slow.py", "--policy", "slow", "--policy", "ufc"]
    return [
        "sweep",
        "d2d",
        *policies,
        "--vary",
        "faults.loss=0,0.2",
        "--reps",
        str(REPS),
        "--out",
        "out",
        *map(str, more),
    ]


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def all_gone(processes):
    def alive(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return lambda: not any(map(alive, processes))


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def kill_with_children(process):
    kill([psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)])
    process.wait()


@contextmanager
def started(command_line, **options):
    with subprocess.Popen(command_line, text=True, **options) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                kill_with_children(process)


def with_token():
    return os.environ | QUIET | LOOPBACK | {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}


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


def test_a_batch_of_built_in_policies_needs_no_pandas():
    program = (
        "import sys\n"
        "from cellcache.experiments.scenarios.layers import load_draft\n"
        "from cellcache.experiments.sweeps.workers.task import Inputs, run_batch\n"
        "from cellcache.experiments.sweeps.batches import Batch, Point\n"
        "finished = run_batch(Point({}, load_draft('social').check(), Inputs()), Batch(0, 0, 1))\n"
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


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_a_stopped_driver_goes_on_where_it_was(tmp_path, expected, stop):
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs inherit deafness
    options = {"cwd": with_plugin(tmp_path), "stderr": subprocess.PIPE, "preexec_fn": heed_ctrl_c}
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
    with second_node(address, environment | {"PYTHONPATH": str(tmp_path / "old")}):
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
        with second_node(address, environment | {"PYTHONPATH": str(edited.parent)}) as node:
            errors = driver.communicate(timeout=120)[1]
            workers = psutil.Process(node.pid).children(recursive=True)
    assert driver.returncode == 2
    assert "with other source code" in " ".join(errors.split())
    assert not any((tmp_path / "code" / f"pid-{one.pid}").exists() for one in workers)
    assert cellcache.load_results(tmp_path / "out")["error"].isna().all()


def test_an_address_where_nobody_listens(tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        with pytest.raises(cellcache.InputError, match="no Ray cluster answers"):
            cellcache.sweep(SMALL, reps=1, out=tmp_path, address=f"127.0.0.1:{reserved.getsockname()[1]}")


def test_frames_reach_the_workers(tmp_path):
    sites = [pd.DataFrame({"x_m": range(0, 100, step), "y_m": 5.0}) for step in (20, 50)]
    log = pd.DataFrame({"file": [number**2 % 7 for number in range(200)]})
    options = {"set": {"demand.file": log}, "vary": {"stations.file": sites}, "policies": "random", "reps": 4}
    for workers in (1, 2):
        cellcache.sweep(SMALL, out=tmp_path / str(workers), workers=workers, **options)
    table = cellcache.load_results(tmp_path / "2")
    assert_frame_equal(table, cellcache.load_results(tmp_path / "1"))
    assert table["hits"].sum() > 0
