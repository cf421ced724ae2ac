"""Every benchmark, or those named: python benchmarks/run.py [NAME]..., where each is a file here"""

import subprocess
import sys
from pathlib import Path

BENCHMARKS = (
    "engines",
    "agents_engine",
    "first_run",
    "optimisations",
    "peers",
    "reading",
    "workers",
    "two_workers",
    "replications",
    "driver",
    "worlds",
    "clock",
    "adaptive",
    "curves",
    "checking",
    "learning",
    "replay_page",
    "lab",
    "million",
)

if __name__ == "__main__":
    if set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(__doc__)
    for name in sys.argv[1:] or BENCHMARKS:
        subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=True)
