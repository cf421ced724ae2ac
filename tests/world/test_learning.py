import lzma

import networkx as nx
import numpy as np
import pytest
from building import REACTIVE, world_of

import cellcache
from cellcache.policies.registry import POLICIES
from cellcache.world.newcomers import newcomers

ONE_STATION = {
    "stations": {"count": 1, "range_m": 1e9, "cache_files": 1},
    "users": {"count": 3},
    "policies": ["popular"],
}


def logged(tmp_path, text, name="log.csv"):
    (tmp_path / name).write_text(text)
    return ONE_STATION | {"demand": {"file": tmp_path / name, "train_fraction": 0.5}}


@pytest.fixture
def log(tmp_path):
    """In order of time: a, a, b, then b, b, a, the last three by a user unseen before."""
    return logged(tmp_path, "user,file,time\nnew,b,5\nold,a,1\nnew,a,6\nold,a,2\nold,b,3\nnew,b,4\n")


def test_nothing_of_the_later_part_is_learned(log):
    result = cellcache.run(log)["popular"]
    assert (result.placement, result.hits, result.requests) == ({"s1": ["a"]}, 1, 3)
    assert result.expected_hit_ratio == pytest.approx(2 / 3)


PLACING = sorted(set(POLICIES) - {*REACTIVE, "hindsight"})


@pytest.mark.parametrize(("catalogue", "held"), [(None, {"m", "n"}), ("id\na\nz\n", {"a", "m", "n", "z"})])
def test_a_file_is_placed_only_once_the_past_or_a_catalogue_has_named_it(tmp_path, catalogue, held):
    cellcache.policy("all")(lambda world: [world.library.ids])
    keys = {"stations.cache_files": 9}
    if catalogue:
        keys["library.file"] = logged(tmp_path, catalogue, "library.csv")["demand"]["file"]
    run = cellcache.run(logged(tmp_path, "file\nm\nn\na\nb\n"), set=keys, policies=[*PLACING, "all"])
    assert all(set(result.placement["s1"]) <= held for result in run.results)
    assert set(run["all"].placement["s1"]) == set(run["random"].placement["s1"]) == held


def test_with_nothing_learned_nothing_is_placed(log):
    cellcache.policy("first")(lambda world: [[0]])
    run = cellcache.run(log, set={"demand.train_fraction": 0}, policies=[*PLACING, "first"])
    assert {(result.hits, *result.placement["s1"]) for result in run.results} == {(0,)}


def test_web07_with_room_for_everything_hits_what_was_seen_before(shared_data):
    trace = shared_data / "cache2k-web" / "web07.trace.xz"
    files = np.frombuffer(lzma.decompress(trace.read_bytes()), ">i4")
    earlier, later = np.split(files, [int(0.8 * len(files))])
    run = cellcache.run(ONE_STATION, set={"demand.file": trace, "stations.cache_ratio": 1}, policies="random,greedy")
    assert run["random"].hits == run["greedy"].hits == np.isin(later, earlier).sum()


def test_requests_for_files_outside_a_cut_library_miss(log):
    run = cellcache.run(log, set={"library.count": 1, "stations.cache_files": 9}, policies="popular,lru")
    assert run.world["files"] == 1
    assert [(one.hits, one.requests) for one in run.results] == [(1, 3), (1, 3)]
    assert run["popular"].expected_hit_ratio == pytest.approx(2 / 3)


def test_a_log_replaces_a_presets_library_but_not_the_users(log):
    assert cellcache.run(log | {"base": "helpers"}).world["files"] == 2
    assert cellcache.run({"library": {"count": 1}}, set={"demand.file": log["demand"]["file"]}).world["files"] == 1


def test_users_are_dealt_evenly_unless_a_position_has_their_id(tmp_path):
    rows = [f"person{number},a,{number}" for number in range(30)] + ["u2,b,0"]
    world = world_of(logged(tmp_path, "user,file,time\n" + "\n".join(rows)))
    assert world.people.position_of["u2"] == 1
    assert np.bincount(list(world.people.position_of.values())).tolist() == [10, 11, 10]


def test_people_in_only_one_input_are_counted(log):
    counts = cellcache.run(log, graph=nx.Graph([("old", "stranger"), ("stranger", "other")])).inputs["people"]["counts"]
    assert (counts["people in the log but not the graph"], counts["people in the graph but not the log"]) == (1, 2)


def test_play_counts_are_split_by_chance(tmp_path):
    scenario = logged(tmp_path, "user\tartist\tplays\nann\ta\t30000\nbob\tb\t10000\n", "plays.tsv")
    world = world_of(scenario, {"demand.requests": 4000})
    assert world.demand.total == pytest.approx([15000, 5000], rel=0.04)
    assert (world.requests.file == 0).mean() == pytest.approx(0.75, abs=0.03)


def test_a_catalogue_gives_sizes_and_categories(log, tmp_path):
    (tmp_path / "library.csv").write_text("id,size_mb,category\nb,7,news\nz,1,sport\na,3,music\n")
    library = world_of(log, {"library.file": tmp_path / "library.csv"}).library
    assert (library.ids, library.size_mb.tolist(), library.category.tolist()) == (("a", "b", "z"), [3, 7, 1], [0, 1, 2])


@pytest.mark.parametrize(
    ("size", "films", "hits", "requests"),
    [("10K", 20, 384, 2000), ("10K", 50, 563, 2000), ("100K", 20, 2285, 20_000), ("100K", 50, 3929, 20_000)],
)
def test_movietweetings_reference_values(shared_data, size, films, hits, requests):
    keys = {"demand.file": shared_data / "movietweetings" / size / "ratings.dat", "stations.cache_files": films}
    results = cellcache.run(ONE_STATION, set=keys, policies="popular,social-matching").results
    assert [(one.hits, one.requests) for one in results] == [(hits, requests)] * 2


