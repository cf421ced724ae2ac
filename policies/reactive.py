"""Baselines that cache what has just been asked for."""

from pydantic import Field

from ..delivery.reactive import FIFO, LFU, LRU, LRU_ALL, QLRU, Reactive
from ..delivery.request_counts import Counting
from ..section import Section
from ..world.world import World
from .memory import for_each_pair
from .registry import built_in


class Settings(Section):
    warm_up_requests: int | None = Field(default=None, ge=0)
    """Unmeasured requests that fill the caches first. Unless given: a log's earlier part, or until they are steady."""


@built_in("lru", Settings, reactive=True, memory=for_each_pair(4, 4))
def lru(world: World, settings: Settings) -> Reactive:
    """Store every miss, and evict the least recently used."""
    return Reactive(LRU, settings.warm_up_requests)


@built_in("lfu", Settings, reactive=True, memory=for_each_pair(4, 4))
def lfu(world: World, settings: Settings) -> Reactive:
    """Store every miss, and evict the least frequently used."""
    return Reactive(LFU, settings.warm_up_requests)


@built_in("fifo", Settings, reactive=True, memory=for_each_pair(4, 4))
def fifo(world: World, settings: Settings) -> Reactive:
    """Store every miss, and evict the oldest."""
    return Reactive(FIFO, settings.warm_up_requests)


@built_in("lru-all", Settings, reactive=True, memory=for_each_pair(4, 4))
def lru_all(world: World, settings: Settings) -> Reactive:
    """Every station in reach stores a miss, and every holder notes a hit (Giovanidis and Avranas 2016)."""
    return Reactive(LRU_ALL, settings.warm_up_requests)


class ChanceSettings(Settings):
    q: float = Field(default=0.1, gt=0, le=1)
    """The chance that a station in reach stores a miss."""


@built_in("qlru", ChanceSettings, reactive=True, memory=for_each_pair(4, 4))
def qlru(world: World, settings: ChanceSettings) -> Reactive:
    """Stations store a miss by chance, and only a sole holder notes a hit (Leonardi and Neglia 2018)."""
    return Reactive(QLRU, settings.warm_up_requests, settings.q, world.streams.key("policy qlru"))


class CountingSettings(Settings):
    half_life_s: float | None = Field(default=None, ge=1e-6)
    """A request's weight halves in this time. Unless given: `time.half_life_s`, or else nothing is forgotten."""


@built_in("lfu-decay", CountingSettings, reactive=True, memory=for_each_pair(12, 12))
def lfu_decay(world: World, settings: CountingSettings) -> Reactive:
    """Count all requests in reach, with decay, and store a miss only if it counts more than what it would evict."""
    return Reactive(FIFO, settings.warm_up_requests, counting=Counting(_half_life_s(world, settings)))


@built_in("lfu-pooled", CountingSettings, reactive=True, memory=for_each_pair(4, 4))
def lfu_pooled(world: World, settings: CountingSettings) -> Reactive:
    """As lfu-decay, on the whole network's counts, published each period. That costs no messages here."""
    time = world.settings.time
    counting = Counting(_half_life_s(world, settings), pooled=True, period_s=time.period_s if time else 0.0)
    note = "the network-wide counts cost no messages here, and are never lost"
    return Reactive(FIFO, settings.warm_up_requests, counting=counting, note=note)


def _half_life_s(world: World, settings: CountingSettings) -> float | None:
    time = world.settings.time
    return settings.half_life_s or (time.half_life_s if time else None)
