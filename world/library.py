"""The files: their sizes, owners and categories, and how much of a cache each takes."""

from collections.abc import Sequence
from dataclasses import dataclass

import networkx as nx
import numpy as np

from ..arrays import Flags, Floats, Ints
from ..readers.ids import NumericIds, id_order, ids_at
from .inputs import Inputs
from .settings.content import LibrarySettings
from .streams import Streams

GENERATED_FILES = 100
BYTES_PER_MB = 1_000_000
MBIT_PER_MB = 8
_NONE = np.zeros(0, dtype=np.int64)


class _IdsField:
    """A field that takes any sequence of ids, and reads as a tuple."""

    def __set__(self, library: "Library", ids: Sequence[str]) -> None:
        vars(library)["ids"] = ids

    def __get__(self, library: "Library | None", _: type | None = None) -> tuple[str, ...]:
        if library is None:
            raise AttributeError("ids")
        return library.names.written if isinstance(library.names, NumericIds) else tuple(library.names)


@dataclass(frozen=True, repr=False)
class Library:
    """The files: each one's id, size, category and provider."""

    ids: _IdsField
    size_mb: Floats
    category: Ints
    provider: Ints
    provider_count: int

    @property
    def names(self) -> Sequence[str]:
        """The ids, without writing out those that are still numbers."""
        return vars(self)["ids"]

    def __len__(self) -> int:
        return len(self.names)

    def __repr__(self) -> str:
        return f"<Library of {len(self):,} files, with ids, size_mb, category and provider>"

    def only(self, files: Ints) -> "Library":
        ids = tuple(ids_at(self.names, files))
        return Library(ids, self.size_mb[files], self.category[files], self.provider[files], self.provider_count)


setattr(Library, "ids", _IdsField())  # noqa: B010  Within the class it would count as the field's default.


def build_library(
    settings: LibrarySettings, ids: Sequence[str], inputs: Inputs, streams: Streams, newcomers: Ints = _NONE
) -> Library:
    """Give each file its size, category and provider. The size is the catalogue's, else the log's, else drawn.

    The `newcomers` are drawn for one after another, so that nothing about a file depends on those that turn up after
    it.
    """
    log, catalogue = inputs.demand, inputs.library
    rng, known = streams.rng("library"), np.ones(len(ids), dtype=bool)
    known[newcomers] = False
    count = len(ids) - len(newcomers)
    spread, provider, category = np.empty(len(ids)), np.empty(len(ids), np.int64), np.empty(len(ids), np.int64)
    spread[known] = rng.uniform(-1, 1, count)
    provider[known] = assign_evenly(count, settings.providers, rng)
    category[known] = assign_evenly(count, settings.categories, rng)
    if len(newcomers):
        later = streams.rng("later files").random((len(newcomers), 3))
        spread[newcomers] = 2 * later[:, 0] - 1
        provider[newcomers] = later[:, 1] * settings.providers
        category[newcomers] = later[:, 2] * settings.categories
    size_mb = settings.size_mb + settings.size_spread_mb * spread
    if log and log.sizes_mb is not None:
        size_mb = np.where(np.isnan(log.sizes_mb), size_mb, log.sizes_mb)
    if catalogue:
        row_of = {name: row for row, name in enumerate(catalogue.ids)}
        row = np.array([row_of.get(name, -1) for name in ids])
        if catalogue.sizes_mb is not None:
            size_mb = np.where((row >= 0) & ~np.isnan(catalogue.sizes_mb[row]), catalogue.sizes_mb[row], size_mb)
        if catalogue.categories is not None:
            names = [catalogue.categories[at] if at >= 0 else "" for at in row]
            number_of = {name: number for number, name in enumerate(sorted(set(names), key=id_order))}
            category = np.array([number_of[name] for name in names])
    return Library(ids, size_mb, category, provider, settings.providers)


def assign_evenly(count: int, bins: int, rng: np.random.Generator) -> Ints:
    """Assign each of `count` things to one of `bins`, at random and as evenly as can be."""
    if bins == 1:
        return np.zeros(count, dtype=np.int64)
    return rng.permutation(bins)[rng.permutation(count) % bins]


def known_without_requests(ids: Sequence[str], inputs: Inputs) -> Flags:
    """The files that are known without a request: from the catalogue, or from the histories in a social graph."""
    named = set(inputs.library.ids if inputs.library else ())
    for attribute in ("viewed", "shared"):
        named.update(*stated_files(inputs, attribute).values())
    return np.array([name in named for name in ids]) if named else np.zeros(len(ids), dtype=bool)


def stated_files(inputs: Inputs, attribute: str) -> dict[str, list[str]]:
    """By person, the files that the social graph's nodes list under an attribute."""
    stated = nx.get_node_attributes(inputs.social.graph, attribute) if inputs.social else {}
    return {
        person: list(map(str, names.split() if isinstance(names, str) else names)) for person, names in stated.items()
    }
