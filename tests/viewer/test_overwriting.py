"""No command replaces an input, another of its outputs, or a file that is not ours."""

import os
import shutil
from pathlib import Path

import pandas as pd
import pytest
from building import ROOT, SMALL, command
from old_studies import contents

import cellcache
from cellcache.cli.commands import app

STORED = ROOT / "tests" / "stored"
WATCH = "watch x.toml --plugin empty.py"
SWEEP = "sweep x.toml --plugin empty.py --reps 1 --workers 1 --out new"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working folder, with inputs that look like outputs: only their role can protect them."""
    monkeypatch.chdir(tmp_path)
    Path("x.toml").write_text('base = "base.toml"\nstations.file = "sites.csv"')
    Path("base.toml").write_text('base = "d2d" # <title>x · cellcache</title>')
    for name in ("sites.csv", "other.csv"):
        Path(name).write_text("x,y,policy,replication\n0,0,1,1\n9,9,1,1\n")
    Path("notes").write_text("policy,replications\n<title>Mine</title>")
    Path("empty.py").touch()
    Path("soft").symlink_to("base.toml")
    Path("hard").hardlink_to("sites.csv")
    Path("here").symlink_to(".")
    shutil.copy(STORED / "v1" / "recording.zip", "run.zip")
    shutil.copytree(STORED / "v1" / "sweep", "old")
    return tmp_path


def call(line):
    app(line.split(), standalone_mode=False)


def assert_refused(folder, message, function, *arguments, **options):
    before = contents(folder), sorted(folder.rglob("*"))
    with pytest.raises(cellcache.InputError, match=message):
        function(*arguments, **options)
    assert (contents(folder), sorted(folder.rglob("*"))) == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{WATCH} --out a --record x.toml", "the input .*x.toml"),
        (f"{WATCH} --out a --record missing/../x.toml", "the input .*x.toml"),
        (f"{WATCH} --out soft", "the input .*base.toml"),
        (f"{WATCH} --out empty.py", "the input .*empty.py"),
        (f"{WATCH} --out a --record here/a", "the other output a"),
        (f"{WATCH} --out a --record a/b", "the other output a"),
        (f"{WATCH} --out .a.unfinished --record a", "the other output"),
        (f"{WATCH} --out notes", "not a page of cellcache"),
        (f"{WATCH} --out a --record notes", "not a recording"),
        (f"{WATCH} --out a --record old", "is a folder"),
        (f"{WATCH} --out a --record notes/b", "notes is a file"),
        ("watch run.zip --out a --record run.zip", "the input run.zip"),
        (f"{SWEEP} --csv hard", "the input .*sites.csv"),
        (f"{SWEEP} --csv empty.py", "the input empty.py"),
        (f"{SWEEP} --vary stations.file=sites.csv,other.csv --csv other.csv", "the input .*other.csv"),
        (f"{SWEEP} --set users.file=other.csv --csv other.csv", "the input .*other.csv"),
        (f"{SWEEP} --csv notes", "not the CSV file of a sweep"),
        (f"{SWEEP} --csv new", "for itself"),
        (f"{SWEEP} --csv here/new/manifest.json", "for itself"),
        (f"{SWEEP} --csv new/parts/00000-00000000-00000001.parquet", "for itself"),
        ("report old --csv old/report.html", "for itself"),
        ("report old --csv old/figures/hit-ratio.png", "for itself"),
        ("report old --csv notes", "not the CSV file of a sweep"),
        ("init --out notes", "exists already"),
    ],
)
def test_a_command_refuses_before_it_writes(folder, line, message):
    assert_refused(folder, message, call, line)


def test_python_refuses_the_same(folder):
    assert_refused(folder, "not a page of cellcache", cellcache.watch, set=SMALL, out="notes")
    assert_refused(folder, "the input", cellcache.watch, {"base": "x.toml"}, out="base.toml")
    assert_refused(folder, "not a recording", cellcache.load_recording("run.zip").save, "x.toml")
    done = cellcache.sweep(SMALL, set={"users.file": "other.csv"}, policies="none", out="new", reps=1, workers=1)
    assert_refused(folder, "the input", done.to_csv, "other.csv")
    assert_refused(folder, "for itself", done.to_csv, "new/.lock")


@pytest.mark.parametrize("name", ["report.html", "claims.json", "studies.json", "figures", "findings", "quick-sweeps"])
def test_reproduce_refuses_before_it_runs(tmp_path, name):
    (tmp_path / name).write_text('["mine"]')
    assert_refused(tmp_path, name, cellcache.reproduce, "d2d", out=tmp_path, quick=True)


def test_a_report_keeps_a_page_that_is_not_ours(folder):
    shutil.copy("notes", "old/report.html")
    assert_refused(folder, "not a page of cellcache", call, "report old --csv rows.csv")


def test_empty_files_and_earlier_outputs_are_replaced(folder):
    for name in ("page", "rows", "mine"):
        Path(name).touch()
    call("init d2d --out mine")
    assert Path("mine").stat().st_size
    for _ in range(2):
        call("watch mine --policy ufc --out page --record run.zip")
        cellcache.load_sweep("old").to_csv("rows")
    assert cellcache.load_recording("run.zip").about["result"]["policy"] == "ufc"
    written = Path("rows").read_bytes()
    pd.read_csv("rows").to_csv("rows", sep=";", quoting=1, encoding="utf-8-sig")
    cellcache.load_sweep("old").to_csv("rows")
    assert Path("rows").read_bytes() == written


def test_a_draft_that_is_a_link_is_not_written_through(folder):
    Path(".rows.unfinished").symlink_to("other.csv")
    cellcache.load_sweep("old").to_csv("rows")
    assert Path("other.csv").read_bytes() == Path("sites.csv").read_bytes()


def test_a_pipe_and_an_open_file_are_written_to_and_stay(folder):
    done = cellcache.sweep(SMALL, policies="none", out="new", reps=1, workers=1)
    done.to_csv("new/rows.csv")
    rows = Path("new/rows.csv").read_bytes()
    os.mkfifo("pipe")
    with open(os.open("pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        done.to_csv("pipe")
        assert pipe.read() == rows
    assert Path("pipe").is_fifo()
    notes = Path("notes").read_bytes()
    with open("notes", "ab") as log:
        done.to_csv(f"/dev/fd/{log.fileno()}")
    assert Path("notes").read_bytes() == notes + rows


def test_a_csv_file_stands_alone_on_standard_output(folder):
    Path("stdout").symlink_to("/dev/fd/1")  # as /dev/stdout is, which a faulty test run by root must not replace
    done = command("sweep", "d2d", "--policy", "none", "--reps", 1, "--workers", 1, "--out", "new", "--csv", "stdout")
    cellcache.load_sweep("new").to_csv("rows")
    assert done.stdout == Path("rows").read_text()
    assert "none" in done.stderr
