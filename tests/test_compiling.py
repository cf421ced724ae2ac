import json
import os
import re
import shutil
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import numba
import numpy as np
import pytest
from building import CELLCACHE, ROOT
from numba.core import codegen

from cellcache import compiling
from cellcache.cli import COMPILING
from cellcache.compiling import FOLDERS, compiled, compiled_in_place, prefetch

UNDER_A_LIMIT = """
import resource, signal
from cellcache.world.hashing import mix, mix64
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
print(mix64(1) % 2**64 == mix(1))
"""
CHECK = "from cellcache.world.hashing import mix, mix64; print(mix64(1) % 2**64 == mix(1))"
CALLING = """
from ..compiling import compiled
from ..world.constants import ANSWER

@compiled
def answer():
    return ANSWER
"""
PLUGIN = """
import numba
assert numba.njit(lambda: 1)() == 1
"""
PROCESSOR = 0  # compiled code keeps the value that this had, and so tells where it was made


def python(program, cwd=None, **variables):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"} | {name: str(one) for name, one in variables.items()}
    done = subprocess.run([sys.executable, "-c", program], cwd=cwd, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def new_double():
    """A function that has not been compiled in this process, as after a new start."""

    def double(number):
        return 2 * number

    double.__module__ = "cellcache.world"
    return double


@pytest.fixture
def cache_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


@pytest.fixture
def small_package(tmp_path):
    """A `cellcache` of its own, with the decorators and two compiled functions."""
    package = tmp_path / "cellcache"
    for folder in ("world", "delivery", "policies"):
        (package / folder).mkdir(parents=True)
    (package / "__init__.py").touch()
    for name in ("compiling.py", "world/hashing.py"):
        shutil.copy(ROOT / name, package / name)
    return package


def test_a_full_disk_costs_no_result(tmp_path):
    assert python(UNDER_A_LIMIT, NUMBA_CACHE_DIR=tmp_path) == "True"
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the user's cache folder is not XDG_CACHE_HOME")
def test_having_nowhere_to_write_costs_no_result(small_package, tmp_path):
    (in_the_way := small_package / "world" / "__pycache__").touch()  # unlike permissions, this also stops root
    assert python(CHECK, tmp_path, NUMBA_CACHE_DIR=in_the_way, XDG_CACHE_HOME=in_the_way) == "True"
    assert not list(tmp_path.rglob("*.nbc"))


@pytest.mark.parametrize("pattern", ["*.nbc", "*.nbi"])
@pytest.mark.parametrize(
    "damage",
    [
        lambda path: path.unlink(),
        lambda path: os.truncate(path, 0),
        lambda path: os.truncate(path, 40),
        lambda path: path.write_bytes(bytes(path.stat().st_size)),
        lambda path: path.write_bytes(b"cno_such_module\nname\n."),
    ],
    ids=["gone", "empty", "cut short", "zeros", "another pickle"],
)
def test_a_damaged_cache_costs_one_compilation(cache_folder, pattern, damage):
    def compiles():
        double = compiled(new_double())
        assert double(21) == 42
        return bool(double.stats.cache_misses)

    assert (compiles(), compiles()) == (True, False)
    (path,) = cache_folder.rglob(pattern)
    damage(path)
    assert (compiles(), compiles()) == (True, False)


def add_processor(monkeypatch, processor, number):
    """Call a compiled function as a new process on that processor would. Returns the sum, and whether it compiled."""

    def add(number):
        return number + PROCESSOR

    add.__module__ = "cellcache.world"
    monkeypatch.setitem(globals(), "PROCESSOR", processor)
    monkeypatch.setattr(codegen.CPUCodegen, "magic_tuple", lambda _: ("triple", f"processor {processor}", ""))
    function = compiled(add)
    return function(number), bool(function.stats.cache_misses)


def in_every_order(first, second):
    """All the ways to merge two lists that keep the order of each."""
    count = len(first) + len(second)
    for places in combinations(range(count), len(first)):
        one, other = iter(first), iter(second)
        yield [next(one if place in places else other) for place in range(count)]


@pytest.mark.parametrize("calls", [[(10, 1), (10, 0.5)], [(10, 1), (20, 1)]], ids=["two signatures", "two processors"])
def test_processes_that_compile_at_once_leave_each_its_own_code(cache_folder, monkeypatch, calls):
    def unpublished_files(call):
        files = []
        with monkeypatch.context() as patch:
            patch.setattr(os, "replace", lambda made, path: files.append((Path(path), Path(made).read_bytes())))
            add_processor(patch, *call)
        return files

    for order in in_every_order(*map(unpublished_files, calls)):
        for path in cache_folder.rglob("*.nb?"):
            path.unlink()
        for path, content in order:
            path.write_bytes(content)
        assert [add_processor(monkeypatch, *call) for call in calls] == [(sum(call), False) for call in calls]


def test_two_versions_of_numba_keep_their_own_code(cache_folder, monkeypatch):
    def compiles(version):
        monkeypatch.setattr(numba, "__version__", version)
        return add_processor(monkeypatch, 10, 1)[1]

    assert [compiles(version) for version in ("1.0", "2.0", "1.0", "2.0")] == [True, True, False, False]


def test_a_change_in_what_a_loop_uses_compiles_it_anew_and_one_in_a_later_folder_does_not(small_package, tmp_path):
    def answer_and_compilations(**variables):
        program = "from cellcache.delivery.calling import answer; print(answer(), len(answer.stats.cache_misses))"
        return python(program, tmp_path, NUMBA_CACHE_DIR=tmp_path / "cache", **variables)

    (small_package / "delivery" / "calling.py").write_text(CALLING)
    (small_package / "world" / "constants.py").write_text("ANSWER = 1")
    assert answer_and_compilations() == "1 1"
    (small_package / "policies" / "mine.py").write_text("ANSWER = 3")
    assert answer_and_compilations() == "1 0"
    (small_package / "world" / "constants.py").write_text("ANSWER = 2")
    assert answer_and_compilations() == "2 1"
    assert answer_and_compilations(NUMBA_BOUNDSCHECK=0 if os.environ.get("NUMBA_BOUNDSCHECK") else 1) == "2 1"


def test_a_file_with_compiled_code_imports_only_from_its_folder_and_those_before_it():
    checked = 0
    for place, folder in enumerate(FOLDERS):
        for path in (ROOT / folder).rglob("*.py"):
            if re.search(r"^@(compiled|inlined)", text := path.read_text("utf-8"), re.MULTILINE):
                to_the_root = r"\." * len(path.relative_to(ROOT).parts)
                used = re.findall(rf"^from {to_the_root}(\w+)", text, re.MULTILINE)
                assert {name for name in used if (ROOT / name).is_dir()} <= set(FOLDERS[:place]), path
                checked += "compiling" in used
    assert checked > 20


def test_a_numba_without_the_private_option_still_compiles(cache_folder, monkeypatch):
    monkeypatch.setattr(compiling, "_HAS_NRT_OPTION", False)
    double = compiled_in_place(new_double())
    assert double(21) == 42
    assert "_nrt" not in double.targetoptions


def test_prefetching_any_row_is_harmless():
    @numba.njit
    def first(table, row):
        prefetch(table, row)
        return table[0, 0]

    assert [first(np.full((2, 2), 7), row) for row in (1, -(2**40))] == [7, 7]


def test_the_command_says_once_that_it_compiles_and_not_for_a_plugins_own_loops(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    command = [CELLCACHE, "run", "d2d", "--policy", "none", "--plugin", "mine.py", "--json"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert (first.stderr.count(COMPILING), second.stderr.count(COMPILING)) == (1, 0)
    assert json.loads(first.stdout) == json.loads(second.stdout)
