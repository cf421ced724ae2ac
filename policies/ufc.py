"""Liu, Li, Liu and Chen, "Social-aware data caching mechanism in D2D-enabled cellular networks"."""

from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from ..arrays import Floats, Ints
from ..protocols.command import CommandPlan
from ..protocols.discovery.survey import Scores, Survey
from ..protocols.interface.machine import Role
from ..protocols.matching import Matching, PureMatching
from ..section import Section
from ..world.world import World
from .memory import for_each_pair
from .registry import built_in


class Settings(Section):
    quota: int = Field(default=2, ge=0, le=2**31)
    """Q: at how many nodes a file may be cached."""
    order: Literal["proposals", "popularity"] = "proposals"
    """Nodes propose, as the paper's text says, or files choose in turn: Algorithm 1's order, as one central command."""


@built_in("ufc", Settings, plans=(Matching, CommandPlan), memory=for_each_pair(110, 1500))
def ufc(world: World, settings: Settings) -> Matching | CommandPlan:
    """Nodes propose to the files that their friends want; a file keeps the Q with the least delay."""
    if settings.order == "popularity":
        return CommandPlan(summarize=summarize, decide=partial(choose_in_turn, quota=settings.quota))
    return PureMatching(score=score, copies=settings.quota, proposers=Role.STATION)


def score(survey: Survey) -> Scores:
    """Eq. 16, and Eq. 17 as if the node held the file.

    Eq. 17 is sorted ascending, as printed, although that draws a file to where it is least wanted. It is undefined
    for a node that nobody reaches, which therefore comes last. It is worked out once, where the paper updates it.
    """
    users = np.maximum(survey.users, 1)
    delay = survey.probability(1 / survey.rate_mbps) * survey.size_mb / users
    return Scores(survey.probability() / users, np.where(survey.users > 0, -delay, -np.inf))


def summarize(survey: Survey) -> tuple[Floats, Floats]:
    return survey.demand(1 / survey.reach), score(survey).for_file


def choose_in_turn(rows: tuple[Floats, ...], capacity: Ints, footprint: Ints, quota: int) -> list[Ints]:
    demand, worth = rows
    room, held = capacity.copy(), np.zeros(demand.shape, dtype=bool)
    for file in np.argsort(-demand.sum(axis=0), kind="stable"):
        free = np.flatnonzero(room >= footprint[file])
        chosen = free[np.argsort(-worth[free, file], kind="stable")[:quota]]
        held[chosen, file] = True
        room[chosen] -= footprint[file]
    return [np.flatnonzero(row) for row in held]
