"""What `cellcache` exports is imported on first use."""

import subprocess
import sys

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
