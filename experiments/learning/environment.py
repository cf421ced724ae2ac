"""A run as a PettingZoo episode, on the same path as any policy's."""

import math
import multiprocessing
import warnings
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

import numpy as np
from gymnasium.spaces import Box, Space
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from ...errors import InputError, unknown
from ...policies.own.acting import FEATURES, Observation, Observations, agent_names
from ...simulator.measures.result import Result
from ...simulator.period import Period
from ...simulator.placing import place
from ...simulator.policy_run import PolicyRun
from ...simulator.replication import Replication
from ...world.placement import Placement
from ...world.space.geometry import expected_stations
from ...world.streams import Streams
from ...world.views import surviving
from ...world.world import World
from .pickling import PicklableMeasure

NAME = "env"  # as a policy
REWARDS = ("own", "network")
COPY_REPLICATIONS = 2**48  # a copy starts at one of so many, so that no two meet

Infos = dict[str, dict[str, Any]]


class CachingEnv(ParallelEnv[str, Observation, Any]):
    """A PettingZoo parallel environment whose agents are the stations. `world` is the episode's, for the observer.

    A copy or an unpickled one continues the episode, and then plays other replications than its original.
    """

    metadata = {"name": "cellcache_v0", "render_modes": []}  # noqa: RUF012
    render_mode = None
    features = FEATURES

    def __init__(
        self, first: Replication, reward: str, fill_cost: float, candidates: int, pad_agents: bool, numeric_infos: bool
    ) -> None:
        if reward not in REWARDS:
            raise InputError(unknown("reward", str(reward), REWARDS))
        if not isinstance(fill_cost, Real) or not 0 <= float(fill_cost) < math.inf:
            raise InputError(f"fill_cost is in hits for each copy, from 0, not {fill_cost!r}")
        for name, flag in (("pad_agents", pad_agents), ("numeric_infos", numeric_infos)):
            if not isinstance(flag, bool | np.bool_):
                raise InputError(f"{name} must be True or False, not {flag!r}")
        self.reward, self.fill_cost, self.candidates = reward, fill_cost, candidates
        self.pad_agents, self.numeric_infos = pad_agents, numeric_infos
        measures = tuple(PicklableMeasure(*one) for one in first.scenario.measures)
        scenario = replace(first.scenario, policies=(), measures=measures)  # no policy runs, and some do not pickle
        self._replication = Replication(scenario, first.world)
        self._next_replication, self._copies_made = first.world.streams.replication, 0
        self._start()
        if not self._run.timeline.first.network.flawless and not first.settings.faults.crashes:
            warnings.warn(
                "link faults have no effect here: what stations observe is not sent as messages", stacklevel=1
            )
        self.agents: list[str] = []
        self.possible_agents = agent_names(_most_stations(first.world))
        self.observation_spaces = {one: Box(0, 1, (candidates, len(FEATURES))) for one in self.possible_agents}
        self.action_spaces = {one: Box(-1, 1, (candidates,)) for one in self.possible_agents}
        self.state_space = Box(0, 1, (len(self.possible_agents), candidates, len(FEATURES)))

    def __getstate__(self) -> dict[str, Any]:
        """The attributes of a copy, which goes on from a replication of its own.

        Libraries vectorise an environment by copying it, and then reset the copies without a seed. Each of their
        worker processes counts its copies from the same number, so the process's name tells those apart.
        """
        self._copies_made += 1
        copy = f"copy {self._copies_made} in {multiprocessing.current_process().name}"
        number = Streams(self.world.streams.seed, self._next_replication).key(copy) % COPY_REPLICATIONS
        return vars(self) | {"_next_replication": number, "_copies_made": 0}

    def __repr__(self) -> str:
        return f"<CachingEnv of {len(self.world.stations):,} stations>"

    @property
    def world(self) -> World:
        return self._replication.world

    def observation_space(self, agent: str) -> Space[Any]:
        return self.observation_spaces[agent]

    def action_space(self, agent: str) -> Space[Any]:
        return self.action_spaces[agent]

    def reset(self, seed: int | None = None, options: Any = None) -> tuple[dict[str, Observation], Infos]:
        """Start an episode: with a seed on the world of `run(seed=seed)`, and else on the next replication."""
        scenario, number = self._replication.scenario, self._next_replication
        if seed is not None:
            if not isinstance(seed, Integral) or seed < 0:
                raise InputError(f"seed must be a whole number from 0, not {seed!r}")
            scenario, number = replace(scenario, settings=scenario.settings.model_copy(update={"seed": int(seed)})), 0
            self._copies_made = 0
        self._replication, self._next_replication = Replication.build(scenario, self.world.inputs, number), number + 1
        self._start()
        self.agents = agent_names(len(self.possible_agents if self.pad_agents else self.world.stations))
        while not self.agents and self._run.period:  # no station was drawn
            self._run.advance(Placement.empty(0))
        infos = self._infos()
        if self.numeric_infos:
            infos = {agent: info | {"hits": 0, "fills": 0} for agent, info in infos.items()}
        return self._observations(self.agents), infos

    def step(
        self, actions: dict[str, Any]
    ) -> tuple[dict[str, Observation], dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        """Run one period. The episode is truncated when the requests run out, and a refused action changes nothing."""
        run, agents, before = self._run, self.agents, self._placed
        if not agents or not run.period:
            raise InputError("no episode is under way: call reset()")
        placed = place(run.period, NAME, self._seen.placement(actions, ignored=agents[len(self.world.stations) :]))
        taken, self._placed = placed.placement, placed.placement.except_at(~run.period.alive, before)
        run.advance(placed)
        self._observe(run.period or run.timeline.after_the_end(run.caches.held()))
        timeline, link = run.timeline, run.routes[-1].link
        hits = np.bincount(timeline.served.links.station[link[link >= 0]], minlength=len(agents))
        fills = np.bincount(taken.stations[taken.places_in(before) < 0], minlength=len(agents))
        gain = hits - float(self.fill_cost) * fills
        rewards = gain if self.reward == "own" else np.full(len(agents), gain.sum())
        infos = self._infos()
        for agent, own_hits, own_fills in zip(agents, hits.tolist(), fills.tolist(), strict=True):
            infos[agent] |= {"hits": own_hits, "fills": own_fills}
        self.agents = agents if run.period else []
        ended = dict.fromkeys(agents, False), dict.fromkeys(agents, not run.period)
        return self._observations(agents), dict(zip(agents, rewards.tolist(), strict=True)), *ended, infos

    def state(self) -> NDArray[np.float32]:
        """The observations of all `possible_agents` in one array, with zeros for those without a station."""
        return np.stack(list(self._observations(self.possible_agents).values()))

    def result(self) -> Result:
        """Every measure of the episode that has just ended, as `run` reports it for a policy."""
        if self._run.period:
            raise InputError("there is a result only once an episode has ended")
        return self._replication.result(self._run.result())

    def _start(self) -> None:
        timeline = self._replication.timeline
        self._run, self._placed = PolicyRun(timeline, NAME), self.world.held
        self._observe(timeline.first)

    def _observe(self, period: Period) -> None:
        self._seen = Observations(surviving(period.view.world, period.alive), self.candidates)

    def _observations(self, agents: list[str]) -> dict[str, Observation]:
        blank = np.zeros((self.candidates, len(FEATURES)), np.float32)
        return {agent: self._seen.observations.get(agent, blank).copy() for agent in agents}

    def _infos(self) -> Infos:
        return {agent: self._info(index, agent) for index, agent in enumerate(self.agents)}

    def _info(self, index: int, agent: str) -> dict[str, Any]:
        present, info = index < len(self.world.stations), {}
        if not self.numeric_infos:
            ids = self._seen.world.library.ids
            info["station"] = self.world.stations.ids[index] if present else None
            info["files"] = [ids[file] for file in self._seen.files[agent].tolist()] if present else []
        if self.pad_agents:
            info["present"] = present
        return info


def _most_stations(world: World) -> int:
    """The most stations that any seed gives. Where that is drawn, the chance of more is below one in a billion."""
    settings = world.settings.stations
    if settings.devices:
        return settings.count
    layouts = {tier.layout or settings.layout for tier in settings.tiers.values()} or {settings.layout}
    if settings.file is not None or layouts == {"uniform"}:
        return len(world.stations)
    expected = sum(expected_stations(settings, world.air.region).values())
    return math.ceil(expected + 7 * math.sqrt(expected) + 10)
