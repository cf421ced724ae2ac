"""Users' protocols in which providers, files, users and a scheduler take part."""

from dataclasses import dataclass

import numpy as np
import pytest
from building import ROOT, SMALL, world_of

import cellcache
from cellcache import Address, Role, Send

TABLE_ONE = ROOT / "examples" / "table_one.py"
ROUGH = {"loss": 0.3, "duplicate": 0.2, "max_delay_rounds": 2}
UNEQUAL = {"library.size_mb": 35, "library.size_spread_mb": 25, "stations.cache_files": None, "stations.cache_mb": 90}
ALIKE = ["placement", "blocking_pairs", "wrong_beliefs", "rounds", "messages_by_kind", "lost_messages"]


def table_one_and_ours(keys, seed=1, quota=2):
    keys = keys | {"table-one.quota": quota, "social-matching.quota": quota}
    run = cellcache.run(SMALL, policies="table-one,social-matching", plugins=TABLE_ONE, set=keys, seed=seed)
    return [{name: getattr(result, name) for name in ALIKE} for result in run]


@pytest.mark.parametrize("transport", ["reliable", "repeat", "plain"])
@pytest.mark.parametrize("sizes", [{}, UNEQUAL], ids=["equal", "unequal"])
def test_the_example_of_table_one_equals_the_built_in(transport, sizes):
    blocking = []
    for seed, faults in enumerate([{}, {"loss": 0.3}, {"loss_by_kind": {"reject": 0.5}}, ROUGH, ROUGH, ROUGH]):
        own, ours = table_one_and_ours(sizes | {"faults": faults, "protocol.transport": transport}, seed, seed % 3 + 1)
        assert own == ours
        blocking.append(own["blocking_pairs"])
    assert (blocking[0], any(blocking)) == (0, transport != "reliable")


@pytest.mark.parametrize("kind", ["crash", "restart"])
def test_table_one_recovers_from_a_providers_failure_as_the_built_in_does(kind):
    own, ours = table_one_and_ours({"faults": {"loss": 0.1, "crashes": [{"agents": ["p1"], "kind": kind, "round": 6}]}})
    assert (own["placement"], own["blocking_pairs"]) == (ours["placement"], 0)


@dataclass(frozen=True)
class Hop(cellcache.Message):
    file: int


class Relay(cellcache.Machine):
    """Each user names its favourite, which goes by its station, the file, its provider and the scheduler to s1."""

    def __init__(self, known):
        self.known, self.named = known, set()

    def start(self):
        if self.known.address.role != Role.USER:
            return []
        return [cellcache.to_station(one, Hop(int(self.known.demand.argmax()))) for one in self.known.stations[:1]]

    def receive(self, sender, message):
        to = {
            Role.USER: Address(Role.FILE, message.file),
            Role.STATION: Address(Role.PROVIDER, self.known.provider[message.file]),
            Role.FILE: Address(Role.SCHEDULER, 0),
            Role.PROVIDER: Address(Role.STATION, 0),
        }.get(sender.role)
        self.named |= set() if to else {message.file}
        return [Send(to, message)] if to else []

    def holdings(self):
        return self.named


EVERY_ROLE = dict.fromkeys(["station", "provider", "file", "user", "scheduler"], Relay)
OWN_TASTES = {"demand.ranking": "user", "stations.cache_files": 8, "users.count": 6}


def register(**parts):
    cellcache.policy("mine")(lambda world: cellcache.OwnProtocol(**parts))


@pytest.mark.parametrize("faults", [{}, ROUGH, ROUGH | {"crashes": [{"agents": ["p1", "s1"], "kind": "restart"}]}])
def test_a_message_passes_through_every_role(faults):
    register(**EVERY_ROLE)
    world, result = (
        world_of(SMALL, OWN_TASTES),
        cellcache.run(SMALL, policies="mine", set=OWN_TASTES | {"faults": faults}),
    )
    wants = [world.demand.of(user) for user in set(world.links.user.tolist())]
    favourites = {world.library.ids[one.files[one.weights.argmax()]] for one in wants}
    assert (set(result["mine"].placement["s1"]), result["mine"].converged) == (favourites, True)
    assert len(favourites) > 1


def what_each_knows(keys=None, **parts):
    knows = {}

    def note(known):
        knows.setdefault(known.address, known)  # the fault-free run comes later
        return cellcache.Machine()

    register(**dict.fromkeys(EVERY_ROLE, note), **parts)
    return knows, cellcache.run(SMALL, policies="mine", set=keys)["mine"]


