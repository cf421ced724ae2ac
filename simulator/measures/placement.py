"""The measures of what a placement is worth."""

from typing import NamedTuple

from ...delivery.routing import expected_hit_ratio
from ...world.placement import Placement
from ...world.world import World
from .result import Measures


class RatedPlacement(NamedTuple):
    """A placement with its expected hit ratio."""

    placement: Placement
    expected_hit_ratio: float | None

    @classmethod
    def of(cls, world: World, placement: Placement) -> "RatedPlacement":
        return cls(placement, expected_hit_ratio(world, placement))


def placement_measures(world: World, held: RatedPlacement, fault_free: RatedPlacement | None = None) -> Measures:
    """The measures of a placement: by itself, and against where the same negotiation ends without faults."""
    placement, expected = held
    measures = {"expected_hit_ratio": expected, "unused_cache": placement.unused_share(world.footprint, world.capacity)}
    if fault_free is None:
        return measures
    ideal = fault_free.expected_hit_ratio
    return measures | {
        "lost_hit_ratio": None if expected is None or ideal is None else ideal - expected,
        "distance_from_fault_free": 0 if fault_free is held else placement.distance(fault_free.placement),
    }
