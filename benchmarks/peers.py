"""`match` against two matching libraries, and LRU against libCacheSim. Each pair must also agree."""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import libcachesim
import numpy as np
from algmatch import HospitalResidentsProblem
from engines import random_lists
from matching.games import HospitalResident
from measuring import best_seconds, show_speedup

import cellcache
from cellcache.delivery.reactive import AT_ONCE, LRU, Caches, Reactive, replay
from cellcache.world.readers import read_requests

QUOTA = 15
REQUESTS, FILES, CACHED = 5_000_000, 500_000, 50_000
Lists = dict[int, list[int]]


def by_matching(residents: Lists, hospitals: Lists) -> set[tuple[int, int]]:
    game: Any = HospitalResident.create_from_dictionaries(residents, hospitals, dict.fromkeys(hospitals, QUOTA))
    return {(one.name, hospital.name) for hospital, held in game.solve().items() for one in held}


def by_algmatch(residents: Lists, hospitals: Lists) -> set[tuple[int, int]]:
    places = {hospital: {"capacity": QUOTA, "preferences": wanted} for hospital, wanted in hospitals.items()}
    solved: Any = HospitalResidentsProblem(
        dictionary={"residents": residents, "hospitals": places}
    ).get_stable_matching()
    return {(int(one[1:]), int(hospital[1:])) for one, hospital in solved["resident_sided"].items() if hospital}


def matching_ratios() -> None:
    sys.setrecursionlimit(100_000)  # `matching` copies its players recursively
    arrays = random_lists(1000, 50)
    lists = [dict(enumerate(side.tolist())) for side in arrays]
    ours = [partial(cellcache.match, *sides, 1, QUOTA) for sides in (lists, arrays)]
    assert by_matching(*lists) == by_algmatch(*lists) == ours[0]().pairs == ours[1]().pairs
    *theirs, from_lists, from_arrays = best_seconds(partial(by_matching, *lists), partial(by_algmatch, *lists), *ours)
    show_speedup("match over the faster peer, 1,000 × 50, from dictionaries", min(theirs), from_lists, at_least=100)
    show_speedup("match over the faster peer, 1,000 × 50, from arrays", min(theirs), from_arrays, at_least=500)


def by_libcachesim(trace: Path) -> int:
    reader: Any = libcachesim.TraceReader(str(trace), libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    return round(REQUESTS * (1 - libcachesim.LRU(CACHED).process_trace(reader)[0]))


def by_replay(trace: Path) -> int:
    """Read and replay, which is all that libCacheSim does."""
    log = read_requests(trace)
    one_station = (np.zeros(len(log.files), np.int64), log.files.astype(np.int64), np.array([0, 1]), np.array([0]))
    return int(
        (
            replay(
                Caches.empty(Reactive(LRU, None), np.ones(len(log.file_ids), np.int64), np.array([CACHED])),
                *one_station,
                AT_ONCE,
            )[0]
            >= 0
        ).sum()
    )


def by_run(trace: Path) -> int:
    """The whole product: it also builds a world, and times every download."""
    keys = {"stations": {"count": 1, "range_m": 1e9, "cache_files": CACHED}, "users": {"count": 1}}
    return cellcache.run(keys | {"demand": {"file": trace, "train_fraction": 0}}, policies="lru")["lru"].hits


def replay_ratios() -> None:
    popularity = np.arange(1, FILES + 1) ** -0.8
    rng = np.random.default_rng(0)
    files = 1 + rng.permutation(FILES)[rng.choice(FILES, REQUESTS, p=popularity / popularity.sum())]
    columns = [np.arange(REQUESTS), files, np.ones(REQUESTS), np.full(REQUESTS, -1)]
    with tempfile.TemporaryDirectory() as folder:
        trace = Path(folder) / "trace.oracleGeneral"
        np.rec.fromarrays(columns, dtype="<u4,<u8,<u4,<i8").tofile(trace)
        tasks = [partial(task, trace) for task in (by_libcachesim, by_replay, by_run)]
        assert len({task() for task in tasks}) == 1
        theirs, replayed, whole = best_seconds(*tasks, repeats=5)
        # A virtual machine may hand memory back to its host within seconds, and then pays for each page anew.
        (in_a_row,) = best_seconds(tasks[-1], repeats=5)
    show_speedup("LRU over libCacheSim, reading and replaying 5 million requests", theirs, replayed, at_least=2)
    show_speedup("the same through cellcache.run, with every other measure", theirs, whole, at_least=1.5)
    show_speedup("the same without a pause between the runs", theirs, in_a_row, at_least=None)


def main() -> None:
    warnings.simplefilter("ignore")  # the caches start cold, as those of libCacheSim do
    matching_ratios()
    replay_ratios()


if __name__ == "__main__":
    main()
