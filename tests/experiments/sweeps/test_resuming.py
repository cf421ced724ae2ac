"""A sweep grows, moves and outlives its code, and its table never holds two experiments."""

import json
import re
import shutil
from pathlib import Path

import pandas as pd
import psutil
import pyarrow.parquet as pq
import pytest
from building import SMALL, command
from pandas.testing import assert_frame_equal

import cellcache
from cellcache.experiments.sweeps import batches
from cellcache.experiments.sweeps.folder import manifest, provenance
from cellcache.experiments.sweeps.summary import Sweep
from cellcache.simulator.scenarios.presets import PRESETS


def sweep(out, reps=3, scenario=SMALL, **options):
    return cellcache.sweep(scenario, out=out, reps=reps, workers=1, **{"policies": "popular,random"} | options)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("[!.]*.*")}


def assert_same(one, other):
    assert_frame_equal(one.results(), other.results(), check_exact=True)
    assert_frame_equal(one.summary().filter(regex="(?<!_doubt)$"), other.summary().filter(regex="(?<!_doubt)$"))
    assert one.shortfall() is None


@pytest.fixture
def played(monkeypatch):
    """Every run of a policy, as its name and replication."""
    runs, replicate = [], batches._replicate

    def noting(*arguments):
        replication, rows = replicate(*arguments)
        runs.extend((row["policy"], row["replication"]) for row in rows)
        return replication, rows

    monkeypatch.setattr(batches, "_replicate", noting)
    return runs


def change_the_code(monkeypatch):
    for module in (provenance, manifest):
        monkeypatch.setattr(module, "SOURCE_HASH", "changed")


def rewrite_parts(folder, change):
    for path in folder.glob("parts/*.parquet"):
        table = pq.read_table(path)
        pq.write_table(change(table).replace_schema_metadata(table.schema.metadata), path)


def test_more_values_and_policies_run_only_what_is_missing(tmp_path, played):
    sweep(tmp_path / "a", vary={"demand.zipf": [1, 2], "faults.loss": [0.1]})
    more = {"vary": {"faults.loss": [0, 0.1], "demand.zipf": [2, 0.5, 1]}, "policies": "social-matching,random,popular"}
    played.clear()
    grown = sweep(tmp_path / "a", 4, **more)
    assert len(played) == 6 * 4 * 3 - 2 * 3 * 2
    assert_same(grown, sweep(tmp_path / "b", 4, **more))
    more |= {"vary": more["vary"] | {"faults.loss": [0.2, 0.1, 0]}, "policies": more["policies"] + ",lru"}
    assert_same(sweep(tmp_path / "a", 4, **more), sweep(tmp_path / "c", 4, **more))


def test_an_axis_of_policies_grows(tmp_path):
    def over(out, *policies):
        return sweep(tmp_path / out, 2, policies=None, vary={"policies": list(policies)})

    over("a", "random")
    assert_same(over("a", "social-matching", "random"), over("b", "social-matching", "random"))


def test_an_interrupted_growth_keeps_its_rows_and_goes_on(tmp_path):
    def interrupt(done, planned):
        if done:
            raise KeyboardInterrupt

    options = {"set": {"time.period_s": 7200, "time.keep_periods": True}}
    before = sweep(tmp_path / "a", 5, **options).results()
    options["policies"] = "none,popular,random"
    with pytest.raises(KeyboardInterrupt):
        sweep(tmp_path / "a", 5, progress=interrupt, **options)
    halfway = Sweep(tmp_path / "a")
    assert len(halfway.results()) == len(before) + 1
    assert halfway.total("failed") == 0
    assert "4 replications are missing" in halfway.shortfall()
    grown, fresh = (sweep(tmp_path / name, 5, **options) for name in "ab")
    assert_same(grown, fresh)
    assert_frame_equal(grown.periods(), fresh.periods())


def test_an_added_policy_moves_the_stop(tmp_path):
    assert len(sweep(tmp_path / "a", 80, policies="none", until_ci=0.1).results()) == 35
    grown, fresh = (sweep(tmp_path / name, 80, policies="none,popular", until_ci=0.1) for name in "ab")
    assert len(grown.results()) > 2 * 35
    assert_same(grown, fresh)


def test_overlapping_parts_count_once(tmp_path):
    whole = sweep(tmp_path / "a", 9)
    expected = whole.results(), whole.summary()
    for reps in (3, 6, 9):
        sweep(tmp_path / "b", reps)
    shutil.copytree(tmp_path / "b" / "parts", tmp_path / "a" / "parts", dirs_exist_ok=True)
    assert_frame_equal(whole.results(), expected[0])
    assert Sweep(tmp_path / "a").summary()["replications"].tolist() == [9, 9]
    (tmp_path / "a" / "parts" / "00000-00000000-00000001.parquet").unlink()
    assert_same(sweep(tmp_path / "a", 11), sweep(tmp_path / "b", 11))


def write_project(folder, logs):
    folder.mkdir(exist_ok=True)
    for name, files in logs.items():
        rows = "".join(f"ann,{at % files},{at % 3},{at}\n" for at in range(99))
        (folder / name).write_text("user,video,channel,time\n" + rows)
    (folder / "mine.py").write_text("import cellcache\ncellcache.policy('mine')(lambda world: {0: [0]})\n")
    text = f'base = "d2d"\ndemand.columns.file = "video"\n[sweep]\n"demand.file" = {json.dumps(list(logs))}\n'
    (folder / "mine.toml").write_text(text)


def sweep_project(folder, out="out", **options):
    return sweep(folder / out, 2, folder / "mine.toml", plugins=folder / "mine.py", policies="mine", **options)


