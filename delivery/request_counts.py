"""The counts of requests by which `lfu-decay` and `lfu-pooled` choose what to store and what to evict.

A count is kept as its score: the base-2 logarithm of its weight at time 0. Time then changes no score, and a request
can only raise one. So each station keeps its files in a heap, and mends an entry only when it comes to the top.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, starts_of
from ..compiling import compiled_in_place

PUBLISHED, LATEST, PERIOD = range(3)  # of a file's pooled count: as stations know it; as it is; when it last rose
SCORE, STORED, FILE = range(3)  # of a heap's entry; of equal scores, the file that was stored first goes first


@dataclass(frozen=True)
class Counting:
    """How requests are counted: by each station for its reach, or `pooled` and published every `period_s`."""

    half_life_s: float | None
    pooled: bool = False
    period_s: float = 0.0  # 0 publishes each request at once


class RequestCounts(NamedTuple):
    """The counts, and each station's files in order of count."""

    half_life_s: float
    pooled: bool
    period_s: float
    scores: Floats  # files × stations; pooled, files × (PUBLISHED, LATEST, PERIOD)
    heaps: Floats  # laid end to end
    heap_starts: Ints
    heap_sizes: Ints
    stores: Ints  # by station: how many files it has stored
    victims: Ints  # the files that `admit` has last chosen to evict

    @classmethod
    def empty(cls, counting: Counting, files: int, most_held: Ints) -> "RequestCounts":
        """`most_held` is how many files each station can hold at most."""
        stations, starts = len(most_held), starts_of(most_held)
        scores = np.full((files, 3 if counting.pooled else stations), -np.inf)
        rules = float(counting.half_life_s or np.inf), counting.pooled, float(counting.period_s)
        sizes, stores = np.zeros((2, stations), np.int64)
        victims = np.zeros(most_held.max(initial=0), np.int64)
        return cls(*rules, scores, np.zeros((starts[-1], 3)), starts, sizes, stores, victims)


@compiled_in_place
def count_request(counts: RequestCounts, file: int, in_reach: Ints, now_s: float) -> None:
    """Count a request at each station in its user's reach, or else once for the network."""
    scores, weight = counts.scores[file], now_s / counts.half_life_s
    if counts.pooled:
        scores[PUBLISHED] = _score(counts, file, 0, now_s)
        scores[LATEST], scores[PERIOD] = np.logaddexp2(scores[LATEST], weight), _period(counts, now_s)
    else:
        for station in in_reach:
            scores[station] = np.logaddexp2(scores[station], weight)


@compiled_in_place
def admit(counts: RequestCounts, station: int, file: int, lacking: int, footprint: Ints, now_s: float) -> int:
    """Decide whether a station stores a miss that fits its cache, and for which it lacks this much room.

    It does if the file counts more than each of the least counted files that would have to go. Returns how many those
    are, having put them in `counts.victims`; or -1 if it does not store it.
    """
    heap, size = counts.heaps[counts.heap_starts[station] :], counts.heap_sizes[station]
    score, left = _score(counts, file, station, now_s), size
    while lacking > 0:
        least = int(heap[0, FILE])
        if heap[0, SCORE] < _score(counts, least, station, now_s):
            heap[0, SCORE] = _score(counts, least, station, now_s)
        elif heap[0, SCORE] < score:
            counts.victims[size - left], lacking, left = least, lacking - footprint[least], left - 1
            _swap(heap, 0, left)
        else:
            for place in range(left, size):
                _sift_up(heap, place)
            return -1
        _sift_down(heap, left)
    heap[left, SCORE], heap[left, STORED], heap[left, FILE] = score, counts.stores[station], file
    counts.heap_sizes[station], counts.stores[station] = left + 1, counts.stores[station] + 1
    _sift_up(heap, left)
    return size - left


@compiled_in_place
def _score(counts: RequestCounts, file: int, station: int, now_s: float) -> float:
    """A file's score as the station knows it."""
    scores = counts.scores[file]
    if not counts.pooled:
        return scores[station]
    return scores[PUBLISHED] if counts.period_s and scores[PERIOD] == _period(counts, now_s) else scores[LATEST]


@compiled_in_place
def _period(counts: RequestCounts, now_s: float) -> float:
    return np.floor(now_s / counts.period_s) if counts.period_s else 0.0


@compiled_in_place
def _sift_up(heap: Floats, place: int) -> None:
    while place and _precedes(heap, place, (place - 1) // 2):
        _swap(heap, place, (place - 1) // 2)
        place = (place - 1) // 2


@compiled_in_place
def _sift_down(heap: Floats, size: int) -> None:
    place, child = 0, 1
    while child < size:
        child += child + 1 < size and _precedes(heap, child + 1, child)
        if not _precedes(heap, child, place):
            return
        _swap(heap, place, child)
        place, child = child, 2 * child + 1


@compiled_in_place
def _precedes(heap: Floats, one: int, other: int) -> bool:
    return (heap[one, SCORE], heap[one, STORED]) < (heap[other, SCORE], heap[other, STORED])


@compiled_in_place
def _swap(heap: Floats, one: int, other: int) -> None:
    for column in range(3):
        heap[one, column], heap[other, column] = heap[other, column], heap[one, column]
