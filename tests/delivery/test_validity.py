"""Slots that suit the files, and warnings where a number would mislead."""

import re

import pytest
from building import command

import cellcache

SITES_USERS_AND_LOG = {"stations": "sites", "users": "users", "demand": "log"}
ONE_CELL = {
    "stations": {"count": 1, "range_m": 1e4, "cache_ratio": 1},
    "radio": {"rate_mbps": 100},
    "policies": ["popular"],
}


def at_load(load, size_mb, requests=100_000):
    window_s = requests * size_mb * 8 / 100 / load
    return {"library.size_mb": size_mb, "demand.requests": requests, "demand.window_s": window_s}


@pytest.mark.parametrize("size_mb", [1e-4, 0.125, 2])
def test_small_files_take_what_processor_sharing_says(size_mb):
    """In an M/G/1 processor-sharing queue the mean time is that alone over 1 - load."""
    result = cellcache.run(ONE_CELL, set=at_load(0.5, size_mb))["popular"]
    assert result.download_time_s == pytest.approx(size_mb * 8 / 100 / (1 - 0.5), rel=0.04)
    assert (result.satisfaction > 0.99, result.warnings) == (True, None)


def test_a_slot_that_the_user_sets_is_kept_and_warned_of():
    with pytest.warns(UserWarning, match=r"slots of 1 s are too long.*delivery\.slot_s"):
        result = cellcache.run(ONE_CELL, set=at_load(0.5, 0.125) | {"delivery.slot_s": 1})["popular"]
    assert result.download_time_s == pytest.approx(0.51, abs=0.01)


@pytest.mark.parametrize("preset", ["city", "social", "helpers", "proactive", "restaurant"])
def test_the_presets_keep_their_second(preset):
    auto, second = (cellcache.run(preset, policies="random", set={"delivery.slot_s": slot_s}) for slot_s in (None, 1))
    assert auto == second


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (at_load(1.03, 200, 5000), r"a station's radio is overloaded 1\.03 times"),
        (at_load(1.5, 200, 500), r"a station's radio is overloaded 1\.5 times.*radio\.rate_mbps"),
        (
            at_load(0.5, 200, 500) | {"radio.total_mbps": 25},
            r"the radio as a whole is overloaded 2\.0 times.*radio\.total_mbps",
        ),
        (at_load(0.5, 200, 500) | {"policies": "none"}, r"a station's backhaul is overloaded.*backhaul\.rate_mbps"),
        (
            at_load(0.01, 200, 500) | {"policies": "none", "backhaul.total_mbps": 0.5},
            r"the backhaul as a whole is overloaded 2\.0 times.*backhaul\.total_mbps",
        ),
        ({"stations.range_m": 50, "macro.power_dbm": 0}, r"the macro station.* is overloaded.*stations\.range_m"),
        ({"stations.range_m": 50}, r"only \d of 816 users are in reach.*stations\.range_m"),
        ({"stations.cache_mb": 19}, r"no file fits any cache.*stations\.cache_mb"),
    ],
)
def test_a_number_that_misleads_names_its_cause_and_its_key(recwarn, keys, warning):
    (result,) = cellcache.run(ONE_CELL, set=keys).results
    assert re.search(warning, result.warnings)
    assert any(re.search(warning, str(one.message)) for one in recwarn)


@pytest.mark.parametrize("keys", [at_load(0.9, 200, 500), {"demand.arrivals": "together", "library.size_mb": 200}])
def test_a_busy_link_or_a_single_rush_is_no_overload(keys):
    assert cellcache.run(ONE_CELL, set=keys)["popular"].warnings is None


def test_nothing_learned_is_warned_of_unless_the_policy_is_reactive(tmp_path):
    (tmp_path / "log.csv").write_text("file\nm\nn\na\na\n")
    keys = {"demand.file": tmp_path / "log.csv", "demand.train_fraction": 0}
    with pytest.warns(UserWarning, match=r"^popular, greedy: nothing was learned.*demand\.train_fraction"):
        cellcache.run(ONE_CELL, set=keys, policies="popular,lru,greedy")


def test_a_sweep_says_each_warning_once(tmp_path):
    options = [
        "--policy",
        "none",
        "--vary",
        "stations.range_m=1,2,500",
        "--set",
        "macro.power_dbm=90",
        "--reps",
        "2",
        "--workers",
        "1",
    ]
    printed = command("sweep", "helpers", *options, "--out", tmp_path).stdout
    assert (
        len(re.findall(r"warning: none \(in 4 runs of 6\): only \d of 40 users", printed))
        == printed.count("in reach of")
        == 1
    )
    assert "users are in reach of" in cellcache.report(tmp_path).read_text()


@pytest.fixture
def one_site_caches(tmp_path):
    """The user is nearer to the site without a cache, and never asks twice for a file."""
    (tmp_path / "sites.csv").write_text("id,x,y,cache_files\nbare,0,0,0\ncaching,60,0,2\n")
    (tmp_path / "users.csv").write_text("id,x,y\nann,10,0\n")
    (tmp_path / "log.csv").write_text("file\n" + "\n".join(f"f{number}" for number in range(50)))
    return {table: {"file": tmp_path / f"{file}.csv"} for table, file in SITES_USERS_AND_LOG.items()}


def test_more_backhaul_than_without_caches_is_warned_of_with_its_cause(one_site_caches):
    run = cellcache.run(one_site_caches, policies="lru,lru-all,none")
    assert "use 2.00 times the backhaul of having none: 1 of 2 stations have no cache" in run["lru"].warnings
    assert "copies of misses that did not go through them" in run["lru-all"].warnings
    assert "backhaul" not in (run["none"].warnings or "")
    refilled = cellcache.run(one_site_caches, policies="recent", set={"time.period_s": 60})["recent"]
    assert (refilled.backhaul_ratio > 1, "Raise time.period_s" in refilled.warnings) == (True, True)


def test_the_outcomes_say_which_station_a_miss_went_through(one_site_caches):
    misses = cellcache.run(one_site_caches, policies="lru").outcomes()
    assert (set(misses["via"]), misses["station"].isna().all()) == ({"bare"}, True)
    assert cellcache.run(one_site_caches, policies="lru", set={"stations.range_m": 5}).outcomes()["via"].isna().all()


@pytest.mark.parametrize("keys", [{}, {"mobility.model": "random-waypoint"}])
def test_a_hit_goes_through_the_station_that_serves_it_and_a_miss_not_through_a_device(keys):
    outcomes = cellcache.run("d2d", policies="popular", set=keys | {"stations.cache_files": 2}).outcomes()
    assert 0 < outcomes["hit"].mean() < 1
    assert outcomes["via"].equals(outcomes["station"])