def test_a_moved_project_resumes_and_grows(tmp_path, played):
    write_project(tmp_path / "here", {"a.csv": 20})
    sweep_project(tmp_path / "here")
    moved = (tmp_path / "here").rename(tmp_path / "there")
    write_project(moved, {"b.csv": 30, "a.csv": 20})
    played.clear()
    grown = sweep_project(moved)
    assert len(played) == 2 + 2  # the sample of the plug-in's rows, and the new point
    assert "/here/" not in grown.rerun_command()
    assert_same(grown, sweep_project(moved, "fresh"))
    write_project(moved, {"b.csv": 31, "a.csv": 20})
    with pytest.raises(cellcache.InputError, match=r"content of demand\.file has changed"):
        sweep_project(moved)


def test_another_column_of_files_is_another_sweep(tmp_path):
    write_project(tmp_path, {"a.csv": 20})
    sweep_project(tmp_path)
    with pytest.raises(cellcache.InputError, match=r'demand\.columns\.file was "video" and is now "channel"'):
        sweep_project(tmp_path, set={"demand.columns.file": "channel"})


def test_changed_code_goes_on_if_it_gives_the_same_rows(tmp_path, monkeypatch):
    fresh, source = sweep(tmp_path / "b", 5).results(), provenance.SOURCE_HASH
    sweep(tmp_path / "a")
    rewrite_parts(tmp_path / "a", lambda table: table.drop_columns("hits"))  # made before that measure existed
    change_the_code(monkeypatch)
    monkeypatch.setattr(manifest, "versions", lambda: provenance.versions() | {"numpy": "99"})
    done = sweep(tmp_path / "a", 5)
    assert_frame_equal(done.results(), fresh.assign(hits=fresh["hits"].where(fresh["replication"] >= 3)))
    assert done.manifest.versions == provenance.versions()
    made = [json.loads(pq.read_schema(path).metadata[b"made_by"]) for path in sorted(tmp_path.glob("a/parts/*"))]
    assert (made[0], made[-1]) == tuple(provenance.versions() | {"source": one} for one in (source, "changed"))
    done.to_csv(tmp_path / "all.csv")
    assert pd.read_csv(tmp_path / "all.csv")["hit_ratio"].tolist() == pytest.approx(fresh["hit_ratio"].tolist())


def test_changed_results_are_returned_but_not_added_to(tmp_path, monkeypatch, played):
    def halved(table):
        place = table.column_names.index("hit_ratio")
        return table.set_column(place, "hit_ratio", [table["hit_ratio"].to_numpy() / 2])

    sweep(tmp_path)
    rewrite_parts(tmp_path, halved)
    before, table = contents(tmp_path), cellcache.load_results(tmp_path)
    change_the_code(monkeypatch)
    played.clear()
    assert_frame_equal(sweep(tmp_path).results(), table)
    assert not played
    for more in ({"reps": 4}, {"policies": "popular,random,none"}):
        with pytest.raises(cellcache.InputError, match=r"source \w+\), and at replication \d, hit_ratio of \w+ was"):
            sweep(tmp_path, **more)
    assert contents(tmp_path) == before


def test_the_hash_of_the_source(tmp_path):
    def hashed(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(text)
        return provenance.hash_source(tmp_path)

    first = hashed("world/__init__.py", b"one = 1\n")
    assert hashed("world/__init__.py", b"one = 1\r\n") == first
    assert hashed("tests/test_it.py", b"") == hashed("viewer/__init__.py", b"") == first
    assert hashed("world/__init__.py", b"one = 2\n") != first


def test_a_changed_preset_returns_a_finished_sweep_and_does_not_add_to_it(tmp_path, monkeypatch):
    before = sweep(tmp_path / "out", scenario="d2d").results()
    changed = tmp_path / "d2d.toml"
    changed.write_text(re.sub(r"(?m)^seed = 1", "seed = 2", PRESETS["d2d"].read_text("utf-8")), "utf-8")
    monkeypatch.setitem(PRESETS, "d2d", changed)
    change_the_code(monkeypatch)
    assert_frame_equal(sweep(tmp_path / "out", scenario="d2d").results(), before)
    with pytest.raises(cellcache.InputError, match="cannot go on with this code"):
        sweep(tmp_path / "out", 4, scenario="d2d")
    with pytest.raises(cellcache.InputError, match="seed was 1 and is now 3"):
        sweep(tmp_path / "out", scenario="d2d", seed=3)


def test_a_changed_helper_of_a_plug_in_is_another_experiment(tmp_path):
    (tmp_path / "own.py").write_text(
        "import cellcache, its_helper\ncellcache.policy('own')(lambda world: {0: [its_helper.FILE]})\n"
    )
    words = "sweep", "d2d", "--plugin", "own.py", "--policy", "own", "--out", "out", "--reps"
    (tmp_path / "its_helper.py").write_text("FILE = 1")
    command(*words, 1, cwd=tmp_path)
    (tmp_path / "its_helper.py").write_text("FILE = 2  # another")
    assert "module its_helper" in command(*words, 2, cwd=tmp_path, code=2).stderr


def test_a_damaged_part_is_closed_before_it_is_set_aside(tmp_path, monkeypatch):
    """Windows refuses to rename an open file."""
    rename = Path.replace

    def as_on_windows(path, target):
        if str(path) in [one.path for one in psutil.Process().open_files()]:
            raise PermissionError(f"{path} is in use")
        return rename(path, target)

    before = sweep(tmp_path).results()
    next(tmp_path.glob("parts/*.parquet")).write_bytes(b"PAR1 and no more")
    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.warns(UserWarning, match="damaged"):
        assert_frame_equal(sweep(tmp_path).results(), before)
