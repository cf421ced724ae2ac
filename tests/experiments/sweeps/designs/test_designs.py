"""Lists and samples run, grow and replay as grids do."""

import json
import re
import shlex
import shutil

import pandas as pd
import pytest
from building import ROOT, SMALL, command
from pandas.testing import assert_frame_equal

import cellcache
from cellcache.experiments.figures.labels import Labels
from cellcache.experiments.sweeps import batches
from cellcache.experiments.sweeps.charts.samples import sample_charts
from cellcache.experiments.sweeps.estimates.correlations import rank_correlations

A, B, C = {"demand.zipf": 2, "users.count": 9}, {"demand.zipf": 0.5}, {"stations.cache_mb": 30}
RANGES = {"demand.zipf": (0, 2), "stations.cache_files": (1, 6)}
CRASH = {"faults.crashes": [{"agents": ["s1"], "kind": "restart"}]}


def sweep(out, reps=1, scenario=SMALL, **options):
    return cellcache.sweep(scenario, out=out, reps=reps, workers=1, **{"policies": "popular"} | options)


@pytest.fixture
def runs(monkeypatch):
    """An entry for each replication that is run."""
    made, replicate = [], batches._replicate
    monkeypatch.setattr(batches, "_replicate", lambda *arguments: made.append(0) or replicate(*arguments))
    return made


def test_each_row_is_the_run_of_its_point_and_repeats_run_once(tmp_path, runs):
    points = [A, B, A, B | {"users.count": 15}]
    done = sweep(tmp_path, points=pd.DataFrame(points), vary={"seed": [4, 5]})
    table = done.summary()
    assert len(runs) == 4
    assert table["point"].tolist() == list(range(8))
    assert repr(table["users.count"].tolist()) == repr([9, 9, 15, 15] * 2)
    alone = [cellcache.run(SMALL, set=one, seed=seed, policies="popular") for one in points for seed in (4, 5)]
    assert table["hit_ratio"].tolist() == [run.results[0].hit_ratio for run in alone]
    assert done.shortfall() is None


def test_a_grid_grows_into_lists_in_any_order(tmp_path, runs):
    sweep(tmp_path / "a", vary={"demand.zipf": [0.5]})
    sweep(tmp_path / "a", vary=[A, B, A])
    grown = sweep(tmp_path / "a", 2, vary=[C, B, B, A])
    assert len(runs) == 3 * 2
    assert_frame_equal(grown.results(), sweep(tmp_path / "b", 2, vary=[C, B, B, A]).results())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"vary": [C, A]}, "it has the point stations.cache_mb=null, demand.zipf=0.5, users.count=15, which"),
        ({"set": {"users.count": 16}}, "users.count=15, which this call has not"),
        ({"set": {"stations.cache_files": 3}}, "stations.cache_files was 2 and is now 3"),
        ({"vary": [C, A, B | {"faults.loss": 0.1}]}, "without faults.loss"),
    ],
)
def test_a_list_cannot_lose_or_change_a_point(change, message, tmp_path):
    sweep(tmp_path, vary=[C, A, B])
    with pytest.raises(cellcache.InputError, match=re.escape(message)):
        sweep(tmp_path, **{"vary": [C, A, B]} | change)


def test_a_folder_of_an_earlier_release_grows_into_a_list(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "v2" / "sweep", tmp_path / "old")
    old = cellcache.load_sweep(folder)
    before, points = old.results(), old.summary()[old.manifest.columns].drop_duplicates().to_dict("records")
    more = [*points, points[0] | {"faults.duplicate": 0.1}]
    after = cellcache.sweep(folder / "resolved.toml", out=folder, vary=more, reps=1, workers=1).results()
    assert after["hit_ratio"].tolist()[: len(before)] == before["hit_ratio"].tolist()
    assert set(after["faults.duplicate"]) == {0, 0.1}


def test_a_stored_sample_grows_and_needs_no_generator(tmp_path, runs, monkeypatch):
    first = sweep(tmp_path, sample=3, ranges=RANGES).results()
    grown = sweep(tmp_path, sample=5, ranges=RANGES).results()
    assert_frame_equal(grown.head(3), first)
    monkeypatch.delattr("scipy.stats.qmc.LatinHypercube")
    assert_frame_equal(sweep(tmp_path, sample=5, ranges=RANGES).results(), grown)
    assert len(runs) == 5
    for change in ({"sample": 4}, {"ranges": RANGES | {"demand.zipf": (0, 3)}}, {"seed": 2}):
        with pytest.raises(cellcache.InputError, match="holds another sweep"):
            sweep(tmp_path, **{"sample": 5, "ranges": RANGES} | change)


