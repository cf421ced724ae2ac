"""What a station knows of its neighbours: how many users it shares with each, and what they last said that they hold.

A neighbour is a station that the user of one of its latest requests could also reach. Both engines go by this code.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Ints
from ....compiling import compiled_in_place
from ..choosing import loss_seen, silence_rounds
from .plan import Catalogue

LATEST = 60  # requests, each of which has a bit in a 64-bit number
MOST_NEIGHBOURS = 64
# Of a place in the table: which station; the bits of the requests that it shares; how many of those since its last
# word; that word's step, serial number and number of files; and the serial number of the last word to it.
STATION, SHARED, SILENCE, STEP, SERIAL, LENGTH, SERIAL_TO_IT = range(7)
SENT, HEARD = range(2)


class Neighbours(NamedTuple):
    """The neighbours of some stations, with a row for each."""

    table: Ints  # stations × places × the columns above
    used: Ints  # places
    files: Ints  # stations × places × files
    words: Ints  # how many the neighbours have SENT by their serial numbers, and how many it has HEARD
    covered: Ints  # by file, while marked: the bits of the requests that a neighbour could serve

    @classmethod
    def empty(cls, rows: int, catalogue: Catalogue) -> "Neighbours":
        places = min(catalogue.stations, MOST_NEIGHBOURS)
        return cls(
            np.zeros((rows, places, 7), np.int64),
            np.zeros(rows, np.int64),
            np.zeros((rows, places, catalogue.most_held), np.int32),
            np.zeros((rows, 2), np.int64),
            np.zeros(len(catalogue.owner), np.int64),
        )


@compiled_in_place
def note_reach(neighbours: Neighbours, row: int, own: int, reach: Ints) -> None:
    """Note which other stations the user of a request reaches."""
    table = neighbours.table[row]
    for place in range(neighbours.used[row]):
        table[place, SHARED] = table[place, SHARED] << 1 & (1 << LATEST) - 1
    for station in reach:
        place = -1 if station == own else _place_for(neighbours, row, station)
        if place >= 0:
            table[place, SHARED] |= 1
            table[place, SILENCE] += 1


@compiled_in_place
def hear_holds(neighbours: Neighbours, row: int, sender: int, step: int, serial: int, files: Ints) -> None:
    place = _place_of(neighbours, row, sender)
    if place < 0 or step <= neighbours.table[row, place, STEP]:
        return
    entry = neighbours.table[row, place]
    neighbours.words[row, SENT] += max(serial - entry[SERIAL], 1) if entry[STEP] else 1
    neighbours.words[row, HEARD] += 1
    entry[SILENCE], entry[STEP], entry[SERIAL], entry[LENGTH] = 0, step, serial, len(files)
    for at in range(len(files)):
        neighbours.files[row, place, at] = files[at]


@compiled_in_place
def loss_among(neighbours: Neighbours, row: int) -> float:
    return loss_seen(neighbours.words[row, SENT], neighbours.words[row, HEARD])


@compiled_in_place
def mark_covered(neighbours: Neighbours, row: int, marking: bool) -> None:
    """Fill `covered` for one station, or empty it again. A neighbour that has long been silent covers nothing."""
    patience = silence_rounds(loss_among(neighbours, row), 1)
    for place in range(neighbours.used[row]):
        entry = neighbours.table[row, place]
        for at in range(entry[LENGTH] if entry[SHARED] and entry[SILENCE] <= patience else 0):
            file = neighbours.files[row, place, at]
            neighbours.covered[file] = neighbours.covered[file] | entry[SHARED] if marking else 0


@compiled_in_place
def uncovered_share(neighbours: Neighbours, file: int, requests: int) -> float:
    """The share of a station's latest requests whose users reach no neighbour with this file. It is never quite 0."""
    bits, among = neighbours.covered[file], min(requests, LATEST) + 1
    uncovered = among
    while bits:
        bits, uncovered = bits & bits - 1, uncovered - 1
    return uncovered / among


@compiled_in_place
def _place_of(neighbours: Neighbours, row: int, station: int) -> int:
    for place in range(neighbours.used[row]):
        if neighbours.table[row, place, STATION] == station:
            return place
    return -1


@compiled_in_place
def _place_for(neighbours: Neighbours, row: int, station: int) -> int:
    """A station's place in the table. A new one takes a free place, or that of a former neighbour; else -1."""
    table, place = neighbours.table[row], _place_of(neighbours, row, station)
    if place >= 0:
        return place
    if neighbours.used[row] < len(table):
        place, neighbours.used[row] = neighbours.used[row], neighbours.used[row] + 1
    else:
        for other in range(len(table)):
            place = other if place < 0 and not table[other, SHARED] else place
    if place >= 0:
        for column in range(table.shape[1]):
            table[place, column] = 0
        table[place, STATION] = station
    return place
