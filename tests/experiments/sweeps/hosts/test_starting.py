"""What is settled before any Ray starts: the token, the address, and a node's place in a Slurm job."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest
from building import SMALL, command

import cellcache
from cellcache.experiments.sweeps.hosts.auth_token import find_or_make_token
from cellcache.experiments.sweeps.hosts.slurm import JobStep, expand_hosts

STEP = {
    "SLURM_STEP_NODELIST": "n[1-2]",
    "SLURM_JOB_ID": "70",
    "SLURM_STEP_ID": "0",
    "SLURM_NODEID": "1",
    "SLURM_STEP_NUM_TASKS": "2",
    "SLURM_CPUS_ON_NODE": "1",
}


@pytest.fixture(autouse=True)
def token_file(tmp_path, monkeypatch):
    monkeypatch.delenv("RAY_AUTH_TOKEN", raising=False)
    monkeypatch.setenv("RAY_AUTH_TOKEN_PATH", str(path := tmp_path / "secrets" / "token"))
    return path


@pytest.fixture
def own_port():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield reserved


def test_heads_that_start_at_once_agree_on_one_private_token(token_file):
    with ThreadPoolExecutor(8) as threads:
        tokens = list(threads.map(lambda _: find_or_make_token(), range(8)))
    assert {token.secret for token in tokens} == {token_file.read_text()}
    assert (len(tokens[0].secret), token_file.stat().st_mode & 0o777) == (64, 0o600)
    assert list(token_file.parent.iterdir()) == [token_file]
    assert tokens[0].secret not in repr(tokens[0])


def test_a_token_in_the_environment_is_used_and_not_written(token_file, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "mine\n")
    assert (find_or_make_token().secret, token_file.exists()) == ("mine", False)


@pytest.mark.parametrize("content", [b"", b" \n", b"two\nlines", "\ufeffmarked".encode(), "wide".encode("utf-16")])
def test_a_file_without_a_token_is_refused_and_kept(token_file, content):
    token_file.parent.mkdir()
    token_file.write_bytes(content)
    with pytest.raises(cellcache.InputError, match="holds no token"):
        find_or_make_token()
    assert token_file.read_bytes() == content


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"listen": "6400"}, "is HOST:PORT, not '6400'"),
        ({"listen": "127.0.0.1:70000"}, "is HOST:PORT"),
        ({"listen": "0.0.0.0:6400"}, "stands for all addresses"),
        ({"listen": "127.0.1.1:6400"}, "which no other host can reach"),
        ({"listen": "127.0.0.1:0", "workers": -1}, "a whole number from 0"),
        ({"listen": "127.0.0.1:0", "slurm": True}, "give only one of"),
        ({"slurm": True}, "must be started by srun"),
    ],
)
def test_a_cluster_that_cannot_start_is_refused_before_anything_is_written(tmp_path, options, cause):
    with pytest.raises(cellcache.InputError, match=cause):
        cellcache.sweep(SMALL, reps=1, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_finished_sweep_invites_no_workers(tmp_path, capsys):
    cellcache.sweep(SMALL, policies="none", reps=1, out=tmp_path / "out")
    cellcache.sweep(SMALL, policies="none", reps=1, out=tmp_path / "out", listen="127.0.0.1:0")
    assert "cellcache worker" not in capsys.readouterr().err


def test_a_port_in_use_is_named(tmp_path, own_port):
    own_port.listen()
    with pytest.raises(cellcache.InputError, match="the port is in use"):
        cellcache.sweep(SMALL, reps=1, out=tmp_path, listen=f"127.0.0.1:{own_port.getsockname()[1]}")


def test_a_worker_says_whether_the_head_or_the_token_is_missing(own_port, tmp_path):
    line = "worker", f"127.0.0.1:{own_port.getsockname()[1]}", "--wait", 0
    assert "no sweep listens at 127.0.0.1" in command(*line, code=2).stderr
    own_port.listen()
    assert "there is no token in" in command(*line, code=2, anew=True).stderr


@pytest.mark.parametrize(
    ("text", "names"),  # as `scontrol show hostnames` gives them
    [
        ("login", "login"),
        ("login,n[08-10,12]", "login n08 n09 n10 n12"),
        ("n[9-11],gpu-a3", "n9 n10 n11 gpu-a3"),
        ("r[1-2]n[01,03]", "r1n01 r1n03 r2n01 r2n03"),
    ],
)
def test_slurms_lists_of_hosts(text, names):
    assert expand_hosts(text) == names.split()


def test_the_nodes_of_a_step_agree_on_a_port_that_other_steps_do_not_take():
    step = JobStep.of(STEP)
    assert (step.hosts, step.place, step.cores) == (["n1", "n2"], 1, 1)
    assert JobStep.of(STEP | {"SLURM_NODEID": "0"}).port == step.port
    others = [JobStep.of(STEP | other).port for other in ({"SLURM_JOB_ID": "71"}, {"SLURM_STEP_ID": "1"})]
    assert len({step.port, *others}) == 3
    with pytest.raises(cellcache.InputError, match="one task on each node"):
        JobStep.of(STEP | {"SLURM_STEP_NUM_TASKS": "4"})
