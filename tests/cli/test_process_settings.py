import subprocess
import sys

PROGRAM = """
import contextlib, gc, sys, warnings
from cellcache.cli import main

def settings():
    return gc.get_threshold(), gc.isenabled(), gc.get_freeze_count(), warnings.showwarning

before, sys.argv = settings(), ["cellcache", "--help"]
with contextlib.suppress(SystemExit):
    main()
assert settings() == before
assert "numba" not in sys.modules
"""


def test_help_leaves_the_collector_and_the_warnings_as_it_found_them_and_imports_no_numba():
    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Usage" in done.stdout
