"""The best placement, by mixed-integer programming."""

import numpy as np
from pydantic import Field

from ..section import Section
from ..world.world import World
from .decisions import Solved
from .memory import for_coverage
from .optimum.bound import by_subgradient, programme
from .optimum.coverage import coverage_of
from .optimum.greedy import choose_greedily
from .registry import built_in


class Settings(Section):
    time_limit_s: float = Field(default=60.0, gt=0)
    """Stop the solver here, and report the gap. The result then depends on the machine's speed."""


@built_in("optimal", Settings, memory=for_coverage)
def optimal(world: World, settings: Settings) -> Solved:
    """A central solver's best placement; at its time limit, the best it has found."""
    from scipy.optimize import Bounds, LinearConstraint, milp

    problem = coverage_of(world)
    chosen = choose_greedily(problem)
    if not len(problem.weight):
        return Solved(problem.placement(chosen), 0.0)
    cost, rows, limits = programme(problem)
    solution = milp(
        cost,
        constraints=LinearConstraint(rows, ub=limits),  # pyright: ignore[reportArgumentType]
        integrality=np.arange(len(cost)) < len(chosen),
        bounds=Bounds(0, 1),
        options={"time_limit": settings.time_limit_s, "mip_rel_gap": 0},
    )
    if solution.x is not None:
        found = solution.x[: len(chosen)] > 0.5
        fits = (problem.placement(found).used(world.footprint) <= world.capacity).all()  # despite the tolerances
        if fits and solution.success:
            return Solved(problem.placement(found), 0.0)
        if fits and problem.value(found) > problem.value(chosen):
            chosen = found
    ceiling = by_subgradient(problem)
    if solution.get("mip_dual_bound"):
        ceiling = min(ceiling, -solution.mip_dual_bound * float(problem.weight.mean()))
    return Solved(problem.placement(chosen), max(1 - problem.value(chosen) / ceiling, 0.0))
