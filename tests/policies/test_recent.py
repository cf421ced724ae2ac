"""`recent` reads only as much of the past as it needs, and places as if it had read all."""

import pytest
from building import SMALL

import cellcache

TIMED = {"time.period_s": 1200, "demand.requests": 600, "library.count": 300, "demand.activity_zipf": 2}


def from_all_of_the_past(world):
    past, held = world.earlier_requests(), []
    for station, capacity in enumerate(world.capacity):
        users, files = set(world.links.user[world.links.station == station]), []
        for user, file in zip(past.user[::-1], past.file[::-1], strict=True):
            if user in users and file not in files and world.footprint[file] <= capacity:
                if world.footprint[[*files, file]].sum() > capacity:
                    break
                files.append(file)
        held.append(files)
    return held


@pytest.mark.parametrize(
    "keys",
    [
        {"stations.cache_files": 12, "stations.range_m": 60, "mobility.model": "random-waypoint"},
        {"stations.cache_mb": 30, "library.size_spread_mb": 19, "stations.range_m": 130},
        {"stations.cache_mb": 5, "library.size_spread_mb": 19},
        {"stations.cache_files": 250},
        {"stations.cache_files": 12, "demand.drift": "shot-noise", "library.count": None},
    ],
)
def test_recent_holds_what_a_search_of_the_whole_past_finds(keys):
    cellcache.policy("searching")(from_all_of_the_past)
    run = cellcache.run(SMALL, policies="recent,searching", set=TIMED | keys)
    assert run["recent"].placement == run["searching"].placement
    assert run["recent"].expected_hit_ratio == run["searching"].expected_hit_ratio > 0
