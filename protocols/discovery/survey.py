"""What a station knows once its users have reported: the only thing that a policy may rank by."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ...arrays import Flags, Floats, Ints, owners_of, starts_of
from ...world.demand import Demand
from ...world.library import Library
from ...world.placement import Placement
from ...world.world import World
from .listening import Report

SURVEYED_AT_ONCE = 2**21  # stations × files; bounds the memory that a policy's arithmetic takes


@dataclass(frozen=True)
class Sites:
    """What stations know before any report: the catalogue, and a row each about themselves."""

    library: Library
    footprint: Ints
    capacities: Ints  # of all stations, to look up the neighbours'
    stations: Ints
    capacity: Ints
    backhaul_mbps: Floats
    held: Placement
    rsrp_dbm: Floats | None

    @classmethod
    def of(cls, world: World, stations: Ints, spectrum: bool) -> "Sites":
        """Take the rows of `stations`, which must be consecutive, from the world."""
        starts = world.held.starts[stations[0] : stations[-1] + 2]
        held = Placement(starts - starts[0], world.held.files[starts[0] : starts[-1]])
        own = world.capacity[stations], world.backhaul_mbps[stations], held
        return cls(
            world.library,
            world.footprint,
            world.capacity,
            stations,
            *own,
            world.rsrp_dbm[stations] if spectrum else None,
        )


@dataclass(frozen=True)
class Survey:
    """The reports that stations have heard from their users. Scoring functions and machines are given one.

    A station agent surveys itself alone. The fast engine surveys many stations at once, so everything here has a row
    for each station, or an entry for each report. A policy must treat each row by itself. `demand`, `probability`,
    `unserved` and `total` add the reports up.

    Attributes
    ----------
    stations, capacity, users
        For each row: the station's index, its room, and how many users have reported.
    size_mb, footprint
        For each file: its size, and what it takes of a cache.
    backhaul_mbps, held
        Stations × files: the rate from the file's provider, and whether it is held from an earlier period.
    rate_mbps, sinr, reach, activity
        For each report, to use as weights: its link, how many stations its user reaches, and how often that user asks.

    Examples
    --------
    >>> def score(survey):
    ...     lonely_first = survey.demand(1 / survey.reach)
    ...     return cellcache.Scores(lonely_first / survey.size_mb, lonely_first)
    >>> _ = cellcache.policy("lonely")(lambda world: cellcache.Matching(score=score))
    >>> cellcache.run("helpers", policies="lonely")["lonely"].blocking_pairs
    0
    """

    sites: Sites
    starts: Ints  # the reports to row s are starts[s] to starts[s + 1], in order of user
    rate_mbps: Floats
    sinr: Floats
    reach_starts: Ints  # the stations that the user of report r reaches, as lists laid end to end
    reached: Ints
    wants: Demand
    author: Ints  # the user of each report, as `wants` and `appeal` number them
    appeal: Demand | None = None
    friends_here: Floats | None = None
    lately: Demand | None = None

    @property
    def stations(self) -> Ints:
        """The index of each row's station."""
        return self.sites.stations

    @property
    def capacity(self) -> Ints:
        """The capacity of each row's cache, in the unit of `footprint`."""
        return self.sites.capacity

    @property
    def footprint(self) -> Ints:
        """What each file takes of a cache."""
        return self.sites.footprint

    @property
    def size_mb(self) -> Floats:
        """The size of each file."""
        return self.sites.library.size_mb

    @cached_property
    def backhaul_mbps(self) -> Floats:
        """Stations × files: the rate from the file's provider to the station."""
        return self.sites.backhaul_mbps[:, self.sites.library.provider]

    @cached_property
    def held(self) -> Flags:
        """Stations × files: whether the station holds the file from an earlier period."""
        held = np.zeros((len(self.stations), len(self.footprint)), dtype=bool)
        held[self.sites.held.stations, self.sites.held.files] = True
        return held

    @property
    def activity(self) -> Floats:
        """How often the user of each report asks."""
        return self.wants.activity[self.author]

    @property
    def reach(self) -> Ints:
        """How many stations the user of each report reaches."""
        return np.diff(self.reach_starts)

    @property
    def users(self) -> Ints:
        """Stations × 1: how many users have reported."""
        return np.diff(self.starts)[:, None]

    def total(self, values: Floats) -> Floats:
        """Stations × 1: the sum of a value of each report."""
        return np.bincount(owners_of(self.starts), values, len(self.starts) - 1).astype(float)[:, None]

    def demand(self, weights: Floats | float = 1.0) -> Floats:
        """Stations × files: how often the station's users ask for the file, each report counted by its weight."""
        return self.wants.pooled(self.starts, self.author, np.ones(len(self.author)) * weights)

    def probability(self, weights: Floats | float = 1.0) -> Floats:
        """Stations × files: like `demand`, but summing each user's probability of asking, however active it is."""
        return self.demand(weights / np.where(self.activity > 0, self.activity, 1))

    def unserved(self, held: Flags) -> Floats:
        """Stations × files: like `demand`, but only of the users that no other station in reach serves with the file.

        `held` has flags of all stations × files. This is what a copy at the station adds to the network's hits.
        """
        return np.array([(wants * (reaches @ held[others] == 0)).sum(axis=0) for wants, reaches, others in self._users])

    @cached_property
    def _users(self) -> list[tuple[Floats, Floats, Ints]]:
        """For each row: its users × files of demand, its users × other stations of reach, and those stations."""
        rows, report = [], owners_of(self.reach_starts)
        for station, (first, end) in zip(self.stations, pairwise(self.starts), strict=True):
            links = slice(self.reach_starts[first], self.reach_starts[end])
            others, column = np.unique(self.reached[links], return_inverse=True)
            reaches = np.zeros((end - first, len(others)))
            reaches[report[links] - first, column] = self.reached[links] != station
            wants = self.wants.pooled(np.arange(end - first + 1), self.author[first:end], np.ones(end - first))
            rows.append((wants, reaches, others))
        return rows

    def social_popularity(self, weights: Floats | float = 1.0) -> Floats:
        """Stations × files: the social popularity of Eq. 1 in Hamidouche et al."""
        assert self.appeal is not None
        assert self.friends_here is not None
        return self.appeal.pooled(self.starts, self.author, self.friends_here * weights)


