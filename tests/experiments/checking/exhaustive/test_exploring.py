"""`check` with `exhaustive`: what it proves, finds and refuses."""

import json
import random
from dataclasses import dataclass

import numpy as np
import pytest
from building import ROOT, command

import cellcache
from cellcache.experiments.checking.exhaustive import explorer, exploring

TINY, PLANTED = ROOT / "examples" / "tiny.toml", ROOT / "tests" / "planted_faults.py"


def check(policy, transport="reliable", keys=None, **options):
    keys = {"protocol.transport": transport} | (keys or {})
    return cellcache.check(TINY, policy=policy, set=keys, exhaustive=True, workers=1, **options)


def check_own(machine, transport="reliable", keys=None, **options):
    plan = cellcache.OwnProtocol(station=machine, order_independent=True, repeats=True)
    cellcache.policy("mine")(lambda world: plan)
    return check("mine", transport, keys, **options)


@dataclass(frozen=True)
class Note(cellcache.Message):
    said: object


class Pair(cellcache.Machine):
    """The first station sends its `notes` to the second."""

    notes = (0, 1)

    def __init__(self, known):
        self.number, self.files = known.number, []

    def start(self):
        return [] if self.number else [cellcache.to_station(1, Note(one)) for one in self.notes]

    def holdings(self):
        return self.files


def test_the_states_are_those_counted_by_hand_and_the_limit_is_told_exactly():
    """Each station has heard one of 3 proper subsets of its 2 users, or all. Once both have, 4 subsets of the notes."""
    states = 4 * 4 - 1 + 4
    found = check_own(Pair, max_states=states)
    assert (found.violation, found.states, found.complete, found.runs) == (None, states, True, 1)
    assert f"all {states} states" in found.explanation
    assert "crashes" in found.explanation
    cut = check("mine", max_states=states - 1)
    assert (cut.violation, cut.states, cut.complete) == (None, states - 1, False)
    assert all(words in cut.explanation for words in ("proves nothing", "--max-states"))
    assert " all " not in cut.explanation


@pytest.mark.parametrize(
    ("policy", "transport"),
    [("social-matching", "reliable"), ("restaurant-game", "reliable"), ("propcaching", "repeat")],
)
def test_a_sound_protocol_breaks_nothing(policy, transport):
    assert check(policy, transport).complete


@pytest.mark.parametrize(
    ("policy", "transport", "violation"),
    [
        ("TakesStaleOffers", "reliable", "fault-free result"),
        ("GivesUpOnSlowThanks", "reliable", "fault-free result"),
        ("KeepsWhatComesOutOfOrder", "plain", "capacity"),
        ("ExpectsEachThanksOnce", "plain", "exception"),
        ("WaitsForEver", "plain", "termination"),
        ("social-matching", "repeat", "stability"),
    ],
)
@pytest.mark.filterwarnings("ignore:no policy of the plug-in")
def test_the_path_to_a_planted_fault_becomes_a_scenario_that_fails(tmp_path, policy, transport, violation):
    found = check(policy, transport, plugins=PLANTED, out=tmp_path)
    assert (found.violation, found.complete, 1 <= found.faults <= 3, found.runs < 5) == (violation, False, True, True)
    assert cellcache.check(tmp_path / "counterexample.toml", runs=1).violation == violation
    assert (tmp_path / "replay.html").exists()


class Slotted:
    __slots__ = ("heard",)


class RemembersInSlots(Pair):
    def __init__(self, known):
        super().__init__(known)
        self.memory = Slotted()
        self.memory.heard = ()

    def receive(self, sender, message):
        self.memory.heard += (message.said,)
        self.files = [0] * (self.memory.heard == (1, 0, 2))

    notes = (0, 1, 2)


class RemembersInAClosure(RemembersInSlots):
    def __init__(self, known):
        Pair.__init__(self, known)
        heard = []
        self.hear = lambda said: heard.append(said) or heard

    def receive(self, sender, message):
        self.files = [0] * (self.hear(message.said) == [1, 0, 2])


class ListsDoubles(RemembersInAClosure):
    notes = (0, 1)

    def receive(self, sender, message):
        assert self.hear(message.said) != [0, 0, 1]


@pytest.mark.parametrize("machine", [RemembersInSlots, RemembersInAClosure, ListsDoubles])
def test_no_state_of_a_machine_is_overlooked(machine):
    found = check_own(machine, "plain" if machine is ListsDoubles else "reliable")
    assert (found.violation, found.runs) == ("exception" if machine is ListsDoubles else "fault-free result", 2)


HEARD = []


class SharesAGlobal(Pair):
    def receive(self, sender, message):
        HEARD.append(message)


class SharesItsClass(Pair):
    count = 0

    def receive(self, sender, message):
        SharesItsClass.count += 1


class TossesACoin(Pair):
    def receive(self, sender, message):
        random.random()


class HasNoSeed(Pair):
    def start(self):
        self.rng = np.random.default_rng()
        return super().start()


class HasAGenerator(Pair):
    def start(self):
        self.turns = (one for one in range(3))


class ChangesWhatItGot(Pair):
    def start(self):
        return [cellcache.to_station(1 - self.number, Note([]))]

    def receive(self, sender, message):
        message.said.append(1)