def test_lastfm_drives_the_social_policies(shared_data):
    folder = shared_data / "lastfm-2k"
    keys = {
        "demand.file": folder / "user_artists.dat",
        "social.file": folder / "user_friends.dat",
        "library.count": 300,
        "users.count": 1892,
    }
    social = cellcache.run("social", set=keys | {"stations.count": 4, "stations.cache_files": 10})
    assert social["social-matching"].hit_ratio > 3 * social["random"].hit_ratio
    d2d = cellcache.run("d2d", set=keys | {"stations.count": 100, "stations.range_m": 600, "stations.cache_files": 3})
    assert d2d["ufc"].hit_ratio > 2 * d2d["random"].hit_ratio
    assert social["social-matching"].blocking_pairs == d2d["ufc"].blocking_pairs == 0


def test_a_library_cannot_be_cut_by_a_popularity_that_was_never_learned(log):
    with pytest.raises(cellcache.InputError, match="leaves none to count"):
        cellcache.run(log, set={"library.count": 1, "demand.train_fraction": 0})


@pytest.mark.parametrize("cut", [0, 1, 7, 59, 60])
@pytest.mark.parametrize("known_share", [0, 0.3, 1])
def test_newcomers_come_in_the_order_in_which_they_turn_up(cut, known_share):
    rng = np.random.default_rng(cut)
    column, known = rng.integers(20, size=60, dtype=np.int32), rng.random(20) < known_share
    before = known.copy()
    expected = [value for value in dict.fromkeys(column.tolist()) if value not in column[:cut] and not known[value]]
    assert newcomers(column, cut, known).tolist() == expected
    assert (known == before).all()


def test_the_sizes_of_a_log_without_any_can_be_changed_one_by_one(tmp_path):
    (tmp_path / "log.csv").write_text("file\na\nb\na\nc\n")
    keys = {"demand.file": tmp_path / "log.csv", "demand.train_fraction": 0.5, "library.size_mb": 3}
    world = cellcache.build_world({}, set=keys)
    for requests in world.earlier_requests(), world.requests:
        requests.size_mb[0] = 1
        assert requests.size_mb.tolist() == [1, 3]


def test_so_can_those_in_the_world_of_a_simulation(tmp_path):
    (tmp_path / "log.csv").write_text("file\n" + "a\nb\nc\n" * 20)
    sizes_mb = cellcache.simulation("helpers", set={"demand.file": tmp_path / "log.csv"}).world.requests.size_mb
    sizes_mb[0] = 0
    assert (sizes_mb[0], sizes_mb[1:].all()) == (0, True)


HOURLY = "user,file,time\n" + "".join(f"u,{file},2024-03-01 0{hour}:00\n" for hour, file in enumerate("aabbb"))


@pytest.mark.parametrize(
    ("key", "value", "later_s"),
    [
        ("train_s", 5400, [1800, 5400, 9000]),
        ("train_s", 10_800, [0, 3600]),
        ("train_until", "2024-03-01T01:30:00", [1800, 5400, 9000]),
        ("train_until", "2024-03-01 04:00+01:00", [0, 3600]),
        ("train_until", 20240301, [0, 3600, 7200, 10_800, 14_400]),
    ],
)
def test_a_log_is_split_at_a_time_which_becomes_time_zero(tmp_path, key, value, later_s):
    scenario = logged(tmp_path, HOURLY)
    scenario["demand"] = {"file": scenario["demand"]["file"], key: value}
    assert world_of(scenario).requests.time_s.tolist() == later_s


def test_a_split_outside_the_log_or_without_times_is_refused(tmp_path):
    scenario = logged(tmp_path, HOURLY)
    with pytest.raises(
        cellcache.InputError, match=r"3,600 s after its last.* to 2024-03-01 04:00.*train_s from 0 to 14400"
    ):
        cellcache.run(scenario, set={"demand.train_until": "2024-03-01T05:00"})
    assert cellcache.run(scenario, set={"demand.train_s": 14_400})["popular"].requests == 1
    with pytest.raises(cellcache.InputError, match="86,400 s before its first"):
        cellcache.run(scenario, set={"demand.train_until": "2024-02-29"})
    with pytest.raises(cellcache.InputError, match="needs a log with times"):
        cellcache.run(logged(tmp_path, "file\na\nb\n"), set={"demand.train_s": 1})


def test_a_split_without_a_zone_is_told_where_the_log_has_one(tmp_path):
    def warnings(log, until):
        return cellcache.run(logged(tmp_path, log), set={"demand.train_until": until}).inputs["demand"]["warnings"]

    west = HOURLY.replace(":00\n", ":00-02:00\n")
    assert "so it is UTC" in warnings(west, "2024-03-01 03:00")[0]
    assert not warnings(west, "2024-03-01 03:00-02:00")
    assert not warnings(HOURLY, "2024-03-01 03:00")
    with pytest.raises(cellcache.InputError, match="Write it year first"):
        warnings(HOURLY, "01.03.2024")


def test_a_warm_up_on_a_log_points_to_the_key_that_has_an_effect(tmp_path):
    with pytest.warns(UserWarning, match=r"time.warm_up_s has no effect.*set demand.train_s"):
        cellcache.run(logged(tmp_path, HOURLY), set={"time": {"period_s": 3600, "warm_up_s": 60}})
