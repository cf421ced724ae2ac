"""Runs on a clock: how time and memory grow, and what carrying the world over saves."""

import sys
import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from measuring import best_seconds, show

import cellcache

DAY_S = 86400
POLICIES = "cooperative,social-matching,popular,lru"
PUBLIC_DATA = [Path(__file__).parents[1] / "data", Path(__file__).parents[2] / "shared" / "data"]


def week(keys: dict[str, Any], policies: str = POLICIES) -> None:
    cellcache.run("week", policies=policies, set=keys)


def peak_mb(keys: dict[str, Any]) -> float:
    """Of what Python and NumPy allocate, so that imports and compiled code do not hide a growth."""
    tracemalloc.start()
    week(keys, "social-matching")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def growth() -> None:
    cases = {}, {"time.period_s": DAY_S / 10}, {"demand.requests": 560_000}
    base, periods, requests = best_seconds(*(partial(week, keys) for keys in cases), repeats=2)
    for what, seconds in (("periods", periods), ("requests", requests)):
        show(f"week with ten times the {what}", seconds / base, f"{seconds:.1f} s against {base:.1f} s", at_most=13)
    few, many = (peak_mb({"time.period_s": DAY_S / count}) for count in (1, 100))
    show("memory for 700 periods over that for 7", many / few, f"{many:.0f} MB against {few:.0f} MB", at_most=1.1)


def last_file(world: cellcache.World) -> dict[int, Any]:
    return {0: world.earlier_requests(1).file}


def length() -> None:
    """The requests grow as the window does, so a ratio of 10 is in proportion."""
    cellcache.policy("your-own")(last_file)
    targets = ("lru", 1, 13), ("recent", 1, 13), ("popular", 1, 14), ("your-own", 1, 16), ("gossip", 24, 13)
    for policy, hours, target in targets:
        cases = [
            {"time.period_s": hours * 3600, "demand.window_s": weeks * 7 * DAY_S, "demand.requests": weeks * 56_000}
            for weeks in (1, 10)
        ]
        week({}, policy)  # loads the compiled code
        short, long = best_seconds(*(partial(week, keys, policy) for keys in cases), repeats=2)
        what = f"ten weeks over one in periods of {hours} h, {policy}"
        show(what, long / short, f"{long:.1f} s against {short:.1f} s", at_most=target)


def melbourne_month(data: Path) -> None:
    scenario = {
        "stations": {"file": data / "eua" / "site-optus-melbCBD.csv", "cache_files": 20},
        "users": {"file": data / "eua" / "users-melbcbd-generated.csv"},
        "demand": {"file": data / "movietweetings" / "100K" / "ratings.dat"},
    }
    for policy in ("cooperative", "popular"):
        run = partial(cellcache.run, scenario, policies=policy)
        month, once = best_seconds(partial(run, set={"time.period_s": DAY_S}), run, repeats=2)
        detail = f"{month:.1f} s against 33 × {once:.2f} s"
        show(f"the Melbourne month over 33 separate runs, {policy}", month / (33 * once), detail, at_most=1)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    growth()
    length()
    if folder := next((one for one in PUBLIC_DATA if one.is_dir()), None):
        melbourne_month(folder)
    else:
        print("The Melbourne month needs the public data sets in data/: see docs/data.md", file=sys.stderr)
