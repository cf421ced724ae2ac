"""The yardstick of reactive caches: Belady's rule, which knows the requests that will come."""

from ..delivery.belady import Belady
from ..world.world import World
from .memory import for_each_pair
from .reactive import Settings
from .registry import built_in


class BeladySettings(Settings):
    bypass: bool = False
    """Pass a miss over if it is next asked for later than a file that it would evict, or never."""


@built_in("belady", BeladySettings, reactive=True, memory=for_each_pair(8, 8))
def belady(world: World, settings: BeladySettings) -> Belady:
    """Looks ahead: evict the file whose next request is furthest away. A yardstick, not a rival."""
    return Belady(settings.warm_up_requests, settings.bypass)
