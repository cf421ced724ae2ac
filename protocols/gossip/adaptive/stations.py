"""What a station decides by itself: whether to keep a miss, and when to write. Both engines decide by this code."""

from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....compiling import compiled_in_place
from ..choosing import ROUTINE_ROUNDS, tells
from .counting import Counts, Told, count, forecast
from .neighbours import Neighbours, loss_among, mark_covered, note_reach, uncovered_share
from .plan import Catalogue, Keeping
from .providers import OTHER

HALF_LIVES = (8, 32, 128, 512, 2048, 8192)
SHORT_HALF_LIVES = (1, 3)  # for a cache of at most three times as many files. To a larger one they only add noise
LEARNING_RATE = 0.01
ADVANTAGE = 1.1  # a miss must be worth so many times what it displaces, or noise in the forecasts would swap files
REPORTED = 16  # so many of its latest requests go into each report, so that a lost report loses none
REPORT_STEPS = 2


class Stations(NamedTuple):
    """The state of some stations, with a row for each. A station's step is how many requests it has heard."""

    catalogue: Catalogue
    number: Ints
    counts: Counts
    neighbours: Neighbours
    room: Ints
    held: Ints  # rows of files, each as long as `lengths` says
    lengths: Ints
    changed_step: Ints
    own_requests: Ints  # how many it has been the fastest station for
    latest: Ints  # rings of the files of those
    pooled: Floats  # by file: the chance that its provider has listed, or 0
    listed: Ints  # by provider: the files of its last list, filled up with -1
    least_listed: Floats  # by provider
    edition: Ints  # by provider
    victims: Ints  # the files that `keep` has last chosen to evict
    values: Floats  # for `keep`, by place in a cache

    @classmethod
    def empty(cls, numbers: Ints, capacity: Ints, catalogue: Catalogue, rule: Keeping) -> "Stations":
        rows, files, providers = len(numbers), len(catalogue.owner), catalogue.providers
        short = tuple(one for one in SHORT_HALF_LIVES if catalogue.usually_held <= 3 * one)
        return cls(
            catalogue,
            numbers,
            Counts.empty(rows, files, rule.station_half_lives or short + HALF_LIVES, LEARNING_RATE),
            Neighbours.empty(rows, catalogue),
            capacity.copy(),
            np.zeros((rows, catalogue.most_held), np.int64),
            np.zeros(rows, np.int64),
            np.full(rows, -ROUTINE_ROUNDS),
            np.zeros(rows, np.int64),
            np.zeros((rows, REPORTED), np.int64),
            np.zeros((rows, files)),
            np.full((rows, providers, catalogue.listed), -1, np.int32),
            np.full((rows, providers), np.inf),
            np.zeros((rows, providers), np.int64),
            np.zeros(catalogue.most_held, np.int64),
            np.zeros(catalogue.most_held),
        )


@compiled_in_place
def hear_request(stations: Stations, row: int, file: int, reach: Ints) -> None:
    """Take a step: count a request whose user reaches these stations, the fastest first."""
    count(stations.counts, row, file, _told(stations, row, file))
    note_reach(stations.neighbours, row, stations.number[row], reach)
    if reach[0] == stations.number[row]:
        stations.latest[row, stations.own_requests[row] % REPORTED] = file
        stations.own_requests[row] += 1


@compiled_in_place
def hear_popular(stations: Stations, row: int, provider: int, edition: int, files: Ints, chances: Floats) -> None:
    if edition <= stations.edition[row, provider]:
        return
    listed, pooled, least = stations.listed[row, provider], stations.pooled[row], np.inf
    for place in range(len(files)):  # a provider's list never grows shorter
        if listed[place] >= 0:
            pooled[listed[place]] = 0
    for place in range(len(files)):
        listed[place], pooled[files[place]], least = files[place], chances[place], min(least, chances[place])
    stations.edition[row, provider], stations.least_listed[row, provider] = edition, least


@compiled_in_place
def keep(stations: Stations, row: int, file: int) -> int:
    """Decide whether to store a file that fits the cache, and is not in it.

    It is stored if it is worth more than each of the files of least worth that would have to go. Returns how many they
    are, having put them in `stations.victims`; or -1 if it is not stored. Worth is by the byte, as backhaul is.
    """
    footprint, held, values = stations.catalogue.footprint, stations.held[row], stations.values
    left, room, value = stations.lengths[row], stations.room[row], 0.0
    if room < footprint[file]:
        mark_covered(stations.neighbours, row, True)
        value = _value(stations, row, file)
        for place in range(left):
            values[place] = _value(stations, row, held[place])
        mark_covered(stations.neighbours, row, False)
    while room < footprint[file]:
        least = 0
        for place in range(left):
            least = place if values[place] < values[least] else least
        if value <= ADVANTAGE * values[least]:
            return -1
        stations.victims[stations.lengths[row] - left] = held[least]
        left, room = left - 1, room + footprint[held[least]]
        held[least], held[left], values[least] = held[left], held[least], values[left]
    evicted = stations.lengths[row] - left
    held[left], stations.lengths[row], stations.room[row] = file, left + 1, room - footprint[file]
    stations.changed_step[row] = stations.counts.requests[row]
    return evicted


@compiled_in_place
def tells_neighbours(stations: Stations, row: int) -> bool:
    """Whether it sends its neighbours what it holds in this step, by gossip's rule for a round."""
    loss = loss_among(stations.neighbours, row)
    return tells(stations.number[row], stations.counts.requests[row], stations.changed_step[row], loss)


@compiled_in_place
def reports_to(stations: Stations, row: int, provider: int) -> bool:
    return (stations.counts.requests[row] + stations.number[row] + provider) % REPORT_STEPS == 0


@compiled_in_place
def write_report(stations: Stations, row: int, provider: int, files: Ints) -> int:
    """Fill `files` with its latest requests, oldest first, and return how many are for this provider's files."""
    first, own = stations.own_requests[row] - len(files), 0
    for at in range(len(files)):
        file = stations.latest[row, (first + at) % REPORTED]
        files[at] = file if stations.catalogue.owner[file] == provider else OTHER
        own += files[at] != OTHER
    return own


@compiled_in_place
def _value(stations: Stations, row: int, file: int) -> float:
    """The chance that the next request in reach is for this file, and that no neighbour could serve it."""
    chance = forecast(stations.counts, row, file, _told(stations, row, file))
    return chance * uncovered_share(stations.neighbours, file, stations.counts.requests[row])


@compiled_in_place
def _told(stations: Stations, row: int, file: int) -> Told:
    """A listed file has just the chance that is listed. Any other is no likelier than the least that is."""
    listed = stations.pooled[row, file]
    if listed > 0:
        return listed, listed
    return 0.0, stations.least_listed[row, stations.catalogue.owner[file]] if stations.catalogue.providers else np.inf
