"""The plan that matches files and stations: discovery gives both their preferences, and deferred acceptance follows."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Flags, Ints
from ..world.library import Library
from ..world.placement import Placement
from ..world.world import World
from .deferred_acceptance import Propose, Proposer, ProposerGroup, Receiver, Reject
from .discovery.agent_factory import AgentFactory
from .discovery.listening import Advert
from .discovery.survey import Scores, Survey, score_world
from .interface.machine import Address, Machine, Role, Send
from .interface.market import Market, Side, rank
from .interface.specs import AgentSpec, AgentSpecs, Peers
from .plan import Plan

MOST_KEPT_PAIRS = 2**21  # stations × files; kept preferences take 24 bytes for each


class _ProposingStation(Proposer):
    """A station that proposes. Silence means accepted, so it holds the files to which its offers are open."""

    def holdings(self) -> Collection[int]:
        return self.open

    def beliefs(self) -> Collection[tuple[int, int]]:
        return ()


class _ReceivingFile(Receiver):
    def holdings(self) -> Collection[int]:
        return ()

    def beliefs(self) -> Collection[tuple[int, int]]:
        return [(station, self.number) for station in self.held]


@dataclass(frozen=True, kw_only=True)
class Matching(Plan):
    """What a policy returns to have files and stations matched by deferred acceptance, on either engine.

    Parameters
    ----------
    score
        A function from a `Survey` to `Scores`: the preferences of both sides.
    copies
        The most stations that may hold one file.
    proposers
        The role of the agents that propose: providers for their files unless given, or the files or the stations
        themselves.
    gamma
        If given, users also report their friends, and `Survey.social_popularity` works, with this weight.

    Examples
    --------
    >>> def score(survey):
    ...     return cellcache.Scores(for_station=survey.demand(), for_file=survey.users)
    >>> _ = cellcache.policy("once")(lambda world: cellcache.Matching(score=score, copies=1))
    >>> held = sum(cellcache.run("helpers", policies="once")["once"].placement.values(), [])
    >>> len(held) == len(set(held)) > 0
    True
    """

    messages = (Advert, Propose, Reject)
    explained_by = "offers"
    score: Callable[[Survey], Scores]
    copies: int = 2**31
    proposers: Role = Role.PROVIDER

    def hops(self, stations: int, files: int) -> int:
        return 3 + 2 * stations * files  # a proposal and a rejection for every pair

    def hosts(self, library: Library) -> tuple[Role, Ints]:
        """The role of the agents that speak for the files, and each file's agent."""
        if self.proposers == Role.PROVIDER:
            return Role.PROVIDER, library.provider
        return Role.FILE, np.arange(len(library))

    def agents(self, factory: AgentFactory) -> AgentSpecs:
        role, host = self.hosts(factory.world.library)
        order = np.argsort(host, kind="stable")
        numbers, firsts = np.unique(host[order], return_index=True)
        files_of = dict(zip((Address(role, int(one)) for one in numbers), np.split(order, firsts[1:]), strict=True))
        ones = (1,) * len(factory.stations)
        hosts = {
            address: factory.listener_to_stations(Advert, partial(self._files_rank, files, ones))
            for address, files in files_of.items()
        }
        specs = factory.users_and_stations(partial(self._station_ranks, files_of, factory.footprint), hosts)
        return AgentSpecs(specs | hosts)

    def about(self) -> dict[str, Any]:
        return {"proposers": self.proposers.name.lower(), "copies": self.copies}

    def true_scores(self, world: World) -> Scores:
        """The scores that the stations come to if every report arrives."""
        return score_world(world, self.score, self.gamma)

    def true_scores_at(self, world: World) -> Callable[[Placement], Scores]:
        """The true scores as a function of the placement, which here changes nothing."""
        scores = self.true_scores(world)
        return lambda held: scores

    def market(self, world: World, reported: Flags, advertised: Flags | None) -> Market:
        """The lists that all agents come to, given which reports (by link) and adverts (station × file) arrived."""
        for_station, for_file = score_world(world, self.score, self.gamma, reported)
        if advertised is not None:
            for_file[~advertised] = np.nan
        stations = Side(*rank(for_station), world.capacity, np.ones(len(for_station), np.int64))
        del for_station
        files = Side(*rank(for_file.T), np.full(len(world.library), self.copies), world.footprint)
        return Market(stations, files) if self.proposers == Role.STATION else Market(files, stations)

    def _station_ranks(
        self, files_of: Mapping[Address, Ints], footprint: Sequence[int], survey: Survey, peers: Peers
    ) -> tuple[list[Send], Machine]:
        """Make a station's adverts and its machine.

        It tells each file what it is worth to it, and ranks the files whose agents are there.
        """
        scores = self.score(survey)
        worth, adverts = np.full((1, len(footprint)), np.nan), []
        for host, files in files_of.items():
            if host in peers:
                worth[0, files] = scores.for_station[0, files]
                adverts.append(Send(host, Advert(scores.for_file[0, files])))
        party = int(survey.stations[0]), rank(worth)[1].tolist(), int(survey.capacity[0]), footprint
        return adverts, _ProposingStation(*party, Role.FILE) if self.proposers == Role.STATION else Receiver(*party)

    def _files_rank(
        self, files: Ints, ones: Sequence[int], adverts: Mapping[int, Advert], peers: Peers
    ) -> tuple[list[Send], Machine]:
        """Make the machine of an agent's files, each of which ranks the stations that were heard."""
        worth = np.reshape([advert.scores for advert in adverts.values()], (len(adverts), len(files)))
        starts, choices = rank(worth.T)
        stations = np.array(list(adverts), dtype=np.int64)[choices].tolist()
        parties = [
            (int(file), stations[first:end], self.copies, ones)
            for file, (first, end) in zip(files, pairwise(starts), strict=True)
        ]
        if self.proposers == Role.STATION:
            return [], _ReceivingFile(*parties[0])
        return [], ProposerGroup([Proposer(*party, Role.STATION) for party in parties])


