"""How the time and memory of reading a request log grow from one million to ten million requests."""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv

from cellcache.world.readers import read_requests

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
    start = time.perf_counter()
    read_requests(path)
    elapsed_s = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return elapsed_s, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def main() -> None:
    print(f"{'log':<24}{'1M (s)':>8}{'10M (s)':>9}{'10M / 1M':>10}{'10M file (MB)':>15}{'10M peak (MB)':>15}")
    for name in NAMES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / name
            results = []
            for requests in (SMALL, LARGE):
                in_new_process(write_log, path, requests)
                results.append(in_new_process(measure, path))
            (small_s, _), (large_s, peak_mb) = results
            file_mb = path.stat().st_size / 1e6
        print(
            f"{name:<24}{small_s:8.2f}{large_s:9.2f}{large_s / small_s:10.1f}{file_mb:15.0f}{peak_mb:15.0f}"
        )


if __name__ == "__main__":
    main()
