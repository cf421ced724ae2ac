import numpy as np
import pytest
from building import SMALL, world_of, write_log
from scipy import stats

import cellcache
from cellcache.policies.registry import POLICIES
from cellcache.world.changes.tracks import Fixes

WALKING = {"mobility.model": "random-waypoint"}


def at(movement, users, time_s):
    return movement(np.arange(users), np.full(users, float(time_s)))[0][:, :2]


def by_long_walks(rng, walkers, speed, pause_s, time_s):
    """From a uniform start, in a rectangle of 300 × 200 m."""
    points = (rng.random((200, walkers, 2)) - 0.5) * (300, 200)
    walks_s = np.linalg.norm(np.diff(points, axis=0), axis=2) / speed
    ends_s, walker = np.cumsum(walks_s + pause_s, axis=0), np.arange(walkers)
    leg = (ends_s <= time_s).sum(axis=0)
    left = np.maximum(ends_s[leg, walker] - pause_s - time_s, 0) / walks_s[leg, walker]
    return points[leg + 1, walker] + left[:, None] * (points[leg, walker] - points[leg + 1, walker])


@pytest.mark.parametrize("pause_s", [0, 60])
def test_random_waypoint_starts_in_its_steady_state(pause_s):
    keys = WALKING | {"users.count": 20_000, "mobility.speed_mps": 2, "mobility.pause_s": pause_s, "demand.requests": 1}
    positions_at = world_of(SMALL, keys).movement.follow()
    steady = np.linalg.norm(by_long_walks(np.random.default_rng(0), 20_000, 2, pause_s, 5000), axis=1)
    first, next_moment, later = (at(positions_at, 20_000, time_s) for time_s in (0, 0.01, 3000))
    assert min(stats.ks_2samp(np.linalg.norm(points, axis=1), steady).pvalue for points in (first, later)) > 0.01
    walking = 131.7 / 2 / (131.7 / 2 + pause_s)  # the mean distance of two points in the rectangle is 131.7 m
    assert np.linalg.norm(next_moment - first, axis=1).mean() / 0.01 == pytest.approx(2 * walking, rel=0.02)


def test_walkers_keep_to_a_disc():
    points = at(
        world_of("d2d", WALKING | {"users.count": 400, "stations.devices": "random"}).movement.follow(), 400, 900
    )
    assert 270 < np.linalg.norm(points, axis=1).max() <= 300


def test_a_speed_of_0_is_no_movement():
    keys = {"time.period_s": 1000, "policies": sorted(POLICIES)}
    still, none, moving = (
        cellcache.run(SMALL, set=keys | more) for more in (WALKING | {"mobility.speed_mps": 0}, {}, WALKING)
    )
    assert still == none != moving


@pytest.mark.parametrize("preset", ["helpers", "social", "proactive", "d2d"])
def test_users_that_hardly_move_are_served_as_those_that_stand(tmp_path, preset):
    """So linking each request up by itself agrees with linking up the whole world, in every kind of network."""
    keys = {"demand.requests": 200, "demand.window_s": 1000, "policies": "popular,lru"}
    world = world_of(preset, keys)
    users = [(name, x, y) for name, (x, y, _) in zip(world.users.ids, world.users.points_m, strict=True)]
    fixes = [(time_s, *user) for time_s in (0, 500, 1000) for user in users]
    if preset != "d2d":
        keys["stations.file"] = write_log(tmp_path / "sites.csv", world.stations.points_m[:, :2], "x,y")
    places = {"users.file": write_log(tmp_path / "users.csv", users, "id,x,y")}
    tracks = {"mobility.file": write_log(tmp_path / "tracks.csv", fixes, "time,user,x,y")}
    standing, moving = (
        cellcache.run(preset, set=keys | more | {"macro.power_dbm": 100, "radio.path_loss_exponent": 0})
        for more in (places, tracks)
    )
    assert standing.results == moving.results


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("track", [(0, False), (0, True), (5, True), (10, True), (10, False), (50, False), (50, True), (50, False)]),
        ("gapless", [(0, True), (0, True), (5, True), (10, True), (20, True), (40, True), (50, True), (50, True)]),
        ("log", [(0, False), (0, True), (0, True), (10, True), (10, True), (10, True), (50, True), (50, True)]),
    ],
)
def test_the_rule_for_gaps(kind, expected):
    fixes = Fixes(np.array([0, 1, 4]), np.array([0.0, 0, 10, 110]), np.array([[7.0], [0], [10], [50]]), 60, kind)
    points, there = fixes(np.ones(8, dtype=int), np.array([-1.0, 0, 5, 10, 35, 85, 110, 111]))
    assert list(zip(points[:, 0], there, strict=True)) == expected


