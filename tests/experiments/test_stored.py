"""Files of every released format version keep opening. The samples in tests/stored are never rewritten."""

import json
import shutil
from functools import partial

import numpy as np
import pandas as pd
import pytest
from building import ROOT, assert_figure
from old_studies import contents, unpack

import cellcache
from cellcache.experiments.studies import STUDIES
from cellcache.experiments.studies.folder import read_findings, read_index
from cellcache.experiments.sweeps.summary import Sweep

V1 = ROOT / "tests" / "stored" / "v1"
TOP_TWO, TOP_FOUR = 90 / 137, 125 / 137  # of Zipf(1) over five files


def test_a_scenario_of_version_1():
    for path in (V1 / "scenario.toml", V1 / "sweep" / "resolved.toml"):
        assert [one.expected_hit_ratio for one in cellcache.run(path).results] == pytest.approx([TOP_FOUR, TOP_TWO])


def test_a_sweep_of_version_1():
    table = cellcache.load_results(V1 / "sweep")
    assert table["protocol.transport"].tolist() == ["plain", "plain", "reliable", "reliable"]
    assert table["expected_hit_ratio"][1:].tolist() == pytest.approx([TOP_TWO, TOP_FOUR, TOP_TWO])
    assert Sweep(V1 / "sweep").summary()["hit_ratio"].tolist() == table["hit_ratio"].tolist()


def test_a_recording_of_version_1():
    recording = cellcache.load_recording(V1 / "recording.zip")
    assert len(recording.messages) == recording.about["result"]["messages"] > 0
    assert recording.rounds["expected_hit_ratio"].iloc[-1] == pytest.approx(TOP_FOUR)


def test_recordings_of_version_2():
    world, market = (cellcache.load_recording(V1.with_name("v2") / name) for name in ("recording.zip", "market.zip"))
    assert world.rounds["expected_hit_ratio"].iloc[-1] == pytest.approx(TOP_FOUR)
    assert market.agents["id"].tolist() == ["Ana", "Ben", "Oslo", "Rome"]
    assert market.blocking["blocks"].tolist() == [True] * 3 + [False] * 3


def test_a_recording_of_version_3():
    recording = cellcache.load_recording(V1.with_name("v3") / "recording.zip")
    assert recording.about["measures"] == ["moves"]
    assert recording.rounds["moves"].iloc[-1] == (recording.changes["change"] == "takes").sum()
    assert "moves" in set(recording.states["name"])
    assert "Its provider has no copy to spare." in set(recording.reasons["reason"].dropna())


def test_an_index_of_studies_of_version_1():
    assert read_index(V1) == {"d2d": True}


def assert_same_claims(found, stored):
    for row, old in zip(found, stored, strict=True):
        assert {key: row[key] for key in old} == {key: pytest.approx(value, abs=1e-9) for key, value in old.items()}


def test_every_study_of_version_1_has_the_claims_and_figures_that_its_release_found(tmp_path):
    folder, claims, figures = unpack(tmp_path)
    findings = {name: read_findings(folder, name) for name in read_index(folder)}
    assert_same_claims([row for study in findings.values() for row in study.claims], claims)
    for name, stored in figures.items():
        for figure, old in zip(findings[name].figures, stored, strict=True):
            assert (figure.name, figure.title) == (old["name"], old["title"])
            if "rows" in old:
                assert (figure.header, figure.rows) == (old["header"], old["rows"])
                continue
            curves = [series for panel in figure.panels for series in panel.series]
            for curve, was in zip(curves, (one for panel in old["panels"] for one in panel["series"]), strict=True):
                assert (curve.label, list(curve.x)) == (was["label"], was["x"])
                np.testing.assert_allclose([curve.mean, curve.half_width], [was["mean"], was["half_width"]], atol=1e-9)


def test_an_interrupted_folder_of_version_1_is_reported_without_the_studies_of_today(tmp_path, monkeypatch):
    folder, claims, figures = unpack(tmp_path, finished=["social"])
    before = contents(folder)
    monkeypatch.setitem(STUDIES, "social", None)
    cellcache.report(folder)
    assert_same_claims(json.loads((folder / "claims.json").read_bytes()), claims[:12])
    assert "firmness not judged" in (folder / "report.html").read_text()
    assert not any(row["independent"] or row["robust"] for row in read_findings(folder, "social").claims)
    for figure in figures["social"]:
        assert_figure(folder / "figures" / f"social-{figure['name']}")
    assert contents(folder).items() > before.items()


def test_studies_of_version_2(tmp_path):
    folder = shutil.copytree(V1.with_name("v2") / "studies", tmp_path / "studies")
    cellcache.report(folder)
    stored = json.loads((folder / "findings" / "quick-d2d.json").read_bytes())
    assert_same_claims(json.loads((folder / "claims.json").read_bytes()), stored["claims"])
    for name in ("figure-2", "figure-3", "figure-4", "assumptions"):
        assert_figure(folder / "figures" / f"d2d-{name}")


