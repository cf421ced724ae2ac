"""Baselines that cache what has just been asked for."""

from pydantic import Field

from ..delivery.reactive import FIFO, LFU, LRU, LRU_ALL, QLRU, Reactive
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
