"""A sweep goes on only with the user's code that began it: by the hash of its source, and by a sample."""

import json
import linecache
import os
import runpy
import subprocess
import sys
from itertools import count

import networkx as nx
import pytest
from building import SMALL

import cellcache
from cellcache.experiments.sweeps.folder.fingerprints import fingerprint

SCRIPTS = {
    "body": "def own(): return {}",
    "constant": "LIMIT = {}\ndef own(): return [LIMIT for _ in 'a']",
    "base class": "class Base:\n def f(self): return {}\nclass Kid(Base): pass\ndef own(): return Kid",
    "static method": "class A:\n @staticmethod\n def f(): return {}\ndef own(): return A",
    "property": "class A:\n @property\n def f(self): return {}\ndef own(): return A",
    "object": "class A:\n def f(self): return {}\na = A()\ndef own(): return a.f()",
    "keyword": "def own(*, q={}): return q",
    "closure": "def make(q):\n return lambda: q\nown = make({})",
    "cached": "import functools\n@functools.cache\ndef f(): return {}\ndef own(): return f()",
    "met before": "def f1(): return 0\ndef f2(): return own\nRULES = [f1, f2, f{}]\ndef own(): return RULES",
}
RULES = """
def top(world): return {{0: [0]}}
def nothing(world): return {{}}
RULES = [top, nothing, {}]
def own(world): return RULES[world.streams.replication % 3](world)
"""
CELLS = count()


def own_of(script, source=True):
    """The script's function `own`. With `source`, its text is kept as a notebook keeps a cell's."""
    name = f"<cell {next(CELLS)}>"
    if source:
        linecache.cache[name] = len(script), None, script.splitlines(keepends=True), name
    exec(compile(script, name, "exec"), names := {"__name__": "script"})
    return names["own"]


def sweep(out, reps, own=None, **options):
    if own:
        cellcache.policy("own")(own)
    return cellcache.sweep(SMALL, out=out, reps=reps, **{"policies": "own", "workers": 1} | options)


def as_of_version_2(folder, **changes):
    manifest = json.loads((folder / "manifest.json").read_text())
    (folder / "manifest.json").write_text(json.dumps(manifest | {"format_version": 2} | changes))


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_an_edit_changes_the_hash_and_other_lines_do_not(script):
    one, moved, two = (
        fingerprint(own_of(text), []).source
        for text in (script.format(1), f"reps = 5\n{script.format(1)}  # a comment", script.format(2))
    )
    assert one == moved != two


def test_a_variable_named_like_an_attribute_or_a_local_does_not_count():
    script = "def own(result):\n reps = 1\n return reps * result.hit_ratio\n"
    assert fingerprint(own_of(script), []) == fingerprint(own_of(script + "hit_ratio = reps = result = 0.5"), [])


