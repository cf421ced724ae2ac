"""Specifying the agents of a negotiation, and what each knows at the start.

This is the last place that sees the world: no agent made here refers to it.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ...world.demand import Demand
from ...world.world import World
from ..interface.machine import Address, Machine, Message, Role, Send
from ..interface.specs import AgentSpec, Peers
from .listening import Listener, Report, Reporter
from .survey import Sites, Survey, survey_reports

AfterSurvey = Callable[[Survey, Peers], tuple[list[Send], Machine]]
AfterStations = Callable[[dict[int, Any], Peers], tuple[list[Send], Machine]]


class AgentFactory:
    """Specifies agents that begin with discovery. A listener waits `patience_per_hop` rounds a hop, or for ever."""

    def __init__(self, world: World, gamma: float | None, patience_per_hop: int | None) -> None:
        self.world = world
        self.stations = frozenset(Address(Role.STATION, station) for station in range(len(world.stations)))
        self.footprint = tuple(world.footprint.tolist())
        self._appeal = None if gamma is None else world.social.appeal(gamma)
        self.patience_per_hop = patience_per_hop

    def users_and_stations(
        self, then: AfterSurvey, partners: Peers | None = None, spectrum: bool = False
    ) -> dict[Address, AgentSpec]:
        """Specify every user and every station.

        A station knows its users, and `partners` or else the stations it shares users with.
        """
        specs = {user: AgentSpec(frozenset(reports), partial(_user, reports)) for user, reports in self.reports()}
        for station in range(len(self.stations)):
            site = Sites.of(self.world, np.array([station]), spectrum)
            machine = partial(_station, site, self._appeal is not None, self.patience_per_hop, then)
            others = self.neighbours_of(station) if partners is None else partners
            specs[Address(Role.STATION, station)] = AgentSpec(frozenset([*self.users_of(station), *others]), machine)
        return specs

    def listener_to_stations(self, kind: type[Message] | None, then: AfterStations, others: Peers = ()) -> AgentSpec:
        """An agent that waits for a message from every station, if `kind` names one. It also knows the `others`."""
        return AgentSpec(
            self.stations.union(others),
            partial(_listener, kind, self.patience_per_hop and 2 * self.patience_per_hop, then),
        )

    def reports(self, lately: Demand | None = None) -> Iterator[tuple[Address, dict[Address, Report]]]:
        """Each user, and what it has to say to each station that it reaches."""
        world, links = self.world, self.world.links
        for user, (first, end) in enumerate(pairwise(links.user_starts.tolist())):
            reach = tuple(links.station[first:end].tolist())
            friends = tuple(sorted(world.social.graph[user])) if self._appeal else ()
            said = (
                reach,
                world.demand.of(user),
                friends,
                self._appeal and self._appeal.of(user),
                lately and lately.of(user),
            )
            reports = {
                Address(Role.STATION, station): Report(links.rate_mbps[link], links.sinr[link], *said)
                for link, station in enumerate(reach, first)
            }
            yield Address(Role.USER, user), reports

    def users_of(self, station: int) -> Peers:
        links = self.world.links
        own = links.by_station[links.station_starts[station] : links.station_starts[station + 1]]
        return [Address(Role.USER, user) for user in links.user[own].tolist()]

    def neighbours_of(self, station: int) -> Peers:
        starts, neighbours = self.world.links.neighbours
        return [Address(Role.STATION, one) for one in neighbours[starts[station] : starts[station + 1]].tolist()]


def stations_among(peers: Peers) -> tuple[int, ...]:
    return tuple(sorted(peer.number for peer in peers if peer.role == Role.STATION))


def _user(reports: Mapping[Address, Report], peers: Peers) -> Machine:
    return Reporter(Send(station, report) for station, report in reports.items() if station in peers)


def _station(site: Sites, social: bool, patience_rounds: int | None, then: AfterSurvey, peers: Peers) -> Machine:
    users = [peer for peer in peers if peer.role == Role.USER]
    return Listener(users, Report, patience_rounds, lambda reports: then(survey_reports(site, reports, social), peers))


def _listener(kind: type[Message] | None, patience_rounds: int | None, then: AfterStations, peers: Peers) -> Machine:
    stations = [peer for peer in peers if kind and peer.role == Role.STATION]
    return Listener(stations, kind, patience_rounds, lambda heard: then(heard, peers))
