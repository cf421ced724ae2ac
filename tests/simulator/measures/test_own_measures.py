import json
import sys

import numpy as np
import pytest
from building import ROOT, SMALL, assert_figure, command
from scipy import stats

import cellcache


def register_misses(offset=0):
    @cellcache.measure("lost", label="misses, below zero")
    def lost(world, result, outcomes):
        return offset - (~outcomes["hit"]).sum()


def test_it_is_a_column_of_a_run():
    register_misses()
    cellcache.measure("copies")(lambda world, result, _: sum(map(len, result.placement.values())) or np.nan)
    run = cellcache.run(SMALL, policies="popular,none")
    assert list(run.to_frame()["lost"]) == [one.hits - one.requests for one in run] == [one.lost for one in run]
    assert [one.copies for one in run] == [10, None]
    assert json.loads(json.dumps(run.to_dict(), allow_nan=False))["results"][0]["own_measures"]["copies"] == 10
    assert list(cellcache.run(SMALL, set={"measures": "copies"}).results[0].own_measures) == ["copies"]
    with pytest.raises(AttributeError, match="hit_ration"):
        _ = run["none"].hit_ration


def test_what_a_measure_does_to_its_arguments_reaches_nothing(tmp_path):
    options = {"policies": "popular,lru", "reps": 1, "workers": 1}
    before = cellcache.sweep(SMALL, out=tmp_path / "a", **options).results()

    @cellcache.measure("vandal")
    def vandal(world, result, outcomes):
        world.capacity[:] = 0
        outcomes["hit"] = False

    register_misses()
    after = cellcache.sweep(SMALL, out=tmp_path / "b", **options).results()
    assert list(after["lost"]) == list(before["hits"] - before["requests"])


def test_a_sweep_gives_it_students_interval_and_can_stop_by_it(tmp_path):
    register_misses()
    sweep = cellcache.sweep(SMALL, policies="popular,random", reps=400, until_ci={"lost": 9}, workers=1, out=tmp_path)
    values = sweep.results().query("policy == 'popular'")["lost"]
    low, high = stats.t.interval(0.95, len(values) - 1, values.mean(), stats.sem(values))
    assert len(values) < 400
    assert list(sweep.summary().loc[0, ["lost_low", "lost_high"]]) == pytest.approx([low, high])
    assert sweep.paired("random")["lost"][0] == pytest.approx(-sweep.summary()["hits"].diff()[1])
    assert sweep.medians("lost")["lost"][0] == values.median()


def test_a_folder_never_mixes_two_versions_of_it(tmp_path):
    def sweep(name, **more):
        return cellcache.sweep(SMALL, policies="popular", workers=1, out=tmp_path / name, **more)

    sweep("without", reps=2)
    register_misses()
    sweep("with", reps=2)
    assert len(sweep("with", reps=3).results()) == 3
    with pytest.raises(cellcache.InputError, match=r"no measure lost .*measures = \[\]"):
        sweep("without", reps=3)
    assert len(sweep("without", reps=3, set={"measures": []}).results()) == 3
    with pytest.raises(cellcache.InputError, match="has the measure lost"):
        sweep("with", reps=4, set={"measures": []})
    register_misses(offset=1)
    with pytest.raises(cellcache.InputError, match="code of the measure lost has changed"):
        sweep("with", reps=4)


def test_from_a_plug_in_on_ray_to_a_report_that_does_not_load_it(tmp_path):
    plugin = "--plugin", ROOT / "examples" / "own_measure.py"
    done = command("sweep", "helpers", *plugin, "--show", "fairness", "--reps", 3, "--workers", 2, "--out", tmp_path)
    assert "(Jain's index)" in done.stdout
    assert cellcache.load_results(tmp_path)["fairness"].between(0.5, 1).all()
    assert "(Jain&#39;s index)" in cellcache.report(tmp_path).read_text("utf-8")
    assert_figure(next(tmp_path.rglob("fairness.png")).with_suffix(""))


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (lambda: 1 / 0, r"ZeroDivisionError.*test_own_measures.py, line"),
        (lambda: sys.exit(3), r"exit\(3\)"),
        (lambda: "high", "returned a str"),
        (lambda: np.ones(2), "returned a ndarray"),
        (lambda: np.inf, "returned inf"),
    ],
)
def test_one_that_fails_is_named(body, cause, tmp_path):
    cellcache.measure("shaky")(lambda world, result, outcomes: body() if result.policy == "lru" else 1)
    with pytest.raises(cellcache.InputError, match=f"measure 'shaky', for the policy 'lru'.*{cause}"):
        cellcache.run(SMALL, policies="lru")
    (failure,) = cellcache.sweep(SMALL, policies="lru,none", reps=1, workers=1, out=tmp_path).failures()
    assert "'shaky'" in failure.cause


@pytest.mark.parametrize("name", ["hit_ratio", "seed", "a b", "", "gain_low", "hits_at_home", "placement", len])
def test_a_name_that_would_clash_is_refused(name):
    with pytest.raises(cellcache.InputError, match="measure"):
        cellcache.measure(name)
