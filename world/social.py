"""The social layer: friendships, and what each user has viewed and shared."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import networkx as nx
import numpy as np
from scipy.sparse import csr_array, diags_array

from ..arrays import Floats, Ints
from ..errors import InputError
from .demand import Demand, Requests
from .inputs import Inputs
from .library import Library, stated_files
from .people import People
from .settings.content import SocialSettings
from .space.regions import Region
from .streams import Streams


@dataclass(frozen=True)
class SocialLayer:
    """The friendships, and what each user has viewed and shared.

    `graph` has a node for each user, by index. `viewed` and `shared` are users × files, and 0 or 1.
    """

    graph: nx.Graph
    viewed: csr_array
    shared: csr_array
    category: Ints

    @cached_property
    def adjacency(self) -> csr_array:
        return csr_array(nx.to_scipy_sparse_array(self.graph, range(len(self.graph)), float))

    def appeal(self, gamma: float) -> Demand:
        """Each user's term of Eq. 1 in Hamidouche et al., less the number of its friends at the same station.

        A user can work this out alone, from its own history and from what its friends have shared. It is summed
        over the friends who shared the file.
        """
        user, friend = self.adjacency.nonzero()
        followed = self.viewed[user].multiply(self.shared[friend]).sum(axis=1)  # α: friend shared, user viewed
        influence = _shares(csr_array((followed, (user, friend)), shape=self.adjacency.shape))
        files = np.arange(len(self.category))
        same_category = csr_array((np.ones(len(files)), (files, self.category)))
        sharers = csr_array(self.adjacency @ self.shared).tocoo()

        def by_category(history: csr_array) -> Floats:
            return _shares(history @ same_category).toarray()[sharers.row, self.category[sharers.col]]

        def as_matrix(values: Floats) -> csr_array:
            return csr_array((values, (sharers.row, sharers.col)), shape=sharers.shape)

        social, interests = influence @ self.shared, as_matrix(sharers.data * by_category(self.viewed))
        appeal = as_matrix(by_category(self.shared)).multiply(gamma * social + (1 - gamma) * interests)
        return Demand.from_matrix(csr_array(appeal))


class LazyGraph:
    """A function that builds a graph on its first call, and keeps it. Unlike `functools.cache`, it can be pickled."""

    def __init__(self, build: Callable[[], nx.Graph]) -> None:
        self._build = build
        self._graph: nx.Graph | None = None

    def __call__(self) -> nx.Graph:
        if self._graph is None:
            self._graph = self._build()
        return self._graph

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        """Copies of a world share the graph, so that it is built once. `World.social` hands out a copy of it."""
        return self


def build_graph(
    users_m: Floats, region: Region, people: People, inputs: Inputs, settings: SocialSettings, streams: Streams
) -> nx.Graph:
    """The given friendships between the positions their people stand at, or else a geographic small world."""
    count = len(users_m)
    if inputs.social:
        edges = [(people.position_of[one], people.position_of[other]) for one, other in inputs.social.graph.edges]
    else:
        rng = streams.rng("friendships")
        # Nearness is mostly mutual: 0.85 × friends choices each make about that many friends.
        choices = min(round(0.85 * settings.friends), count - 1)
        chosen = np.reshape(region.tree(users_m).query(region.flattened(users_m), choices + 1)[1], (count, -1))
        pairs = np.column_stack([np.repeat(np.arange(count), choices + 1), chosen.ravel()])
        pairs = np.unique(np.sort(pairs[pairs[:, 0] != pairs[:, 1]], axis=1), axis=0)
        far = np.flatnonzero(rng.random(len(pairs)) < settings.far_share)
        pairs[far, rng.integers(2, size=len(far))] = rng.integers(count, size=len(far))
        edges = pairs.tolist()
    graph = nx.empty_graph(count)
    graph.add_edges_from((one, other) for one, other in edges if one != other)
    return graph


def build_histories(
    library: Library,
    demand: Demand,
    earlier: Requests | None,
    people: People,
    inputs: Inputs,
    settings: SocialSettings,
    streams: Streams,
) -> tuple[csr_array, csr_array]:
    """What users viewed and shared.

    Views are the nodes' `viewed` attributes, else the earlier requests, else drawn from the demand. Shares are the
    nodes' `shared` attributes, else those that the requests state, else a random part of the views.
    """
    rng = streams.rng("histories")
    shape = len(demand.profile), len(library)
    viewed = _stated("viewed", library, people, inputs, shape)
    shared = _stated("shared", library, people, inputs, shape)
    if viewed is None and earlier is not None and earlier.shared is not None:
        views = earlier.only(earlier.file >= 0)
        viewed = _marks(views.user, views.file, shape)
        shared = _marks(views.user[views.shared], views.file[views.shared], shape) if shared is None else shared
    elif viewed is None and inputs.demand:
        viewed = csr_array((np.ones(len(demand.files)), demand.files, demand.starts), shape=shape)
    elif viewed is None:
        viewer = np.repeat(np.arange(shape[0]), settings.history)
        viewed = _marks(viewer, demand.draw_files(viewer, rng), shape)
    if shared is None:
        viewer, file = viewed.nonzero()
        passed_on = rng.random(len(viewer)) < settings.share_probability
        shared = _marks(viewer[passed_on], file[passed_on], shape)
    return viewed, shared


def _stated(
    attribute: str, library: Library, people: People, inputs: Inputs, shape: tuple[int, int]
) -> csr_array | None:
    stated = stated_files(inputs, attribute)
    if not stated:
        return None
    index_of = {name: index for index, name in enumerate(library.ids)}
    users, files = [], []
    for person, names in stated.items():
        for name in names:
            if name not in index_of:
                raise InputError(f"node {person!r} of the graph has {attribute} {name!r}, which is not in the library")
            users.append(people.position_of[person])
            files.append(index_of[name])
    return _marks(np.array(users, dtype=np.int64), np.array(files, dtype=np.int64), shape)


def _marks(rows: Ints, columns: Ints, shape: tuple[int, int]) -> csr_array:
    marks = csr_array((np.ones(len(rows)), (rows, columns)), shape=shape)
    marks.data[:] = 1
    return marks


def _shares(matrix: csr_array) -> csr_array:
    """Each row over its sum; an empty row stays empty."""
    sums = matrix.sum(axis=1)
    return csr_array(diags_array(1 / np.where(sums > 0, sums, 1)) @ matrix)
