"""One very large world, and one a tenth of its size."""

import warnings
from functools import partial

from measuring import in_new_process, seconds_and_peak_mb, show

import cellcache

FILES, CACHE_FILES = 10_000, 20


def scenario(stations: int, policy: str) -> dict:
    """Ten users a station, as dense as `city`. A file may have 1.5 times its even share of all places."""
    side_m = 120 * stations**0.5
    return {
        "policies": [policy],
        "area": {"width_m": side_m, "height_m": side_m},
        "stations": {"count": stations, "cache_files": CACHE_FILES},
        "users": {"count": 10 * stations},
        "library": {"count": FILES},
        "social-matching": {"quota": max(round(1.5 * stations * CACHE_FILES / FILES), 1)},
    }


def measure(stations: int, policy: str) -> tuple[float, float]:
    def place(count: int) -> None:
        result = cellcache.run(scenario(count, policy))[policy]
        assert result.converged
        assert not result.blocking_pairs
        assert not result.nash_deviations or policy == "gossip"  # which stops when it planned to

    warnings.simplefilter("ignore")
    place(10)  # loads the compiled code
    return seconds_and_peak_mb(partial(place, stations))


def main() -> None:
    large = {}
    for policy in ("social-matching", "cooperative", "gossip"):
        (small_s, _), (large_s, peak_mb) = (in_new_process(measure, stations, policy) for stations in (1000, 10_000))
        large[policy] = large_s, peak_mb
        show(f"{policy}, 10,000 stations, minutes", large_s / 60, "100,000 users and 10,000 files", at_most=10)
        show(f"{policy}, 10,000 stations, peak GB", peak_mb / 1000, "the whole process", at_most=8)
        show(
            f"{policy}, ten times the stations and users",
            large_s / small_s,
            f"{large_s:.0f} s against {small_s:.1f} s",
            at_most=15,
        )
    for what, ours, theirs, most in zip(
        ("time", "memory"), large["gossip"], large["cooperative"], (0.5, 1), strict=True
    ):
        show(
            f"gossip's {what} over cooperative's, 10,000 stations",
            ours / theirs,
            f"{ours:,.0f} against {theirs:,.0f}",
            at_most=most,
        )


if __name__ == "__main__":
    main()
