"""The example of matching with externalities, and the demand that it goes by."""

from collections import Counter

import numpy as np
import pytest
from building import ROOT, SMALL, by_hand, world_of

import cellcache
from cellcache.protocols.discovery.survey import survey_world

PLUGIN = ROOT / "examples" / "externalities.py"
CROWDED = {"stations.count": 7, "users.count": 30}


def test_unserved_demand_by_hand():
    """The second user reaches both stations, and the first station holds f1."""
    world = by_hand([[1, 0], [1, 1], [0, 1]], [[1, 2], [10, 20], [100, 200]]).world
    (survey,) = survey_world(world)
    assert survey.unserved(np.array([[True, False], [False, False]])).tolist() == [[11, 22], [100, 220]]


def hits(world, placement):
    total = 0
    for user in range(len(world.users)):
        wants, stations = world.demand.of(user), world.links.station[world.links.user == user]
        found = {file for station in stations for file in placement[world.stations.ids[station]]}
        total += wants.scale * wants.weights[[world.library.ids[file] in found for file in wants.files]].sum()
    return total


@pytest.mark.parametrize("quota", [1, 2, 7])
@pytest.mark.parametrize("faults", [{}, {"loss": 0.3, "duplicate": 0.2, "max_delay_rounds": 3}])
def test_no_station_could_add_hits_with_a_file_that_has_a_copy_to_spare(quota, faults):
    keys = {"externalities.quota": quota, "faults": faults}
    result = cellcache.run(SMALL, policies="externalities", plugins=PLUGIN, set=CROWDED | keys).results[0]
    world, placement = world_of(SMALL, CROWDED), result.placement
    copies = Counter(file for files in placement.values() for file in files)
    assert (result.converged, result.blocking_pairs, result.wrong_beliefs) == (True, 0, 0)
    assert max(copies.values()) <= quota
    others = [
        placement | {station: [*kept, new]}
        for station, files in placement.items()
        for kept in ([files[:1], files[1:]] if len(files) == 2 else [files])
        for new in world.library.ids
        if copies[new] < quota
    ]
    assert all(hits(world, other) <= hits(world, placement) + 1e-12 for other in others)


def test_it_ends_stable_among_the_survivors():
    keys = CROWDED | {"faults.crashes": [{"agents": ["p1", "s2"], "round": 9}]}
    result = cellcache.run(SMALL, policies="externalities", plugins=PLUGIN, set=keys).results[0]
    assert (result.converged, result.blocking_pairs, result.placement["s2"]) == (True, 0, [])


def test_a_station_that_was_refused_gets_a_copy_that_becomes_free():
    """On this world, a station that overlooked a vacancy would be left in a blocking pair."""
    keys = {"externalities.quota": 2, "demand.ranking": "user", "faults": {"loss": 0.2, "max_delay_rounds": 3}}
    result = cellcache.run(SMALL, policies="externalities", plugins=PLUGIN, set=CROWDED | keys, seed=25).results[0]
    assert (result.messages_by_kind["vacancy"] > 0, result.blocking_pairs) == (True, 0)
