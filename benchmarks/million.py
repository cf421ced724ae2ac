"""The driver's memory for a million replications, and for a hundred thousand."""

import tempfile

from measuring import in_new_process, seconds_and_peak_mb, show

import cellcache

SMALL = {
    "policies": ["popular"],
    "area": {"width_m": 300, "height_m": 300},
    "stations": {"count": 4, "cache_files": 2},
    "users": {"count": 12},
    "library": {"count": 10},
    "radio": {"interference": 0},
}


def measure(reps: int) -> tuple[float, float]:
    def sweep_and_summarise() -> None:
        with tempfile.TemporaryDirectory() as folder:
            summary = cellcache.sweep(SMALL, reps=reps, out=folder).summary()
            assert summary[["replications", "failed"]].to_numpy().tolist() == [[reps, 0]]

    return seconds_and_peak_mb(sweep_and_summarise)


def main() -> None:
    (_, small_mb), (seconds, large_mb) = (in_new_process(measure, reps) for reps in (100_000, 1_000_000))
    show(
        "driver's peak GB for 1,000,000 replications",
        large_mb / 1000,
        f"they took {seconds / 60:.1f} minutes",
        at_most=1,
    )
    show(
        "the same over that for 100,000",
        large_mb / small_mb,
        f"{large_mb:.0f} MB against {small_mb:.0f} MB",
        at_most=1.2,
    )


if __name__ == "__main__":
    main()