@dataclass(frozen=True, kw_only=True)
class PureMatching(Matching):
    """A matching whose `score` depends on nothing but its survey, as those of the built-in policies do.

    So it keeps the preferences of complete discovery for its next negotiation on the same world, unless they are large.
    """

    _scores: dict[World, Scores] = field(default_factory=dict, init=False, repr=False, compare=False)
    _markets: dict[World, Market] = field(default_factory=dict, init=False, repr=False, compare=False)

    def true_scores(self, world: World) -> Scores:
        if _is_large(world):
            return super().true_scores(world)
        if world not in self._scores:
            self._scores[world] = super().true_scores(world)
        return self._scores[world]

    def market(self, world: World, reported: Flags, advertised: Flags | None) -> Market:
        if _is_large(world) or advertised is not None or not reported.all():
            return super().market(world, reported, advertised)
        if world not in self._markets:
            self._markets[world] = super().market(world, reported, advertised)
        return self._markets[world]


def _is_large(world: World) -> bool:
    return len(world.stations) * len(world.library) > MOST_KEPT_PAIRS


def market_agents(market: Market) -> AgentSpecs:
    """Specify the agents of a market given as preference lists.

    There is no discovery: agents start with their lists, and know who may write to them.
    """
    specs: dict[Address, AgentSpec] = {}
    peers: dict[Address, set[Address]] = {}
    sides = ((Role.PROPOSER, market.proposers, market.receivers), (Role.RECEIVER, market.receivers, market.proposers))
    for proposer in range(len(market.proposers.quota)):
        for receiver in market.proposers.choices_of(proposer):
            one, other = Address(Role.PROPOSER, proposer), Address(Role.RECEIVER, receiver)
            peers.setdefault(one, set()).add(other)
            peers.setdefault(other, set()).add(one)
    for role, side, opposite in sides:
        sizes = tuple(opposite.size.tolist())
        for member, quota in enumerate(side.quota.tolist()):
            party = partial(_party, role, member, tuple(side.choices_of(member)), quota, sizes)
            specs[Address(role, member)] = AgentSpec(frozenset(peers.get(Address(role, member), ())), party)
    return AgentSpecs(specs, Role.RECEIVER)


def _party(
    role: Role, number: int, choices: tuple[int, ...], quota: int, sizes: tuple[int, ...], peers: Peers
) -> Machine:
    if role == Role.RECEIVER:
        return Receiver(number, choices, quota, sizes)
    there = {peer.number for peer in peers}
    return Proposer(number, [one for one in choices if one in there], quota, sizes, Role.RECEIVER)
