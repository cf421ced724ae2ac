"""What the machines of a user's protocol may send, and what they can show."""

import numpy as np
import pytest
from building import SMALL

import cellcache
from cellcache.protocols.interface.machine import Role


class Holder(cellcache.Machine):
    def __init__(self, survey, neighbours):
        self.number = int(survey.stations[0])

    def holdings(self):
        return [0]


def register(machine):
    cellcache.policy("mine")(lambda world: cellcache.OwnProtocol(machine=lambda *known: machine(*known)))


@pytest.mark.parametrize("to", [cellcache.Address(Role.PROVIDER, 0), cellcache.Address(0, 3), ("user", 3), 3])
def test_a_message_for_anything_but_a_station_is_refused(to):
    register(type("Sender", (Holder,), {"start": lambda self: [cellcache.Send(to, cellcache.Message())]}))
    with pytest.raises(cellcache.InputError, match=r"'mine' sends to .* only to stations"):
        cellcache.run(SMALL, policies="mine")


class Opinionated(Holder):
    def beliefs(self):
        return [(0, 0), (self.number, np.int64(1))]

    def preferences(self):
        return {self.number: np.array([2, 0])}

    def offers(self):
        return {self.number: {3}}


def test_beliefs_preferences_and_offers_are_shown():
    """Station s1 does hold the first file, and none of the five holds the second."""
    register(Opinionated)
    model = cellcache.simulation(SMALL, policy="mine")
    model.finish()
    station = next(agent for agent in model.agents if agent.id == "s2")
    assert (station.preferences, station.open_offers) == (("f3", "f1"), ("f4",))
    assert model.measures["wrong_beliefs"] == cellcache.run(SMALL, policies="mine")["mine"].wrong_beliefs == 5
    assert model.recording().preferences.query("party == 'station:s2'")["choice"].tolist() == ["file:f3", "file:f1"]


@pytest.mark.parametrize(("methods", "wrong"), [({}, None), ({"beliefs": lambda self: []}, 0)])
def test_wrong_beliefs_are_empty_unless_they_were_measured(methods, wrong, tmp_path):
    register(type("Plain", (Holder,), methods))
    (recording,) = cellcache.watch(SMALL, policies="mine", out=tmp_path / "page.html")
    assert cellcache.run(SMALL, policies="mine")["mine"].wrong_beliefs == wrong
    assert set(recording.rounds["wrong_beliefs"]) == {wrong}


class WithOtherUses(Holder):
    def __init__(self, survey, neighbours):
        self.offers = [1, 2]

    def beliefs(self):
        return [(0, 99)]

    def preferences(self, file):
        raise NotImplementedError


def test_a_machine_may_use_those_names_for_something_else():
    register(WithOtherUses)
    model = cellcache.simulation(SMALL, policy="mine")
    with pytest.warns(UserWarning, match=r"beliefs\(\) is not used, for it must return pairs"):
        model.finish()
    assert [(agent.preferences, agent.open_offers) for agent in model.agents if agent.id == "s1"] == [((), ())]
    assert model.result().wrong_beliefs is None


def test_a_sweep_resumes_whose_unmeasured_wrong_beliefs_were_stored_as_0(tmp_path, monkeypatch):
    register(Holder)
    with monkeypatch.context() as as_in_0_2_0:
        as_in_0_2_0.setattr(cellcache.OwnProtocol, "has_beliefs", True)
        cellcache.sweep(SMALL, policies="mine", reps=1, workers=1, out=tmp_path)
    rows = cellcache.sweep(SMALL, policies="mine", reps=2, workers=1, out=tmp_path).results()
    assert rows["wrong_beliefs"].isna().tolist() == [False, True]