def test_what_each_role_is_born_knowing_and_hears():
    knows, result = what_each_knows(advert=lambda survey: 100 * survey.stations[0] + np.arange(8))
    world = world_of()
    own = np.flatnonzero(world.library.provider == 1).tolist()
    provider, file, scheduler = knows[Role.PROVIDER, 1], knows[Role.FILE, 3], knows[Role.SCHEDULER, 0]
    assert (provider.files, file.files, scheduler.files) == (tuple(own), (3,), tuple(range(8)))
    assert (provider.adverts[4].tolist(), file.adverts[2].tolist()) == ([400 + one for one in own], [203])
    assert provider.stations == file.stations == tuple(scheduler.adverts) == (0, 1, 2, 3, 4)
    assert (provider.survey, provider.demand, provider.ids[Role.FILE][3]) == (None, None, "f4")
    user, own_links = knows[Role.USER, 0], world.links.user == 0
    assert user.rate_mbps == dict(zip(world.links.station[own_links], world.links.rate_mbps[own_links], strict=True))
    assert (user.stations, user.adverts) == (tuple(user.rate_mbps), {})
    assert all(one.address in knows[peer].peers for one in knows.values() for peer in one.peers)
    assert result.messages_by_kind["advert"] == 5 * (3 + 8 + 1)


def test_agents_learn_by_messages_only():
    keys = {"faults.loss_by_kind.advert": 1, "protocol.transport": "plain"}
    knows, _ = what_each_knows(keys, advert=lambda survey: survey.demand())
    assert knows[Role.SCHEDULER, 0].adverts == knows[Role.PROVIDER, 0].adverts == {}


def test_a_dead_agent_is_no_peer():
    class Counter(cellcache.Machine):
        def __init__(self, known):
            self.providers = [one.number for one in known.peers if one.role == Role.PROVIDER]

        def holdings(self):
            return self.providers

    register(station=Counter, provider=Counter)
    result = cellcache.run(
        SMALL, policies="mine", set={"faults.crashes": [{"agents": ["p1"]}], "stations.cache_files": 3}
    )
    assert result["mine"].placement["s1"] == ["f2", "f3"]


class First(cellcache.Machine):
    def __init__(self, known):
        self.number = known.number

    def holdings(self):
        return [0, 1]


def test_declared_preferences_give_blocking_pairs():
    """All five stations hold f1 and f2. Each would rather have any of the other six, which have a copy to spare."""
    register(station=First, score=lambda survey: cellcache.Scores(np.arange(8), 1))
    assert cellcache.run(SMALL, policies="mine")["mine"].blocking_pairs == 30
    assert cellcache.record(SMALL, policy="mine").blocking["blocks"].sum() == 40
    register(station=First, score=lambda survey, held: cellcache.Scores(held.sum(axis=0), 1), externalities=True)
    assert cellcache.run(SMALL, policies="mine")["mine"].blocking_pairs == 0
    register(station=First, score=lambda survey, held: cellcache.Scores(-held.sum(axis=0), 1), externalities=True)
    assert cellcache.run(SMALL, policies="mine")["mine"].blocking_pairs == 30
    register(station=First)
    assert cellcache.run(SMALL, policies="mine")["mine"].blocking_pairs is None


def sending(*sends, **methods):
    return type("Sender", (First,), {"start": lambda self: list(sends), **methods})


class Report(cellcache.Message, kind="report"):
    pass


