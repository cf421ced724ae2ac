import pytest

from cellcache.simulator.measures.formatting import label
from cellcache.simulator.scenarios.schema import all_keys


def test_no_key_is_shown_raw_or_without_its_unit():
    units = {"m": "(m)", "s": "(s)", "mb": "(MB)", "mbps": "(Mbit/s)", "db": "(dB)", "dbm": "(dBm)", "km2": "per km²"}
    for key, _ in all_keys():
        assert not set(label(key)) & set("._"), key
        assert label(key).endswith(units.get(key.rpartition("_")[2], "")), key


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("faults.loss_by_kind.ack", "share of ack messages lost"),
        ("stations.tiers.macro.range_m", "macro: range (m)"),
        ("scenario.engine", "engine"),
        ("mine.time_to_live_s", "mine time to live (s)"),
        ("jain_fairness", "jain fairness"),
    ],
)
def test_names_that_nobody_declared(name, words):
    assert label(name) == words
