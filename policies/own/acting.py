"""Stations that each observe a list of candidate files, and answer with a priority for each.

The environment for learning and the policy that runs what was learned both go through here.
"""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints
from ...errors import InputError, unknown
from ...world.placement import Placement
from ...world.world import World

CANDIDATES = 100
FEATURES = ("demand", "own_demand", "held", "held_nearby", "size")

Observation = NDArray[np.float32]


@dataclass(frozen=True)
class Actor:
    """What a policy returns to have every station act as in `cellcache.env`, such as by a trained model.

    Parameters
    ----------
    act
        A function of an agent's name and its observation that gives its action. It is called in each period.
    candidates
        How many files a station observes at most, as in training.

    Examples
    --------
    >>> @cellcache.policy("most-wanted")
    ... def most_wanted(world):
    ...     return cellcache.Actor(lambda agent, observation: observation[:, 0])
    >>> cellcache.run("helpers", policies="most-wanted")["most-wanted"].hits > 0
    True
    """

    act: Callable[[str, Observation], Any]
    candidates: int = CANDIDATES

    def place(self, name: str, world: World) -> Placement:
        try:
            seen = Observations(world, self.candidates)
            return seen.placement({agent: self.act(agent, one) for agent, one in seen.observations.items()})
        except InputError as error:
            raise InputError(f"policy {name!r}: {error}") from None


def agent_names(count: int) -> list[str]:
    """The stations' names as agents. They go by index, for ids can differ from one world to the next."""
    return [f"station_{index}" for index in range(count)]


class Observations:
    """What each station knows of a world: the demand in its reach, and what it and its neighbours hold."""

    def __init__(self, world: World, candidates: int) -> None:
        if not isinstance(candidates, Integral) or not 1 <= candidates <= 10**6:
            raise InputError(f"candidates must be a whole number from 1 to a million, not {candidates!r}")
        self.world, self.candidates = world, int(candidates)
        self.files: dict[str, Ints] = {}
        self.observations: dict[str, Observation] = {}
        self._held = np.split(world.held.files, world.held.starts[1:-1])
        self._chance = world.streams.rng("candidates").random(len(world.library))  # breaks ties, as ids must not
        for station, agent in enumerate(agent_names(len(world.stations))):
            self.files[agent], self.observations[agent] = self._observe(station)

    def placement(self, actions: Mapping[str, Any], ignored: Iterable[str] = ()) -> Placement:
        """Turn actions into a placement: candidates of positive priority, the highest first, as far as they fit.

        `ignored` are agents without a station, which may have an action too.
        """
        if not isinstance(actions, Mapping):
            raise InputError(f"actions must be a dict from agents to arrays, not a {type(actions).__name__}")
        for agent in actions.keys() - self.files.keys() - set(ignored):
            raise InputError(unknown("agent", str(agent), self.files))
        held = []
        for (agent, files), room in zip(self.files.items(), self.world.capacity.tolist(), strict=True):
            priority, kept = self._checked(agent, actions)[: len(files)], []
            wanted = files[np.argsort(-priority, kind="stable")[: np.count_nonzero(priority > 0)]]
            for file, size in zip(wanted.tolist(), self.world.footprint[wanted].tolist(), strict=True):
                if size <= room:
                    kept.append(file)
                    room -= size
            held.append(kept)
        return Placement.from_lists(held)

    def _observe(self, station: int) -> tuple[Ints, Observation]:
        world, links, room = self.world, self.world.links, self.world.capacity[station]
        own = links.by_station[links.station_starts[station] : links.station_starts[station + 1]]
        users = links.user[own]
        weights = np.concatenate([np.ones(len(users)), links.fastest[users] == own])
        demand = world.demand.pooled(np.arange(3) * len(users), np.tile(users, 2), weights)
        demand /= world.demand.activity[users].sum() or 1
        held = np.zeros(len(world.library), dtype=bool)
        held[self._held[station]] = True
        files = np.flatnonzero((held | (demand[0] > 0)) & (world.footprint <= room))
        files = files[np.lexsort((self._chance[files], -demand[0, files]))]
        if len(files) > self.candidates:
            files = files[np.sort(np.argsort(~held[files], kind="stable")[: self.candidates])]
            if world.footprint[files].sum() < room:
                warnings.warn(f"{self.candidates} candidates cannot fill a cache. Raise candidates", stacklevel=1)
        observation = np.zeros((self.candidates, len(FEATURES)), np.float32)
        nearby = self._held_nearby(station)[files]
        columns = *demand[:, files], held[files], nearby, world.footprint[files] / max(room, 1)
        observation[: len(files)] = np.minimum(np.transpose(columns), 1)
        return files, observation

    def _held_nearby(self, station: int) -> NDArray[np.float64]:
        starts, others = self.world.links.neighbours
        lists = [self._held[other] for other in others[starts[station] : starts[station + 1]].tolist()]
        copies = np.bincount(np.concatenate([np.zeros(0, np.int64), *lists]), minlength=len(self.world.library))
        return copies / max(len(lists), 1)

    def _checked(self, agent: str, actions: Mapping[str, Any]) -> NDArray[np.float64]:
        if agent not in actions:
            raise InputError(f"{agent} has no action")
        try:
            action = np.asarray(actions[agent], dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"the action of {agent} is not an array of numbers") from None
        if action.shape != (self.candidates,):
            raise InputError(
                f"the action of {agent} has the shape {action.shape}, not ({self.candidates},): "
                "a priority for each row of its observation"
            )
        if np.isnan(action).any():
            raise InputError(f"the action of {agent} has NaN in it")
        return action
