"""A sweep across three hosts gives the table of one process, whatever happens to the hosts that join it."""

import os
import signal
import subprocess
import sys
from contextlib import ExitStack, suppress

import psutil
import pytest
from building import CELLCACHE
from pandas.testing import assert_frame_equal
from processes import kill_with_children, started, wait_until
from slow_sweep import arguments, with_plugin

import cellcache

ADDRESS = "10.77.0.1:6400"


class Cluster(ExitStack):
    """Runs the commands as a user would, with a home folder that the hosts share."""

    def __init__(self, hosts, folder):
        super().__init__()
        self.hosts, self.folder = hosts, folder

    def start(self, host, *words, **variables):
        environment = os.environ | {"HOME": str(self.folder)} | variables
        options = {"cwd": self.folder, "env": environment, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
        return self.enter_context(started(host.running(CELLCACHE, *words), **options))

    def head(self, nap_s, cores=1):
        with_plugin(self.folder, nap_s)
        return self.start(self.hosts[0], *arguments("--listen", ADDRESS, "--workers", cores))

    def worker(self, number, **variables):
        return self.start(self.hosts[number - 1], "worker", "node1:6400", "--workers", 1, **variables)

    def wait_for_work_on(self, *numbers):
        """Wait until each of these hosts begins a replication."""
        marks = [self.folder / "code" / f"host-node{number}" for number in numbers]
        for mark in marks:
            mark.unlink(missing_ok=True)
        wait_until(lambda: all(mark.exists() for mark in marks))

    def hurry(self):
        (self.folder / "code" / "hurry").touch()

    def assert_table_is(self, expected):
        assert_frame_equal(cellcache.load_results(self.folder / "out"), expected)

    def assert_nothing_is_left(self):
        wait_until(lambda: not any(host.processes() for host in self.hosts), 20)


@pytest.fixture
def cluster(hosts, tmp_path):
    with Cluster(hosts, tmp_path) as made:
        yield made


def output_of(process, code=0, seconds=120):
    output = process.communicate(timeout=seconds)[0]
    assert (process.returncode, "Traceback" in output) == (code, False), output
    return output


def command_lines_and_logs(hosts):
    """What other users of these hosts could read."""
    texts = []
    for pid in (pid for host in hosts for pid in host.processes()):
        with suppress(psutil.NoSuchProcess, FileNotFoundError):
            process = psutil.Process(int(pid))
            texts.append(" ".join(process.cmdline()))
            for path in (file.path for file in process.open_files() if "/logs/" in file.path):
                with open(path, errors="replace") as log:
                    texts.append(log.read())
    return "\n".join(texts)


def test_a_late_host_takes_part_and_one_with_a_wrong_token_is_refused(cluster, expected):
    head, stranger = cluster.head(nap_s=0.5), cluster.worker(2, RAY_AUTH_TOKEN="another token")
    assert "has refused the token in RAY_AUTH_TOKEN" in output_of(stranger, code=2)
    cluster.wait_for_work_on(1)
    late = cluster.worker(3)
    cluster.wait_for_work_on(3)
    public = command_lines_and_logs(cluster.hosts)
    cluster.hurry()
    outputs = output_of(head), output_of(late)

    cluster.assert_table_is(expected)
    assert f"cellcache worker {ADDRESS}" in outputs[0]
    assert "node3 has joined with 1 core, which makes 2" in outputs[0]
    assert not (cluster.folder / "code" / "host-node2").exists()
    token = cluster.folder / ".ray" / "auth_token"
    assert token.stat().st_mode & 0o777 == 0o600
    assert "raylet" in public
    assert token.read_text() not in "".join([public, *outputs])
    cluster.assert_nothing_is_left()
    assert [host.attempts_to_leave() for host in cluster.hosts] == [{"no route": 0, "name lookups": 0}] * 3


def test_attempts_to_leave_a_host_are_counted(hosts):
    first, second, _ = hosts
    subprocess.run(first.running("ip", "link", "set", "eth0", "down"), check=True)
    for target in (second.ip, "node4"):
        program = f"import socket; socket.create_connection(({target!r}, 6400))"
        assert subprocess.run(first.running(sys.executable, "-c", program), capture_output=True).returncode
    assert all(first.attempts_to_leave().values())


@pytest.mark.cluster
def test_undisturbed_with_a_head_that_only_directs(cluster, expected):
    workers = [cluster.worker(2), cluster.worker(3)]
    head = cluster.head(nap_s=0.5, cores=0)
    cluster.wait_for_work_on(2, 3)
    cluster.hurry()
    assert "warning" not in output_of(head)
    assert all("has ended" in output_of(worker) for worker in workers)
    cluster.assert_table_is(expected)
    assert not (cluster.folder / "code" / "host-node1").exists()
    cluster.assert_nothing_is_left()


@pytest.mark.cluster
@pytest.mark.parametrize("how", ["host", "command", "terminated"])
def test_a_worker_that_is_killed_loses_nothing(cluster, expected, how):
    head, staying, killed = cluster.head(nap_s=0.5), cluster.worker(2), cluster.worker(3)
    cluster.wait_for_work_on(1, 2, 3)
    if how == "host":
        kill_with_children(killed)
    else:
        killed.send_signal(signal.SIGKILL if how == "command" else signal.SIGTERM)
    cluster.wait_for_work_on(1, 2)
    cluster.hurry()
    assert "policy hangs" not in output_of(head)
    output_of(staying)
    output_of(killed, code=143 if how == "terminated" else -signal.SIGKILL)
    cluster.assert_table_is(expected)
    wait_until(lambda: not any(host.processes() for host in cluster.hosts), 90)


@pytest.mark.cluster
def test_a_cut_link_holds_up_neither_the_others_nor_the_end(cluster, expected):
    head, staying, cut_off = cluster.head(nap_s=0.3), cluster.worker(2), cluster.worker(3)
    cluster.wait_for_work_on(1, 2, 3)
    cluster.hosts[2].cut_link()
    cluster.wait_for_work_on(1, 2)
    assert "policy hangs" not in output_of(head, seconds=60)  # which includes 20 s of work
    cluster.assert_table_is(expected)
    output_of(staying)
    assert "has lost node1:6400" in output_of(cut_off, code=1, seconds=180)
    cluster.assert_nothing_is_left()


@pytest.mark.cluster
def test_a_terminated_head_ends_its_workers_and_goes_on_later(cluster, expected):
    head, worker = cluster.head(nap_s=0.3), cluster.worker(2)
    cluster.wait_for_work_on(1, 2)
    head.terminate()
    assert output_of(head, code=143).splitlines()[-1].startswith("Stopped. What was finished is kept")
    output_of(worker)
    cluster.assert_nothing_is_left()
    cluster.hurry()
    output_of(cluster.start(cluster.hosts[0], *arguments("--listen", ADDRESS)))
    cluster.assert_table_is(expected)
