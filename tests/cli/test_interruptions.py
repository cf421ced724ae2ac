import signal
import subprocess
import sys

import pytest
from building import command

import cellcache

# A policy that sends its process a signal in replication 2, and SIGTERM again while the first is being dealt with.
PLUGIN = """
import signal, cellcache
from pathlib import Path

signal.signal(signal.SIGINT, signal.getsignal(signal.SIGTERM))  # the tests may run with Ctrl-C ignored

@cellcache.policy("stopping")
def stopping(world):
    if world.streams.replication == 2:
        try:
            signal.raise_signal({number})
        finally:
            signal.raise_signal(signal.SIGTERM)
            Path("cleaned").touch()
    return {{}}
"""
WHILE_IMPORTING = """
import signal, sys
from cellcache.cli import main

class Finder:
    def find_spec(self, name, *_):
        if name == "typer":
            signal.raise_signal(signal.SIGTERM)

sys.meta_path.insert(0, Finder())
sys.argv = ["cellcache", "sweep", "d2d", "--reps", "2", "--out", "out"]
main()
"""


@pytest.mark.parametrize(("stop", "code"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_ends_a_sweep_with_its_own_code_and_one_line(tmp_path, stop, code):
    (tmp_path / "mine.py").write_text(PLUGIN.format(number=int(stop)))
    line = "sweep d2d --plugin mine.py --policy stopping --reps 5 --workers 1 --out out"
    last = command(*line.split(), cwd=tmp_path, code=code).stderr.splitlines()[-1]
    assert last == "Stopped. What was finished is kept in out. Run the same command again to go on."
    assert (tmp_path / "cleaned").exists()
    assert 0 in set(cellcache.load_results(tmp_path / "out")["replication"])


def test_sigterm_during_the_first_imports_names_no_folder(tmp_path):
    done = subprocess.run([sys.executable, "-c", WHILE_IMPORTING], capture_output=True, text=True, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (
        143,
        "Stopped. Nothing was written. Run the same command again to go on.\n",
    )
    assert not list(tmp_path.iterdir())