class ChangesWhatItSent(Pair):
    def start(self):
        return [cellcache.to_station(1 - self.number, Note(self.files))]

    def receive(self, sender, message):
        self.files[:] = [0]


@pytest.mark.parametrize(
    ("machine", "cause"),
    [
        (SharesAGlobal, "a machine changes HEARD"),
        (SharesItsClass, "a machine changes SharesItsClass.count"),
        (TossesACoin, "the generator of the module random"),
        (HasNoSeed, "another state by the same events"),
        (HasAGenerator, "of the type 'generator'"),
        (ChangesWhatItGot, "'note' is changed after it was sent"),
        (ChangesWhatItSent, "'note' is changed after it was sent"),
    ],
)
def test_a_machine_of_which_it_could_prove_nothing_is_refused(machine, cause):
    with pytest.raises(cellcache.InputError, match=f"cannot be checked exhaustively.*{cause}"):
        check_own(machine)


def test_a_message_that_stands_again_is_refused():
    class Wavers(Pair):
        def start(self):
            self.woken = 0
            return [*super().start(), cellcache.Timer(1)]

        def wake(self, name):
            self.woken += 1
            return [cellcache.Timer(1)] * (self.woken < 2)

        def stands(self, send):
            return self.woken != 1

    with pytest.raises(cellcache.InputError, match="stands again"):
        check_own(Wavers, "repeat")


def test_retries_on_plain_have_few_states_and_come_to_an_end():
    class Retries(Pair):
        def start(self):
            return [] if self.number else self.wake(None)

        def wake(self, name):
            return [cellcache.to_station(1, Note("ask")), cellcache.Timer(4)]

        def receive(self, sender, message):
            return [cellcache.to_station(0, Note("answer")) if self.number else cellcache.Timer(None)]

    assert check_own(Retries, "plain").complete


def test_a_machine_that_grows_without_end_is_stopped_by_its_work(monkeypatch):
    class Counts(Pair):
        notes, count = (0,), 0

        def receive(self, sender, message):
            self.count += 1

    monkeypatch.setattr(explorer, "WORK_PER_STATE", 1)
    found = check_own(Counts, "plain")
    assert (found.violation, found.complete, found.states < 10_000) == (None, False, True)
    assert "proves nothing" in found.explanation


def test_an_order_that_no_timed_run_has_is_told_event_by_event(tmp_path, monkeypatch):
    class TrustsItsTimers(Pair):
        notes = ()

        def start(self):
            return [cellcache.Timer(1, "soon"), cellcache.Timer(9, "late")] * (not self.number)

        def wake(self, name):
            self.files = [int(name == "late")]

    monkeypatch.setattr(exploring, "LAST_RUNS", 5)
    found = check_own(TrustsItsTimers, keys={"users.count": 1}, out=tmp_path / "out")
    assert (found.violation, found.named_faults, found.complete) == ("fault-free result", None, False)
    assert found.explanation.index("s1's timer 'late' runs out") < found.explanation.index("s1's timer 'soon' runs out")
    assert "(1) station:s1 gets report from user:u1" in found.explanation
    assert "No timed run" in found.explanation
    assert not (tmp_path / "out").exists()


def test_invariants_see_each_state_through_the_model():
    seen, ends = set(), set()

    def note(model, into):
        if not model.round:
            held = tuple(agent.cache for agent in model.agents if agent.role == "station")
            into.add((held, model.measures["expected_hit_ratio"] > 0, model.running))
        return True

    class Takes(Pair):
        def receive(self, sender, message):
            self.files = [max([*self.files, message.said])]

    cellcache.invariant("each")(lambda model: note(model, seen))
    cellcache.invariant("last", at_end=True)(lambda model: note(model, ends))
    rounds = []
    cellcache.invariant("counting")(lambda model: rounds.append(model.round) is None)
    found = check_own(Takes)
    assert rounds.count(0) == found.states
    assert ends == {(((), ("f2",)), True, False)}
    assert seen - ends == {(((), ()), False, True), (((), ("f1",)), True, True), (((), ("f2",)), True, True)}
    assert (found.complete, "asks about rounds" in found.explanation) == (True, True)
    cellcache.invariant("never f1")(lambda model: all("f1" not in agent.cache for agent in model.agents))
    assert (check("mine").violation, check("mine").faults) == ("never f1", 1)


@pytest.mark.parametrize(
    ("policy", "options", "cause"),
    [
        ("gossip", {}, "go by a clock"),
        ("ufc", {"crashes": True}, "leave out runs, crashes and worst"),
        ("ufc", {"max_states": 0}, "max_states"),
    ],
)
def test_bad_input(policy, options, cause):
    with pytest.raises(cellcache.InputError, match=cause):
        check(policy, **options)


def test_the_command():
    large = json.loads(command("check", "helpers", "--exhaustive", "--json").stdout)
    assert [large[key] for key in ("violation", "runs", "states", "complete")] == [None, 1, 0, False]
    assert "proves nothing" in large["explanation"]
    assert "add exhaustive" in command("check", TINY, "--max-states=5", code=2).stderr
