import sys

import numpy as np
import pytest
from building import ROOT, SMALL, command, without_engine

import cellcache
from cellcache.policies.registry import POLICIES
from cellcache.simulator.scenarios.schema import Settings

EXAMPLES = {"half-and-half": "own_placement.py", "lonely-first": "own_preferences.py", "take-turns": "own_protocol.py"}
PLUGINS = [ROOT / "examples" / name for name in EXAMPLES.values()]
ROUGH = {"loss": 0.3, "duplicate": 0.2, "max_delay_rounds": 2}


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_beats_popular_and_survives_faults(name):
    city = cellcache.run("city", policies=[name, "popular"], plugins=PLUGINS)
    assert city[name].expected_hit_ratio > city["popular"].expected_hit_ratio
    restart = {"crashes": [{"agents": ["s2"], "kind": "restart", "round": 4}]}
    flawless, *harmed = (
        cellcache.run(SMALL, policies=name, set={"faults": faults})[name] for faults in ({}, ROUGH, ROUGH | restart)
    )
    assert all(result.converged and result.placement == flawless.placement for result in harmed)


def test_own_preferences_run_on_both_engines():
    keys = {"faults": ROUGH, "protocol.transport": "plain"}
    agents, fast = (
        cellcache.run(SMALL, policies="lonely-first", plugins=PLUGINS, set=keys, engine=one)
        for one in ("agents", "fast")
    )
    assert without_engine(agents) == without_engine(fast)


def test_own_messages_are_counted_and_can_be_lost_by_kind():
    keys = {"faults.loss_by_kind.chosen": 1, "protocol.transport": "plain"}
    result = cellcache.run(SMALL, policies="take-turns", plugins=PLUGINS, set=keys).results[0]
    assert result.lost_messages == result.messages_by_kind["chosen"] > 0
    assert (result.engine, result.distance_from_fault_free > 0) == ("agents", True)


def test_equal_messages_sent_twice_arrive_twice():
    class Knock(cellcache.Message):
        pass

    class Counter(cellcache.Machine):
        def __init__(self, survey, neighbours):
            self.neighbours, self.knocks = neighbours, 0

        def start(self):
            return [cellcache.to_station(one, Knock()) for one in self.neighbours * 3]

        def receive(self, sender, message):
            self.knocks += 1
            return []

        def holdings(self):
            return [self.knocks]

    cellcache.policy("knock")(lambda world: cellcache.OwnProtocol(machine=Counter))
    keys = {"faults": ROUGH, "stations.count": 2, "stations.range_m": 1e4}
    assert cellcache.run(SMALL, policies="knock", set=keys)["knock"].placement == {"s1": ["f4"], "s2": ["f4"]}


@pytest.mark.parametrize(
    "returned",
    [
        {"s2": ["f3"]},
        {1: [2]},
        [[], [np.int64(2)], [], [], []],
        np.arange(40).reshape(5, 8) == 10,
        np.eye(40, dtype=int)[10].reshape(5, 8),
    ],
)
def test_a_placement_by_id_by_index_or_as_a_matrix(returned):
    cellcache.policy("mine")(lambda world: returned)
    assert cellcache.run(SMALL, policies="mine")["mine"].placement == {
        "s1": [],
        "s2": ["f3"],
        "s3": [],
        "s4": [],
        "s5": [],
    }


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        ({"s2": ["f1", "f2", "f3"]}, "policy 'mine' overfills station 's2': 3 files in a cache of 2"),
        ({"s9": []}, "names the station 's9'"),
        ({"s1": [8]}, "names the file 8"),
        ([[0]], "1 lists of files for 5 stations"),
        ([[0, 0, 1]] * 5, "lists a file twice"),
        (None, "returned NoneType"),
        (
            cellcache.Matching(score=lambda survey: cellcache.Scores(survey.size_mb[:3], survey.demand())),
            "a row for each station",
        ),
    ],
)
def test_what_cannot_be_placed_is_refused_by_name(returned, message):
    cellcache.policy("mine")(lambda world: returned)
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.run(SMALL, policies="mine")


def test_a_policy_can_have_its_own_table():
    class Settings(cellcache.Section):
        file_number: int = 0

    cellcache.policy("mine", Settings)(lambda world, settings: {0: [settings.file_number]})
    assert cellcache.run(SMALL, policies="mine", set={"mine.file_number": 4})["mine"].placement["s1"] == ["f5"]
    with pytest.raises(cellcache.InputError, match=r"Did you mean 'mine\.file_number'"):
        cellcache.run(SMALL, set={"mine.file_numbre": 4})


@pytest.mark.parametrize("name", ["popular", "faults", "a.b"])
def test_some_names_are_taken(name):
    with pytest.raises(cellcache.InputError, match="name"):
        cellcache.policy(name)(lambda world: {})


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("x = (\n", "SyntaxError"),
        (
            "import cellcache\n@cellcache.policy('mine')\ndef mine(world):\n    return 1 / 0\n",
            "ZeroDivisionError: division by zero (mine.py, line 4)",
        ),
    ],
)
def test_a_broken_plugin_is_bad_input(tmp_path, source, message):
    (tmp_path / "mine.py").write_text(source)
    assert message in command("run", "d2d", "--plugin", "mine.py", "--policy", "mine", cwd=tmp_path, code=2).stderr


def protocol_of(**methods):
    machine = type(
        "Mine",
        (cellcache.Machine,),
        {"__init__": lambda self, survey, neighbours: vars(self).update(neighbours=neighbours), **methods},
    )
    cellcache.policy("mine")(lambda world: cellcache.OwnProtocol(machine=machine))


