"""What a station expects its users to ask for, from their few requests and the whole network's many.

How far counts are to be trusted shows in how often an older request foretold a later one, by being for the same file:
among one user's, among different users of a cell, and in the whole network. The excess of each rate over the next is
the variance of tastes at that level, and gives the weights of the best linear forecast (Bühlmann's credibility). A
station that has seen few pairs leans on the rates that the others have found. In the same way it finds out how much of
a user's activity lasts.
"""

from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...compiling import compiled
from ...world.demand import Demand
from ..best_response import Forecast
from ..discovery.survey import Survey

LATELY = 1 / 3  # of the weight of all requests: the part that tests the forecasts
MATCHES = 1000  # the network's rates count for as many pairs as would give this many matches


class StationCounts(NamedTuple):
    """The counts of a station's requests. A user that reaches n stations counts 1/n at each."""

    files: Ints
    counts: Floats  # rows: all so far, and the latest
    total: Floats  # the same, of all files
    matches: Floats  # pairs of an older and a latest request for one file: of one user, and of two
    pairs: Floats  # the same, for any files

    def of(self, owner: Ints, provider: int) -> "StationCounts":
        """Keep only the counts of one provider's files."""
        own = owner[self.files] == provider
        return self._replace(files=self.files[own], counts=self.counts[:, own])


class PooledCounts(NamedTuple):
    """The stations' counts for one provider's files, summed over the network."""

    files: Ints
    shares: Floats  # of all requests so far
    foretold: float  # its files' part of the chance that any older and any latest request match
    rates: Floats  # of matches among pairs


def count_requests(survey: Survey) -> StationCounts:
    assert survey.lately is not None
    both, users, parts = (survey.wants, survey.lately), survey.author, 1 / survey.reach
    counts = np.array([one.pooled(survey.starts, users, parts)[0] for one in both])
    so_far, latest = (one.activity[users] * parts for one in both)
    own_matches = (_own_matches(_rows(both[0]), _rows(both[1]), users) * parts**2).sum()
    matches, own_pairs = ((counts[0] - counts[1]) * counts[1]).sum(), ((so_far - latest) * latest).sum()
    total, files = np.array([so_far.sum(), latest.sum()]), np.flatnonzero(counts[0])
    pairs = np.array([own_pairs, (total[0] - total[1]) * total[1] - own_pairs])
    return StationCounts(files, counts[:, files], total, np.array([own_matches, matches - own_matches]), pairs)


def pool(counted: Iterable[StationCounts], files: Ints, file_count: int) -> PooledCounts:
    named, counts, *sums = zip(*counted, strict=True)
    so_far, latest = (
        np.bincount(np.concatenate(named), row, file_count)[files] for row in np.concatenate(counts, axis=1)
    )
    total, matches, pairs = (np.sum(one, axis=0) for one in sums)
    foretold = ((so_far - latest) * latest).sum() / ((total[0] - total[1]) * total[1] or 1)
    return PooledCounts(files, so_far / (total[0] or 1), float(foretold), _ratio(matches, pairs))


def forecast(survey: Survey, counted: StationCounts, pooled: Collection[PooledCounts]) -> Forecast:
    """Forecast the demand of a station's users, from its own counts and the providers' pooled ones.

    For the files of providers that have not answered, the cell's counts stand in.
    """
    assert survey.lately is not None
    asked, latest = (one.activity[survey.author] for one in (survey.wants, survey.lately))
    cell = survey.wants.pooled(survey.starts, survey.author, np.ones(len(asked)))[0] / (asked.sum() or 1)
    network, heard = cell.copy(), np.zeros(len(cell), dtype=bool)
    for one in pooled:
        network[one.files], heard[one.files] = one.shares, True
    elsewhere = np.mean([one.rates for one in pooled], axis=0) if pooled else np.zeros(2)
    own_rate, cell_rate = _ratio(
        counted.matches + MATCHES * (elsewhere > 0), counted.pairs + _ratio(MATCHES, elsewhere)
    )
    network_rate = sum(one.foretold for one in pooled) / (cell[heard].sum() / (cell.sum() or 1) or 1)
    trust = _credibility(asked, own_rate - cell_rate, own_rate)
    common = network + _credibility(asked.sum(), cell_rate - network_rate, cell_rate) * (cell - network)
    activity = _activity(asked, np.maximum(asked - latest, 0), latest)
    return Forecast(_ratio(activity * trust, asked), activity * (1 - trust), common)


def _credibility(requests: Floats, variance: float, rate: float) -> Floats:
    """Bühlmann's credibility: the weight that so many requests get against the average of the level above."""
    signal = requests * max(variance, 0)
    return _ratio(signal, signal + max(1 - rate, 0))


def _activity(asked: Floats, older: Floats, latest: Floats) -> Floats:
    """Each user's expected activity.

    It is shrunk towards the cell's mean, as far as the latest activity was from the older.
    """
    if not older.sum() or not latest.sum():
        return asked
    before, after = older / older.mean() - 1, latest / latest.mean() - 1
    lasting = np.clip((before * after).sum() / (before**2).sum(), 0, 1) if before.any() else 1.0
    return asked.mean() + lasting * (asked - asked.mean())


def _ratio(part: Floats | float, whole: Floats) -> Floats:
    """`part / whole`, or 0 where the whole is 0."""
    return np.where(whole > 1e-12, part, 0) / np.where(whole > 1e-12, whole, 1)


Rows = tuple[Ints, Ints, Floats]


def _rows(demand: Demand) -> Rows:
    """The sparse rows of counted demand, which has a profile for each user."""
    return demand.starts, demand.files, demand.weights


@compiled
def _own_matches(wants: Rows, lately: Rows, users: Ints) -> Floats:
    (starts, files, weights), matches = wants, np.zeros(len(users))
    for at in range(len(users)):
        first, end = starts[users[at]], starts[users[at] + 1]
        for entry in range(lately[0][users[at]], lately[0][users[at] + 1]):
            place = first + np.searchsorted(files[first:end], lately[1][entry])
            if place < end and files[place] == lately[1][entry]:
                matches[at] += lately[2][entry] * (weights[place] - lately[2][entry])
    return matches