@pytest.mark.parametrize(
    ("parts", "keys", "message"),
    [
        ({"station": None}, {}, "needs the stations' machine once"),
        ({"machine": First}, {}, "needs the stations' machine once"),
        ({"provider": 3}, {}, "provider must be a class or a function"),
        ({"advert": np.sum}, {}, "nobody would hear the advert"),
        ({"advert": lambda survey: [1, 2], "file": First}, {}, "advert must be one number for each file"),
        ({"advert": lambda survey: None, "file": First}, {}, "advert must be one number for each file"),
        ({"externalities": True}, {}, "need a score"),
        ({"proposers": "station"}, {}, "proposers must be Role"),
        ({"user": First}, {"protocol.termination": "detected"}, "users take no part in detecting"),
        ({}, {"protocol.transport": "repeat"}, "say repeats=True"),
        ({"file": sending(Send(Address(Role.FILE, 8), Hop(0)))}, {}, "file:f1 wrote to a file that does not exist"),
        ({"file": sending(Send(Address(Role.USER, 0), Hop(0))), "user": First}, {}, "stations in its reach"),
        ({"file": sending(Send(Address(Role.PROVIDER, 0), Hop(0)))}, {}, "only to stations and files"),
        ({"file": sending(cellcache.to_station(0, Report()))}, {}, "'report' belongs to discovery"),
        (
            {
                "file": sending(cellcache.to_station(0, Hop(0)), stands=lambda self, send: True),
                "station": sending(
                    receive=lambda self, sender, message: [Send(sender, Hop(1))],
                    answer_again=lambda self, sender, message: [Send(sender, Hop(2))],
                ),
                "repeats": True,
            },
            {"protocol.transport": "repeat"},
            r"cannot tell from Hop\(file=1\)",
        ),
    ],
)
def test_what_cannot_run_is_refused_with_its_cause(parts, keys, message):
    register(**{"station": First} | parts)
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.run(SMALL, policies="mine", set=keys)


class Gatherer(cellcache.Machine):
    """Each of the other stations tells s1 its number, and s1 holds the files of those numbers."""

    def __init__(self, survey, neighbours):
        assert not neighbours
        self.number, self.heard = int(survey.stations[0]), set()

    def start(self):
        return [cellcache.to_station(0, Hop(self.number))] if self.number else []

    def receive(self, sender, message):
        self.heard.add(message.file)

    def holdings(self):
        return self.heard


@pytest.mark.parametrize("loss", [0, 0.2])
@pytest.mark.parametrize("now", [1, 3, 30])
@pytest.mark.parametrize(
    ("agent", "kind", "held"),
    [
        ("s1", "crash", ""),
        ("s1", "restart", "2345"),
        ("s1", "pause", "2345"),
        ("s3", "crash", "245"),
        ("s3", "restart", "2345"),
    ],
)
def test_stations_that_are_no_neighbours_survive_each_others_failures(agent, kind, held, now, loss):
    register(machine=Gatherer)
    faults = {"loss": loss, "crashes": [{"agents": [agent], "kind": kind, "round": now, "down_rounds": 60}]}
    keys = {"stations.association": "nearest", "stations.cache_files": 4, "faults": faults}
    result = cellcache.run(SMALL, policies="mine", set=keys)["mine"]
    assert (result.placement["s1"], result.converged, result.rounds < 300) == ([f"f{one}" for one in held], True, True)


@dataclass(frozen=True)
class Bundle(cellcache.Message):
    file: object
    files: object = ()
    other_stations: object = ()
    count: object = 2


@pytest.mark.parametrize(
    ("message", "file", "content"),
    [
        (
            Bundle(np.int64(2), np.array([0, 7]), {1: 0.5}),
            "file:f3",
            "file=f3, files=[f1, f8], other_stations={s2: 0.5}, count=2",
        ),
        (Bundle(8, 3, [9], Address(Role.PROVIDER, 0)), "", "file=8, files=3, other_stations=[9], count=p1"),
        (Bundle(True, count=np.float64(1.5)), "", "file=True, files=[], other_stations=[], count=1.5"),
    ],
)
def test_a_recording_shows_indices_as_ids(message, file, content):
    register(station=sending(cellcache.to_station(0, message)))
    messages = cellcache.record(SMALL, policy="mine").messages.query(
        "sender == 'station:s2' or receiver == 'station:s2'"
    )
    sent, acknowledged = messages.query("kind == 'bundle'"), messages.query("content == 'of bundle'")
    assert sent["content"].tolist() == [content]
    assert [one["file"].astype(object).fillna("").tolist() for one in (sent, acknowledged)] == [[file], [file]]


@pytest.mark.parametrize("kind", ["hop", "ack"])
def test_a_named_fault_finds_a_users_message_by_its_file(kind):
    register(station=sending(*(cellcache.to_station(0, Hop(file)) for file in range(3))))
    drops = [{"sender": "s1", "receiver": "s1", "kind": kind, "file": "f2", "nth": 1}]
    lost = cellcache.record(SMALL, policy="mine", set={"faults.drops": drops}).messages.query("fate == 'lost'")
    assert lost[["kind", "file"]].to_numpy().tolist() == [[kind, "file:f2"]]
