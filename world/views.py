"""The same world with less in it: without the stations that are down, or the files that nobody has named yet."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Ints
from .demand import Requests
from .placement import Placement
from .world import World


def surviving(world: World, alive: Flags) -> World:
    """The world with only the `alive` stations at work.

    A station that is down keeps its index, and has neither links nor room.
    """
    if alive.all():
        return world
    links = world.links.only(alive[world.links.station])
    return replace(world, links=links, capacity=world.capacity * alive, alive=world.alive & alive)


class _Renumbered(Requests):
    """Requests whose files get their new `numbers` only when they are read.

    Most policies read little or nothing of the past, and renumbering all of it in each period would take time quadratic
    in a run's length. A part or a copy is plain `Requests`, and keeps nothing of the whole library.
    """

    _requests: Requests
    _numbers: Ints

    def __init__(self, requests: Requests, numbers: Ints) -> None:
        vars(self).update(vars(requests), _requests=requests, _numbers=numbers)

    @property
    def file(self) -> Ints:  # pyright: ignore[reportIncompatibleVariableOverride]
        return self._numbers[self._requests.file]

    def only(self, chosen: Flags | Ints | slice) -> Requests:
        part = self._requests.only(chosen)
        return replace(part, file=self._numbers[part.file])

    def __reduce__(self) -> tuple[Any, ...]:
        return Requests, (self.user, self.file, self.time_s, self.size_mb, self.shared)


class PolicyView(NamedTuple):
    """The world as a policy may see it, and each of its files' index in the whole library."""

    world: World
    files: Ints

    @classmethod
    def of(cls, world: World) -> "PolicyView":
        """Reduce the world to its known files.

        If no file is known, one stands in for the library, and no station has room for it.
        """
        if world.known.all():
            return cls(world, np.arange(len(world.library)))
        anything = bool(world.known.any())
        files = np.flatnonzero(world.known) if anything else np.zeros(1, dtype=np.int64)
        renumbered = np.full(len(world.library) + 1, -1)  # the last entry is for files outside the library
        renumbered[files] = np.arange(len(files))
        earlier = world.logged_earlier
        seen = replace(
            world,
            library=world.library.only(files),
            known=world.known[files],
            demand=replace(
                world.demand, files=renumbered.astype(np.int32).take(world.demand.files), file_count=len(files)
            ),
            requests=replace(world.requests, file=renumbered[world.requests.file]),
            logged_earlier=None if earlier is None else _Renumbered(earlier, renumbered),
            held=Placement(world.held.starts, renumbered[world.held.files]),
            footprint=world.footprint[files],
            capacity=world.capacity * anything,
        )
        return cls(seen, files)

    def in_whole_library(self, placement: Placement) -> Placement:
        known = placement.only(self.world.known[placement.files])
        return Placement(known.starts, self.files[known.files])
