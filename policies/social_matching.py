"""Hamidouche, Saad and Debbah, "Many-to-many matching games for proactive social-caching", WiOpt 2014."""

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
    quota: int | None = Field(default=None, ge=0, le=2**31)
    """At how many stations a video may be cached: all, unless given."""
    popularity: Literal["demand", "social"] | None = None
    """Rank by the users' demand, or by Eq. 1 from the social graph. Unless given: `social` if a graph is."""
    gamma: float = Field(default=0.5, ge=0, le=1)
    """In Eq. 1, the weight of friends' influence against a user's own interests."""


@built_in("social-matching", Settings, plans=(Matching,), memory=for_each_pair(45, 600))
def social_matching(world: World, settings: Settings) -> Matching:
    """Providers propose videos by download time; stations keep the locally popular ones."""
    social = settings.popularity == "social" or (settings.popularity is None and world.inputs.social is not None)
    return PureMatching(
        score=partial(score, social=social),
        copies=len(world.stations) if settings.quota is None else settings.quota,
        proposers=Role.PROVIDER,
        gamma=settings.gamma if social else None,
    )


def score(survey: Survey, social: bool) -> Scores:
    """The preferences: stations go by local popularity, and videos by 1 / T_D of Eq. 2 over their expected users."""
    expected = survey.social_popularity if social else survey.demand
    popularity = expected()
    radio_mbps = expected(survey.rate_mbps) / np.where(popularity > 0, popularity, 1)
    return Scores(for_station=popularity, for_file=np.minimum(survey.backhaul_mbps, radio_mbps))
