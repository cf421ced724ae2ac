import sys
from collections import OrderedDict
from dataclasses import asdict, replace
from itertools import pairwise

import pytest
from building import ROOT, SMALL, by_hand, play

import cellcache


class Lru(cellcache.Cache):
    def start(self):
        self.order = OrderedDict()

    def on_request(self, request):
        if not request.mine:
            return
        if request.file not in self.files:
            while self.room < request.size:
                self.evict(self.order.popitem(last=False)[0])
            self.store(request.file)
        self.order[request.file] = None
        self.order.move_to_end(request.file)


def register(cache, name="own", **options):
    cellcache.policy(name)(lambda world: cellcache.Online(cache, **options))


def acting(on_request):
    return type("Acting", (cellcache.Cache,), {"on_request": on_request})


SLOW = {"time.period_s": 900, "backhaul.rate_mbps": 0.5, "demand.requests": 600}
OUTAGE = {"faults.outages": [{"agents": ["s1", "s2"], "start_s": 700, "end_s": 1500}]}
DRIFT = {"demand.drift": "shot-noise", "demand.classes": [{"lifespan_s": 900, "requests": 50}]}
SIZES = {"stations.cache_mb": 60, "library.size_mb": 30, "library.size_spread_mb": 25}
TIERS = {"stations.tiers": {"bare": {"count": 3, "cache_files": 0}, "big": {"count": 3, "cache_files": 3}}}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        SIZES,
        TIERS,
        OUTAGE,
        {"faults.crashes": [{"agents": ["s3"]}]},
        SLOW | SIZES | OUTAGE | {"backhaul.total_mbps": 1},
        SLOW | DRIFT | {"mobility.model": "random-waypoint", "backhaul.rate_mbps": 20},
    ],
)
def test_an_lru_of_ones_own_is_the_built_in_one_in_every_measure(keys):
    register(Lru)
    ours, theirs = cellcache.run(SMALL, policies="lru,own", set=keys)
    assert 0 < ours.hits < ours.requests
    assert asdict(replace(theirs, policy="lru", warnings=None)) == asdict(replace(ours, warnings=None))


def test_the_same_on_a_real_log(melbourne, shared_data):
    register(Lru)
    log = next((shared_data / "movietweetings" / "10K").glob("ratings*"))
    ours, theirs = cellcache.run(melbourne, policies="lru,own", set={"demand.file": log})
    assert (theirs.hits, theirs.placement) == (ours.hits, ours.placement)


def test_the_example_is_short_and_does_as_well_as_the_built_in_qlru():
    example = ROOT / "examples" / "own_online.py"
    keys = {"demand.requests": 20_000, "library.count": 30, "demand.zipf": 1.0}
    run = cellcache.run(SMALL, plugins=example, policies="my-qlru,qlru,lru-all", set=keys)
    assert len(example.read_text().splitlines()) < 25
    assert run["my-qlru"].hit_ratio == pytest.approx(run["qlru"].hit_ratio, abs=0.015)
    assert run["my-qlru"].hit_ratio > run["lru-all"].hit_ratio + 0.03


def test_only_a_miss_on_its_way_through_is_stored_for_nothing():
    """Both stations store the miss f1, and on the hit both also fetch f2: three copies of 8 Mbit."""
    told = []

    def on_request(self, request):
        told.append((self.station, request.holders, request.mine))
        self.store("f2" if request.holders else request.file)

    register(acting(on_request), warm_up_requests=0)
    keys = {"policies": ["own"], "stations.cache_files": 2, "library.size_mb": 1, "library.size_spread_mb": 0}
    measures, held = play(by_hand([[1, 2]], [[1, 1]], keys, requests=[(0, 0, 0), (0, 0, 1)]))
    assert told == [("s2", 0, True), ("s1", 0, False), ("s2", 2, True), ("s1", 2, False)]
    assert (measures["hits"], measures["fill_mbit"], held) == (1, 24, [[0, 1], [0, 1]])


def test_a_cache_that_stores_nothing_ends_its_warm_up_and_its_clock_never_goes_back():
    told = []
    register(acting(lambda self, request: told.append(request)))
    keys = {"stations.count": 1, "stations.range_m": 999, "mobility.model": "random-waypoint"}
    run = cellcache.run(SMALL, policies="own", set=keys)
    assert len(told) < 3000
    assert all(one.time_s <= other.time_s for one, other in pairwise(told))
    assert [one.user for one in told[-75:]] == list(run.outcomes()["user"])


@pytest.mark.parametrize(
    ("on_request", "message"),
    [
        (lambda self, request: request.file in self.files or self.store(request.file), "overfills its cache"),
        (lambda self, request: self.store(request.file) or self.store(request.file), "has already"),
        (lambda self, request: self.evict(request.file), "does not hold"),
        (lambda self, request: self.store(3), "not the id of a file"),
        (lambda self, request: self.store(["f1"]), "not the id of a file"),
    ],
)
def test_what_no_cache_could_do_names_the_policy_and_the_station(on_request, message):
    register(acting(on_request))
    with pytest.raises(cellcache.InputError, match=f"policy 'own', at station 's.', .*{message}"):
        cellcache.run(SMALL, policies="own")


def test_a_file_that_nobody_has_named_yet_cannot_be_stored():
    keys = {"demand.drift": "shot-noise", "time.period_s": 900}
    keys["demand.classes"] = [{"lifespan_s": 300, "requests": 5}]
    world = cellcache.build_world(SMALL, set=keys)
    unborn = world.library.ids[list(world.known).index(False)]
    register(acting(lambda self, request: self.store(unborn)))
    with pytest.raises(cellcache.InputError, match="named so far"):
        cellcache.run(SMALL, policies="own", set=keys)


@pytest.mark.parametrize(
    ("cache", "options", "message"),
    [
        (Lru(), {}, "policy 'own': Online needs a class"),
        (dict, {}, "policy 'own': Online needs a class"),
        (Lru, {"warm_up_requests": -1}, "policy 'own': warm_up_requests"),
        (acting(lambda self, request: sys.exit(1)), {}, "called exit"),
    ],
)
def test_other_misuse(cache, options, message):
    register(cache, **options)
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.run(SMALL, policies="own")
