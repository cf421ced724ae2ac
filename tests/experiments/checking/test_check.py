"""`check` finds planted faults, shrinks them, and accuses nothing that is sound."""

import json
import re
import shlex
import tomllib
from dataclasses import dataclass
from itertools import combinations

import pytest
from building import NEGOTIATED, ROOT, SMALL, command

import cellcache
from cellcache.experiments.checking.shrinking import minimal

PLANTED = ROOT / "tests" / "planted_faults.py"
TINY = SMALL | {"stations": {"count": 3, "cache_files": 1}, "users": {"count": 8}}
PLAIN = {"protocol.transport": "plain"}


def check(policy, transport="reliable", **options):
    keys = {"protocol.transport": transport} | options.pop("set", {})
    return cellcache.check(TINY, policy=policy, plugins=PLANTED, set=keys, **{"workers": 1} | options)


def without_each_fault(path):
    """The scenario of a counterexample without each of its faults in turn."""
    faults = tomllib.loads(path.read_text())["faults"]
    assert faults.keys() <= {"drops", "delays", "doubles", "crashes"}
    for table, entries in faults.items():
        for place in range(len(entries)):
            yield {"base": path, "faults": {table: entries[:place] + entries[place + 1 :]}}


def ends_otherwise(scenario):
    return cellcache.run(scenario).results[0].distance_from_fault_free > 0


def does_not_end(scenario):
    return not cellcache.run(scenario).results[0].converged


def raises(error, cause):
    def fails(scenario):
        try:
            cellcache.run(scenario)
        except error as raised:
            return cause in str(raised)
        return False

    return fails


@pytest.mark.parametrize(
    ("policy", "transport", "violation", "fails"),
    [
        ("TakesStaleOffers", "reliable", "fault-free result", ends_otherwise),
        ("GivesUpOnSlowThanks", "reliable", "fault-free result", ends_otherwise),
        ("KeepsWhatComesOutOfOrder", "reliable", "capacity", raises(cellcache.InputError, "overfills")),
        ("ExpectsEachThanksOnce", "plain", "exception", raises(KeyError, "")),
        ("WaitsForEver", "plain", "termination", does_not_end),
        ("helper-matching", "plain", "stability", lambda one: cellcache.run(one).results[0].blocking_pairs > 0),
    ],
)
def test_a_planted_fault_is_found_and_each_of_its_few_faults_is_needed(tmp_path, policy, transport, violation, fails):
    found, path = check(policy, transport, out=tmp_path), tmp_path / "counterexample.toml"
    assert (found.violation, 1 <= found.faults <= 3) == (violation, True)
    assert fails(path)
    assert [fails(fewer) for fewer in without_each_fault(path)] == [False] * found.faults
    again = cellcache.check(path, runs=1)
    assert (again.violation, again.faults, again.runs) == (violation, found.faults, 1)
    assert (tmp_path / "replay.html").stat().st_size


@pytest.mark.parametrize("policy", [*NEGOTIATED, "gossip", "Sound"])
def test_nothing_sound_is_accused_on_the_reliable_transport(tmp_path, policy):
    found = check(policy, runs=25, crashes=True, out=tmp_path / "out", set={"cooperative.sweeps": 1})
    assert (found.violation, found.faults, found.runs, (tmp_path / "out").exists()) == (None, 0, 25, False)
    assert "This is no proof" in found.explanation
    assert " 0 " not in found.explanation
    assert ({"termination", "fault-free result"} <= set(found.tested)) == (policy != "gossip")


def test_an_invariant_is_tested_after_every_round_or_only_at_the_end():
    def note_the_round(model):
        seen.append(model.round)
        return True

    seen = []
    cellcache.invariant("each")(note_the_round)
    cellcache.invariant("last", at_end=True)(lambda model: seen.append(-model.round) is None)
    with pytest.warns(UserWarning, match="no fault ever struck"):
        assert check("Sound", runs=1).tested[:2] == ["each", "last"]
    rounds = cellcache.run(TINY, policies="Sound").results[0].rounds
    assert seen == [*range(1, rounds + 1), -rounds]


def test_an_invariant_that_only_a_crash_breaks_needs_crashes():
    @cellcache.invariant("keeps its files")
    def keeps_its_files(model):
        emptied = any(before and not agent.cache for agent in model.agents for before in [had.get(agent)])
        had.update({agent: agent.cache for agent in model.agents})
        return not emptied

    had = {}
    assert check("Sound", runs=30).violation is None
    found = check("Sound", crashes=True)
    assert (found.violation, found.faults, len(found.named_faults.crashes)) == ("keeps its files", 1, 1)


def test_what_fails_without_faults_needs_none():
    cellcache.invariant("impossible")(lambda model: model.round < 3)
    found = check("Sound")
    assert (found.violation, found.faults, found.runs) == ("impossible", 0, 1)


def test_only_leaves_out_the_rest():
    assert check("helper-matching", "plain", runs=40, only="capacity").violation is None
    with pytest.raises(cellcache.InputError, match="Did you mean 'stability'"):
        check("helper-matching", only="stabilty")


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda model: model.cash, r"'mine' raised an error in round 1.*AttributeError.*test_check.py, line \d+"),
        (lambda model: None, "'mine' must return True or False, not None"),
    ],
)
def test_a_faulty_invariant_is_named_and_is_no_finding(function, cause):
    cellcache.invariant("mine")(function)
    with pytest.raises(cellcache.InputError, match=cause):
        check("Sound")


