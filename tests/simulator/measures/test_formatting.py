import pytest

from cellcache.simulator.measures.formatting import estimate


@pytest.mark.parametrize(
    ("measure", "mean", "high", "text"),
    [
        ("download_time_s", 12.3, 12.5, "12.3 ± 0.2"),
        ("download_time_s", 12.3, 12.32, "12.3 ± <0.1"),
        ("download_time_s", 1200.0, 1200.3, "1,200 ± <1"),
        ("hit_ratio", 0.5, 0.50001, "0.5000 ± <0.0001"),
        ("hit_ratio", 0.5, 0.5, "0.5000 ± 0.0000"),
        ("hit_ratio", 0.3, 0.1 + 0.2, "0.3000 ± 0.0000"),
    ],
)
def test_only_an_interval_of_no_width_reads_as_zero(measure, mean, high, text):
    assert estimate(measure, mean, high) == text
