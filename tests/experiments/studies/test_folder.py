"""A folder opens whole whatever becomes of its studies, and running into it destroys nothing."""

import json
import shutil

import pytest
from building import assert_figure
from old_studies import contents, unpack

import cellcache
from cellcache.experiments.figures.charts import Chart
from cellcache.experiments.studies import STUDIES
from cellcache.experiments.studies.claims import exact
from cellcache.experiments.studies.study import Design, Findings, Study


def tiny(files, part="only", reps=2):
    """A study whose one claim measures the size of the caches, as a share of ten equally popular files."""

    def analyse(tables):
        table = tables[part]
        claim = exact(f"{files} files", files / 10, table("expected_hit_ratio"))
        return Findings([claim], [Chart(f"with-{files}", "", [table.panel("", "expected_hit_ratio", "users")])])

    keys = {"policies": ["popular"], "stations.cache_files": files, "demand.zipf": 0, "library.count": 10}
    design = Design("social", reps, {"users.count": [5]}, keys | {"stations.count": 2})
    return Study("Tiny.", lambda quick: {part: design}, {"users": "users.count"}, analyse)


def reported(folder):
    cellcache.report(folder)
    return json.loads((folder / "claims.json").read_bytes())


def run(folder, name="tiny", **options):
    return cellcache.reproduce(name, out=folder, workers=1, **options)


def interrupt(done, planned):
    if done:
        raise KeyboardInterrupt


def test_a_folder_opens_after_its_design_has_changed_or_its_study_is_gone(tmp_path, monkeypatch):
    monkeypatch.setitem(STUDIES, "tiny", tiny(3))
    claims = run(tmp_path)
    assert [claim["measured"] for claim in claims] == [0.3]
    pictures = contents(tmp_path / "figures")
    monkeypatch.setitem(STUDIES, "tiny", tiny(4, "other"))
    assert reported(tmp_path) == claims
    monkeypatch.delitem(STUDIES, "tiny")
    for name in ("figures", "sweeps"):
        shutil.rmtree(tmp_path / name)
    assert reported(tmp_path) == claims
    assert contents(tmp_path / "figures") == pictures


@pytest.mark.parametrize(("changed", "values"), [(tiny(4, reps=3), 3), (tiny(3, reps=2), 2)])
def test_a_changed_design_runs_beside_the_old_one(tmp_path, monkeypatch, changed, values):
    monkeypatch.setitem(STUDIES, "tiny", tiny(3, reps=3))
    before, sweeps = run(tmp_path), contents(tmp_path / "sweeps" / "tiny")
    monkeypatch.setitem(STUDIES, "tiny", changed)
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, progress=interrupt)
    assert reported(tmp_path) == before
    (claim,) = run(tmp_path)
    assert claim["reason"] == f"So in all {values} values."
    assert contents(tmp_path / "sweeps" / "tiny") == sweeps
    assert sorted(path.name for path in (tmp_path / "sweeps").iterdir()) == ["tiny", "tiny-2"]
    assert len(contents(tmp_path / "figures")) == 2
    assert_figure(tmp_path / "earlier" / "tiny" / "figures" / "tiny-with-3")
    assert reported(tmp_path / "earlier" / "tiny") == before
    assert "earlier/tiny" in (tmp_path / "report.html").read_text()


def test_the_same_design_runs_nothing_twice_and_a_quick_run_keeps_the_full_one(tmp_path, monkeypatch):
    monkeypatch.setitem(STUDIES, "tiny", tiny(3))
    claims, sweeps = run(tmp_path), contents(tmp_path / "sweeps")
    assert run(tmp_path) == claims
    assert contents(tmp_path / "sweeps") == sweeps
    assert not (tmp_path / "earlier").exists()
    run(tmp_path, quick=True)
    assert reported(tmp_path / "earlier" / "tiny") == claims


def test_running_into_a_folder_of_version_1(tmp_path, monkeypatch):
    folder, claims, _ = unpack(tmp_path, finished=["social", "d2d"])
    sweeps = contents(folder / "quick-sweeps")
    monkeypatch.setitem(STUDIES, "d2d", tiny(3, "nodes"))
    monkeypatch.setitem(STUDIES, "helpers", tiny(4, "A1"))  # begun in version 1, and never finished

    def texts(rows):
        return [(row["study"], row["claim"], row["verdict"], row["reason"]) for row in rows]

    now = run(folder, ["helpers", "d2d"], quick=True)
    assert texts(now[:-2]) == texts(row for row in claims if row["study"] == "social")
    assert [row["measured"] for row in now[-2:]] == [0.4, 0.3]
    assert contents(folder / "quick-sweeps").items() > sweeps.items()
    kept = reported(folder / "earlier" / "quick-d2d-version-1")
    assert texts(kept) == texts(row for row in claims if row["study"] == "d2d")


def test_what_cannot_be_reported_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setitem(STUDIES, "tiny", tiny(3))
    with pytest.raises(KeyboardInterrupt):
        run(tmp_path, progress=interrupt)
    with pytest.raises(cellcache.InputError, match=r"no study in .* is finished"):
        cellcache.report(tmp_path)
    claims, path = run(tmp_path), tmp_path / "findings" / "tiny.json"
    for damaged in ("{", "[]", path.read_text().replace("with-3", "../with-3")):
        path.write_text(damaged)
        with pytest.raises(cellcache.InputError, match="damaged: run that study again"):
            cellcache.report(tmp_path)
    assert run(tmp_path) == claims
    (tmp_path / "studies.json").write_text('{"format_version": 99}')
    with pytest.raises(cellcache.InputError, match="upgrade cellcache"):
        run(tmp_path)
