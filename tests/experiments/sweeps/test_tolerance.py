"""Tolerances and differences from a point, on sweeps whose measure has a closed form."""

import numpy as np
import pytest
from scipy import stats

import cellcache
from cellcache import InputError
from cellcache.experiments.sweeps.batches import Batch
from cellcache.experiments.sweeps.charts.tolerance import tolerance_charts
from cellcache.experiments.sweeps.estimates.pairing import _overlaps
from cellcache.simulator.measures.own import OWN_MEASURES

ONE_COPY = {
    "area": {"width_m": 10, "height_m": 10},
    "stations": {"count": 1, "cache_files": 1},
    "users": {"count": 1},
    "library": {"count": 1, "providers": 1},
    "demand": {"requests": 1},
    "protocol": {"transport": "plain"},
    "bound": False,
}
ZIPF, CACHE = "demand.zipf", "stations.cache_files"
VARY = {ZIPF: [0.4, 0, 0.2], CACHE: [1, 2], "engine": ["agents"]}


def known(world, result, outcomes):
    """1 + the replication, of which `popular` loses the share zipf × cache size, and `none` nothing."""
    slope = world.settings.stations.cache_files * (result.policy == "popular")
    return (1 + world.streams.replication) * (1 - slope * world.settings.demand.zipf)


def sweep(folder, reps=4, vary=VARY, policies="popular,none"):
    cellcache.measure("known")(known)
    try:
        return cellcache.sweep(ONE_COPY, policies=policies, vary=vary, reps=reps, workers=1, out=folder)
    finally:
        del OWN_MEASURES["known"]


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("known"))


def without_parts(folder, *patterns):
    for pattern in patterns:
        for part in (folder / "parts").glob(pattern):
            part.unlink()
    return cellcache.load_sweep(folder)


def test_a_row_for_each_policy_and_value_of_the_other_axes(done):
    found = done.tolerance("known", along=ZIPF, share=0.7)
    assert list(found)[:6] == [CACHE, "scenario.engine", "policy", "limit", "limit_low", "limit_high"]
    assert found[[CACHE, "policy", "beyond_grid", "kept_to", "limit_n"]].to_numpy().tolist() == [
        [1, "popular", "", 0.2, 4],
        [1, "none", "low", 0.4, 4],
        [2, "popular", "", 0, 4],
        [2, "none", "low", 0.4, 4],
    ]
    for column in ("limit", "limit_low", "limit_high"):
        assert found[column].tolist() == pytest.approx([0.3, np.nan, 0.15, np.nan], nan_ok=True)


def test_the_interval_covers_the_loss_at_which_two_messages_arrive(tmp_path):
    """The copy is placed if the station's summary and the scheduler's command arrive: (1 - loss)² of the time."""
    vary = {"faults.loss": [0, 0.2, 0.5]}
    done = cellcache.sweep(
        ONE_COPY, policies="propcaching", engine="agents", vary=vary, reps=60, workers=1, out=tmp_path
    )
    (row,) = done.tolerance("expected_hit_ratio", share=0.8).itertuples()
    assert 0.05 < row.limit_low < 1 - 0.8**0.5 < row.limit_high < 0.25


def test_points_with_different_replications_are_compared_on_those_they_share(tmp_path):
    vary = {ZIPF: [0, 0.2, 0.4]}
    sweep(tmp_path, 2, vary, "popular")
    sweep(tmp_path, 5, vary, "popular")
    done = without_parts(tmp_path, *(f"00001-0000000{first}-*" for first in (2, 3, 4)), "00002-00000000-*")
    rows = done.results().groupby(ZIPF)["replication"].agg(list)
    assert rows[0.2] == [0, 1]
    assert 0 not in rows[0.4]
    paired = done.paired({ZIPF: 0})
    assert paired["replications"].tolist() == paired["known_n"].tolist() == [2, len(rows[0.4])]
    assert paired["known"].tolist() == pytest.approx([-0.2 * 1.5, -0.4 * (1 + np.mean(rows[0.4]))])
    assert done.tolerance("known", share=0.7).loc[0, ["limit", "limit_n"]].tolist() == pytest.approx([0.3, 2])


def test_a_start_that_has_not_run_is_not_replaced_by_the_next_value(tmp_path):
    sweep(tmp_path, 1, {ZIPF: [0, 0.2, 0.4]}, "popular")
    done = without_parts(tmp_path, "00000-*")
    (row,) = done.tolerance("known").itertuples()
    assert (np.isnan(row.limit), row.limit_doubt) == (True, "gap")
    assert done.paired({ZIPF: 0}).empty
    assert not list(tolerance_charts(done.tolerance_analysis("known", None, 0.9), done.summary()))
    assert without_parts(tmp_path, "*").tolerance("known")["limit"].empty


