"""Neighbouring stations agree on complementary contents."""

from pydantic import Field

from ..protocols.cooperation import CooperationPlan
from ..section import Section
from ..world.world import World
from .memory import Extent, Needs, for_coverage
from .registry import built_in


class Settings(Section):
    sweeps: int = Field(default=100, ge=0, le=10**6)
    """How many noisy moves each station makes. More take more rounds and find a better placement."""


def _memory(extent: Extent, settings: Settings) -> Needs:
    """The memory that it needs. Agents remember every message that they have sent."""
    messages = extent.stations * extent.neighbours * settings.sweeps * extent.on_agents
    return for_coverage(extent, each_bytes=16) | {"cooperative.sweeps, or use the fast engine": 400.0 * messages}


@built_in("cooperative", Settings, plans=(CooperationPlan,), memory=_memory)
def cooperative(world: World, settings: Settings) -> CooperationPlan:
    """Stations that share users take, in turn, the files of greatest marginal gain."""
    return CooperationPlan(sweeps=settings.sweeps, seed=world.streams.key("policy cooperative"))
