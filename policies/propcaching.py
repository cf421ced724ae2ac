"""Baştuğ, Guénégo and Debbah, "Proactive small cell networks", ICT 2013. It has no messages: those are ours."""

from functools import partial
from typing import Literal

import numpy as np

from ..arrays import Floats, Ints
from ..protocols.command import CommandPlan
from ..protocols.discovery.survey import Survey
from ..section import Section
from ..world.placement import fitting_prefix
from ..world.world import World
from .memory import for_each_pair
from .registry import built_in


class Settings(Section):
    popularity: Literal["local", "network"] = "local"
    """Rank a cell's files by the demand of the users it reaches, or by that of all cells' users."""


@built_in("propcaching", Settings, plans=(CommandPlan,), memory=for_each_pair(30, 30))
def propcaching(world: World, settings: Settings) -> CommandPlan:
    """A scheduler gives each station its locally most popular files."""
    network = settings.popularity == "network"
    return CommandPlan(summarize=partial(summarize, network=network), decide=partial(decide, network=network))


def summarize(survey: Survey, network: bool) -> tuple[Floats]:
    """The popularity at a cell (Eq. 4), or the cell's share of the network's demand."""
    if network:
        return (survey.demand(1 / survey.reach),)
    activity = survey.total(survey.activity)
    return (survey.demand() / np.where(activity > 0, activity, 1),)


def decide(rows: tuple[Floats, ...], capacity: Ints, footprint: Ints, network: bool) -> list[Ints]:
    """Algorithm 1, counting the length of the file that is stored."""
    popularity = np.broadcast_to(rows[0].sum(axis=0), rows[0].shape) if network else rows[0]
    rankings = (np.argsort(-row, kind="stable") for row in popularity)
    return [fitting_prefix(ranking, footprint, room) for ranking, room in zip(rankings, capacity, strict=True)]
