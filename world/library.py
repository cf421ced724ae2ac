"""The files: their sizes, owners and categories, and how much of a cache each takes."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from ..arrays import Floats, Ints
from .ids import id_order, numbered
from .inputs import Inputs
from .settings import LibrarySettings, StationSettings
from .streams import Streams

GENERATED_FILES = 100
BYTES_PER_MB = 1_000_000


@dataclass(frozen=True)
class Library:
    ids: tuple[str, ...]
    size_mb: Floats
    category: Ints
    provider: Ints
    provider_count: int

    def __len__(self) -> int:
        return len(self.ids)

    def only(self, files: Ints) -> "Library":
        ids = tuple(self.ids[file] for file in files)
        return Library(ids, self.size_mb[files], self.category[files], self.provider[files], self.provider_count)


def build_library(settings: LibrarySettings, inputs: Inputs, streams: Streams) -> Library:
    """A log's files, else a catalogue's, else generated ones.

    A file's size is the catalogue's, else the log's, else drawn.
    """
    log, catalogue = inputs.demand, inputs.library
    if log:
        ids = log.file_ids
    elif catalogue:
        ids = catalogue.ids[: settings.count]
    else:
        ids = numbered("f", settings.count or GENERATED_FILES)
    rng = streams.rng("library")
    size_mb = settings.size_mb + settings.size_spread_mb * rng.uniform(-1, 1, len(ids))
    provider = deal(len(ids), settings.providers, rng)
    category = deal(len(ids), settings.categories, rng)
    if log and log.sizes_mb is not None:
        size_mb = log.sizes_mb.copy()
    if catalogue:
        row_of = {name: row for row, name in enumerate(catalogue.ids)}
        row = np.array([row_of.get(name, -1) for name in ids])
        if catalogue.sizes_mb is not None:
            size_mb = np.where(row >= 0, catalogue.sizes_mb[row], size_mb)
        if catalogue.categories is not None:
            names = [catalogue.categories[at] if at >= 0 else "" for at in row]
            number_of = {name: number for number, name in enumerate(sorted(set(names), key=id_order))}
            category = np.array([number_of[name] for name in names])
    return Library(ids, size_mb, category, provider, settings.providers)


def deal(count: int, hands: int, rng: np.random.Generator) -> Ints:
    """A hand for each of `count` things, at random and as evenly as can be."""
    if hands == 1:
        return np.zeros(count, dtype=np.int64)
    return rng.permutation(hands)[rng.permutation(count) % hands]


def cache_space(library: Library, settings: StationSettings) -> tuple[Ints, int]:
    """What each file takes of a cache and what a cache holds, in one whole unit.

    Whole numbers, so that whether files fit never depends on the order in which they are added. The unit is a
    file if capacity is counted in files or all sizes are equal, and a byte otherwise.
    """
    ones = np.ones(len(library), dtype=np.int64)
    size_bytes = np.maximum(np.rint(library.size_mb * BYTES_PER_MB), 1).astype(np.int64)
    if settings.cache_mb is not None:
        capacity_bytes = round(settings.cache_mb * BYTES_PER_MB)
    elif settings.cache_ratio is not None:
        capacity_bytes = int(Fraction(settings.cache_ratio).limit_denominator(10**9) * int(size_bytes.sum()))
    else:
        return ones, settings.cache_files
    if (size_bytes == size_bytes[0]).all():
        return ones, capacity_bytes // int(size_bytes[0])
    return size_bytes, capacity_bytes