@pytest.mark.parametrize(
    "design",
    [
        {"points": [C, {"faults.crashes[0].round": 4, "social-matching.quota": None}], "vary": {"seed": [3]}},
        {"sample": 2, "ranges": {"faults.crashes.0.round": (2, 9), "faults.loss": (1e-7, 0.3)}},
        {"vary": {"faults.crashes.0.round": [2, 5]}},
    ],
)
def test_the_printed_commands_rerun_and_replay(design, tmp_path):
    done = sweep(tmp_path, set=CRASH, policies="social-matching", **design)
    before = done.results()
    again = json.loads(command(*shlex.split(done.rerun_command())[1:], "--json").stdout)
    assert ("correlations" in again) == bool(done.manifest.listed)
    assert_frame_equal(cellcache.load_results(tmp_path), before)
    replayed = json.loads(command(*shlex.split(done.replay_command(1, 0))[1:], "--json").stdout)
    assert replayed["results"][0]["messages"] == before["messages"][1] != before["messages"][0]


def test_a_scenario_holds_its_design_and_arguments_replace_it(tmp_path):
    (tmp_path / "points.csv").write_text("demand.zipf\n0.5\n2\n")
    (tmp_path / "list.toml").write_text('base = "d2d"\n[sweep]\npoints = "points.csv"\nseed = [7]\n')
    listed = sweep(tmp_path / "a", scenario=tmp_path / "list.toml")
    assert listed.summary()[["demand.zipf", "seed"]].to_numpy().tolist() == [[0.5, 7], [2, 7]]
    assert len(sweep(tmp_path / "b", scenario=tmp_path / "list.toml", sample=3, ranges=RANGES).summary()) == 3
    sampled = SMALL | {"sweep": {"sample": 2, "ranges": RANGES}}
    assert len(sweep(tmp_path / "c", scenario=sampled).summary()) == 2
    assert len(sweep(tmp_path / "d", scenario=sampled, points=[A]).summary()) == 1


def test_no_export_replaces_the_file_of_points(tmp_path):
    (file := tmp_path / "points.csv").write_text("demand.zipf\n0.5\n")
    words = "sweep", "d2d", "--points", file, "--reps", 1, "--out", tmp_path / "a", "--csv", file
    assert "would replace the input" in command(*words, code=2).stderr
    assert not (tmp_path / "a").exists()
    with pytest.raises(cellcache.InputError, match="would replace the input"):
        sweep(tmp_path / "a", points=file).to_csv(file)


@pytest.mark.parametrize(
    ("design", "message"),
    [
        ({"points": [B, {"users.count": 2.5}], "vary": {"seed": [1, 2]}}, r"^row 2 of the points: .*users.count = 2.5"),
        ({"points": "faults.loss;seed\n0,1;1\n\nmuch;2\n"}, r"points.csv, line 4: .*faults.loss = 'much'"),
        ({"points": "faults.los\n0.1\n"}, "line 2: .*Did you mean 'faults.loss'"),
        ({"points": [B], "vary": {"demand.zipf": [1]}}, "demand.zipf is an axis"),
        ({"points": [B], "sample": 3, "ranges": RANGES}, "not both"),
        ({"sample": 3}, "its size and its ranges"),
        ({"sample": 0, "ranges": RANGES}, "sample = 0"),
        ({"sample": 3, "ranges": {"faults.loss": "0:1:0.1"}}, "two numbers"),
        ({"sample": 3, "ranges": {"faults.loss": (1, 0)}}, "from a lower to a higher"),
        ({"sample": 3, "ranges": {"users.count": (1.5, 9)}}, "whole numbers"),
        ({"sample": 3, "ranges": {"engine": (0, 1)}}, "takes no number"),
        ({"sample": 3, "ranges": {"faults.loss": (0, 2)}}, r"row \d of the sample: .*faults.loss = 1"),
    ],
)
def test_a_bad_design_is_refused_before_any_work(design, message, tmp_path):
    if isinstance(design.get("points"), str):
        (tmp_path / "points.csv").write_text(design["points"])
        design = {"points": tmp_path / "points.csv"}
    with pytest.raises(cellcache.InputError, match=message):
        sweep(tmp_path / "out", **design)
    assert not (tmp_path / "out").exists()