class Scores(NamedTuple):
    """The preferences of a `Matching`: two arrays of stations × files.

    Higher is better, ties break by id, and NaN is unacceptable. One row serves for all stations, and one column for all
    files.

    Parameters
    ----------
    for_station
        What each file is worth to each station.
    for_file
        What each station is worth to each file.

    Examples
    --------
    >>> def only_the_first(survey):
    ...     worth = [1.0] + [float("nan")] * (len(survey.footprint) - 1)
    ...     return cellcache.Scores(for_station=worth, for_file=1.0)
    >>> _ = cellcache.policy("picky")(lambda world: cellcache.Matching(score=only_the_first))
    >>> cellcache.run("helpers", policies="picky")["picky"].placement["s1"]
    ['f1']
    """

    for_station: Floats
    for_file: Floats


def survey_reports(site: Sites, reports: Mapping[int, Report], social: bool) -> Survey:
    """One station's survey, from the messages it got."""
    heard, files = list(reports.values()), len(site.library)
    lately = [report.lately for report in heard if report.lately]
    friends_here = [len(reports.keys() & set(report.friends)) for report in heard]
    return Survey(
        sites=site,
        starts=np.array([0, len(heard)]),
        rate_mbps=np.array([report.rate_mbps for report in heard], dtype=float),
        sinr=np.array([report.sinr for report in heard], dtype=float),
        reach_starts=starts_of(np.array([len(report.reach) for report in heard], dtype=np.int64)),
        reached=np.array([station for report in heard for station in report.reach], dtype=np.int64),
        wants=Demand.from_wants([report.wants for report in heard], files),
        author=np.arange(len(heard)),
        appeal=Demand.from_wants([report.appeal for report in heard if report.appeal], files) if social else None,
        friends_here=np.array(friends_here, dtype=float) if social else None,
        lately=Demand.from_wants(lately, files) if lately else None,
    )


def survey_world(
    world: World, gamma: float | None = None, heard: Flags | None = None, spectrum: bool = False
) -> Iterator[Survey]:
    """Survey all stations, some at a time, from the links whose report was `heard`: by default all."""
    appeal = None if gamma is None else world.social.appeal(gamma)
    rows = max(SURVEYED_AT_ONCE // len(world.library), 1)
    for first in range(0, len(world.stations), rows):
        stations = np.arange(first, min(first + rows, len(world.stations)))
        yield survey_links(world, Sites.of(world, stations, spectrum), heard, appeal)


def score_world(
    world: World, score: Callable[[Survey], Scores], gamma: float | None, heard: Flags | None = None
) -> Scores:
    """Every station's scores. `for_file` lies in memory file by file, as it is ranked."""
    shape = len(world.stations), len(world.library)
    scores = Scores(np.empty(shape), np.empty(shape, order="F"))
    for survey in survey_world(world, gamma, heard):
        rows = slice(survey.stations[0], survey.stations[-1] + 1)
        scores.for_station[rows], scores.for_file[rows] = score(survey)
    return scores


def survey_links(
    world: World, sites: Sites, heard: Flags | None, appeal: Demand | None = None, lately: Demand | None = None
) -> Survey:
    """The survey of these stations, read from the world's links and not from messages."""
    links, first, count = world.links, sites.stations[0], len(sites.stations)
    chosen = links.by_station[links.station_starts[first] : links.station_starts[first + count]]
    if heard is not None:
        chosen = chosen[heard[chosen]]
    user = links.user[chosen]
    starts = starts_of(np.bincount(links.station[chosen] - first, minlength=count))
    friends_here = None
    if appeal:
        here = csr_array((np.ones(len(user)), user, starts), shape=(count, links.user_count))
        friends_here = world.social.adjacency[user].multiply(here[owners_of(starts)]).sum(axis=1).astype(float)
    reach = links.user_starts[user + 1] - links.user_starts[user]
    reach_starts = starts_of(reach)
    reached = links.station[np.arange(reach_starts[-1]) + np.repeat(links.user_starts[user] - reach_starts[:-1], reach)]
    quality = links.rate_mbps[chosen], links.sinr[chosen]
    return Survey(sites, starts, *quality, reach_starts, reached, world.demand, user, appeal, friends_here, lately)
