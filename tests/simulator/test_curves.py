"""What a run reports of its curves. `tests/kernels/test_curves.py` holds their values against the stepped model."""

import json
from dataclasses import replace

import numpy as np
import pytest
from building import SMALL
from engines import random_lists

import cellcache
from cellcache import InputError
from cellcache.simulator.curves import rounds_to_95

TIMED = SMALL | {"demand": {"requests": 300, "window_s": 3000}, "time": {"period_s": 1000}}
KINDS = "helper-matching,restaurant-game,gossip,popular,lru,hindsight"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def copies(world, placement):
    return sum(map(len, placement.values()))


def last_rows(run):
    return {row["policy"]: row for row in run.to_dict()["curves"]}


def test_curves_change_no_other_result_and_end_in_it():
    cellcache.measure("copies", curve=True)(copies)
    plain, curved = (cellcache.run(SMALL, policies=KINDS, set={"faults.loss": 0.2}, curves=one) for one in (None, True))
    assert [replace(result, rounds_to_95=None) for result in curved] == plain.results
    assert "curves" not in plain.to_dict()
    with pytest.raises(InputError, match="curves=True"):
        _ = plain.curves
    for result in curved:
        row = last_rows(curved)[result.policy]
        assert (row.pop("round"), row.pop("period")) == (result.rounds, 0)
        assert row == {name: getattr(result, name) for name in row}
        assert row["copies"] == copies(None, result.placement) > 0
        assert (result.rounds_to_95 is None) == (not result.rounds)
    assert list(last_rows(curved)["lru"]) == ["policy", "period", "round", "expected_hit_ratio", "copies"]
    assert curved.curves["policy"].value_counts()[["popular", "lru", "hindsight"]].tolist() == [1, 1, 1]


def test_the_argument_overrides_the_key():
    assert len(cellcache.run(SMALL | {"curves": True}).curves)
    assert "curves" not in cellcache.run(SMALL | {"curves": True}, curves=False).to_dict()


@pytest.mark.parametrize(
    ("ratios", "expected"),
    [
        ([0, 0.5, 0.76, 0.8], 32),
        ([0, 0.5, 0.759, 0.8], 33),
        ([0, 0.9, 0.1, 0.8], 7),
        ([0, 0.5, 0.5, 0], None),
        ([0.8], None),
    ],
)
def test_rounds_to_95(ratios, expected):
    assert rounds_to_95({"round": np.array([0, 7, 32, 33]), "expected_hit_ratio": np.array(ratios)}) == expected


@pytest.mark.parametrize("engine", ["agents", "fast"])
def test_an_own_curve_sees_each_rounds_placement(engine):
    cellcache.measure("held", curve=True)(lambda world, placement: len(placement["s2"]) or None)
    model = cellcache.simulation(
        SMALL, policy="ufc", agent_reporters={"held": lambda agent: len(agent.cache) if agent.id == "s2" else 0}
    )
    model.finish()
    expected = model.datacollector.get_agent_vars_dataframe()["held"].groupby("Step").sum().tolist()
    run = cellcache.run(SMALL, policies="ufc", engine=engine, curves=True)
    rows = json.loads(json.dumps(run.to_dict(), allow_nan=False))["curves"]
    assert [row["held"] for row in rows][: len(expected) - 1] == [count or None for count in expected[:-1]]
    assert run.curves["held"].isna()[0]
    assert any(expected)


def test_an_own_curve_that_fails_is_named():
    cellcache.measure("share", curve=True)(lambda world, placement: 1 / copies(world, placement))
    with pytest.raises(InputError, match=r"the measure 'share', for the policy 'ufc', failed: .*ZeroDivisionError"):
        cellcache.run(SMALL, policies="ufc", curves=True)
    with pytest.raises(InputError, match="'round' is taken"):
        cellcache.measure("round", curve=True)


@pytest.mark.parametrize("period", [0, 2])
def test_under_time_the_curves_are_of_one_period(period):
    cellcache.measure("now_s", curve=True)(lambda world, placement: world.now_s)
    keys = {"faults.loss": 0.3} | ({"time.curve_period": period} if period else {})
    agents, fast = (
        cellcache.run(TIMED, policies=KINDS, set=keys, engine=one, curves=True) for one in ("agents", "fast")
    )
    assert agents.curves.equals(fast.curves)
    assert set(fast.curves["period"]) == {period}
    assert set(fast.curves["now_s"]) == {1000 * period}
    for row in fast.periods.query("period == @period").itertuples():
        last = last_rows(fast)[row.policy]
        assert (last["round"], last.get("messages", 0)) == (row.rounds, row.messages)
        assert last["expected_hit_ratio"] == row.expected_hit_ratio
    assert 0 < fast["helper-matching"].rounds_to_95 <= last_rows(fast)["helper-matching"]["round"]


def test_old_files_count_only_in_the_last_row():
    keys = {"time.curve_period": 1, "time.deadline_s": 30, "faults.loss": 0.5, "protocol.transport": "plain"}
    runs = [
        cellcache.run(TIMED, policies="propcaching", set=keys | {"faults.seed": one}, curves=True) for one in range(6)
    ]
    for run in runs:
        assert run.curves["expected_hit_ratio"].iloc[[0, -1]].tolist() == [0, run.periods["expected_hit_ratio"][1]]


def test_a_station_that_is_paused_at_the_end_counts_until_the_last_row():
    pause = {"agents": ["stations"], "kind": "pause", "round": 20, "down_rounds": 50}
    run = cellcache.run(
        SMALL, policies="gossip", set={"faults.crashes": [pause], "protocol.max_rounds": 25}, curves=True
    )
    before, last = run.curves["expected_hit_ratio"].iloc[-2:]
    assert before > last == run["gossip"].expected_hit_ratio == 0


def test_a_period_that_the_run_lacks_is_refused():
    with pytest.raises(InputError, match=r"time\.curve_period = 3 is not a period of this run.*its last is 2"):
        cellcache.run(TIMED, set={"time.curve_period": 3}, curves=True)
    with pytest.warns(UserWarning, match=r"time\.curve_period has no effect"):
        cellcache.run(TIMED, policies="none", set={"time.curve_period": 3})


def test_the_faults_seed_changes_the_faults_alone():
    def run(keys):
        return cellcache.run(TIMED, policies="helper-matching,random", set={"faults.loss": 0.3} | keys)

    usual, *others = [run({}), *(run({"faults.seed": seed}) for seed in range(3))]
    assert usual == others[0]
    assert all(one["random"] == usual["random"] for one in others)
    assert all(one["helper-matching"].placement == usual["helper-matching"].placement for one in others)
    assert len({count for one in others for count in one.periods["messages"] if count}) == 9  # 3 seeds × 3 periods


def test_the_faults_seed_draws_other_crashes_and_works_in_a_market():
    crash = {"agents": ["stations"], "rate": 0.05, "until_round": 10}
    runs = (
        cellcache.run("helpers", policies="popular", set={"faults.crashes": [crash], "faults.seed": one})
        for one in range(3)
    )
    assert len({str(run["popular"].placement) for run in runs}) == 3
    found = [cellcache.match(*random_lists(20, 20), faults=cellcache.Faults(loss=0.3, seed=one)) for one in (0, 1)]
    assert found[0].pairs == found[1].pairs
    assert found[0].messages != found[1].messages
