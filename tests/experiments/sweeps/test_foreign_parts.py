"""A part counts only in the experiment, point, range and group that it is from."""

import shutil

import pandas as pd
import pyarrow.parquet as pq
import pytest
from building import ROOT, SMALL
from pandas.testing import assert_frame_equal

import cellcache

FIRST = "00000-00000000-00000001.parquet"
SECOND_POINT = "00001-00000000-00000001.parquet"


def sweep(out, reps=1, **options):
    return cellcache.sweep(SMALL, out=out, reps=reps, workers=1, **{"policies": "social-matching,random"} | options)


def copy(source, target, name=FIRST, as_name=FIRST, old=False):
    """Copy a part. An `old` one loses its identities."""
    table = pq.read_table(source / "parts" / name)
    pq.write_table(table.replace_schema_metadata({}) if old else table, target / "parts" / as_name)


def assert_refused(folder, name, reason):
    with pytest.raises(cellcache.InputError, match=f"{name} does not belong to this sweep: .*{reason}.* Move it out"):
        cellcache.load_results(folder)


def test_no_way_of_reading_takes_a_part_of_another_loss(tmp_path):
    here, there = tmp_path / "here", tmp_path / "there"
    sweep(there, vary={"faults.loss": [0.5]})
    done = sweep(here, vary={"faults.loss": [0]})
    before = done.results()
    copy(there, here)
    foreign = (here / "parts" / FIRST).read_bytes()
    readers = done.results, done.summary, done.medians, lambda: done.to_csv(tmp_path / "all.csv")
    for read in (*readers, lambda: cellcache.report(here), lambda: sweep(here, 2, vary={"faults.loss": [0]})):
        with pytest.raises(cellcache.InputError, match=rf"{FIRST} does not belong .* made at faults\.loss=0\.5"):
            read()
    assert (here / "parts" / FIRST).read_bytes() == foreign
    (here / "parts" / FIRST).unlink()
    assert_frame_equal(sweep(here, vary={"faults.loss": [0]}).results(), before)


@pytest.mark.parametrize(
    "other",
    [
        {"seed": 2},
        {"set": {"faults.loss": 0.5}},
        {"set": {"social-matching.quota": 1}},
        {"set": {"time.period_s": 7200}},
        {"policies": "social-matching,popular"},
    ],
)
def test_a_part_of_another_experiment_is_refused(tmp_path, other):
    sweep(tmp_path / "here")
    sweep(tmp_path / "there", **other)
    copy(tmp_path / "there", tmp_path / "here")
    assert_refused(tmp_path / "here", FIRST, "")


def test_inputs_and_own_code_count_by_content(tmp_path):
    def run(name, x, file):
        (sites := tmp_path / f"{name}.csv").write_text(f"x,y\n0,0\n{x},50\n")
        files = [file]
        cellcache.policy("own")(lambda world: {0: files})
        return sweep(tmp_path / name, policies="own", set={"stations.file": sites}).folder

    here = run("here", 300, 0)
    for other in (run("input", 301, 0), run("data", 300, 1)):
        copy(other, here)
        assert_refused(here, FIRST, "another scenario")
    copy(run("same", 300, 0), here)
    assert len(cellcache.load_results(here)) == 1


@pytest.mark.parametrize("version", ["v2", "v3"])
@pytest.mark.parametrize(
    ("name", "reason"),
    [
        (SECOND_POINT, "made at protocol.transport=reliable"),
        ("00007-00000000-00000001.parquet", "does not have"),
        ("00000-00000001-00000002.parquet", "replications 1 to 1"),
        ("00000-00000000-00000002.parquet", "replications 0 to 1"),
        ("00000-00000000-00000001-1.parquet", "holds the policies popular"),
        ("00000-00000000-00000001-2.parquet", "does not have"),
    ],
)
def test_a_renamed_part_is_refused(tmp_path, version, name, reason):
    folder = shutil.copytree(ROOT / "tests" / "stored" / version / "sweep", tmp_path / "sweep")
    (folder / "parts" / FIRST).replace(folder / "parts" / name)
    assert_refused(folder, name, reason)


@pytest.mark.parametrize("old", [False, True])
def test_the_same_point_of_another_grid_is_accepted(tmp_path, old):
    here, there = tmp_path / "here", tmp_path / "there"
    expected = sweep(here, set={"faults.loss": 0.5}).results()
    sweep(there, vary={"faults.loss": [0, 0.5]}, policies="random,social-matching")
    copy(there, here, SECOND_POINT, old=old)
    assert_frame_equal(cellcache.load_results(here), expected)
    copy(there, here, old=old)
    assert_refused(here, FIRST, r"made at faults\.loss=0")


def test_an_old_part_needs_a_label_for_every_axis(tmp_path):
    sweep(tmp_path / "here", vary={"faults.loss": [0]})
    sweep(tmp_path / "there", set={"faults.loss": 0.5})
    copy(tmp_path / "there", tmp_path / "here", old=True)
    assert_refused(tmp_path / "here", FIRST, r"does not vary faults\.loss")


@pytest.mark.parametrize(
    ("key", "values", "more"),
    [
        ("stations.range_m", [100], [float("inf"), 50.5]),
        ("stations.cache_mb", [20], [None]),
        ("policies", [["none", "random"]], ["popular"]),
        ("stations.file", [pd.DataFrame({"x": [0, 300], "y": [0, 50]})], [pd.DataFrame({"x": [0, 400], "y": [0, 9]})]),
    ],
)
def test_old_parts_stay_when_their_axis_grows_and_its_labels_change(tmp_path, key, values, more):
    stale = sweep(tmp_path, vary={key: values}, policies=None)
    copy(tmp_path, tmp_path, old=True)
    assert sweep(tmp_path, vary={key: more + values}, policies=None).results()["point"].nunique() == 1 + len(more)
    assert set(stale.summary()["point"]) == {0}


def test_an_old_folder_takes_a_new_part_once_it_has_been_run_again(tmp_path):
    stored = ROOT / "tests" / "stored"
    folder = shutil.copytree(stored / "v2" / "sweep", tmp_path / "sweep")
    copy(stored / "v3" / "sweep", folder)
    assert_refused(folder, FIRST, "run again")
    vary = {"protocol.transport": ["plain", "reliable"]}
    assert (
        len(cellcache.sweep(stored / "v1" / "scenario.toml", out=folder, reps=1, workers=1, vary=vary).results()) == 4
    )
