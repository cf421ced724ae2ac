"""Negotiations under `protocol.max_rounds` or a deadline."""

from dataclasses import asdict

import pytest
from building import NEGOTIATED, SMALL

import cellcache

LIMITS = [{"protocol.max_rounds": 4}, {"time.period_s": 1e6, "time.deadline_s": 4}]


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("transport", ["reliable", "plain"])
@pytest.mark.parametrize("faults", [{}, {"faults.loss": 1e-15}])
def test_stopping_early_is_no_damage_by_faults(limit, transport, faults):
    """The tiny loss strikes no message, but has the run compared with a fault-free one."""
    run = cellcache.run(SMALL, policies=[*NEGOTIATED, "gossip"], set=limit | faults | {"protocol.transport": transport})
    assert sum(not result.converged for result in run) > 2
    assert {(result.lost_hit_ratio, result.distance_from_fault_free) for result in run} == {(0, 0)}


def test_the_damage_is_against_the_fault_free_run_with_the_same_limit():
    keys = {"protocol.max_rounds": 10}
    perfect, lossy = (
        cellcache.run("helpers", policies="helper-matching", set=keys | {"faults.loss": loss}).results[0]
        for loss in (0, 0.3)
    )
    assert not perfect.converged
    assert lossy.lost_hit_ratio == pytest.approx(perfect.expected_hit_ratio - lossy.expected_hit_ratio)


def test_a_stepped_model_and_a_market_agree_with_that():
    model = cellcache.simulation("helpers", set={"protocol.max_rounds": 10})
    model.finish()
    assert (model.measures["lost_hit_ratio"], model.measures["distance_from_fault_free"]) == (0, 0)
    everyone = {one: list(range(6)) for one in range(6)}
    found = cellcache.match(everyone, everyone, max_rounds=3, record=True)
    assert (found.converged, found.recording.rounds["distance_from_fault_free"].iloc[-1]) == (False, 0)


@pytest.mark.parametrize("engine", ["fast", "agents"])
def test_gossip_plans_for_the_limit(engine):
    """Ten million rounds would take hours."""
    limited, planned = (
        cellcache.run(SMALL, policies="gossip", engine=engine, set=keys | {"faults.loss": 0.2})["gossip"]
        for keys in ({"gossip.rounds": 10**7, "protocol.max_rounds": 20}, {"gossip.rounds": 20})
    )
    assert limited.converged
    assert asdict(limited) == asdict(planned)


class Ping(cellcache.Message):
    pass


@pytest.mark.parametrize(
    ("first", "keys", "said"),
    [
        (cellcache.to_station(1, Ping()), {}, "station:s2 was sending ping to station:s1"),
        (
            cellcache.to_station(1, Ping()),
            {"faults.loss_by_kind.ping": 1},
            "station:s1 was sending ping to station:s2",
        ),
        (cellcache.Timer(99), {}, "station:s1 had a timer running"),
    ],
)
def test_a_run_at_its_limit_says_what_was_still_going_on(first, keys, said):
    """s1 starts in round 2, so s2 returns the ping in every odd round."""

    class Player(cellcache.Machine):
        def __init__(self, known):
            self.number = known.number

        def start(self):
            return [] if self.number else [first]

        def receive(self, sender, message):
            return [cellcache.Send(sender, message)]

    cellcache.policy("mine")(lambda world: cellcache.OwnProtocol(station=Player))
    notes = cellcache.run(SMALL, policies="mine", set=keys | {"protocol.max_rounds": 21})["mine"].notes
    assert said in notes.partition("stopped at the limit of 21 rounds, while ")[2]
