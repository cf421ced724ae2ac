"""Which files each station holds."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise

import numpy as np

from ..arrays import Flags, Floats, Ints, lengths_of, owners_of, starts_of


@dataclass(frozen=True, eq=False)
class Placement:
    """The files of every cache: station s holds `files[starts[s] : starts[s + 1]]`, in order of file."""

    starts: Ints
    files: Ints

    @classmethod
    def empty(cls, station_count: int) -> "Placement":
        return cls(np.zeros(station_count + 1, dtype=np.int64), np.zeros(0, dtype=np.int64))

    @classmethod
    def from_pairs(cls, station: Ints, file: Ints, station_count: int) -> "Placement":
        pairs = np.sort(station.astype(np.int64) << 32 | file)
        return cls(starts_of(np.bincount(pairs >> 32, minlength=station_count)), pairs & 0xFFFF_FFFF)

    @classmethod
    def from_set(cls, pairs: Iterable[tuple[int, int]], station_count: int) -> "Placement":
        station, file = np.fromiter(chain.from_iterable(pairs), np.int64).reshape(-1, 2).T
        return cls.from_pairs(station, file, station_count)

    @classmethod
    def from_lists(cls, held: Sequence[Iterable[int] | Ints]) -> "Placement":
        lists = [files if isinstance(files, np.ndarray) else np.fromiter(files, np.int64) for files in held]
        station = np.repeat(np.arange(len(lists)), [len(files) for files in lists])
        return cls.from_pairs(station, np.concatenate([station[:0], *lists]).astype(np.int64), len(lists))

    @property
    def stations(self) -> Ints:
        """The station of each entry of `files`."""
        return owners_of(self.starts)

    def lists(self) -> list[list[int]]:
        files = self.files.tolist()
        return [files[first:end] for first, end in pairwise(self.starts.tolist())]

    def only(self, kept: Flags) -> "Placement":
        """Keep only some copies. `kept` has an entry for each."""
        return self if kept.all() else Placement(starts_of(kept)[self.starts], self.files[kept])

    def transposed(self, file_count: int) -> "Placement":
        """The stations of each file."""
        return Placement.from_pairs(self.files, self.stations, file_count)

    def used(self, footprint: Ints) -> Ints:
        """How much of each cache is taken."""
        return lengths_of(starts_of(footprint[self.files])[self.starts])

    def unused_share(self, footprint: Ints, capacity: Ints) -> float:
        total = float(capacity.sum(dtype=float))
        return 1 - float(footprint[self.files].sum(dtype=float)) / total if total else 0.0

    def distance(self, other: "Placement") -> int:
        """How many copies one of the two holds and the other does not."""
        return 2 * self.missing_from(other) + len(other.files) - len(self.files)

    def missing_from(self, other: "Placement") -> int:
        """How many of its copies the other does not hold."""
        return int(np.count_nonzero(self.places_in(other) < 0))

    def places_in(self, other: "Placement") -> Ints:
        """Each copy's index among the other's, or -1."""
        mine, theirs = (side.stations << 32 | side.files for side in (self, other))
        places = np.searchsorted(theirs, mine)
        return np.where(np.append(theirs, -1)[places] == mine, places, -1)

    def except_at(self, stations: Flags, other: "Placement") -> "Placement":
        """This placement, but with the other's files at these stations."""
        if not stations.any():
            return self
        parts = self.only(~stations[self.stations]), other.only(stations[other.stations])
        station, file = (np.concatenate([getattr(part, name) for part in parts]) for name in ("stations", "files"))
        return Placement.from_pairs(station, file, len(stations))


def fitting_prefix(ranking: Ints, footprint: Ints, capacity: int) -> Ints:
    """The best files up to the first that does not fit. A file larger than the whole cache is passed over."""
    ranking = ranking[footprint[ranking] <= capacity]
    return ranking[: np.searchsorted(np.cumsum(footprint[ranking]), capacity, side="right")]


def worth_holding(demand: Floats, footprint: Ints, capacity: int, next_door: int) -> Ints:
    """The files that a best placement can need at a station with this local demand, by demand over size.

    With equal sizes, as many as it and its neighbours hold (`next_door`) are enough: whatever the neighbours hold, they
    leave a cacheful of these untouched, and each of those beats every file further down.
    """
    density = demand / footprint
    files = np.flatnonzero((density > 0) & (footprint <= capacity))
    enough = capacity + next_door if footprint.max() == 1 else len(files)
    if enough < len(files):
        files = files[density[files] >= -np.partition(-density[files], enough - 1)[enough - 1]]
    return files[np.argsort(-density[files], kind="stable")[:enough]]
