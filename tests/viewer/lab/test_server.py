"""The lab's server and its command, as a program meets them."""

import http.client
import json
import signal
import socket
import subprocess
import sys
import tomllib
from urllib.parse import urlsplit

import psutil
import pytest
from building import SMALL, command
from labs import serving

import cellcache
from cellcache.viewer.lab import lab

CRASH = {"act": "crash", "round": 5, "agents": ["s1"]}


@pytest.fixture(scope="module")
def address():
    with serving(SMALL, policies="social-matching") as server:
        yield server.address


def request(address, path="/", acts=None, query=None, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.hostname, parts.port)
    body = acts if isinstance(acts, bytes | None) else json.dumps(acts)
    connection.request(
        "GET" if acts is None else "POST", f"{path}?{parts.query if query is None else query}", body, headers
    )
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def answer_to(address, acts):
    return next(
        line for line in map(json.loads, request(address, "/run", acts)[1].splitlines()) if "progress" not in line
    )


@pytest.mark.parametrize(("path", "acts"), [("/", None), ("/run", []), ("/page", [])])
def test_only_its_own_page_with_the_token_is_answered(address, path, acts):
    host = urlsplit(address).netloc
    assert request(address, path, acts, Origin=f"http://{host}")[0] == 200
    assert request(address, path, acts, Host="localhost:1")[0] == 200
    for wrong in (
        {"query": ""},
        {"query": "token=%C3%A9"},
        {"Host": "localhost.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert request(address, path, acts, **wrong)[0] == 403, wrong


@pytest.mark.parametrize(
    ("acts", "status", "cause"),
    [
        (b"[", 400, "Invalid JSON"),
        ([{"act": "demand.file", "value": "log.csv"}], 400, "does not match any of the expected tags"),
        ([CRASH | {"plugins": ["mine.py"]}], 400, "plugins: Extra inputs"),
        ([CRASH | {"round": 10**6}], 400, "round: Input should be less than"),
        ([{"act": "loss", "round": 1, "loss": 1.5}], 400, "loss: Input should be less than"),
        ([CRASH] * 101, 400, "takes 100 acts"),
        (b" " * 200_001, 413, ""),
    ],
    ids=range(7),
)
def test_a_request_can_name_only_faults_and_only_so_many(address, acts, status, cause):
    found, text = request(address, "/run", acts)
    assert (found, cause in text) == (status, True), text


def test_a_run_beyond_the_limits_is_stopped_as_its_saved_scenario_is(address, monkeypatch, tmp_path):
    monkeypatch.setattr(lab, "MOST_ROUNDS", 40)
    answer = answer_to(address, [{"act": "loss", "round": 3, "loss": 0.95}])["answer"]
    assert "protocol.max_rounds = 40" in answer["warnings"][0]
    (path := tmp_path / "saved.toml").write_text(answer["scenario"])
    assert [(one.rounds, one.converged) for one in cellcache.run(path)] == [(40, False)]


def test_false_suspicions_under_a_raised_loss_are_explained(address):
    assert not answer_to(address, [CRASH])["answer"]["warnings"]
    assert not answer_to(address, [CRASH, {"act": "loss", "round": 5, "loss": 0.3}])["answer"]["warnings"]
    warnings = answer_to(address, [CRASH, {"act": "loss", "round": 6, "loss": 0.3}])["answer"]["warnings"]
    assert "took a living peer for dead" in warnings[0]


def test_the_command_prints_its_address_listens_on_loopback_and_writes_the_last_run(tmp_path):
    words = ["lab", "d2d", "--no-open", "--replication", "2", "--out", "last.html", "--record", "last.zip"]
    with subprocess.Popen(
        [sys.executable, "-m", "cellcache", *words], stdout=subprocess.PIPE, text=True, cwd=tmp_path
    ) as process:
        try:
            address = process.stdout.readline().strip()
            scenario = answer_to(address, [{"act": "loss", "round": 2, "loss": 0.25}])["answer"]["scenario"]
            listening = [one.laddr for one in psutil.Process(process.pid).net_connections() if one.status == "LISTEN"]
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.communicate()[0] == "Wrote last.html\n"
    assert process.returncode == 0
    assert listening == [("127.0.0.1", urlsplit(address).port)]
    assert "cellcache run d2d-lab.toml --replication 2" in scenario
    replayed = cellcache.record(tomllib.loads(scenario), replication=2)
    assert len(cellcache.load_recording(tmp_path / "last.zip").messages) == len(replayed.messages)
    assert (tmp_path / "last.html").stat().st_size


def test_bad_input_ends_the_command_before_it_listens(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "Choose another --port" in command("lab", "d2d", "--port", taken.getsockname()[1], code=2).stderr
    assert "no negotiation to watch" in command("lab", "d2d", "--policy", "lru", code=2).stderr
    assert "this is a recording" in command("lab", tmp_path / "run.zip", code=2).stderr
