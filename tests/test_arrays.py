import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from building import ROOT
from numba import TypingError

from cellcache.arrays import first_at_least, sum_where
from cellcache.compiler import Loop
from cellcache.compiling import _sources, prefetch

UNDER_A_LIMIT = """
import resource, signal
import numpy as np
from cellcache.world.space.radio import _hashed
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (10, 10))
print(len(_hashed(np.arange(3), np.arange(3), 1)))
"""


def test_compiled_code_that_cannot_be_kept_still_runs(tmp_path):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run([sys.executable, "-c", UNDER_A_LIMIT], env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("3\n", "")
    assert not list(tmp_path.rglob("*.nbc"))


def test_kept_code_runs_without_what_numba_needs_to_compile(tmp_path):
    program = (
        "import sys, numpy as np; from cellcache.delivery.reactive import _contents\n"
        "print(_contents(np.array([[2, 2, 0, 0], [1, 1, 0, 0], [0, 0, 7, 1]]), 1)[1], 'numba.np.linalg' in sys.modules)"
    )
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    printed = [subprocess.check_output([sys.executable, "-c", program], env=environment, text=True) for _ in range(2)]
    assert printed == ["[7] True\n", "[7] False\n"]


def test_the_key_of_the_worlds_loops_has_all_that_they_import_and_no_reader():
    decorator = re.compile(rb"compiling import .*(compiled|inlined)")
    compiling = [path for path in (ROOT / "world").rglob("*.py") if decorator.search(path.read_bytes())]
    names = [".".join(["cellcache", *path.relative_to(ROOT).with_suffix("").parts]) for path in compiling]
    program = (
        f"import sys, {', '.join(names)}\n"
        "print(*(one.__file__ for name, one in sys.modules.items() if name.startswith('cellcache.world')), sep='\\n')"
    )
    lines = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout
    keyed = {path.resolve() for path in _sources("world")}
    assert set(compiling) < {Path(line).resolve() for line in lines.splitlines()} <= keyed
    assert not [path for path in keyed if "readers" in path.relative_to(ROOT).parts]


@pytest.mark.parametrize("values", [[], [3], [1, 3, 3, 3, 8, 9]])
def test_first_at_least_counts_the_smaller_values(values):
    for value in range(11):
        assert first_at_least(np.array(values, np.int64), value) == sum(one < value for one in values)


@pytest.mark.parametrize("count", [0, 1, 100_000])
@pytest.mark.parametrize("share", [0, 0.4, 1])
def test_sum_where_equals_numpys_sum_to_the_last_bit(count, share):
    rng = np.random.default_rng(0)
    values, chosen = rng.lognormal(0, 5, count), rng.random(count) < share
    assert sum_where(chosen, values) == values[chosen].sum()


def test_a_called_function_is_translated_once_and_still_serves_python():
    halve = Loop(lambda number, by=2: number // by, {})
    both = Loop(lambda number: halve(10, 5) + halve(number, 3) + halve(number, number), {})
    assert both(9) == 2 + 3 + 1
    assert (len(halve._parts), halve.signatures) == (1, [])
    with pytest.raises(ZeroDivisionError):
        both(0)
    assert halve(9) == 4


def test_a_loop_without_reference_counts_cannot_make_an_array():
    with pytest.raises(Exception, match="NRT"):
        Loop(lambda count: len(np.empty(count)), {"_nrt": False})(3)


def test_prefetching_any_row_is_harmless():
    def first(table, row):
        prefetch(table, row)
        return table[0, 0]

    assert [Loop(first, {})(np.full((2, 2), 7), row) for row in (1, -(2**40))] == [7, 7]


def test_what_numba_keeps_under_one_set_of_flags_does_not_serve_another():
    def length(count):
        return len(np.zeros(count))

    assert Loop(length, {"_nrt": True})(3) == 3
    with pytest.raises(TypingError, match="zeros"):
        Loop(length, {"_nrt": False})(3)
