"""A real sweep with a rare outcome: a lost message leaves blocking pairs in about 1 run in 16."""

import json

import pytest
from building import command
from scipy import stats

import cellcache
from cellcache.experiments.sweeps import summary
from cellcache.experiments.sweeps.charts.means import sweep_charts
from cellcache.simulator.measures.formatting import estimate

RARE = """base = "d2d"
policies = ["ufc", "none"]
demand.requests = 20
protocol.transport = "plain"
[sweep]
reps = 60
workers = 1
baseline = "ufc"
until_ci = { blocking_pairs = 0.05 }
"faults.loss" = [0, 0.002]
"""


@pytest.fixture(scope="module")
def rare(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rare")
    (folder / "rare.toml").write_text(RARE)
    return cellcache.sweep(folder / "rare.toml", out=folder / "out")


def test_a_rare_outcome_is_marked_cut_at_zero_and_not_stopped_on(rare):
    flawless, lossy = rare.summary().query("policy == 'ufc'").to_dict("records")
    values = rare.results().query("policy == 'ufc' and point == 1")["blocking_pairs"].astype(float)
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert low < 0
    assert (lossy["blocking_pairs_low"], lossy["blocking_pairs_high"]) == pytest.approx((0, high))
    assert [row["blocking_pairs_doubt"] for row in (flawless, lossy)] == ["equal", "skewed"]
    assert flawless["replications"] == lossy["replications"] == 60


def test_a_difference_has_the_range_of_a_difference(rare):
    assert (rare.paired("ufc")["hit_ratio_low"] < rare.paired("ufc")["hit_ratio"]).all()
    assert summary._within_range("hit_ratio", -0.5, 2, paired=True) == (-1, 1)
    assert estimate("hit_ratio", 0.9, 1, 0.7) == "0.9000 (0.7000 to 1.0000)"


@pytest.mark.parametrize("max_in_memory", [0, 5000])
def test_medians_agree_with_pandas(rare, monkeypatch, max_in_memory):
    monkeypatch.setattr(summary, "MAX_IN_MEMORY", max_in_memory)
    times = rare.results().query("point == 1").pivot(index="replication", columns="policy", values="download_time_s")
    assert rare.medians("download_time_s")["download_time_s"][2:].tolist() == times[["ufc", "none"]].median().tolist()
    assert rare.medians("download_time_s", "ufc")["download_time_s"][1] == (times["none"] - times["ufc"]).median()
    with pytest.raises(cellcache.InputError, match="Did you mean 'rounds'"):
        rare.medians("ronuds")


def test_the_terminal_marks_skew_and_shows_medians(rare):
    arguments = "sweep", rare.folder.with_name("rare.toml"), "--out", rare.folder, "--medians"
    means, medians = command(*arguments, "--show", "blocking_pairs").stdout.split("Medians")
    assert means.count("†") == 2  # a cell and its note
    assert "0 ± 0" not in means
    assert "†" not in medians
    printed = json.loads(command(*arguments, "--json").stdout)
    assert (printed["summary"][2]["blocking_pairs_doubt"], printed["medians"][2]["blocking_pairs"]) == ("skewed", 0)


def test_the_report_marks_skew_and_shows_medians(rare):
    chart = next(one for one in sweep_charts(rare.summary(), ["faults.loss"]) if one.name == "blocking-pairs")
    (series,) = chart.panels[0].series
    assert (series.marked, series.ends[0].tolist()) == ([1], [0, 0])
    page = cellcache.report(rare.folder).read_text()
    assert "† Too skewed" in page
    assert "blocking pairs" in page.split('id="medians"')[1].split("</section>")[0]
