"""Crashes with `heartbeats_before = false`: the past is that of the run without them, and the guarantees hold."""

from dataclasses import dataclass

import numpy as np
import pytest
from building import NEGOTIATED, SMALL
from pandas.testing import assert_frame_equal
from random_cases import draw_link_faults, draw_world, pick

import cellcache

LATE = {"heartbeats_before": False}


def before(table, first_round):
    return table[table["round"] < first_round].astype(object).reset_index(drop=True)


def check_a_late_crash(policy, seed):
    rng = np.random.default_rng([seed, *policy.encode()])
    keys = draw_world(rng, policy) | draw_link_faults(rng, worst_loss=0.4)
    keys["protocol.termination"] = pick(rng, "observed", "detected")
    plain = cellcache.record("city", set=keys)
    agents = plain.agents.query("acts and role in ('station', 'provider', 'file')")["agent"].tolist()
    first_round = int(rng.integers(2, len(plain.rounds) + 1))
    crash = {"agents": [agents[rng.integers(len(agents))]], "round": first_round} | LATE
    crash |= {"kind": ["crash", "restart", "pause"][seed % 3], "down_rounds": int(rng.choice([1, 7, 90]))}
    crashed = cellcache.record("city", set=keys | {"faults.crashes": [crash]})
    for name in ("messages", "changes", "rounds"):
        one, other = (before(getattr(recording, name), first_round) for recording in (plain, crashed))
        if name == "messages":  # what is sent before a crash may arrive after it
            one, other = one.drop(columns="fate"), other.drop(columns="fate")
        assert_frame_equal(one, other)
    result = crashed.about["result"]
    assert result["converged"]
    if policy != "gossip":
        assert not any(result[name] for name in ("blocking_pairs", "nash_deviations", "wrong_beliefs"))
        assert crash["kind"] == "crash" or result["placement"] == plain.about["result"]["placement"]


@pytest.mark.parametrize("policy", [*NEGOTIATED, "gossip"])
@pytest.mark.parametrize("seed", range(3))
def test_the_past_stays_and_the_end_is_stable(policy, seed):
    check_a_late_crash(policy, seed)


def test_nobody_starts_afresh_when_heartbeats_begin():
    pause = {"agents": ["s1"], "kind": "pause", "round": 4, "down_rounds": 2} | LATE
    recording = cellcache.record(SMALL, set={"faults.crashes": [pause], "protocol.termination": "detected"})
    assert set(recording.messages["epoch"]) == {0}
    assert not {"starts afresh", "suspects", "revokes"} & set(recording.changes["change"])
    assert recording.about["result"]["detected_round"] > recording.about["result"]["settled_round"]


@pytest.mark.parametrize(("other", "first_round"), [({"round": 30}, 1), ({"round": 6} | LATE, 6)])
def test_heartbeats_begin_with_the_earliest_table(other, first_round):
    crashes = [{"agents": ["s1"], "round": 9} | LATE, {"agents": ["s2"]} | other]
    messages = cellcache.record(SMALL, set={"faults.crashes": crashes}).messages
    assert messages.query("kind == 'heartbeat'")["round"].min() == first_round


@dataclass(frozen=True)
class Greeting(cellcache.Message):
    pass


class Greeted(cellcache.Machine):
    """The first station greets the second, which holds a file only if it has been greeted."""

    def __init__(self, survey, neighbours):
        self.is_first, self.files = survey.stations[0] == 0, ()

    def start(self):
        return [cellcache.to_station(1, Greeting())] * int(self.is_first)

    def receive(self, sender, message):
        self.files = (0,)
        return []

    def holdings(self):
        return self.files


@pytest.mark.parametrize(("dead", "watcher"), [("s1", "s2"), ("s2", "s1")])
def test_agents_that_wrote_to_each_other_earlier_watch_each_other(dead, watcher):
    cellcache.policy("greeting")(lambda world: cellcache.OwnProtocol(machine=Greeted))
    keys = {"stations.range_m": 1e-6, "faults.crashes": [{"agents": [dead], "round": 20} | LATE]}  # no neighbours
    recording = cellcache.record(SMALL, policy="greeting", set=keys)
    suspicions = recording.changes.query("change == 'suspects'")[["agent", "peer"]].to_numpy().tolist()
    assert suspicions == [[f"station:{watcher}", f"station:{dead}"]]
    assert (recording.about["result"]["converged"], recording.about["result"]["placement"]["s2"]) == (True, [])