def test_rank_correlations_worked_by_hand():
    """The ranks differ by 0, 1, 1 and 0, so ρ = 1 - 6 × 2 / (4 × 15). The last point of each repeats the first."""
    part = pd.DataFrame({"policy": "p", "x": [1, 2, 3, 40, 1], "word": "a", "y": [0, 5, 4, 6, 0]})
    part["flat"] = [0.3, 0.3, 0.1 + 0.2, 0.1 + 0.2, 0.3]
    summary = pd.concat([part.assign(axis=0), part.assign(axis=1, y=-part["y"])])
    found = rank_correlations(summary, ["x", "word"], ["axis"], ["y", "flat"])
    assert found["correlation"].tolist() == pytest.approx([0.8, float("nan"), -0.8, float("nan")], nan_ok=True)
    assert found["points"].tolist() == [4] * 4
    assert found["p_value"][0] == pytest.approx(8 / 24)  # of all orders, two have ρ = ±1 and six have ±0.8


@pytest.mark.parametrize(("count", "orders"), [(3, 6), (4, 24), (8, 40320)])
def test_a_few_points_in_order_may_be_chance(count, orders):
    summary = pd.DataFrame({"policy": "p", "x": range(count), "y": range(count)})
    assert rank_correlations(summary, ["x"], [], ["y"])["p_value"].tolist() == pytest.approx([2 / orders])


def test_the_charts_have_each_parameter_at_each_value_of_the_axes(tmp_path):
    points = [{"stations.cache_files": files, "faults.loss": loss} for files, loss in ((1, 0.3), (6, 0.1), (3, 0.2))]
    done = sweep(tmp_path, points=points, vary={"users.count": [9, 15]})
    summary, manifest = done.summary(), done.manifest
    [chart] = sample_charts(summary, manifest.listed_columns, manifest.columns, ["expected_hit_ratio"], Labels({}))
    assert [one.title for one in chart.panels] == [
        f"users = {n}, ρ\xa0=\xa0{sign}1.00" for n in (9, 15) for sign in "+-"
    ]
    [series] = chart.panels[2].series
    assert (series.x, series.mean.tolist()) == ([1, 3, 6], summary["expected_hit_ratio"][[1, 5, 3]].tolist())
    assert done.correlations("expected_hit_ratio")["correlation"].tolist() == pytest.approx([1, -1, 1, -1])


def test_points_may_name_their_own_files_and_policies(tmp_path):
    (log := tmp_path / "log.csv").write_text("user,file,time\n" + "".join(f"ann,{at % 9},{at}\n" for at in range(99)))
    points = [{"policies": "none"}, {"demand.file": log}]
    sweep(tmp_path / "a", scenario="d2d", policies=None, set={"policies": "popular"}, points=points)
    done = sweep(tmp_path / "a", scenario="d2d", policies=None, set={"policies": "popular"}, points=points[::-1])
    assert done.summary()["policy"].tolist() == ["popular", "none"]
    replayed = json.loads(command(*shlex.split(done.replay_command(0, 0))[1:], "--json").stdout)
    assert replayed["results"][0]["hit_ratio"] == done.results()["hit_ratio"][0]
    log.write_text(log.read_text() + "ann,3,100\n")
    with pytest.raises(cellcache.InputError, match=r"content of demand\.file has changed"):
        sweep(tmp_path / "a", scenario="d2d", policies=None, set={"policies": "popular"}, points=points)


def test_a_sample_stays_one_after_its_points_were_given_as_a_list(tmp_path):
    first = sweep(tmp_path, sample=2, ranges=RANGES).results()
    sweep(tmp_path, points=tmp_path)
    assert_frame_equal(sweep(tmp_path, sample=4, ranges=RANGES).results().head(2), first)


def test_a_point_that_asks_for_a_default_is_labelled_with_it(tmp_path):
    done = sweep(tmp_path, points=[{"demand.zipf": None}, {"demand.zipf": 0.2}], set={"demand.zipf": 2})
    assert done.results()["demand.zipf"].tolist() == [0.8, 0.2]
