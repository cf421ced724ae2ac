"""What goes into the page, held against `run`."""

import base64
import gzip
import json
import re

import numpy as np
import pytest
from building import ROOT, SMALL, command

import cellcache

TIMED = {"time.period_s": 900, "demand.requests": 400, "mobility.model": "random-waypoint", "faults.loss": 0.2}


def data_of(path):
    packed = re.search(r'type="application/gzip">([^<]*)', path.read_text("utf-8"))[1]
    return json.loads(gzip.decompress(base64.b64decode(packed)))


def test_a_run_on_a_clock_has_the_numbers_of_run_with_lru_beside_them(tmp_path):
    page = tmp_path / "page.html"
    (first,) = cellcache.watch(SMALL, out=page, policies="gossip,greedy", set=TIMED, periods=[2])
    data, run = data_of(page), cellcache.run(SMALL, policies="gossip,greedy,lru", set=TIMED)
    time = data["time"]
    assert first.about == cellcache.record(SMALL, policy="gossip", set=TIMED).about
    assert [(one["label"], one["period"]) for one in data["runs"]] == [("gossip", 0), ("gossip", 2)]
    assert len(data["runs"][1]["messages"]["round"]) == run.periods.query("period == 2")["messages"].iloc[0]
    assert [one["kind"] for one in time["policies"]] == ["negotiated", "central", "reactive"]
    for shown, result in zip(time["policies"], run, strict=True):
        outcomes = run.outcomes(result.policy)
        assert shown["periods"]["hits"] == outcomes.groupby("period")["hit"].sum().tolist()
        assert shown["hits"] == np.histogram(outcomes.query("hit")["time_s"], time["frames"]["edges_s"])[0].tolist()
        assert [[*time["stations"]["id"], ""][one] for one in shown["served_by"]] == list(
            outcomes["station"].fillna("")
        )
        held = [[time["files"]["id"][file] for file in files] for files in shown["held"][-1]["files"]]
        assert held == list(result.placement.values())
    assert time["users"]["x_m"][0] != time["users"]["x_m"][1]


def test_the_policies_that_are_left_out_are_named(tmp_path):
    page = tmp_path / "page.html"
    cellcache.watch(SMALL, out=page, set={"policies": "greedy,ufc,lru"})
    assert "left out unless named by --policy: greedy, lru<" in page.read_text()
    cellcache.watch(SMALL, out=page, policies="greedy,ufc,lru")
    assert "left out unless named" not in page.read_text()


def test_central_and_reactive_policies_stand_beside_a_comparison(tmp_path):
    recordings = cellcache.watch(SMALL, out=tmp_path / "page.html", compare=True, policies="greedy,ufc,lru")
    others = data_of(tmp_path / "page.html")["others"]
    assert len(recordings) == 4
    assert [(one["result"]["hit_ratio"], dict(one["held"])) for one in others] == [
        (one.hit_ratio, one.placement) for one in cellcache.run(SMALL, policies="greedy,lru")
    ]


@pytest.mark.parametrize("name", ["v1/recording.zip", "v2/recording.zip", "v2/market.zip", "v3/recording.zip"])
def test_a_stored_recording_can_be_watched(name, tmp_path):
    stored = ROOT / "tests" / "stored" / name
    command("watch", stored, "--out", tmp_path / "page.html")
    (run,) = data_of(tmp_path / "page.html")["runs"]
    assert len(run["messages"]["round"]) == len(cellcache.load_recording(stored).messages)


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (SMALL, {"set": TIMED, "periods": [4]}, "no period 4: this run has 0 to 3"),
        (SMALL, {"policies": "lru"}, "no negotiation to watch in lru"),
        (ROOT / "tests" / "stored" / "v1" / "recording.zip", {"compare": True}, "shown as it is"),
        ("missing.zip", {}, "No such file"),
    ],
)
def test_what_cannot_be_watched_says_why(scenario, options, message, tmp_path):
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.watch(scenario, out=tmp_path / "page.html", **options)


def test_compare_leaves_out_a_transport_that_the_protocol_refuses(tmp_path):
    recordings = cellcache.watch(SMALL, out=tmp_path / "page.html", compare=True, policies="cooperative")
    assert [one.about["scenario"]["protocol"]["transport"] for one in recordings] == ["reliable", "plain", "reliable"]


def test_progress_is_told_every_round(tmp_path):
    told = []
    cellcache.watch(SMALL, out=tmp_path / "page.html", progress=told.append)
    assert told == list(range(1, cellcache.run(SMALL).results[0].rounds + 1))


def test_the_command_saves_the_recording_of_the_run(tmp_path):
    options = ["--seed", 7, "--set", "faults.loss=0.25", "--record", tmp_path / "run.zip"]
    command("watch", "d2d", *options, "--out", tmp_path / "page.html", "--no-open")
    expected = cellcache.run("d2d", seed=7, set={"faults.loss": 0.25}).results[0]
    assert cellcache.load_recording(tmp_path / "run.zip").about["result"]["placement"] == expected.placement