def test_a_script_that_raises_its_reps_resumes_in_another_process(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for reps in (1, 2):
        call = f"cellcache.sweep('d2d', policies='own', reps={reps}, workers=1, out='out')"
        (tmp_path / "a.py").write_text(f"import cellcache{RULES.format('top')}cellcache.policy('own')(own)\n{call}")
        if reps == 1:
            runpy.run_path("a.py", run_name="__main__")
    subprocess.run([sys.executable, "a.py"], check=True)
    assert cellcache.load_sweep(tmp_path / "out").manifest.plugin_hashes["own"].startswith("source:")
    assert len(cellcache.load_results(tmp_path / "out")) == 2


@pytest.mark.parametrize(
    ("source", "walked", "reason"),
    [(True, False, "policy own has changed"), (False, False, "at replication 2, "), (True, True, "at replication 2, ")],
    ids=["source", "no source", "hash of 0.2.0"],
)
def test_a_changed_rule_is_refused_even_by_a_finished_folder(tmp_path, source, walked, reason):
    sweep(tmp_path, 3, own_of(RULES.format("top"), source))
    if walked:
        as_of_version_2(tmp_path, plugin_hashes={"own": "2:" + 64 * "0"})
    for reps in (3, 4):
        with pytest.raises(cellcache.InputError, match=reason):
            sweep(tmp_path, reps, own_of(RULES.format("nothing"), source))
    assert len(sweep(tmp_path, 4, own_of("reps = 4" + RULES.format("top"), source)).results()) == 4


def test_the_sample_checks_a_measures_data_and_lets_a_memo_be(tmp_path):
    weights, memo = [1], {}
    cellcache.measure("own")(lambda world, result, outcomes: memo.setdefault(world.streams.replication, 2) * weights[0])
    sweep(tmp_path, 1, policies="none")
    assert sweep(tmp_path, 2, policies="none").results()["own"].tolist() == [2, 2]
    weights[0] = 3
    with pytest.raises(cellcache.InputError, match=r"own of none was 2\.0 and is now 6\.0"):
        sweep(tmp_path, 2, policies="none")


def test_mended_code_does_not_get_the_old_failures_back(tmp_path):
    script = "def own(world): return {{0: [0 // {}]}}"
    sweep(tmp_path, 1, own_of(script.format(0), source=False))
    assert sweep(tmp_path, 2, own_of(script.format(0), source=False)).total("failed") == 2
    with pytest.raises(cellcache.InputError, match="own no longer fails"):
        sweep(tmp_path, 2, own_of(script.format(1), source=False))


def test_a_policy_that_varies_goes_on_only_if_its_source_is_known(tmp_path):
    script = "import itertools\nCALLS = itertools.count()\ndef own(world): return {0: [next(CALLS) % 8]}"
    sweep(tmp_path / "a", 2, own_of(script))
    with pytest.warns(UserWarning, match="own gives other values each time"):
        assert len(sweep(tmp_path / "a", 3).results()) == 3
    sweep(tmp_path / "b", 2, own_of(script, source=False))
    with pytest.raises(cellcache.InputError, match=r"world\.streams\.rng"):
        sweep(tmp_path / "b", 3)


def test_the_sample_runs_on_the_workers(tmp_path):
    def own(world):
        (tmp_path / f"process-{os.getpid()}").touch()
        return {}

    sweep(tmp_path / "out", 1, own)
    (here := tmp_path / f"process-{os.getpid()}").unlink()
    sweep(tmp_path / "out", 1, workers=2)
    assert any(tmp_path.glob("process-*"))
    assert not here.exists()


def test_a_graph_counts_by_content_and_in_an_old_folder_by_a_sample(tmp_path):
    cellcache.measure("friendships")(lambda world, result, outcomes: world.social.graph.number_of_edges())
    sweep(tmp_path, 1, policies="none", graph=nx.path_graph(15))
    with pytest.raises(cellcache.InputError, match=r"content of social\.file has changed"):
        sweep(tmp_path, 1, policies="none", graph=nx.cycle_graph(15))
    as_of_version_2(tmp_path, input_hashes={"social": [64 * "0"]})
    with pytest.raises(cellcache.InputError, match=r"friendships of none was 14\.0 and is now 15\.0"):
        sweep(tmp_path, 1, policies="none", graph=nx.cycle_graph(15))
    assert len(sweep(tmp_path, 2, policies="none", graph=nx.path_graph(15)).results()) == 2


def test_the_methods_of_a_policys_settings_count(tmp_path):
    def sweep(file, reps):
        class Settings(cellcache.Section):
            def choice(self):
                return file

        cellcache.policy("own", Settings)(lambda world, settings: {0: [settings.choice()]})
        return cellcache.sweep(SMALL, policies="own", reps=reps, workers=1, out=tmp_path)

    sweep(1, 1)
    sweep(1, 2)
    with pytest.raises(cellcache.InputError, match="policy own has changed"):
        sweep(2, 3)


def test_a_plug_ins_helper_counts_although_the_program_has_imported_it_first(tmp_path, monkeypatch):
    (tmp_path / "early_helper.py").write_text("FILE = 1")
    (tmp_path / "own.py").write_text("from early_helper import FILE")
    monkeypatch.syspath_prepend(tmp_path)
    __import__("early_helper")
    done = cellcache.sweep(SMALL, policies="none", plugins=tmp_path / "own.py", reps=1, out=tmp_path / "out")
    assert list(done.manifest.helper_hashes) == ["early_helper"]
