"""Finished batches that wait for their neighbours, so that a sweep has few files however many tasks it has."""

from bisect import bisect_right
from collections import deque
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple

from ..batches import Finished

# A batch waits for this share of the sweep's time so far, and no longer than that: it is what a kill can lose.
WAIT_SHARE, LONGEST_WAIT_S = 1.0, 60.0
# Of pickled rows. A stretch is written once it has PART_BYTES, so a part has less than three times that.
PART_BYTES, MOST_BYTES = 2_000_000, 200_000_000


class _Stretch(NamedTuple):
    """Batches that follow each other without a gap, and will be one part."""

    first: int
    end: int
    bytes: int
    batches: tuple[Finished, ...]


class Unwritten:
    """Holds finished batches, and gives `write` each stretch of them once it is large enough or has waited enough.

    Times are seconds since the sweep began. A stretch is dropped only after it is written, so that `flush` still has it
    after an error or Ctrl-C.
    """

    def __init__(self, write: Callable[[tuple[Finished, ...]], None]) -> None:
        self._write = write
        self._stretches: dict[int, dict[Hashable, list[_Stretch]]] = {}  # by point and `_kind`, in order
        self._due: deque[tuple[float, int, Hashable, int]] = deque()  # when, and a batch's point, kind and first
        self.bytes = 0

    def add(self, batches: Iterable[Finished], now_s: float) -> None:
        """Hold a task's batches, all of them before anything is written. While too much is held, the oldest are."""
        due_s, large = now_s + min(WAIT_SHARE * now_s, LONGEST_WAIT_S), []
        for finished in batches:
            place = finished.batch.point, _kind(finished), finished.batch.first
            self._due.append((due_s, *place))
            if self._join(finished).bytes >= PART_BYTES:
                large.append(place)
        for place in large:
            self._write_stretch(*place)
        while self.bytes > MOST_BYTES and self._due:
            self._write_stretch(*self._due.popleft()[1:])

    def write_due(self, now_s: float) -> None:
        """Write what has waited enough by this time."""
        while self._due and self._due[0][0] <= now_s:
            self._write_stretch(*self._due.popleft()[1:])

    def flush(self, point: int | None = None) -> None:
        """Write all batches, or all of one point. A write that fails raises only after the others have been tried."""
        places = [
            (stretch.bytes, (one, kind, stretch.first))
            for one in (self._stretches if point is None else [point])
            for kind, stretches in self._stretches.get(one, {}).items()
            for stretch in stretches
        ]
        failure = None
        for _, place in sorted(places, key=lambda sized: -sized[0]):  # a kill may follow a SIGTERM soon
            try:
                self._write_stretch(*place)
            except OSError as error:
                failure = failure or error
        if failure:
            raise failure

    def _join(self, finished: Finished) -> _Stretch:
        """Put a batch among the stretches, as one with those that it touches."""
        point, first, end, _ = finished.batch
        stretches = self._stretches.setdefault(point, {}).setdefault(_kind(finished), [])
        place = bisect_right(stretches, first, key=lambda one: one.first)
        before = [one for one in stretches[max(place - 1, 0) : place] if one.end == first]
        after = [one for one in stretches[place : place + 1] if one.first == end]
        pieces = [*before, _Stretch(first, end, len(finished.pickled), (finished,)), *after]
        batches = sum((one.batches for one in pieces), ())
        joined = _Stretch(pieces[0].first, pieces[-1].end, sum(one.bytes for one in pieces), batches)
        stretches[place - len(before) : place + len(after)] = [joined]
        self.bytes += len(finished.pickled)
        return joined

    def _write_stretch(self, point: int, kind: Hashable, replication: int) -> None:
        """Write the stretch that has a replication, unless it is written already."""
        stretches = self._stretches.get(point, {}).get(kind, [])
        place = bisect_right(stretches, replication, key=lambda one: one.first) - 1
        if place >= 0 and replication < stretches[place].end:
            self._write(stretches[place].batches)
            self.bytes -= stretches.pop(place).bytes
            if not any(self._stretches[point].values()):
                del self._stretches[point]


def _kind(finished: Finished) -> Hashable:
    """What the batches of one part must have in common, beside their point."""
    return finished.batch.only, frozenset(finished.provenance.items())