@pytest.fixture
def road(tmp_path):
    """Two sites, 1 km apart. Ann drives from one to the other in 100 s, and always asks for the same file."""
    return {
        "stations": {
            "file": write_log(tmp_path / "sites.csv", [("west", 0, 0), ("east", 1000, 0)], "id,x,y"),
            "range_m": 100,
        },
        "mobility": {
            "file": write_log(tmp_path / "tracks.csv", [(5000, "ann", 0, 0), (5100, "ann", 1000, 0)], "time,user,x,y")
        },
        "demand": {
            "file": write_log(tmp_path / "log.csv", [(5000 + at, "ann", "a") for at in (-9, 0, 9, 11, 89, 91)]),
            "train_fraction": 0.2,
        },
    }


def test_a_request_is_served_from_where_its_user_is_then(road):
    run = cellcache.run(road, policies="popular,greedy")
    assert (run["popular"].hits, run["greedy"].hits, run["greedy"].placement) == (3, 2, {"east": [], "west": ["a"]})
    keys = {"time.period_s": 90.5, "backhaul.rate_mbps": np.inf}
    assert cellcache.run(road, policies="greedy", set=keys)["greedy"].placement == {"east": ["a"], "west": []}


@pytest.mark.parametrize(
    ("keys", "hits"),
    [({"time.period_s": 1e3}, 2), ({"mobility.model": "log"}, 2), ({"users.count": 1, "stations.range_m": 1e4}, 3)],
)
def test_a_log_with_a_position_on_each_row(road, tmp_path, keys, hits):
    rows = [(at, "ann", "a", x, 0) for at, x in enumerate([0, 0, 500, 990])]
    demand = {"file": write_log(tmp_path / "located.csv", rows, "time,user,file,x,y"), "train_fraction": 0.25}
    run = cellcache.run({"stations": road["stations"], "demand": demand}, policies="popular", set=keys)
    assert (run["popular"].hits, "mobility" in run.inputs) == (hits, hits == 2)


@pytest.mark.parametrize(
    ("fixes", "message"),
    [
        (
            [(0, "ann", 0, 0), (4999, "ann", 9, 0)],
            "do not overlap in time.*from 0 s to 4,999 s.*from 5,000 s to 5,091 s",
        ),
        ([(5000, "ann", 0, 9000), (5100, "ann", 9, 9000)], r"do not overlap in space.*at least 9\.0 km"),
    ],
)
def test_tracks_of_another_time_or_place_are_refused(road, fixes, message):
    write_log(road["mobility"]["file"], fixes, "time,user,x,y")
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.run(road)


def test_who_is_away_asks_for_nothing(tmp_path):
    fixes = [(0, "ann", 0, 0), (500, "ann", 5, 5), (2000, "ann", 0, 0), (1500, "bob", 9, 9), (2000, "bob", 0, 9)]
    requests = world_of(
        {"mobility": {"file": write_log(tmp_path / "tracks.csv", fixes, "time,user,x,y")}}, {"demand.requests": 4000}
    ).requests
    assert np.bincount(requests.user) == pytest.approx([500, 500], rel=0.15)
    assert ((requests.time_s > 1500) == (requests.user == 1)).all()
    assert requests.time_s[requests.user == 0].max() <= 500


@pytest.mark.parametrize(
    ("file", "users", "period_s"), [("liverpool-bus/route14_outbound.csv", 8, 1800), ("sumo-fcd/fcd.xml", 26, 20)]
)
def test_published_tracks_drive_a_run(shared_data, file, users, period_s):
    keys = {"mobility.file": shared_data / file, "time.period_s": period_s, "demand.requests": 3000}
    run = cellcache.run(
        "city", policies="cooperative,popular,lru", set=keys | {"stations.range_m": 400, "backhaul.rate_mbps": 1e4}
    )
    assert (run.world["users"], run.periods["period"].max() >= 2) == (users, True)
    assert all(result.hits for result in run.results)


def test_no_cache_warms_up_for_a_user_who_is_yet_to_come(road, tmp_path):
    fixes = [(0, "ann", 0, 0), (500, "ann", 0, 0), (400, "bob", 1000, 0), (500, "bob", 1000, 0)]
    scenario = {
        "stations": road["stations"],
        "mobility": {"file": write_log(tmp_path / "two.csv", fixes, "time,user,x,y")},
    }
    assert cellcache.run(scenario, policies="lru", set={"demand.requests": 500})["lru"].fill_mbit == 5 * 160
