import json
import pickle
from dataclasses import asdict

import numpy as np
import pytest
from building import SMALL, write_log

import cellcache


def test_build_world_gives_the_world_that_policies_get():
    seen = []

    @cellcache.policy("spy")
    def spy(world):
        seen.append(world)
        return {}

    options = {"set": {"users.count": 9}, "seed": 4, "replication": 2}
    cellcache.run(SMALL, policies="spy", **options)
    world = cellcache.build_world(SMALL, **options)
    assert len(world.users) == 9
    assert np.array_equal(world.users.points_m, seen[0].users.points_m)
    assert not np.array_equal(world.users.points_m, cellcache.build_world(SMALL, set=options["set"]).users.points_m)


def test_reprs_are_short_and_tables_keep_ids_as_text(tmp_path):
    cellcache.policy("<b>")(lambda world: {})
    world, run = cellcache.build_world("city"), cellcache.run("city", policies="popular,<b>")
    sweep = cellcache.sweep(SMALL, policies="<b>", reps=2, vary={"users.count": [3, 4]}, workers=1, out=tmp_path)
    assert repr(world).startswith("<World of 125 stations, 816 users")
    for thing in (world, world.stations, world.library, run, run["<b>"], sweep, cellcache.simulation(SMALL)):
        assert len(repr(thing)) < 150 + len(str(tmp_path))
    for thing in (run, run["<b>"], sweep):
        assert "<table" in thing._repr_html_()
        assert "&lt;b&gt;" in thing._repr_html_()
        assert "<b>" not in thing._repr_html_()


def test_a_run_is_a_collection_of_results_and_still_plain_data():
    run = cellcache.run(SMALL, policies="popular,lru")
    assert [result.policy for result in run] == ["popular", "lru"] == list(run.to_frame()["policy"])
    assert (len(run), "lru" in run, "lfu" in run) == (2, True, False)
    assert json.dumps(asdict(run))
    copy = pickle.loads(pickle.dumps(run))
    assert copy == run
    assert copy.outcomes().equals(run.outcomes())


def test_outcomes_of_a_case_worked_by_hand(tmp_path):
    """One cache of one file, which holds x at first. Ben is out of reach."""
    rows = [(0, "ana", "x"), (100, "ana", "x"), (110, "ben", "x"), (120, "ana", "y"), (170, "ana", "y")]
    scenario = {
        "stations": {"file": write_log(tmp_path / "s.csv", [("mast", 0, 0)], "id,x,y"), "cache_files": 1},
        "users": {"file": write_log(tmp_path / "u.csv", [("ana", 9, 0), ("ben", 9000, 0)], "id,x,y")},
        "demand": {"file": write_log(tmp_path / "log.csv", rows), "train_fraction": 0.2},
        "library": {"size_mb": 0.1},
        "time": {"period_s": 50},
    }
    run = cellcache.run(scenario, policies="lru,none")
    table = run.outcomes("lru")
    assert table[["period", "time_s", "user", "file", "hit", "station"]].fillna("").to_numpy().tolist() == [
        [0, 0, "ana", "x", True, "mast"],
        [0, 10, "ben", "x", False, ""],
        [0, 20, "ana", "y", False, ""],
        [1, 70, "ana", "y", True, "mast"],
    ]
    assert table["download_time_s"].mean() == pytest.approx(run["lru"].download_time_s)
    assert run.outcomes().groupby("policy")["hit"].sum().to_dict() == {"lru": 2, "none": 0}
    with pytest.raises(cellcache.InputError, match="Did you mean 'lru'"):
        run.outcomes("lruu")
