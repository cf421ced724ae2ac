import os
import re
import subprocess
import sys
from pathlib import Path

from building import ROOT

from cellcache.arrays import _sources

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


def test_the_key_of_the_worlds_loops_has_all_that_they_import_and_no_reader():
    decorator = re.compile(rb"arrays import .*(compiled|inlined)")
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
