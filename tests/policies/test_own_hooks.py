"""The measures, states and reasons that a user's protocol can give."""

import numpy as np
import pytest
from building import SMALL

import cellcache


class Counter(cellcache.Machine):
    """Starts in round 2, and counts to two in rounds 4 and 6."""

    def __init__(self, known):
        self.number, self.counted = known.number, []

    def start(self):
        return [cellcache.Timer(2)]

    def wake(self, name):
        self.counted.append(len(self.counted))
        return [cellcache.Timer(2)] * (len(self.counted) < 2)

    def describe(self):
        early = {"mood": "early"} if not self.counted else {}
        return early | {"counted_files": self.counted, "weights": np.array([0.5])}

    def reasons(self):
        return {(self.number, None): "It is counting"} if len(self.counted) < 2 else {(None, 3): "Nobody wants it"}


def register(machine=Counter, **parts):
    cellcache.policy("mine")(lambda world: cellcache.OwnProtocol(station=machine, **parts))


def rows_of(table):
    own = table.query("agent == 'station:s2' and round > 1").drop(columns="agent")
    return own.astype(object).where(own.notna(), None).to_numpy().tolist()


def test_states_and_reasons_are_recorded_when_they_change(tmp_path):
    register()
    cellcache.record(SMALL, policy="mine").save(tmp_path / "run.zip")
    recording = cellcache.load_recording(tmp_path / "run.zip")
    assert rows_of(recording.states) == [
        [2, "in discovery, waiting for", None],
        [2, "mood", "early"],
        [2, "counted_files", "[]"],
        [2, "weights", "[0.5]"],
        [4, "mood", None],
        [4, "counted_files", "[f1]"],
        [6, "counted_files", "[f1, f2]"],
    ]
    assert rows_of(recording.reasons) == [
        [2, "station:s2", None, "It is counting"],
        [6, "station:s2", None, None],
        [6, None, "file:f4", "Nobody wants it"],
    ]


def counted(model):
    return sum(len(agent.state.get("counted_files", ())) for agent in model.agents)


def test_a_protocols_measures_are_taken_after_every_round():
    register(measures={"counted": counted, "odd": lambda model: np.bool_(model.round % 2) or np.inf})
    rounds = cellcache.record(SMALL, policy="mine").rounds
    assert rounds["counted"].tolist() == [0, 0, 0, 0, 5, 5, 10, 10][: len(rounds)]
    assert rounds["odd"].fillna(0).tolist()[:4] == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"measures": [counted]}, "dict from names to functions"),
        ({"measures": {"messages": counted}}, "'messages' is a built-in measure"),
        ({"measures": {"mood": lambda model: "good"}}, "'mood' must return a number or None, not 'good'"),
        ({"explained_by": "bids"}, "must be 'offers' or 'commands'"),
        ({"explained_by": "offers"}, "needs a score"),
    ],
)
def test_a_hook_that_cannot_be_used_is_refused(parts, message):
    register(**parts)
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.record(SMALL, policy="mine")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("describe", "a counter"),
        ("reasons", {(0, 8): "No such file"}),
        ("reasons", {3: "Why"}),
        ("reasons", {(0, 0): 1}),
    ],
)
def test_a_view_of_another_shape_is_left_unused(name, value):
    register(type("Odd", (Counter,), {name: lambda self: value}))
    with pytest.warns(UserWarning, match=rf"{name}\(\) is not used"):
        cellcache.record(SMALL, policy="mine")