def test_a_failure_that_does_not_come_again_is_no_finding():
    calls = iter(range(10**9))
    cellcache.invariant("once", at_end=True)(lambda model: next(calls) != 3)
    with pytest.warns(UserWarning, match="1 run failed, but not again under the same faults"):
        assert check("Sound", runs=6).violation is None


def test_a_run_that_the_scenario_cuts_short_is_not_accused():
    with pytest.warns(UserWarning, match=r"the end of \d+ runs was not tested: protocol.max_rounds"):
        assert check("helper-matching", runs=30, set={"protocol.max_rounds": 14}).violation is None


def test_the_scenarios_own_faults():
    with pytest.warns(UserWarning, match="does not use faults.loss"):
        assert check("helper-matching", runs=2, set={"faults.loss": 1}).violation is None
    with pytest.warns(UserWarning, match=r"faults.drops.0 \(round = 999\) had no effect"):
        check("helper-matching", runs=2, set={"faults.drops": [{"round": 999}]})
    with pytest.raises(cellcache.InputError, match="unknown agent 's77'"):
        check("helper-matching", set={"faults.drops": [{"sender": "s77"}]})


def test_worst_says_that_it_leaves_out_the_scenarios_faults():
    with pytest.warns(UserWarning, match="does not use faults.drops"):
        check("Sound", worst=1, set={"faults.drops": [{"round": 1}]})


def test_a_counterexample_has_the_command_that_fails_again(tmp_path):
    found = check("WaitsForEver", "plain", only="termination", replication=3, out=tmp_path)
    line = re.search(r"#   cellcache (check .*)", (tmp_path / "counterexample.toml").read_text())[1]
    again = json.loads(command(*shlex.split(line), "--json", cwd=tmp_path, code=1).stdout)
    assert (again["explanation"], again["tested"]) == (found.explanation, ["exception", "termination"])


def test_a_message_may_name_a_file_that_does_not_exist():
    @dataclass(frozen=True)
    class Nothing(cellcache.Message):
        file: int = 999

    class Sender(cellcache.Machine):
        def start(self):
            return [cellcache.to_station(0, Nothing())]

    cellcache.policy("nothing")(lambda world: cellcache.OwnProtocol(machine=lambda *_: Sender()))
    assert cellcache.check(TINY, policy="nothing", runs=5).violation is None


def test_no_file_of_another_kind_is_replaced_and_an_earlier_finding_is_pointed_out(tmp_path):
    check("helper-matching", "plain", out=tmp_path)
    with pytest.warns(UserWarning, match="counterexample.toml is from an earlier check"):
        check("helper-matching", runs=2, out=tmp_path)
    (tmp_path / "counterexample.toml").write_text("seed = 1")
    with pytest.raises(cellcache.InputError, match="exists already"):
        check("helper-matching", "plain", out=tmp_path)


def test_the_command_and_its_exit_codes_also_on_ray(tmp_path):
    line = "check", "helpers", "--set=stations.count=4", "--set=users.count=30", "--plugin", PLANTED, "--json"
    alone, on_ray = (
        json.loads(command(*line, "--policy=GivesUpOnSlowThanks", f"--workers={workers}", code=1).stdout)
        for workers in (1, 2)
    )
    assert (alone, alone["violation"], alone["runs"] > 2) == (on_ray, "fault-free result", True)
    assert json.loads(command(*line, "--policy=Sound", "--runs=3").stdout)["violation"] is None
    assert "no negotiation to check in lru" in command(*line, "--policy=lru", code=2).stderr


def test_worst_equals_brute_force_for_one_and_does_no_worse_for_two(tmp_path):
    def cost(*drops):
        keys = PLAIN | {"faults.drops": list(drops)}
        return cellcache.run(TINY, policies="social-matching", set=keys).results[0].lost_hit_ratio

    sent = cellcache.record(TINY, policy="social-matching", set=PLAIN).messages["round"].value_counts()
    costs = [cost({"round": now, "nth": nth + 1}) for now, count in sent.items() for nth in range(count)]
    one, two = (check("social-matching", "plain", worst=count, out=tmp_path) for count in (1, 2))
    assert (one.runs, one.faults, one.lost_hit_ratio) == (len(costs), 1, pytest.approx(max(costs)))
    assert (two.faults, two.lost_hit_ratio > one.lost_hit_ratio > 0) == (2, True)
    assert cellcache.run(tmp_path / "counterexample.toml").results[0].lost_hit_ratio == pytest.approx(
        two.lost_hit_ratio
    )
    assert ("each was tried" in one.explanation, "greedy search" in two.explanation) == (True, True)
    assert "No single lost message" in check("Sound", worst=1).explanation


def test_minimal_keeps_exactly_what_is_needed():
    for needed in (set(some) for size in range(8) for some in combinations(range(7), size)):
        assert minimal(range(7), needed.issubset) == sorted(needed)


def test_minimal_looks_again_after_each_removal():
    failing = [{0, 1, 2}, {0, 1}, {1}]  # 0 can go only once 2 has gone
    assert minimal(range(3), lambda kept: set(kept) in failing) == [1]
