"""Neighbouring stations agree on complementary contents, and nobody waits."""

import math
from dataclasses import replace
from typing import Annotated

from pydantic import Field

from ..protocols.gossip.adaptive.plan import Keeping, KeepingPlan
from ..protocols.gossip.adaptive.stations import HALF_LIVES, SHORT_HALF_LIVES
from ..protocols.gossip.forecast import LATELY
from ..protocols.gossip.plan import GossipPlan
from ..section import Section
from ..world.history import request_rate, warm_up_s
from ..world.learning import latest_part
from ..world.world import World
from .memory import Extent, Needs, for_coverage, for_each_pair
from .registry import built_in


class NegotiationSettings(Section):
    rounds: int = Field(default=100, ge=1, le=10**7)
    """The rounds that it plans for, unless `protocol.max_rounds` or `time.deadline_s` allow fewer."""
    pooling: bool = True
    """Weigh the whole network's request counts against a station's own. False goes by each user's own counts alone."""


class Settings(NegotiationSettings):
    fetch_cost: float = Field(default=0.5, ge=0)
    """After the first period, how many more hits a new copy must promise, over as long a time as demand is
    remembered.
    """


HalfLives = Annotated[tuple[Annotated[float, Field(ge=1, le=1e12)], ...], Field(min_length=1, max_length=16)]


class AdaptiveSettings(NegotiationSettings):
    station_half_lives: HalfLives | None = None
    """Under `[time]`, the half-lives among which a station weighs, in requests within its reach. Unless given: 8 to
    8,192, and for small caches also 1 and 3.
    """
    provider_half_lives: HalfLives = (32.0, 128.0, 512.0, 2048.0, 8192.0, 32768.0, 131072.0)
    """Those of a provider, in requests of the whole network."""


def _adaptive_memory(extent: Extent, settings: AdaptiveSettings) -> Needs:
    each_bytes = 16 + 4 * len(settings.station_half_lives or SHORT_HALF_LIVES + HALF_LIVES)
    return _memory(extent, settings) | for_each_pair(each_bytes, each_bytes)(extent, settings)


def _memory(extent: Extent, settings: NegotiationSettings) -> Needs:
    return for_coverage(extent, each_bytes=10)


@built_in("gossip", Settings, plans=(GossipPlan,), memory=_memory)
def gossip(world: World, settings: Settings) -> GossipPlan:
    """Stations tell neighbours what they hold, and best-respond at random moments to the last that they heard."""
    price = settings.fetch_cost * _demand_of_a_request(world) if world.now_s else 0.0
    return replace(_plan(world, settings), price=price)


@built_in("adaptive-gossip", AdaptiveSettings, plans=(GossipPlan,), memory=_adaptive_memory)
def adaptive_gossip(world: World, settings: AdaptiveSettings) -> GossipPlan:
    """Gossip that needs no tuning. On a clock it negotiates once, and then keeps the misses that are worth most."""
    plan = replace(_plan(world, settings), adaptive=True)
    if not world.settings.time:
        return plan
    keeping = Keeping(settings.station_half_lives, settings.provider_half_lives, settings.pooling)
    return KeepingPlan(**vars(plan), keeping=keeping)


def _plan(world: World, settings: NegotiationSettings) -> GossipPlan:
    time, lately = world.settings.time, None
    if settings.pooling and world.counts_requests:
        shape = len(world.users), len(world.library)
        lately = latest_part(world.earlier_requests(), shape, world.now_s, time and time.half_life_s, LATELY)
    return GossipPlan(rounds=settings.rounds, seed=world.streams.key("policy gossip"), lately=lately)


def _demand_of_a_request(world: World) -> float:
    """How much demand one request stands for.

    True popularity is no count, so it is taken to hold for as long as counts would be remembered.
    """
    time = world.settings.time
    if world.counts_requests or not time:
        return 1.0
    horizon_s = time.half_life_s / math.log(2) if time.half_life_s else warm_up_s(world.settings) + world.now_s
    return float(world.demand.activity.sum()) / (request_rate(world.settings, len(world.users)) * horizon_s)
