"""Forecasting the next request from counts at several half-lives. Stations and providers both do so by this code.

Each half-life gives a forecast: a file's share of the counts. An agent goes by a weighted mean of these forecasts, and
of one that it was told. At every request it moves the weights a little towards those that gave this file the highest
chance (online expectation maximisation; Cappé and Moulines 2009).

Half-lives are in requests, not in seconds, so the same ones suit a busy network and a quiet one.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import Floats, Ints
from ....compiling import compiled_in_place

LEAST_WEIGHT = 1e-3  # so that a forecast which has long failed can come back

Told = tuple[float, float]  # the least and the greatest chance that others allow for a file
UNTOLD = 0.0, np.inf


class Counts(NamedTuple):
    """The counts and the weights of some agents, with a row for each."""

    half_lives: Floats
    rate: float  # how far one request moves the weights
    requests: Ints  # how many it has counted
    counts: Floats  # agents × files × half-lives, as they were at `counted_at`
    counted_at: Ints  # agents × files
    totals: Floats  # agents × half-lives
    weights: Floats  # a column for each half-life, and a last one for what it was told
    chances: Floats  # by column of the weights: the forecasts of the file that `forecast` last looked at

    @classmethod
    def empty(cls, agents: int, files: int, half_lives: Sequence[float], rate: float) -> "Counts":
        columns = len(half_lives) + 1
        return cls(
            np.array(half_lives, dtype=float),
            rate,
            np.zeros(agents, np.int64),
            np.zeros((agents, files, columns - 1), np.float32),  # pyright: ignore[reportArgumentType]
            np.zeros((agents, files), np.int32),
            np.zeros((agents, columns - 1)),
            np.full((agents, columns), 1 / columns),
            np.zeros(columns),
        )


@compiled_in_place
def forecast(counts: Counts, agent: int, file: int, told: Told) -> float:
    """The chance that the agent's next request is for this file.

    The forecast that it was told is its own, brought within the bounds `told`.
    """
    weights, chances, own, own_weight = counts.weights[agent], counts.chances, 0.0, 0.0
    for place in range(len(counts.half_lives)):
        total = counts.totals[agent, place]
        chances[place] = _faded(counts, agent, file, place) / total if total else 0.0
        own, own_weight = own + weights[place] * chances[place], own_weight + weights[place]
    chances[-1] = min(max(own / own_weight, told[0]), told[1])
    return own + weights[-1] * chances[-1]


@compiled_in_place
def count(counts: Counts, agent: int, file: int, told: Told) -> None:
    """Learn from how well each forecast foresaw a request, and then count it."""
    weights, now = counts.weights[agent], counts.requests[agent] + 1
    foreseen = forecast(counts, agent, file, told)
    if foreseen > 0:
        rate = max(counts.rate, 2 / (now + 10))  # the first requests move the weights further
        for column in range(len(weights)):
            earned = weights[column] * counts.chances[column] / foreseen
            weights[column] = max(weights[column] + rate * (earned - weights[column]), LEAST_WEIGHT)
    for place in range(len(counts.half_lives)):
        fading = np.exp2(-1 / counts.half_lives[place])
        counts.counts[agent, file, place] = _faded(counts, agent, file, place) * fading + 1
        counts.totals[agent, place] = counts.totals[agent, place] * fading + 1
    counts.requests[agent] = counts.counted_at[agent, file] = now


@compiled_in_place
def _faded(counts: Counts, agent: int, file: int, place: int) -> float:
    """A file's count at one half-life, as of the last request."""
    then, age = counts.counts[agent, file, place], counts.requests[agent] - counts.counted_at[agent, file]
    return then * np.exp2(-age / counts.half_lives[place]) if then else 0.0
