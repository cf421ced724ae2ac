"""DataFrames in runs, recordings and sweeps."""

import json
import pickle
import shlex

import numpy as np
import pandas as pd
import pytest
from building import world_of
from pandas.testing import assert_frame_equal

import cellcache

RNG = np.random.default_rng(0)


def places(count):
    return pd.DataFrame({"id": range(count), "x_m": RNG.uniform(0, 90, count), "y_m": RNG.uniform(0, 90, count)})


TIMES = pd.date_range("2024-01-01", periods=3000, freq="s", tz="Asia/Tokyo", name="time")
LOG = pd.DataFrame({"user": RNG.integers(8, size=3000), "file": RNG.zipf(1.5, 3000) % 12}, index=TIMES)
LOCATED = LOG.assign(x_m=RNG.uniform(0, 200, 3000), y_m=RNG.uniform(0, 200, 3000))
FRAMES = {
    "stations.file": places(3),
    "users.file": places(8),
    "library.file": pd.DataFrame({"id": range(12), "genre": pd.Categorical(list("abc") * 4)}),
    "demand.file": LOG,
    "social.file": pd.DataFrame({"source": range(7), "target": range(1, 8)}),
}
MOVING = {"stations.file": FRAMES["stations.file"], "demand.file": LOCATED}
BASE = {"stations": {"cache_files": 2}, "policies": ["popular", "random"]}


def written(frames, folder):
    paths = {key: folder / f"{id(frame)}.parquet" for key, frame in frames.items()}
    for key, frame in frames.items():
        frame.to_parquet(paths[key])
    return paths


def sweep(out, frames, **options):
    return cellcache.sweep(BASE, set=frames, out=out, **{"reps": 2, "workers": 1} | options)


@pytest.mark.parametrize("frames", [FRAMES, MOVING, MOVING | {"mobility.file": LOCATED}])
def test_a_run_is_that_of_the_files(frames, tmp_path):
    scenario = BASE if frames is FRAMES else BASE | {"time": {"period_s": 300}, "mobility": {"max_gap_s": 2}}
    ours, theirs = (cellcache.run(scenario, set=one) for one in (frames, written(frames, tmp_path)))
    assert ours.results == theirs.results
    assert ours["popular"].hits > 0
    assert frames is FRAMES or "mobility" in ours.inputs


def test_a_recording_and_a_task_hold_only_the_label(tmp_path):
    (recording,) = cellcache.watch(BASE, set=FRAMES, policies="social-matching", out=tmp_path / "page.html")
    assert recording.about["scenario"]["demand"]["file"] == "<DataFrame>"
    assert len(json.dumps(recording.about)) < 20_000
    settings = world_of(BASE, FRAMES).settings
    assert len(pickle.dumps(settings)) < 10_000


def test_a_sweep_opens_resumes_refuses_and_replays(tmp_path):
    out = tmp_path / "out"
    sweep(out, FRAMES, reps=1)
    done = sweep(out, {key: frame.copy() for key, frame in FRAMES.items()})
    sweep(tmp_path / "files", written(FRAMES, tmp_path))
    table = cellcache.load_results(out)
    assert_frame_equal(table, cellcache.load_results(tmp_path / "files"))
    with pytest.raises(cellcache.InputError, match=r"the content of demand\.file has changed"):
        sweep(out, FRAMES | {"demand.file": LOG[:-1]})
    command = done.replay_command(0, 1, "random")
    assert command.startswith("# Needs the DataFrame of stations.file and")
    scenario = shlex.split(command.partition("as in: ")[2])[2]
    with pytest.raises(cellcache.InputError, match=r"demand\.file = '<DataFrame>': this was a DataFrame"):
        cellcache.run(scenario)
    replayed = cellcache.run(scenario, set=FRAMES, replication=1)
    assert [one.hits for one in replayed.results] == table[table.replication == 1].hits.tolist()


def test_an_axis_of_frames_grows_and_refuses_as_one_of_files(tmp_path):
    few, many = places(2), places(5)
    sweep(tmp_path, {}, vary={"stations.file": [few]})
    done = sweep(tmp_path, {}, vary={"stations.file": [many, few, None]})
    table = cellcache.load_results(tmp_path).query("replication == 0 and policy == 'popular'")
    for label, frame in (("<DataFrame 1>", many), ("<DataFrame 2>", few)):
        expected = cellcache.run(BASE, set={"stations.file": frame})["popular"].hits
        assert table[table["stations.file"] == label].hits.tolist() == [expected]
    assert done.rerun_command().startswith("# Needs the DataFrame of stations.file from your program")
    with pytest.raises(cellcache.InputError, match=r"the content of stations\.file has changed"):
        sweep(tmp_path, {}, vary={"stations.file": [many, few + 1, None]})
