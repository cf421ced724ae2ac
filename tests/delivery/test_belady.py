"""`belady`, against libCacheSim, a search of all choices, and its rule written as an online policy."""

import lzma
from collections import defaultdict
from dataclasses import replace

import libcachesim
import numpy as np
import pytest
from building import SMALL, by_hand, play, write_log

import cellcache

COLD = {"policies": "belady", "belady.warm_up_requests": 0}
LOOKS_AHEAD = "looks ahead: evicts by the requests that were to come"


def one_cache(files, keys, sizes_mb=None):
    requests = [(0, file, at) for at, file in enumerate(files)]
    return play(by_hand([[1]], [[1] * (max(files) + 1)], COLD | keys, sizes_mb=sizes_mb, requests=requests))


def most_hits(earlier, files, room, bypass):
    """The most hits among `files` that any choice of evictions gives."""
    best = {frozenset(): 0}
    for at, file in enumerate([*earlier, *files]):
        after = defaultdict(int)
        for held, hits in best.items():
            choices = [held | {file}] if file in held or len(held) < room else [held - {one} | {file} for one in held]
            for choice in choices + [held] * bypass:
                after[choice] = max(after[choice], hits + (file in held and at >= len(earlier)))
        best = after
    return max(best.values())


@pytest.mark.parametrize("bypass", [False, True])
@pytest.mark.parametrize("warm_up", [0, 10])
def test_no_choice_of_evictions_has_more_hits(tmp_path, bypass, warm_up):
    for seed in range(12):
        files, room = np.random.default_rng(seed).integers(7, size=40).tolist(), 1 + seed % 4
        log = write_log(tmp_path / f"{seed}.csv", [(at, "p", f"v{file}") for at, file in enumerate(files)])
        scenario = {
            "stations": {"count": 1, "range_m": 1e9, "cache_files": room},
            "demand": {"file": log, "train_fraction": warm_up / 40},
            "belady": {"bypass": bypass},
        }
        result = cellcache.run(scenario, policies="belady")["belady"]
        assert result.hits == most_hits(files[:warm_up], files[warm_up:], room, bypass), seed
        assert (result.requests, result.notes) == (40 - warm_up, LOOKS_AHEAD)
        assert result.cluster_hit_ratio == result.hit_ratio


@pytest.mark.parametrize("objects", [100, 1000])
def test_web07_gives_libcachesims_hits(shared_data, tmp_path, objects):
    trace, oracle = shared_data / "cache2k-web" / "web07.trace.xz", tmp_path / "web07.oracleGeneral"
    files = np.frombuffer(lzma.decompress(trace.read_bytes()), ">u4").astype(int) + 1
    following, seen = np.zeros_like(files), {}
    for at in reversed(range(len(files))):
        following[at], seen[files[at]] = seen.get(files[at], -1), at + 1
    np.rec.fromarrays([np.arange(len(files)), files, files * 0 + 1, following], dtype="<u4,<u8,<u4,<i8").tofile(oracle)
    reader = libcachesim.TraceReader(str(oracle), libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    miss_ratio, _ = libcachesim.Belady(objects, hashpower=12).process_trace(reader)
    scenario = {
        "stations": {"count": 1, "range_m": 1e9, "cache_files": objects},
        "demand": {"file": trace, "train_fraction": 0},
        "delivery": {"model": "dedicated"},
    }
    assert cellcache.run(scenario, policies="belady")["belady"].hits == round(len(files) * (1 - miss_ratio))


@pytest.mark.parametrize(
    ("files", "bypass", "hits"),
    [
        ([0, 1, 2, 0, 2, 1], False, 0),  # 2 evicts both, and 0 evicts it
        ([0, 1, 2, 0, 2, 1], True, 2),  # 0 is needed before 2, so 1 stays as well
        ([0, 1, 2, 2, 2, 2, 0, 1], True, 3),
        ([0, 3, 3, 0], False, 1),  # 3 fits nowhere, and evicts nothing
    ],
)
def test_unequal_sizes_by_hand(files, bypass, hits):
    sizes_mb = [1, 1, 2, 3][: max(files) + 1]
    measures, _ = one_cache(files, {"stations.cache_mb": 2, "belady.bypass": bypass}, sizes_mb)
    assert (measures["hits"], measures["notes"]) == (hits, f"{LOOKS_AHEAD}. No upper bound here: files differ in size")


def test_a_station_keeps_a_file_for_a_user_whose_fastest_station_is_another():
    requests = [(0, 0, 0), (0, 1, 1), (0, 2, 2), (1, 0, 3), (0, 1, 4)]
    keys = COLD | {"stations.cache_files": 2}
    replication = by_hand([[9, 0], [1, 9]], [[1] * 3] * 2, keys, requests=requests)
    result = replication.run_policy(replication.scenario.policies[0])
    assert (result.outcomes.link >= 0).tolist() == [False, False, False, True, False]
    assert result.measures["notes"].endswith("No upper bound here: users reach several stations")


@pytest.mark.parametrize(("bypass", "copies"), [(False, 2), (True, 1)])
def test_a_copy_that_the_miss_did_not_go_through_is_a_refill(bypass, copies):
    """The user's fastest station has no cache. File 1 is asked for only once."""
    requests = [(0, 0, 0), (0, 0, 1), (0, 1, 2)]
    replication = by_hand([[9, 1]], [[1, 1]], COLD | {"belady.bypass": bypass}, requests=requests)
    world = replication.world = replace(replication.world, capacity=np.array([0, 2]))
    measures, placement = play(replication)
    assert (measures["hits"], placement) == (1, [[], [0, 1][:copies]])
    assert measures["refill_mbit"] == pytest.approx(8 * world.library.size_mb[:copies].sum())


def test_on_a_clock_with_an_outage_it_is_its_rule_written_as_an_online_policy():
    """Users move, the backhaul is slow, and one station is down for a while."""
    keys = COLD | {"time.period_s": 100, "mobility.model": "random-waypoint", "backhaul.rate_mbps": 20}
    keys |= {"demand.requests": 400, "demand.window_s": 400, "stations.cache_files": 3}
    keys |= {"faults.outages": [{"agents": ["s1"], "start_s": 120, "end_s": 250}]}
    coming = defaultdict(list)

    class Recorder(cellcache.Cache):
        def on_request(self, request):
            coming[self.station].append(request.file)

    class Furthest(cellcache.Cache):
        def on_request(self, request):
            later = coming[self.station] = coming[self.station][1:]
            if request.mine and not request.holders and request.file not in self.files:
                if not self.room:
                    self.evict(max(self.files, key=lambda file: [*later, file].index(file)))
                self.store(request.file)

    cellcache.policy("recorder")(lambda world: cellcache.Online(Recorder, 0))
    cellcache.policy("furthest")(lambda world: cellcache.Online(Furthest, 0))
    run = cellcache.run(SMALL, policies="recorder,furthest,belady", set=keys)
    ours, theirs = (run.periods.query("policy == @name")["hits"].tolist() for name in ("belady", "furthest"))
    assert ours[:3] == theirs[:3]  # near the end, several files are never asked for again, and any may go
    assert min(ours[:3]) > 0
    assert run["belady"].notes.endswith("copies take time to arrive")
