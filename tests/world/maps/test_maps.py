import numpy as np
import pytest
from building import SMALL, assert_legend_hides_nothing
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure

import cellcache
from cellcache.simulator.run import draft_of, prepare


@pytest.fixture
def world_of():
    return lambda scenario, keys=None: prepare(draft_of(scenario, "random", keys, None, None, ()), 0, None).world


@pytest.fixture
def street(tmp_path):
    """The users at 40 and 290 are in reach of a and of b, and the one at 100 of neither."""
    (tmp_path / "sites.csv").write_text("id,x,y,range_m\na,0,0,50\nb,200,0,95\n")
    (tmp_path / "users.csv").write_text("id,x,y\nu,40,0\nv,100,0\nw,290,0\n")
    files = {"stations": {"file": tmp_path / "sites.csv"}, "users": {"file": tmp_path / "users.csv"}}
    return files | {"library": {"count": 2}, "demand": {"requests": 60, "popularity": [1, 0]}}


def eastings(axes):
    marks = (one for one in axes.collections if not one.get_label().startswith("_"))
    return {one.get_label(): one.get_offsets()[:, 0].tolist() for one in marks}


def discs(axes):
    found = (one for one in axes.collections if isinstance(one, EllipseCollection))
    return [(*at, width / 2) for one in found for at, width in zip(one.get_offsets(), one.get_widths(), strict=True)]


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def test_sites_ranges_and_users(world_of, street):
    axes = world_of(street).plot()
    assert eastings(axes) == {"stations": [0, 200], "users in reach": [40, 290], "users out of reach": [100]}
    assert discs(axes) == [(0, 0, 50), (200, 0, 95)]
    assert (axes.get_aspect(), axes.get_xlabel()) == (1, "east (m)")


def test_who_can_get_a_file(world_of, street):
    axes = world_of(street).plot({"a": ["f2"], "b": ["f1"]}, file="f1")
    assert eastings(axes) == {
        "stations with f1": [200],
        "stations without it": [0],
        "users who can get f1": [290],
        "users who cannot": [40],
        "users out of reach": [100],
    }
    assert discs(axes) == [(200, 0, 95)]


def test_where_requests_miss(world_of, street):
    drawn = eastings(world_of(street).plot({"a": ["f2"], "b": ["f1"]}))
    assert (drawn["users missing under 25%"], drawn["users missing 75% or more"]) == ([290], [40])


def test_moving_users_hit_as_often_as_the_run_counts(world_of):
    keys = {"mobility.model": "random-waypoint", "stations.range_m": 80}
    result = cellcache.run(SMALL, set=keys, policies="random")["random"]
    assert len(eastings(world_of(SMALL, keys).plot(result))["requests that hit"]) == result.hits


def test_on_a_torus_the_discs_cover_just_the_users_in_reach(world_of):
    axes = world_of(SMALL, {"area.wrap": True, "stations.range_m": 60, "users.count": 300}).plot()
    circles, users = np.array(discs(axes)), {one.get_label(): one.get_offsets() for one in axes.collections}
    assert len(circles) > 5
    for label, inside in (("users in reach", True), ("users out of reach", False)):
        apart = np.linalg.norm(users[label][:, None] - circles[:, :2], axis=2)
        assert set((apart <= circles[:, 2]).any(axis=1)) == {inside}


@pytest.mark.parametrize(
    ("scenario", "keys", "entry"),
    [
        ("d2d", {}, "links to friends"),
        (SMALL, {"stations.density_per_km2": 0}, "users out of reach (15)"),
        (SMALL, {"stations.range_m": float("inf")}, "range: unlimited"),
        ({"stations": {"tiers": {"$a^$": {"count": 2, "range_m": 500}, "b": {"count": 9}}}}, {}, "b range: 150 m"),
        ("city", {"stations.count": 10_000, "stations.range_m": 15}, "stations (10,000)"),
    ],
)
def test_other_worlds(world_of, scenario, keys, entry):
    world = world_of(scenario, keys)
    for axes in (world.plot(width="column"), world.plot({}, Figure().subplots())):
        assert entry in legend_of(axes)
        assert_legend_hides_nothing(axes)


def test_melbourne_is_two_kilometres_wide(world_of, melbourne):
    axes = world_of(melbourne).plot()
    assert 1800 < np.ptp(eastings(axes)["stations"]) < 2200
    assert_legend_hides_nothing(axes)


@pytest.mark.parametrize(
    ("placement", "file", "cause"),
    [
        (None, "f1", "give a placement too"),
        ({}, "f9", "unknown file 'f9'"),
        ({"c": []}, None, "not of this world: unknown station 'c'"),
        ({"a": ["f9"]}, None, "not of this world: unknown file 'f9'"),
        ({"a": "f1"}, None, "list of file ids"),
        ("greedy", None, "a policy's result"),
    ],
)
def test_what_cannot_be_mapped(world_of, street, placement, file, cause):
    with pytest.raises(cellcache.InputError, match=cause):
        world_of(street).plot(placement, file=file)


@pytest.mark.parametrize("shown", [{}, {"placement": {"b": ["f1"]}}, {"placement": {"b": ["f1"]}, "file": "f1"}])
def test_a_station_without_a_cache_is_drawn_apart_and_has_no_range(world_of, street, shown):
    street["stations"]["file"].write_text("id,x,y,range_m,cache_files\na,0,0,50,0\nb,200,0,95,1\n")
    axes = world_of(street).plot(**shown)
    stations = {label: east for label, east in eastings(axes).items() if label.startswith("stations")}
    assert (stations.pop("stations without a cache"), list(stations.values())) == ([0], [[200]])
    assert discs(axes) == [(200, 0, 95)]
