"""Failed runs are not counted as part of a sample, and a fault that names an absent agent fails no run."""

import json
import re

import pandas as pd
import pytest
from building import SMALL

import cellcache
from cellcache.cli.sweep_tables import print_sweep, print_sweep_json
from cellcache.experiments.sweeps.charts.means import sweep_charts
from cellcache.viewer.sweep_page import sweep_page

WARNING = "4 of 30 runs failed, so the estimates rest on 7 to 10 replications. They may be biased"


@pytest.fixture
def done(tmp_path):
    """Of 10 replications, `early` fails in 0, 1 and 2, and `late` in 9. The measure `even` is empty in the odd ones."""
    cellcache.policy("early")(lambda world: {0: [0 // (world.streams.replication > 2)]})
    cellcache.policy("late")(lambda world: {0: [0 // (world.streams.replication < 9)]})
    cellcache.measure("even")(lambda world, result, outcomes: None if world.streams.replication % 2 else 1)
    return cellcache.sweep(SMALL, policies="early,late,popular", baseline="late", reps=10, workers=1, out=tmp_path)


def test_the_json_says_what_each_estimate_rests_on(done, capsys):
    print_sweep_json(done, medians=True)
    printed = capsys.readouterr()
    keys = "replications", "failed", "hit_ratio_n", "even_n"
    found = {name: [[row[key] for key in keys] for row in rows] for name, rows in json.loads(printed.out).items()}
    assert found["summary"] == found["medians"] == [[10, 3, 7, 3], [10, 1, 9, 5], [10, 0, 10, 5]]
    assert found["paired"] == found["paired_medians"] == [[10, 4, 6, 3], [10, 1, 9, 5]]
    assert WARNING in printed.err


def test_the_terminal_counts_no_failed_run(done, capsys):
    print_sweep(done, ["even"], medians=True)
    printed = " ".join(capsys.readouterr().out.split())
    assert printed.startswith("Means over the n replications that did not fail")
    assert re.findall(r"early (\d+) (\d+) 1\S* \(n = 3\)|early (\d+) (\d+) 0\S* \(n = 3\)", printed) == 2 * [
        ("7", "3", "", ""),
        ("", "", "6", "4"),
    ]
    assert WARNING in printed


def test_the_report_and_its_figures_count_no_failed_run(done):
    class NoFigures:
        add = list

    page = sweep_page(done, None, ["hit_ratio"], None, NoFigures())
    means, paired = (section.tables[0] for section in page["sections"][:2])
    assert means.header[:3] == paired.header[:3] == ["policy", "n", "failed"]
    assert [row[1:3] for row in means.rows] == [["7", "3"], ["9", "1"], ["10", "0"]]
    assert [row[1:3] for row in paired.rows] == [["6", "4"], ["9", "1"]]
    assert WARNING in page["cautions"][0]
    assert all(WARNING in chart.caution for chart in sweep_charts(done.summary(), []))
    with pytest.warns(UserWarning, match=WARNING):
        done.plot()


def naming(fault, name):
    entry = {"side": [name], "end_round": 9} if fault == "partitions" else {"agents": [name]}
    return {f"faults.{fault}": [entry]}


POISSON = {"stations.layout": "poisson", "stations.count": 3}
TIERS = {"stations.tiers.a.count": 1, "stations.tiers.b.count": 2, "stations.tiers.b.layout": "poisson"}
DEVICES = {"stations.devices": "random", "stations.count": 3, "users.count": 6}


@pytest.mark.parametrize(
    ("keys", "fault", "name"),
    [
        (POISSON, "crashes", "s4"),
        (POISSON, "partitions", "station:s3"),
        (TIERS, "outages", "s4"),
        (DEVICES, "crashes", "station:u2"),
        (DEVICES, "outages", "u2"),
    ],
)
def test_a_world_that_lacks_the_named_station_runs_without_the_fault(tmp_path, keys, fault, name):
    keys = keys | {"stations.range_m": 60, "demand.requests": 200}  # so that each station matters

    def table(out, more):
        return cellcache.sweep(SMALL, set=keys | more, policies="popular", reps=8, workers=1, out=tmp_path / out)

    faulty, free = table("faulty", naming(fault, name)).results(), table("free", {}).results()
    worlds = (cellcache.build_world(SMALL, set=keys, replication=number) for number in range(8))
    lacking = pd.Series([name.removeprefix("station:") not in world.stations.ids for world in worlds])
    assert 0 < lacking.sum() < 8
    assert faulty["error"].isna().all()
    assert faulty["warnings"].str.contains(f"faults.{fault} names {name},", na=False).tolist() == lacking.tolist()
    assert faulty["hits"][lacking].tolist() == free["hits"][lacking].tolist()
    assert fault == "partitions" or faulty["hits"].sum() < free["hits"].sum()


@pytest.mark.parametrize(
    ("keys", "name"),
    [(POISSON, "s40"), (POISSON, "s04"), (POISSON, "user:s4"), (DEVICES, "station:u7"), ({"stations.count": 3}, "s4")],
)
def test_a_name_that_no_world_has_is_refused(keys, name):
    with pytest.raises(cellcache.InputError, match=f"unknown agent '{name}'"):
        cellcache.run(SMALL, set=keys | naming("crashes", name), policies="popular")


@pytest.mark.parametrize(
    ("keys", "name"), [(DEVICES, "u2"), ({"demand.drift": "shot-noise", "library.count": None}, "f9999")]
)
def test_other_names_that_vary_by_world_fail_no_run(tmp_path, keys, name):
    options = {"set": keys | naming("partitions", name), "policies": "popular", "reps": 8, "workers": 1}
    assert cellcache.sweep(SMALL, out=tmp_path, **options).total("failed") == 0
