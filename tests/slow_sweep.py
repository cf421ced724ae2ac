"""A sweep that is slow enough to be disturbed on its way."""

# A slow policy. Its worker notes its pid and host, and dies in the replications for which a file says so.
PLUGIN = """
import os, signal, socket
from pathlib import Path
import cellcache
from beside.naps import nap

@cellcache.policy("slow")
def slow(world):
    folder, number = Path(__file__).parent, world.streams.replication
    (folder / f"pid-{os.getpid()}").touch()
    (folder / f"host-{socket.gethostname()}").touch()
    if (folder / f"always-{number}").exists() or (once := folder / f"once-{number}").exists() and not once.unlink():
        os.kill(os.getpid(), signal.SIGKILL)
    if not (folder / "hurry").exists():
        nap()
    if number == 3:
        import late
        print(late.GREETING)
    return {0: [number % 10]}
"""
REPS = 100


def with_plugin(folder, nap_s=0.05):
    (folder / "code").mkdir()
    (folder / "code" / "slow.py").write_text(PLUGIN)
    (folder / "code" / "late.py").write_text("GREETING = 'hello from replication 3'\n")
    (folder / "code" / "beside").mkdir()
    (folder / "code" / "beside" / "__init__.py").write_text(f"NAP_S = {nap_s}\n")
    (folder / "code" / "beside" / "naps.py").write_text(
        "import time\nfrom . import NAP_S\ndef nap(): time.sleep(NAP_S)\n"
    )
    return folder


def arguments(*more):
    policies = ["--plugin", "code/slow.py", "--policy", "slow", "--policy", "ufc"]
    return [
        "sweep",
        "d2d",
        *policies,
        "--vary",
        "faults.loss=0,0.2",
        "--reps",
        str(REPS),
        "--out",
        "out",
        *map(str, more),
    ]
