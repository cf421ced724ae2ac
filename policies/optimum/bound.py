"""Upper bounds on the expected hit ratio of any placement.

Both come from one function. Put a price between 0 and its weight on each need. Then no placement is worth more
than the weight above the prices, plus what each station could earn by filling its cache with fractions of the
copies whose needs are dearest. The linear programme finds the best prices; subgradient steps find good ones
cheaply. The bound is always worked out from the prices here, so a solver's tolerance cannot make it invalid.
"""

from typing import Literal, NamedTuple

import numpy as np
from scipy.sparse import block_array, csr_array, eye_array

from ...arrays import Floats, Ints
from ...compiling import compiled
from ...delivery.routing import share_of_demand
from ...world.world import World
from .coverage import Coverage, coverage_of
from .greedy import choose_greedily

LARGEST_PROGRAMME = 300_000  # pairs of a copy and a need that it covers
STEPS = 300


class Bound(NamedTuple):
    """An upper bound on the expected hit ratio, and the method that found it."""

    hit_ratio: float | None
    method: str


def upper_bound(world: World, method: Literal["auto", "linear-programme", "lagrangian"] = "auto") -> Bound:
    if not len(world.stations):
        return Bound(share_of_demand(world, 0), "linear-programme" if method == "auto" else method)
    problem = coverage_of(world)
    if method == "auto":
        method = "linear-programme" if problem.covers.nnz <= LARGEST_PROGRAMME else "lagrangian"
    if not len(problem.weight):
        return Bound(share_of_demand(world, 0), method)
    served = _by_programme(problem) if method == "linear-programme" else by_subgradient(problem)
    return Bound(share_of_demand(world, served), method)


def programme(problem: Coverage) -> tuple[Floats, csr_array, Floats]:
    """Minimise cost · v with rows · v <= limits, over v in [0, 1]: the copies held, then the needs covered.

    A cost of -1 is a need of mean weight.
    """
    copies, needs = problem.covers.shape or (0, 0)
    smallest = problem.size.min()
    shape = len(problem.capacity), copies
    space = csr_array((problem.size / smallest, np.arange(copies), problem.station_starts), shape)
    rows = csr_array(block_array([[-problem.covers.T, eye_array(needs)], [space, None]]))
    cost = np.concatenate([np.zeros(copies), -problem.weight / problem.weight.mean()])
    return cost, rows, np.concatenate([np.zeros(needs), problem.capacity / smallest])


def _by_programme(problem: Coverage) -> float:
    from scipy.optimize import linprog

    cost, rows, limits = programme(problem)
    solution = linprog(cost, A_ub=rows, b_ub=limits, bounds=(0, 1), method="highs-ipm")
    if not solution.success:
        raise RuntimeError(f"HiGHS did not solve the linear programme: {solution.message}")
    prices = -solution.ineqlin.marginals[: len(problem.weight)] * problem.weight.mean()
    return _at_prices(problem, np.clip(prices, 0, problem.weight))[0]


def by_subgradient(problem: Coverage) -> float:
    """The Lagrangian bound, by Polyak steps towards greedy's value: weighted by need, and with momentum."""
    weight, reachable = problem.weight, problem.value(choose_greedily(problem))
    prices, direction = weight / np.maximum(problem.covers.sum(axis=0), 1), np.zeros(len(weight))
    best, boldness, stalled = float(weight.sum()), 1.0, 0
    for _ in range(STEPS):
        bound, taken = _at_prices(problem, prices)
        best, stalled = min(best, bound), 0 if bound < best else stalled + 1
        if stalled == 8:
            boldness, stalled = boldness / 2, 0
        shortage = 1 - problem.covers.T @ taken
        shortage[(prices >= weight) & (shortage > 0) | (prices <= 0) & (shortage < 0)] = 0
        direction = shortage + 0.7 * direction
        norm = float((weight * direction**2).sum())
        if not norm or bound <= reachable:
            break
        prices = np.clip(prices + boldness * (bound - reachable) / norm * weight * direction, 0, weight)
    return best


def _at_prices(problem: Coverage, prices: Floats) -> tuple[float, Floats]:
    earnings = problem.covers @ prices
    taken = _fill_fractionally(earnings / problem.size, problem.size, problem.station_starts, problem.capacity)
    return float((problem.weight - prices).sum() + (earnings * taken).sum()), taken


@compiled
def _fill_fractionally(density: Floats, size: Ints, starts: Ints, capacity: Ints) -> Floats:
    taken = np.zeros(len(size))
    for station in range(len(capacity)):
        room = capacity[station]
        for copy in starts[station] + np.argsort(-density[starts[station] : starts[station + 1]]):
            if room <= 0:
                break
            taken[copy] = min(room / size[copy], 1.0)
            room -= size[copy]
    return taken
