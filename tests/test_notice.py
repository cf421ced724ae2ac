import json
import os
import subprocess

import numba
from building import CELLCACHE

from cellcache.cli import COMPILING
from cellcache.compiler import Loop
from cellcache.notice import VARIABLE
from cellcache.world.hashing import mix64

# Two workers at once compile two small loops each, which is much quicker than a run with nothing compiled.
PLUGIN = """
import subprocess, sys
WORK = "from cellcache.world.hashing import mix64, uniform64; mix64(1), uniform64(1)"
for worker in [subprocess.Popen([sys.executable, "-P", "-c", WORK]) for _ in range(2)]:
    assert worker.wait() == 0
"""


def test_a_command_says_once_that_its_workers_compile_and_later_runs_say_nothing(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (temporary := tmp_path / "temporary").mkdir()
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kept"), "TMPDIR": str(temporary)}
    command = [CELLCACHE, "run", "d2d", "--policy", "none", "--plugin", "mine.py", "--json"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=True)
        for _ in range(2)
    )
    assert (first.stderr.count(COMPILING), second.stderr.count(COMPILING)) == (1, 0)
    assert json.loads(first.stdout) == json.loads(second.stdout)
    assert not list(temporary.iterdir())


def test_kept_code_that_is_gone_or_cut_short_is_compiled_anew_and_reported(tmp_path, monkeypatch):
    def compiles():
        mark.unlink(missing_ok=True)
        loop = Loop(mix64.py_func, {})
        loop.enable_caching()
        assert loop(1) == expected
        return mark.exists()

    expected, mark = mix64(1), tmp_path / "mark"
    monkeypatch.setenv(VARIABLE, str(mark))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "kept"))
    assert (compiles(), compiles()) == (True, False)
    for pattern, length in [("*.nbc", None), ("*.nbc", 0), ("*.nbc", 100), ("*.nbi", 0), ("*.nbi", 40)]:
        (path,) = tmp_path.rglob(pattern)
        if length is None:
            path.unlink()
        else:
            os.truncate(path, length)
        assert (compiles(), compiles()) == (True, False)