def test_a_message_may_have_the_name_of_a_built_in_one():
    class Done(cellcache.Message):
        pass

    protocol_of(
        start=lambda self: [cellcache.to_station(one, Done()) for one in self.neighbours],
        receive=lambda self, sender, message: vars(self).update(held=[3]),
        holdings=lambda self: vars(self).get("held", []),
    )
    result = cellcache.run(SMALL, policies="mine", set={"protocol.termination": "detected"})["mine"]
    assert (result.converged, result.placement["s1"], result.messages_by_kind["own_done"] > 0) == (True, ["f4"], True)


@pytest.mark.parametrize("entry", [cellcache.run, cellcache.record])
@pytest.mark.parametrize(
    ("methods", "message"),
    [
        ({"holdings": lambda self: [10**9]}, "holdings must be indices"),
        ({"holdings": lambda self: ["f1"]}, "holdings must be indices"),
        ({"holdings": lambda self: [0, 1, 2]}, "overfills station 's1'"),
        ({"start": lambda self: ["hello"]}, "must send a list of to_station"),
        ({"start": lambda self: [cellcache.Timer(0)]}, "whole number of rounds from 1, not 0"),
        ({"start": lambda self: [cellcache.Timer(1, [])]}, "name must be hashable"),
    ],
)
def test_a_machine_that_misbehaves_is_refused(entry, methods, message):
    protocol_of(**methods)
    with pytest.raises(cellcache.InputError, match=message):
        entry(SMALL, set={"policies": "mine"})


TIMED = {
    "start": lambda self: [cellcache.Timer(rounds, name) for rounds, name in [(3, 1), (90, 2), (40, 1), (7, 0)]],
    "wake": lambda self, name: vars(self).update(held=[*self.holdings(), name]) or [cellcache.Timer(None, 2)],
    "holdings": lambda self: vars(self).get("held", []),
}


@pytest.mark.parametrize("transport", ["plain", "reliable"])
def test_timers_run_out_are_replaced_and_are_stopped(transport):
    """Reports arrive in round 2. Timer 0 stops timer 2, and timer 1 was put off from 3 rounds to 40."""
    protocol_of(**TIMED)
    recording = cellcache.record(SMALL, policy="mine", set={"protocol.transport": transport})
    taken = recording.changes.query("change == 'takes' and station == 'station:s1'")
    assert taken[["round", "file"]].to_numpy().tolist() == [[9, "file:f1"], [42, "file:f2"]]
    assert (recording.about["result"]["rounds"], recording.about["result"]["converged"]) == (42, True)


@pytest.mark.parametrize(
    "keys", [{"protocol.termination": "detected"}, {"faults.crashes": [{"agents": ["s1"], "kind": "pause"}]}]
)
def test_a_run_is_not_over_while_a_timer_runs(keys):
    protocol_of(**TIMED)
    result = cellcache.run(SMALL, policies="mine", set=keys)["mine"]
    assert set(map(tuple, result.placement.values())) == {("f1", "f2")}
    assert (result.detected_round or result.rounds) >= result.settled_round >= 42


def test_a_policy_cannot_spoil_the_world_for_the_next():
    @cellcache.policy("vandal")
    def vandal(world):
        world.demand.weights[:] = 0
        world.capacity[:] = 0
        return {}

    assert (
        cellcache.run(SMALL, policies="vandal,popular")["popular"]
        == cellcache.run(SMALL, policies="popular")["popular"]
    )


@pytest.mark.parametrize("name", ["time", "mobility", "gossip", "qlru"])
def test_a_name_that_was_free_when_released_stays_free(name):
    class Own(cellcache.Section):
        file_number: int = 0

    assert name in {*Settings.model_fields, *POLICIES}
    cellcache.policy(name, Own)(lambda world, settings: {0: [settings.file_number]})
    released = {key: value for key, value in SMALL.items() if key != name}
    assert cellcache.run(released, policies=name, set={f"{name}.file_number": 4})[name].placement["s1"] == ["f5"]


def test_a_policy_with_the_name_of_a_table_shares_it():
    class Own(cellcache.Section):
        file_number: int = 0

    cellcache.policy("time", Own)(lambda world, settings: {0: [settings.file_number]})
    keys = {"time.period_s": 100, "demand.window_s": 300}
    assert len(cellcache.run(SMALL, policies="popular", set=keys).periods) == 3
    run = cellcache.run(SMALL, policies="time", set=keys | {"time.file_number": 4, "backhaul.rate_mbps": np.inf})
    assert (len(run.periods), run["time"].placement["s1"]) == (3, ["f5"])
    table = cellcache.record(SMALL | {"policies": ["ufc", "time"]}, set=keys).about["scenario"]["time"]
    assert (table["period_s"], table["file_number"]) == (100, 0)


def test_an_exit_is_the_policys_failure_and_no_interruption(tmp_path):
    cellcache.policy("quitter")(lambda world: sys.exit(3))
    rows = cellcache.sweep(SMALL, out=tmp_path / "out", reps=1, workers=1, policies="quitter,popular").results()
    assert rows.set_index("policy")["error"].dropna().str.contains("exit(3)", regex=False).to_dict() == {
        "quitter": True
    }
    (tmp_path / "quits.py").write_text("import sys\nsys.exit('no data')")
    with pytest.raises(cellcache.InputError, match=r"exit\('no data'\) \(quits.py, line 2\)"):
        cellcache.run(SMALL, plugins=tmp_path / "quits.py")
