import numpy as np
import pytest
from building import SMALL, assert_legend_hides_nothing
from matplotlib.figure import Figure
from scipy import stats

import cellcache
from cellcache.experiments.sweeps.charts.means import sweep_charts

COUNT, RANGE = "stations.count", "stations.range_m"


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    grid = {COUNT: [6, 2, 4], RANGE: [100, float("inf")]}
    out = tmp_path_factory.mktemp("plotted")
    return cellcache.sweep(SMALL, out=out, reps=4, vary=grid, workers=1, policies="popular,random")


def legend_of(axes):
    return [text.get_text() for text in axes.get_legend().get_texts() if text.get_text()]


def test_curves_are_means_with_students_intervals(done):
    axes = done.plot(where={"policy": "random", RANGE: 100})
    rows = done.results().query(f"policy == 'random' and `{RANGE}` == 100").groupby(COUNT)["hit_ratio"]
    np.testing.assert_allclose(axes.lines[0].get_xydata(), rows.mean().reset_index())
    low, high = stats.t.interval(0.95, 3, rows.mean(), rows.sem())
    drawn = np.array(axes.collections[0].get_segments())[:, :, 1]
    np.testing.assert_allclose(drawn, np.column_stack([low, high]).clip(0, 1))
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.get_title()) == ("stations", "hit ratio", "")


def test_a_figure_for_a_column(done):
    labels = {"popular": "Top", COUNT: "Cells $N$", "backhaul_mbit": "Traffic"}
    axes = done.plot("backhaul_mbit", labels=labels, width="column")
    assert legend_of(axes) == ["Top", "random", "range (m)", "100", "inf"]
    assert (axes.get_xlabel(), axes.get_ylabel(), axes.figure.get_figwidth()) == ("Cells $N$", "Traffic (MB)", 3.5)
    assert_legend_hides_nothing(axes)
    assert {text.get_fontsize() for text in [*axes.get_xticklabels(), *axes.get_legend().get_texts()]} == {8}


def test_an_infinite_value_has_a_place_and_one_point_has_bars(done):
    axes = done.plot(along=RANGE, where={COUNT: 2})
    assert [text.get_text() for text in axes.get_xticklabels()] == ["100", "inf"]
    assert len(done.plot(where={COUNT: 2, RANGE: 100}).patches) == 2


def test_numeric_axes_are_sorted_in_curves_and_heat_maps(done):
    curves, maps = sweep_charts(done.summary()[::-1], [COUNT, RANGE], ["hit_ratio"])
    assert [one.label for one in curves.panels[0].series[:2]] == ["random, range (m) = 100", "random, range (m) = inf"]
    assert [(one.label, one.x) for one in maps.panels[0].series] == [("100", [2, 4, 6]), ("inf", [2, 4, 6])]


def test_two_plots_on_the_users_axes_differ(done):
    axes = Figure().subplots()
    for range_m, name in ((100, "near"), (float("inf"), "far")):
        assert done.plot(where={RANGE: range_m, "policy": "random"}, labels={"random": name}, ax=axes) is axes
    near, far = axes.lines
    assert legend_of(axes) == ["near", "far"]
    assert near.get_color() != far.get_color()
    assert near.get_marker() != far.get_marker()


def test_a_folder_that_is_already_there_plots_too(done):
    loaded = cellcache.load_sweep(done.folder)
    assert legend_of(loaded.plot("hit_ratio", where={RANGE: 100})) == ["popular", "random"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"measure": "hitratio"}, "Did you mean 'hit_ratio'"),
        ({"measure": "upper_bound"}, "no value of upper_bound"),
        ({"along": "faults.loss"}, "along: unknown varied key"),
        ({"where": {COUNT: 3}}, "never 3. It is 6, 2, 4"),
        ({"where": {"polcy": "random"}}, "Did you mean 'policy'"),
        ({"labels": {"randon": "R"}}, "Did you mean 'random'"),
        ({"labels": {"random": "R", "popular": "R"}}, "two things"),
        ({"labels": {"random": "popular"}}, "two curves"),
        ({"ax": Figure().subplots(), "width": 3}, "give one of them"),
        ({"ax": Figure().subplots(2)}, "one Matplotlib Axes"),
    ],
)
def test_what_cannot_be_plotted(done, options, cause):
    with pytest.raises(cellcache.InputError, match=cause):
        done.plot(**options)
