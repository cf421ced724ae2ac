"""Settings at the ends of their ranges give a result, or an error that names the key."""

import numpy as np
import pytest
from building import SMALL, world_of

import cellcache
from cellcache.world.changes import waypoints

WALKING = {"mobility.model": "random-waypoint"}


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        (WALKING | {"mobility.speed_mps": 1e-307}, "mobility.speed_mps"),
        (WALKING | {"mobility.speed_mps": 1e-160, "area.width_m": 1e150}, "mobility.speed_mps"),
        ({"area.height_m": 1e200}, "area.height_m"),
        ({"area.width_m": 1e-15, "stations.layout": "hexagonal"}, "stations.layout"),
        (
            {"faults.crashes": [{"agents": ["stations"], "kind": "pause", "rate": 1, "until_round": 10**9}]},
            "until_round",
        ),
        ({"radio.rate_mbps": 5e-324}, "radio.rate_mbps"),
        ({"backhaul.total_mbps": 5e-324}, "backhaul.total_mbps"),
        ({"radio.subcarrier_khz": 5e-324}, "subcarrier_khz"),
        ({"library.categories": 10**30}, "library.categories"),
        ({"lru.warm_up_requests": 10**30}, "more than .* Lower lru.warm_up_requests"),
        ({"demand.drift": "shot-noise", "demand.window_s": 5e-324, "library.count": None}, "demand.window_s"),
    ],
)
def test_what_cannot_be_computed_is_refused_by_name(keys, named):
    with pytest.raises(cellcache.InputError, match=named):
        cellcache.run(SMALL, policies="lru", set=keys)


def positions(keys, time_s):
    return world_of(SMALL, WALKING | keys).movement.follow()(np.arange(15), np.full(15, time_s))[0]


def test_the_slowest_walkers_stay_where_they_are():
    slow = {"mobility.speed_mps": 1e-305}
    assert np.array_equal(positions(slow, 0.0), positions(slow, 1e9))


def test_walkers_in_an_area_without_extent_rest_at_its_middle():
    assert not positions({"area.width_m": 5e-324, "area.height_m": 5e-324, "mobility.pause_s": 10}, 100.0).any()


def test_a_long_walk_returns_to_python_on_its_way_and_ends_at_the_same_points(monkeypatch):
    whole, walk, calls = positions({}, 3000.0), waypoints._walk, []
    monkeypatch.setattr(waypoints, "LEGS_AT_ONCE", 3)
    monkeypatch.setattr(waypoints, "_walk", lambda *given: calls.append(1) or walk(*given))
    assert np.array_equal(positions({}, 3000.0), whole)
    assert len(calls) > 100  # 15 users walk some 32 legs each
