"""A policy in a script counts by all that it uses, and by nothing else."""

import json
import subprocess
import sys

import pytest
from building import SMALL

import cellcache
from cellcache.experiments.sweeps.folder.fingerprints import hash_code

SCRIPTS = {
    "base class": "class Base:\n def f(self): return {}\nclass Kid(Base): pass\ndef own(): return Kid",
    "static method": "class A:\n @staticmethod\n def f(): return {}\ndef own(): return A",
    "property": "class A:\n @property\n def f(self): return {}\ndef own(): return A",
    "keyword": "def own(*, q={}): return q",
    "cached": "import functools\n@functools.cache\ndef f(): return {}\ndef own(): return f()",
    "series": "import pandas\ns = pandas.Series([{}], ['a'])\ndef own(): return s",
    "frame of text": "import pandas\ns = pandas.DataFrame(dict(a=['x{}'], b=[1]))\ndef own(): return s",
    "imported model": "from scipy.interpolate import CubicSpline as S\nm = S([0, 1], [0, {}])\ndef own(): return m",
    "bound method": "from scipy.sparse import csr_array\nm = csr_array([[{}]]).dot\ndef own(): return m",
}


def hash_of(script):
    exec(script, names := {"__name__": "script"})
    return hash_code(names["own"], [])


@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_an_edit_changes_the_hash_and_other_lines_do_not(script):
    assert hash_of(script.format(1)) == hash_of("reps = 5\n" + script.format(1)) != hash_of(script.format(2))


def test_another_process_finds_the_same_hashes():
    scripts = [script.format(1) for script in SCRIPTS.values()]
    program = (
        "from cellcache.experiments.sweeps.folder.fingerprints import hash_code\n"
        f"for one in {scripts!r}: exec(one, names := {{'__name__': 'script'}}); print(hash_code(names['own'], []))"
    )
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    assert printed.split() == list(map(hash_of, scripts))


def test_a_folder_with_the_older_hash_goes_on_unless_the_policy_has_changed(tmp_path):
    def register(file):
        return cellcache.policy("own")(lambda world: {0: [file]})

    def sweep(reps):
        return cellcache.sweep(SMALL, policies="own", reps=reps, workers=1, out=tmp_path)

    older = hash_code(register(1), [], like="")
    sweep(1)
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    (tmp_path / "manifest.json").write_text(json.dumps(manifest | {"plugin_hashes": {"own": older}}))
    register(2)
    with pytest.raises(cellcache.InputError, match="policy own has changed"):
        sweep(2)
    register(1)
    assert len(sweep(2).results()) == 2


def test_a_variable_named_like_an_attribute_does_not_count():
    script = "def own(result): return result.hit_ratio\n"
    assert hash_of(script) == hash_of(script + "hit_ratio = 0.5")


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