def test_failed_runs_are_left_out_with_a_warning(tmp_path):
    @cellcache.policy("fragile")
    def fragile(world):
        return {0: [0 // ((world.streams.replication, world.settings.demand.zipf) not in [(0, 0), (3, 0.4)])]}

    done = sweep(tmp_path, 5, {ZIPF: [0, 0.4]}, "fragile")
    assert done.paired({ZIPF: 0})[["replications", "failed", "known_n", "known"]].to_numpy().tolist() == [[5, 2, 3, 0]]
    with pytest.warns(UserWarning, match="2 of 10 runs failed"):
        assert done.tolerance("known")[["beyond_grid", "limit_n"]].to_numpy().tolist() == [["low", 3]]


def test_each_point_is_compared_with_the_one_that_differs_in_the_named_axes_alone(done):
    paired = done.paired({ZIPF: 0})
    assert list(paired) == list(done.paired("none"))
    assert paired[ZIPF].tolist() == [0.4] * 4 + [0.2] * 4
    for row in paired.to_dict("records"):
        differences = -np.arange(1, 5) * row[ZIPF] * row[CACHE] * (row["policy"] == "popular")
        expected = stats.ttest_1samp(differences, 0).confidence_interval() if differences.any() else (0, 0)
        assert (row["known_low"], row["known_high"]) == pytest.approx(expected)
        assert row["known_doubt"] == ("few" if differences.any() else "equal")
    assert done.medians("known", {ZIPF: 0})["known"].tolist() == pytest.approx([-1, 0, -2, 0, -0.5, 0, -1, 0])
    one = done.paired({ZIPF: 0.2, CACHE: 2, "engine": "agents"}).query("policy == 'popular'")
    assert one["known"].tolist() == pytest.approx([0, -1, 1, 1, 0.5])


@pytest.mark.parametrize("baseline", [{ZIPF: "0.2"}, {"demand": {"zipf": np.float64(0.2)}}, {ZIPF: 0.6 / 3}])
def test_a_baseline_may_be_written_in_other_ways(done, baseline):
    assert done.paired(baseline).equals(done.paired({ZIPF: 0.2}))


def test_policies_are_matched_by_name_where_they_are_an_axis(tmp_path):
    done = sweep(tmp_path, 2, {"policies": [["none", "popular"], ["popular", "random", "none"]]}, None)
    paired = done.paired({"policies": ["none", "popular"]})
    assert paired[["policy", "hit_ratio"]].to_numpy().tolist() == [["popular", 0], ["none", 0]]


def test_batches_are_cut_to_the_replications_of_both_points():
    own, others = [Batch(1, 0, 5), Batch(1, 7, 12)], [Batch(0, 1, 2), Batch(0, 2, 9), Batch(0, 11, 20)]
    assert [batch[:3] for batch in _overlaps(own, others)] == [(1, 1, 2), (1, 2, 5), (1, 7, 9), (1, 11, 12)]


@pytest.mark.parametrize(
    ("baseline", "message"),
    [
        ({"demand.zip": 0}, "baseline: unknown varied key 'demand.zip'. Did you mean 'demand.zipf'"),
        ({ZIPF: 0.3}, "baseline: demand.zipf is never 0.3. It is 0.4, 0, 0.2"),
        ({CACHE: True}, "never True"),
        ({"engine": "agents"}, "no point with scenario.engine = agents has another"),
        ({}, "must be a policy, or a dict"),
        (0, "must be a policy, or a dict"),
    ],
)
def test_a_wrong_baseline_is_explained(done, baseline, message):
    with pytest.raises(InputError, match=message):
        done.paired(baseline)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"measure": "knwn"}, "Did you mean 'known'"),
        ({"along": None}, f"name one of {ZIPF}, {CACHE}"),
        ({"along": "faults.loss"}, "along: unknown varied key"),
        ({"along": "engine"}, "an axis of finite numbers, and engine is agents"),
        *(({"share": share}, "share must lie") for share in (0, 1, np.nan, "0.9")),
    ],
)
def test_a_wrong_tolerance_is_explained(done, arguments, message):
    with pytest.raises(InputError, match=message):
        done.tolerance(**{"measure": "known", "along": ZIPF} | arguments)


def test_charts_show_the_share_kept_and_mark_the_share_asked_for(done):
    curves, maps = tolerance_charts(done.tolerance_analysis("known", CACHE, 0.7), done.summary())
    assert {panel.contour for panel in [*curves.panels, *maps.panels]} == {0.7}
    assert {tuple(one.x) for panel in [*curves.panels, *maps.panels] for one in panel.series} == {(1, 2)}
    popular, none = (np.array([one.mean for one in panel.series]) for panel in maps.panels)
    assert popular == pytest.approx(np.array([[1, 1], [1, 0.6 / 0.8], [1, 0.2 / 0.6]]))
    assert (none == 1).all()


def test_a_list_of_points_goes_by_their_labels(tmp_path):
    points = [(0.4, 1), (0.1, 2), (0, 1), (0.3, 2), (0, 1)]
    done = sweep(tmp_path, 2, [{ZIPF: zipf, CACHE: cache} for zipf, cache in points], "popular")
    assert done.tolerance("known", ZIPF, 0.75)["limit"].tolist() == pytest.approx([0.25, 0.2])
    assert done.paired({ZIPF: 0})[[ZIPF, "known"]].to_numpy().tolist() == [[0.4, pytest.approx(-0.6)]]


def test_no_contour_is_drawn_between_categories(tmp_path):
    done = sweep(tmp_path, 2, {ZIPF: [0, 0.4], "protocol.transport": ["plain", "reliable"]}, "popular")
    charts = tolerance_charts(done.tolerance_analysis("known", ZIPF, 0.7), done.summary())
    assert [panel.kind for chart in charts for panel in chart.panels] == ["lines"]
