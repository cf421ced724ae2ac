"""Chen, Wang and Wang, "A Chinese restaurant game for distributed cooperative caching", 2019."""

from ..protocols.turn_taking import TurnTaking
from ..world.world import World
from .memory import for_each_pair
from .registry import built_in


@built_in("restaurant-game", plans=(TurnTaking,), memory=for_each_pair(30, 30))
def restaurant_game(world: World) -> TurnTaking:
    """Files choose in turn the station with the most bandwidth for its load."""
    return TurnTaking()
