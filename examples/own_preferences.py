"""Your own preferences for deferred acceptance. They run on both engines, and under all faults.

cellcache run city --plugin examples/own_preferences.py --policy lonely-first --set faults.loss=0.3
"""

import cellcache


def score(survey: cellcache.Survey) -> cellcache.Scores:
    """Each row is one station, from what its own users have reported."""
    demand = survey.demand(1 / survey.reach)  # a user with few stations in reach counts for more
    return cellcache.Scores(for_station=demand / survey.size_mb, for_file=demand)


@cellcache.policy("lonely-first")
def lonely_first(world: cellcache.World) -> cellcache.Matching:
    """Files go where users have no other station, to at most half of all stations."""
    return cellcache.Matching(score=score, copies=max(len(world.stations) // 2, 1))
