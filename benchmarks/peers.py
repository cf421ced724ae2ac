"""`match` against two matching libraries, and LRU against libCacheSim. Each pair must also agree."""

import sys
import tempfile
import warnings
from collections.abc import Callable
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
from cellcache.readers import read_requests

QUOTA = 15
REQUESTS, FILES, CACHED = 5_000_000, 500_000, 50_000
CACHED_MB = 2500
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


def by_libcachesim(trace: Path, room: int, **options: int) -> int:
    reader: Any = libcachesim.TraceReader(str(trace), libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    return round(REQUESTS * (1 - libcachesim.LRU(room, **options).process_trace(reader)[0]))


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


def by_run(trace: Path, **room: float) -> int:
    """Count the hits through `cellcache.run`, which also builds a world and times every download."""
    keys = {"stations": {"count": 1, "range_m": 1e9, **room}, "users": {"count": 1}}
    return cellcache.run(keys | {"demand": {"file": trace, "train_fraction": 0}}, policies="lru")["lru"].hits


def write_trace(trace: Path, sizes: np.ndarray) -> Path:
    popularity = np.arange(1, FILES + 1) ** -0.8
    rng = np.random.default_rng(0)
    files = rng.permutation(FILES)[rng.choice(FILES, REQUESTS, p=popularity / popularity.sum())]
    columns = [np.arange(REQUESTS), 1 + files, sizes[files], np.full(REQUESTS, -1)]
    np.rec.fromarrays(columns, dtype="<u4,<u8,<u4,<i8").tofile(trace)
    return trace


def show_against_peer(
    what: str, trace: Path, room: int, ours: Callable[[], int], at_least: float | None, pause_s: float = 0
) -> None:
    peer = partial(by_libcachesim, trace, room)
    tasks = peer, partial(peer, hashpower=17), ours
    assert len({task() for task in tasks}) == 1
    default_s, fitted_s, ours_s = best_seconds(*tasks, repeats=5, pause_s=pause_s)
    show_speedup(f"LRU over libCacheSim, {what}", default_s, ours_s, at_least=at_least)
    show_speedup("the same where its hash table is fitted to the cache", fitted_s, ours_s, at_least=None)


def replay_ratios(folder: Path) -> None:
    trace = write_trace(folder / "one-size.oracleGeneral", np.ones(FILES))
    show_against_peer("reading and replaying 5 million requests", trace, CACHED, partial(by_replay, trace), 2)
    run = partial(by_run, trace, cache_files=CACHED)
    show_against_peer("through cellcache.run, with every other measure", trace, CACHED, run, 1.5)
    show_against_peer("the same with a pause of 3 s before each call", trace, CACHED, run, None, pause_s=3)

    trace = write_trace(folder / "sizes.oracleGeneral", np.random.default_rng(1).integers(1000, 100_000, FILES))
    run = partial(by_run, trace, cache_mb=CACHED_MB)
    show_against_peer("through cellcache.run with files of 1 to 100 kB", trace, CACHED_MB * 10**6, run, None)


def main() -> None:
    warnings.simplefilter("ignore")  # the caches start cold, as those of libCacheSim do
    matching_ratios()
    with tempfile.TemporaryDirectory() as folder:
        replay_ratios(Path(folder))


if __name__ == "__main__":
    main()
