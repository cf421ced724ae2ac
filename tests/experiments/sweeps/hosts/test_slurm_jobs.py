"""The manual's scripts under a real Slurm give the table of one process."""

import pytest
from building import ROOT
from pandas.testing import assert_frame_equal
from processes import wait_until
from real_slurm import Slurm
from slow_sweep import REPS, arguments, with_plugin

import cellcache

pytestmark = pytest.mark.cluster
SCRIPTS = ROOT / "examples" / "slurm"
SWEEP = arguments()[1:]


@pytest.fixture
def slurm(hosts, tmp_path, tmp_path_factory):
    with Slurm(hosts, tmp_path_factory.mktemp("slurm"), tmp_path) as made:
        made.start()
        yield made
        wait_until(made.only_daemons_run, 20)


def test_a_job_on_three_nodes(slurm, tmp_path, expected):
    with_plugin(tmp_path, nap_s=0.5)
    state, log = slurm.finished(slurm.submit("--nodes=3", SCRIPTS / "nodes.sh", *SWEEP))
    assert state == "COMPLETED", log
    assert "3 of 3 nodes, with 6 cores: node1 (2), node2 (2), node3 (2)" in log.splitlines(), log
    assert "warning" not in log
    assert len(list(tmp_path.glob("code/host-node*"))) == 3
    assert (tmp_path / ".ray" / "auth_token").read_text() not in log
    assert_frame_equal(cellcache.load_results(tmp_path / "out"), expected)
    assert [host.attempts_to_leave() for host in slurm.hosts] == [{"no route": 0, "name lookups": 0}] * 3


def test_a_job_that_reaches_its_time_limit_goes_on_when_submitted_again(slurm, tmp_path, expected):
    with_plugin(tmp_path, nap_s=4)
    job = "--nodes=3", "--time=1", SCRIPTS / "nodes.sh", *SWEEP
    state, log = slurm.finished(slurm.submit(*job))
    assert state == "TIMEOUT", log
    assert "Stopped. What was finished is kept" in log
    assert not any(sign in log for sign in ("Traceback", "SIGTERM", "warning")), log
    assert 0 < len(cellcache.load_results(tmp_path / "out")) < 4 * REPS
    (tmp_path / "code" / "hurry").touch()
    state, log = slurm.finished(slurm.submit(*job))
    assert state == "COMPLETED", log
    assert_frame_equal(cellcache.load_results(tmp_path / "out"), expected)


def test_a_job_with_a_wrong_key_says_so_once_and_ends_on_all_nodes(slurm, tmp_path):
    with_plugin(tmp_path)
    state, log = slurm.finished(slurm.submit("--nodes=3", SCRIPTS / "nodes.sh", *SWEEP, "--set=faults.los=1"))
    assert (state, log.count("unknown key")) == ("FAILED", 1), log


def test_an_array_and_its_merge(slurm, tmp_path, expected):
    with_plugin(tmp_path, nap_s=0)
    array = slurm.submit("--array=1-5", SCRIPTS / "array.sh", *SWEEP)
    state, log = slurm.finished(slurm.submit(f"--dependency=afterany:{array}", SCRIPTS / "merge.sh", "out"))
    assert (state, "warning" in log) == ("COMPLETED", False), log
    assert_frame_equal(cellcache.load_results(tmp_path / "out"), expected)
