"""What `cellcache` exports: imported on first use, and documented."""

import doctest
import inspect
import re
import subprocess
import sys

import pytest

import cellcache

NOT_BUILT_BY_USERS = {"InputError", "Knowledge", "Role", "Survey", "World"}

FROM_THREADS = """
import sys, threading, cellcache
from concurrent.futures import ThreadPoolExecutor

sys.setswitchinterval(1e-5)
together = threading.Barrier(len(cellcache.__all__))

def first_use(name):
    together.wait()
    return getattr(cellcache, name).__name__

with ThreadPoolExecutor(together.parties) as threads:
    print(list(threads.map(first_use, cellcache.__all__)) == cellcache.__all__)
"""


def printed_by(program):
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=200)
    return done.stdout + done.stderr


def test_all_exports_can_be_used_first_from_threads_at_once():
    assert printed_by(FROM_THREADS) == "True\n"


def test_an_export_leaves_out_the_libraries_that_it_may_never_need():
    heavy = {"scipy.stats", "matplotlib", "mesa", "ray"}
    assert printed_by(f"import sys, cellcache; cellcache.sweep; print({heavy} & set(sys.modules))") == "set()\n"


@pytest.mark.parametrize("name", cellcache.__all__)
def test_a_docstring_names_each_parameter_and_what_is_returned(name):
    export = getattr(cellcache, name)
    _, *parts = re.split(r"\n(\w+)\n-+\n", inspect.getdoc(export))
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    named = re.findall(r"\w+", " ".join(re.findall(r"^\S.*", sections.get("Parameters", ""), re.MULTILINE)))
    if name not in NOT_BUILT_BY_USERS:
        assert sorted(named) == sorted(getattr(export, "model_fields", None) or inspect.signature(export).parameters)
    assert ("Returns" in sections) == inspect.isfunction(export)


@pytest.mark.parametrize("name", cellcache.__all__)
def test_a_docstrings_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {"cellcache": cellcache, "__name__": "__main__"}
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(getattr(cellcache, name)), variables, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted > failed == 0
