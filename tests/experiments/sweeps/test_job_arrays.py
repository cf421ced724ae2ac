"""The scripts for Slurm, with its variables and a `cellcache` that only prints its arguments."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from building import ROOT

import cellcache
from cellcache.cli.commands import app

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Slurm does not run on Windows")


@pytest.fixture(autouse=True)
def _with_a_printing_command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cellcache").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    (tmp_path / "cellcache").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)


def script(name, *arguments, task=1, last=1):
    variables = os.environ | {"SLURM_ARRAY_TASK_ID": str(task), "SLURM_ARRAY_TASK_MAX": str(last)}
    path = ROOT / "examples" / "slurm" / name
    return subprocess.run(["bash", path, *arguments], env=variables, capture_output=True, text=True, check=False)


def run(name, *arguments, **array):
    app(script(name, *arguments, **array).stdout.splitlines(), standalone_mode=False)


@pytest.mark.filterwarnings("default::UserWarning")
@pytest.mark.parametrize("out", [("--out", "my results/"), ("--out=my results",)])
def test_an_array_of_only_the_missing_task_completes_the_sweep(out, capsys):
    arguments = ("d2d", *out, "--reps", "6", "--policy", "none")
    for task in (1, 3):
        run("array.sh", *arguments, task=task, last=3)
    run("merge.sh", "my results")
    assert "shard 2 of 3" in capsys.readouterr().err
    run("array.sh", *arguments, task=2, last=2)
    run("merge.sh", "my results/", "--json")
    assert cellcache.load_results("my results-shards/2")["replication"].tolist() == [2, 3]
    assert cellcache.load_results("my results")["replication"].tolist() == [0, 1, 2, 3, 4, 5]


@pytest.mark.parametrize("arguments", [("array.sh", "d2d"), ("merge.sh",)])
def test_a_script_asks_for_the_folder(arguments):
    done = script(*arguments)
    assert (done.returncode, done.stdout, list(Path().glob("*shards"))) == (1, "", [])
    assert "name the folder for the results" in done.stderr
