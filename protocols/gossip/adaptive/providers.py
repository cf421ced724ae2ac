"""What a provider decides by itself: which of its files are popular. Both engines decide by this code."""

from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....compiling import compiled_in_place
from .counting import UNTOLD, Counts, count, forecast
from .plan import Catalogue, Keeping

LEARNING_RATE = 0.001
EDITION_REQUESTS = (
    8  # a provider works its list out anew after so many requests, or a quarter of its length if that is more
)
OTHER = -1  # stands for any file of another provider, and has the last place in the counts


class Providers(NamedTuple):
    """The state of some providers, with a row for each."""

    counts: Counts
    heard: Ints  # by station: how many of its requests have been counted or missed
    edition: Ints  # how many requests it had counted when it last worked its list out
    answered: Ints  # by station: the edition that was last sent to it
    lengths: Ints  # of the lists
    files: Ints  # the lists
    chances: Floats  # that the network's next request is for each of those files

    @classmethod
    def empty(cls, rows: int, catalogue: Catalogue, rule: Keeping) -> "Providers":
        return cls(
            Counts.empty(rows, len(catalogue.owner) + 1, rule.provider_half_lives, LEARNING_RATE),
            np.zeros((rows, catalogue.stations), np.int64),
            np.zeros(rows, np.int64),
            np.zeros((rows, catalogue.stations), np.int64),
            np.zeros(rows, np.int64),
            np.zeros((rows, catalogue.listed), np.int64),
            np.zeros((rows, catalogue.listed)),
        )


@compiled_in_place
def hear_requests(providers: Providers, row: int, station: int, total: int, files: Ints) -> bool:
    """Count those of a station's latest requests that are news. It has had `total` in all.

    Returns whether to answer, which is once for each edition of the list.
    """
    counts, news = providers.counts, min(total - providers.heard[row, station], len(files))
    for at in range(len(files) - news, len(files)):
        count(counts, row, files[at], UNTOLD)
        if files[at] != OTHER:
            _list(providers, row, files[at])
    providers.heard[row, station] = max(total, providers.heard[row, station])
    if counts.requests[row] >= providers.edition[row] + max(EDITION_REQUESTS, providers.lengths[row] // 4):
        providers.edition[row] = counts.requests[row]
        for place in range(providers.lengths[row]):
            providers.chances[row, place] = forecast(counts, row, providers.files[row, place], UNTOLD)
    is_news = providers.answered[row, station] < providers.edition[row]
    providers.answered[row, station] = providers.edition[row]
    return is_news


@compiled_in_place
def _list(providers: Providers, row: int, file: int) -> None:
    """Put a file that was just asked for on the list, if there is room or it is likelier than the least likely."""
    files, chances, length = providers.files[row], providers.chances[row], providers.lengths[row]
    chance, least = forecast(providers.counts, row, file, UNTOLD), 0
    for place in range(length):
        if files[place] == file:
            chances[place] = chance
            return
        least = place if chances[place] < chances[least] else least
    if length < len(files):
        files[length], chances[length], providers.lengths[row] = file, chance, length + 1
    elif chance > chances[least]:
        files[least], chances[least] = file, chance
