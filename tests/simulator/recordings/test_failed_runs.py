"""What is kept of a run in which a machine raises, or a cache is overfull."""

import pytest
from building import SMALL, command

import cellcache

PLUGIN = """
import cellcache

class Fragile(cellcache.Machine):
    def __init__(self, known):
        self.number, self.files = known.number, [0]

    def start(self):
        return [cellcache.Timer(3)]

    def wake(self, name):
        self.files = [1 // (self.number - 2) * 0 + 1]

    def holdings(self):
        return self.files

cellcache.policy("fragile")(lambda world: cellcache.OwnProtocol(station=Fragile))
"""
WHERE = "It happened in round 5, at station:s3."


@pytest.fixture
def plugin(tmp_path):
    (tmp_path / "fragile.py").write_text(PLUGIN)
    return tmp_path / "fragile.py"


def assert_ends_at_the_third_station(recording):
    """Reports arrive in round 2, so the timers run out in round 5. Stations act in order."""
    assert recording.about["failure"].startswith("ZeroDivisionError: integer division or modulo by zero (fragile.py")
    assert recording.about["failure"].endswith(WHERE)
    assert recording.rounds["round"].tolist() == list(range(6))
    result = recording.about["result"]
    assert list(result["placement"].values()) == [["f2"]] * 2 + [["f1"]] * 3
    assert (result["converged"], result["messages"]) == (False, len(recording.messages))


def test_a_model_has_its_recording_after_a_step_has_raised(plugin):
    model = cellcache.simulation(SMALL, policy="fragile", plugins=plugin)
    with pytest.raises(ZeroDivisionError):
        model.finish()
    assert not model.running
    assert_ends_at_the_third_station(model.recording())


def test_the_exception_of_record_has_the_recording(plugin):
    with pytest.raises(ZeroDivisionError) as raised:
        cellcache.record(SMALL, policy="fragile", plugins=plugin)
    assert_ends_at_the_third_station(raised.value.recording)


def test_watch_writes_the_page_and_the_recording_and_fails(plugin, tmp_path):
    keys = [f"--set={table}.{key}={value}" for table in ("area", "stations") for key, value in SMALL[table].items()]
    options = "--set=users.count=15", "--plugin", plugin, "--policy", "fragile"
    done = command("watch", "city", *keys, *options, "--out", "page.html", "--record", "run.zip", cwd=tmp_path, code=2)
    assert all(part in done.stderr for part in ("(fragile.py, line 12)", WHERE, "Wrote page.html", "to run.zip"))
    assert (tmp_path / "page.html").stat().st_size
    assert_ends_at_the_third_station(cellcache.load_recording(tmp_path / "run.zip"))
    assert WHERE in command("run", "city", *keys, *options, "--live", cwd=tmp_path, code=2).stderr


def raising(*arguments):
    raise KeyError("broken")


@pytest.mark.parametrize(
    ("role", "methods", "failure"),
    [
        ("station", {"holdings": lambda self: [0, 1, 2]}, "overfills station 's1': 3 files in a cache of 2"),
        ("station", {"beliefs": lambda self: raising()}, "KeyError"),
        ("user", {"__init__": raising}, "round 1, at user:u1"),
    ],
)
def test_other_failures_leave_a_recording_that_can_be_watched(role, methods, failure, tmp_path):
    idle = type("Idle", (cellcache.Machine,), {"__init__": lambda self, known: None})
    machines = {"station": idle, role: type("Broken", (idle,), methods)}
    cellcache.policy("mine")(lambda world: cellcache.OwnProtocol(**machines))
    with pytest.raises((KeyError, cellcache.InputError)) as raised:
        cellcache.watch(SMALL, policies="mine", out=tmp_path / "page.html")
    assert failure in raised.value.recording.about["failure"]
    assert (tmp_path / "page.html").exists()


def test_a_model_with_an_overfull_cache_has_a_recording():
    machine = type("Greedy", (cellcache.Machine,), {"holdings": lambda self: [0, 1, 2]})
    cellcache.policy("mine")(lambda world: cellcache.OwnProtocol(station=lambda known: machine()))
    model = cellcache.simulation(SMALL, policy="mine")
    model.step(), model.step()
    about = model.recording().about
    assert ("overfills" in about["failure"], about["result"]["placement"]["s1"]) == (True, ["f1", "f2", "f3"])
