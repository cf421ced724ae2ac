"""Convergence curves over a sweep's replications."""

import numpy as np
import pandas as pd
import pytest
from building import SMALL, assert_figure, assert_legend_hides_nothing, command
from scipy import stats

import cellcache
from cellcache.experiments.figures.labels import Labels
from cellcache.experiments.sweeps.charts.means import curve_charts

MEASURES = ["expected_hit_ratio", "blocking_pairs", "messages", "lost_messages"]
POLICIES = "helper-matching,gossip,popular"


def sweep(out, reps=6, losses=(0, 0.5), policies=POLICIES, scenario=SMALL):
    options = {"vary": {"faults.loss": list(losses)}, "policies": policies, "workers": 1}
    return cellcache.sweep(scenario, out=out, reps=reps, curves=True, **options)


def stepped(loss, replication, rounds):
    """The stepped model's measures in these rounds. After its end it keeps the last."""
    model = cellcache.simulation(SMALL, policy="helper-matching", set={"faults.loss": loss}, replication=replication)
    model.finish()
    return model.datacollector.get_model_vars_dataframe()[MEASURES].to_numpy(float)[np.minimum(rounds, model.round)]


def test_the_means_and_intervals_are_those_of_the_stepped_models(tmp_path):
    curve = sweep(tmp_path).curves().query("policy == 'helper-matching' and `faults.loss` == 0.5")
    runs = np.array([stepped(0.5, number, curve["round"].to_numpy()) for number in range(6)])
    assert curve["round"].iloc[-1] > 64
    assert curve[MEASURES].to_numpy() == pytest.approx(runs.mean(axis=0))
    high = runs.mean(axis=0) + stats.t.ppf(0.975, 5) * stats.sem(runs)
    assert curve["blocking_pairs_high"].to_numpy() == pytest.approx(high[:, 1])


def test_the_last_values_are_the_means_and_a_planner_is_level(tmp_path):
    done = sweep(tmp_path)
    last, means = done.curves().groupby(["point", "policy"], sort=False).tail(1), done.summary()
    for name in (*MEASURES, "expected_hit_ratio_low"):
        negotiated = last[name].notna().to_numpy()
        assert last[name].to_numpy()[negotiated] == pytest.approx(means[name].to_numpy()[negotiated])
    assert last["blocking_pairs"].notna().tolist() == [True, False, False] * 2
    assert done.curves().query("policy == 'popular'")["expected_hit_ratio"].nunique() == 1
    assert not [name for name in done.results() if "curves" in name]


def test_curves_resume_and_grow_like_any_row(tmp_path):
    sweep(tmp_path / "grown", reps=2, losses=[0.5], policies="gossip")
    pd.testing.assert_frame_equal(sweep(tmp_path / "grown").curves(), sweep(tmp_path / "fresh").curves())


def test_a_users_curve_and_failed_runs(tmp_path):
    cellcache.measure("copies", curve=True)(lambda world, placement: sum(map(len, placement.values())))
    cellcache.policy("shaky")(lambda world: {"s1": ["f1"]} if world.streams.replication else 1 / 0)
    last = sweep(tmp_path, 3, [0], "shaky,social-matching").curves().groupby("policy").last()
    assert last[["replications", "failed", "copies_n", "messages_n", "copies"]].to_dict("index") == {
        "shaky": {"replications": 3, "failed": 1, "copies_n": 2, "messages_n": 0, "copies": 1},
        "social-matching": {"replications": 3, "failed": 0, "copies_n": 3, "messages_n": 3, "copies": 10},
    }
    (chart,) = curve_charts(cellcache.load_sweep(tmp_path).curves(), [], ["copies"], Labels({}))
    assert "1 of 6 runs failed" in chart.caution


def test_the_plot_along_the_round(tmp_path):
    done = sweep(tmp_path / "with")
    axes = done.plot("blocking_pairs", along="round", width="column")
    curves = done.curves().query("policy == 'helper-matching'")
    drawn = [line.get_ydata() for line in axes.get_lines() if len(line.get_xdata()) > 30]
    assert np.concatenate(drawn) == pytest.approx(curves["blocking_pairs"].to_numpy())
    assert_legend_hides_nothing(axes)
    with pytest.raises(cellcache.InputError, match="no curve of 'hit_ratio'"):
        done.plot("hit_ratio", along="round")
    with pytest.raises(cellcache.InputError, match="--curves"):
        cellcache.sweep(SMALL, out=tmp_path / "without", reps=1, workers=1).plot("blocking_pairs", along="round")


def test_under_time_the_table_and_the_report_name_the_period(tmp_path):
    timed = SMALL | {"time": {"period_s": 100, "curve_period": 1}, "demand": {"window_s": 300}}
    assert set(sweep(tmp_path, 2, [0.2], "gossip", timed).curves()["period"]) == {1}
    assert "period 1" in cellcache.report(tmp_path, measures="messages", labels={"round": "iteration"}).read_text()


def test_one_command_gives_the_figure_and_another_the_tolerance(tmp_path):
    options = ["--vary", "faults.loss=0,0.3,0.6", "--set", "protocol.transport=plain", "--policy", "ufc", "--reps", 4]
    command("sweep", "d2d", *options, "--curves", "--report", "--show", "blocking_pairs", "--out", tmp_path)
    assert_figure(tmp_path / "figures" / "blocking-pairs-by-round")
    command("report", tmp_path, "--measure", "rounds", "--tolerance", "rounds=0.9", "--baseline", "faults.loss=0")
    assert_figure(tmp_path / "figures" / "rounds-kept")
    start, then, _ = cellcache.load_sweep(tmp_path).results().groupby("faults.loss")["rounds"].mean()
    limit = 0.3 * 0.1 * start / (start - then)  # where the line between the first two means has fallen by a tenth
    page = (tmp_path / "report.html").read_text()
    assert (f"{limit:.3g} (" in page, "Differences from faults.loss = 0" in page) == (True, True)
    assert "along is the axis of a tolerance" in command("report", tmp_path, "--along", "faults.loss", code=2).stderr


def test_run_prints_curves_on_request():
    assert "lost" in command("run", "d2d", "--policy", "ufc", "--curves").stdout.partition("\nufc\n")[2]


def test_an_empty_list_still_varies_nothing(tmp_path):
    assert len(cellcache.sweep(SMALL, policies="none", vary=[], reps=1, workers=1, out=tmp_path).results()) == 1


def test_worlds_without_stations_count_in_every_curve(tmp_path):
    sparse = SMALL | {"stations": SMALL["stations"] | {"layout": "poisson", "count": 1}}
    done = sweep(tmp_path, 8, [0.3], "helper-matching", sparse)
    assert 0 < (done.results()["messages"] == 0).sum() < 8
    assert done.curves()[MEASURES].iloc[-1].tolist() == pytest.approx(done.results()[MEASURES].mean().tolist())


def test_curves_of_runs_that_all_failed_name_that_cause(tmp_path):
    cellcache.policy("broken")(lambda world: 1 / 0)
    with pytest.raises(cellcache.InputError, match="none of its runs has finished without failing"):
        sweep(tmp_path, 2, [0], "broken").curves()


def test_planners_alone_are_level_lines_too(tmp_path):
    done = sweep(tmp_path, 2, [0], "popular")
    (line,) = done.plot("expected_hit_ratio", along="round").get_lines()
    assert list(line.get_ydata()) == pytest.approx([done.results()["expected_hit_ratio"].mean()] * 2)
