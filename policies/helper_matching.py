"""Sadeghpour Kharkan, "Matching-based cache placement decision for 5G network caching", Ryerson 2018."""

from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from ..protocols.discovery.survey import Scores, Survey
from ..protocols.interface.machine import Role
from ..protocols.matching import Matching, PureMatching
from ..section import Section
from ..world.world import World
from .memory import for_each_pair
from .registry import built_in


class Settings(Section):
    copies: int = Field(default=1, ge=0, le=2**31)
    """How many copies of a file the cluster may hold."""
    size: Literal["per-mb", "literal"] = "per-mb"
    """Popularity over size is our way to favour small files, as the thesis's text does. Its matrices multiply."""


@built_in("helper-matching", Settings, plans=(Matching,), memory=for_each_pair(110, 1500))
def helper_matching(world: World, settings: Settings) -> Matching:
    """Files propose to helpers by SINR; helpers keep what is most popular per megabyte."""
    return PureMatching(
        score=partial(score, literal=settings.size == "literal"), copies=settings.copies, proposers=Role.FILE
    )


def score(survey: Survey, literal: bool) -> Scores:
    """The preferences of section 3.1.1: helpers go by NSize·H·A, and files by Z = H·Y over the users in reach."""
    size_mb = np.maximum(survey.size_mb, 1e-6)
    popularity = survey.probability()
    return Scores(popularity * size_mb if literal else popularity / size_mb, survey.probability(survey.sinr))