def test_a_sweep_made_before_a_measure_existed(tmp_path):
    shutil.copytree(V1 / "sweep", tmp_path / "old")
    for part in tmp_path.glob("old/parts/*.parquet"):
        pd.read_parquet(part).drop(columns="rounds").to_parquet(part)
    summary = Sweep(tmp_path / "old").summary()
    assert summary["rounds"].isna().all()
    assert summary["expected_hit_ratio"].iloc[-1] == pytest.approx(TOP_TWO)


@pytest.mark.parametrize("version", ["v2", "v3"])
def test_a_sweep_that_has_grown(version):
    table = cellcache.load_results(V1.with_name(version) / "sweep")
    assert table["point"].tolist() == [0, 0, 1, 1]
    assert table["protocol.transport"].tolist() == ["plain", "plain", "reliable", "reliable"]
    assert table["policy"].tolist() == ["helper-matching", "popular"] * 2
    assert table["expected_hit_ratio"][1:].tolist() == pytest.approx([TOP_TWO, TOP_FOUR, TOP_TWO])


@pytest.mark.parametrize("stored", [V1.with_name(version) / "sweep" for version in ("v1", "v2", "v3")])
def test_a_finished_sweep_returns_its_results_to_the_same_call(tmp_path, stored):
    folder = shutil.copytree(stored, tmp_path / "sweep")
    options = {"out": folder, "reps": 1, "workers": 1, "vary": {"protocol.transport": ["plain", "reliable"]}}
    done = cellcache.sweep(V1 / "scenario.toml", **options)
    pd.testing.assert_frame_equal(done.results(), cellcache.load_results(stored))
    assert (folder / "manifest.json").read_bytes() == (stored / "manifest.json").read_bytes()
    for key, value in {"delivery.slot_s": 2, "demand.drift": "shot-noise", "time.period_s": 7200}.items():
        with pytest.raises(cellcache.InputError, match=f"holds another sweep: .*{key} was"):
            cellcache.sweep(V1 / "scenario.toml", set={key: value}, **options)


def test_a_part_of_version_3_is_of_the_same_experiment_as_todays(tmp_path):
    """So an identity must not change with a release that only adds keys."""
    options = {"vary": {"protocol.transport": ["reliable"]}, "policies": "popular", "reps": 1, "workers": 1}
    done = cellcache.sweep(V1 / "scenario.toml", out=tmp_path, **options)
    shutil.copy(V1.with_name("v3") / "sweep" / "parts" / "00000-00000000-00000001.parquet", tmp_path / "parts")
    assert done.results()["expected_hit_ratio"].tolist() == pytest.approx([TOP_TWO])


@pytest.fixture
def stopped(tmp_path):
    """The call with which 0.1.0 stopped after 10 replications, on a copy of its folder."""
    folder = shutil.copytree(V1.with_name("v1-stopped"), tmp_path / "old")
    return partial(cellcache.sweep, folder / "resolved.toml", out=folder, reps=100, until_ci=0.2, workers=1)


def test_what_the_first_stopping_rule_stopped_is_finished(stopped):
    for options in ({}, {"until_ci": 0.3}, {"baseline": "popular"}, {"set": {"delivery.slot_s": 1}}):
        done = stopped(**options)
        assert (len(done.results()), done.shortfall()) == (10, None)


@pytest.mark.parametrize("more", [{"reps": 101}, {"until_ci": 0.19}, {"policies": "popular,none"}, {}])
def test_a_sweep_of_version_1_goes_on_as_a_fresh_one_would(tmp_path, stopped, more):
    if not more:
        max(tmp_path.glob("old/parts/*")).unlink()
    done, fresh = stopped(**more), stopped(**more, out=tmp_path / "fresh")
    old = cellcache.load_results(V1.with_name("v1-stopped")).columns
    pd.testing.assert_frame_equal(done.results()[old], fresh.results()[old])
    assert done.results().columns.tolist() == fresh.results().columns.tolist()
    assert done.manifest.versions["cellcache"] == "0.1.0"
    assert json.loads((done.folder / "manifest.json").read_bytes())["format_version"] == 3


def test_a_sweep_of_version_1_with_other_results_does_not_go_on(tmp_path, stopped):
    for part in tmp_path.glob("old/parts/*"):
        pd.read_parquet(part).assign(download_time_s=1.0).to_parquet(part)
    with pytest.raises(cellcache.InputError, match=r"by cellcache 0\.1\.0.* download_time_s of popular was 1\.0 and"):
        stopped(reps=101)
    assert stopped().shortfall() is None


def test_an_edited_scenario_of_version_1_is_another_sweep(tmp_path, stopped):
    path = tmp_path / "old" / "resolved.toml"
    path.write_text(path.read_text().replace("users.count = 5", "users.count = 6"))
    with pytest.raises(cellcache.InputError, match=r"users\.count was 5 and is now 6"):
        stopped()
