"""The stations that share users, as a graph."""

from typing import NamedTuple

import numpy as np

from ..arrays import Ints, owners_of
from ..world.space.links import Links


class Graph(NamedTuple):
    """The edges from each station to its neighbours. `back` is the edge in the other direction."""

    starts: Ints
    neighbour: Ints
    back: Ints

    @classmethod
    def of(cls, links: Links) -> "Graph":
        starts, neighbour = links.neighbours
        return cls(starts, neighbour, np.lexsort((owners_of(starts), neighbour)))
