"""A million small replications, killed half way and resumed: time, memory and disk, against the dry run."""

import json
import re
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread

import psutil
from measuring import show

import cellcache
from cellcache.simulator.scenarios.layers import load_draft

REPS, WORKERS = 1_000_000, 2
SMALL = {
    "policies": ["popular"],
    "area": {"width_m": 300, "height_m": 300},
    "stations": {"count": 4, "cache_files": 2},
    "users": {"count": 12},
    "library": {"count": 10},
    "radio": {"interference": 0},
}


class Watched:
    """One run of the command, with the peak memory of its processes. Beyond `kill_at`, all of them are killed."""

    def __init__(self, line: list[str], kill_at: float = float("inf")) -> None:
        self.peak_mb: Counter[str] = Counter()
        self.counts: list[int] = []  # the replications that it has reported as done
        began = time.perf_counter()
        with psutil.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as driver:
            Thread(target=self._read, args=(driver,), daemon=True).start()
            while driver.poll() is None:
                family = [driver, *driver.children(recursive=True)]
                with suppress(psutil.Error):
                    self._measure(family)
                for process in family if max(self.counts, default=0) >= kill_at else ():
                    with suppress(psutil.Error):
                        process.kill()
                time.sleep(0.5)
        self.seconds = time.perf_counter() - began
        assert driver.returncode == (0 if kill_at > REPS else -signal.SIGKILL)

    def _read(self, driver: psutil.Popen) -> None:
        for line in driver.stderr:
            if found := re.match(r"replications: ([\d,]+) of", line):
                self.counts.append(int(found[1].replace(",", "")))

    def _measure(self, family: list[psutil.Process]) -> None:
        sizes = [process.memory_info().rss / 1e6 for process in family]
        self.peak_mb |= Counter(driver=sizes[0], worker=max(sizes[1:], default=0), all=sum(sizes))


def command(folder: Path, reps: int) -> list[str]:
    scenario = folder / "small.toml"
    scenario.write_text(load_draft(SMALL).as_toml())
    options = [f"--reps={reps}", f"--workers={WORKERS}", f"--out={folder / str(reps)}"]
    return [sys.executable, "-m", "cellcache", "sweep", str(scenario), *options]


def show_within_two(what: str, foreseen: float, real: float) -> None:
    ratio = max(foreseen / real, real / foreseen)
    show(f"the dry run's {what}, off by a factor of", ratio, f"{foreseen:,.2f} against {real:,.2f}", at_most=2)


def main() -> None:
    with TemporaryDirectory() as name:
        folder, line = Path(name), command(Path(name), REPS)
        foreseen = json.loads(subprocess.check_output([*line, "--dry-run", "--json"]))
        tenth, killed, resumed = Watched(command(folder, REPS // 10)), Watched(line, kill_at=REPS / 2), Watched(line)
        sizes = [path.stat().st_size for path in (folder / str(REPS)).rglob("*") if path.is_file()]
        few, table = (cellcache.load_results(folder / str(reps)) for reps in (REPS // 10, REPS))
    assert table["replication"].tolist() == list(range(REPS))
    assert table["error"].isna().all()
    assert table.head(len(few)).equals(few)
    seconds, peak_mb = killed.seconds + resumed.seconds, killed.peak_mb | resumed.peak_mb
    show("minutes for 1,000,000 replications", seconds / 60, f"on {WORKERS} workers, in {len(sizes):,} files")
    lost = killed.counts[-1] - resumed.counts[0]
    show("seconds of work lost to the kill", lost * seconds / REPS, f"{lost:,} replications")
    show("driver's peak GB", peak_mb["driver"] / 1000, f"all processes had {peak_mb['all']:,.0f} MB", at_most=1)
    detail = f"{peak_mb['driver']:.0f} MB against {tenth.peak_mb['driver']:.0f} MB"
    show("the same over that for 100,000", peak_mb["driver"] / tenth.peak_mb["driver"], detail, at_most=1.2)
    show_within_two("core-hours", foreseen["core_hours"], WORKERS * seconds / 3600)
    show_within_two("disk in MB", foreseen["disk_mb"], sum(sizes) / 1e6)
    show_within_two("memory of a worker in MB", foreseen["memory_mb"], peak_mb["worker"])


if __name__ == "__main__":
    main()
