"""How the time and memory of reading a request log grow from one million to ten million requests."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from measuring import in_new_process, seconds_and_peak_mb, show
from pyarrow import csv

from cellcache.readers import read_requests

SMALL, LARGE = 1_000_000, 10_000_000
FILES, USERS = 500_000, 100_000
NAMES = ("trace.oracleGeneral", "trace.csv", "unsorted-text-ids.csv")


def write_log(path: Path, requests: int) -> None:
    random = np.random.default_rng(0)
    popularity = np.arange(1, FILES + 1) ** -0.8
    files = random.choice(FILES, requests, p=popularity / popularity.sum())
    columns = {"time": 1_700_000_000 + np.arange(requests) // 10, "file": files, "size": 1000 + files}
    if path.suffix == ".oracleGeneral":
        never = np.full(requests, -1)
        np.rec.fromarrays([*columns.values(), never], dtype="<u4,<u8,<u4,<i8").tofile(path)
        return
    if "text" in path.name:
        columns["time"] = random.permutation(columns["time"]).astype("datetime64[s]")
        columns["file"] = pa.array([f"video-{file}" for file in range(FILES)]).take(files)
        users = random.integers(USERS, size=requests)
        columns["user"] = pa.array([f"user-{user}" for user in range(USERS)]).take(users)
    csv.write_csv(pa.table(columns), path, csv.WriteOptions(quoting_style="none"))


def measure(path: Path) -> tuple[float, float]:
    """The seconds that a reading takes, and the peak memory of the whole process in MB."""
    pa.array([0])  # Arrow imports pandas on first use, which is no part of reading
    return seconds_and_peak_mb(partial(read_requests, path))


def main() -> None:
    for name in NAMES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / name
            results = []
            for requests in (SMALL, LARGE):
                in_new_process(write_log, path, requests)
                results.append(in_new_process(measure, path))
        (small_s, _), (large_s, peak_mb) = results
        show(
            f"reading {name}, 10 million requests over 1",
            large_s / small_s,
            f"{large_s:.1f} s against {small_s:.2f} s",
            at_most=15,
        )
        show(f"reading {name}, peak GB for 10 million", peak_mb / 1000, "the whole process", at_most=2)


if __name__ == "__main__":
    main()
