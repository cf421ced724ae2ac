import pytest

from cellcache import InputError
from cellcache.simulator.measures.key_labels import key_label
from cellcache.simulator.scenarios.key_paths import is_whole
from cellcache.simulator.scenarios.layers import load_draft

CRASHES = [{"agents": ["s1", "s2"], "round": 3}, {"agents": ["s3"]}]
DRAFT = load_draft({"faults": {"crashes": CRASHES}})


@pytest.mark.parametrize(
    ("layer", "expected"),
    [
        ({"faults.crashes.1.round": 7}, [CRASHES[0], {"agents": ["s3"], "round": 7}]),
        ({"faults.crashes[0].agents[1]": "s4"}, [{"agents": ["s1", "s4"], "round": 3}, CRASHES[1]]),
        ({"faults.crashes.0.round": None, "faults.crashes.1.agents.0": 5}, [{"agents": ["s1", "s2"]}, {"agents": [5]}]),
        ({"faults.crashes.0.round": 9, "faults.crashes": [{"agents": [1]}]}, [{"agents": [1], "round": 9}]),
    ],
)
def test_a_key_inside_a_list_changes_one_value_of_a_copy(layer, expected):
    assert DRAFT.updated(layer).values == {"faults.crashes": expected}
    assert DRAFT.values == {"faults.crashes": CRASHES}


def test_a_default_list_can_be_changed_and_a_number_can_name_a_table():
    assert DRAFT.updated({"policies.2": "lru"}).values["policies"] == ["social-matching", "popular", "lru"]
    assert DRAFT.updated({"stations.tiers.1.count": 2}).values["stations.tiers.1.count"] == 2


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("faults.crashes.2.round", "has no entry 2: its entries are numbered 0 to 1"),
        ("faults.partitions.0.end_round", "faults.partitions has no entry 0"),
        ("faults.crashes.0.round.x", "faults.crashes.0.round has no part 'x'"),
        ("faults.crashes.0.rond", "Did you mean 'faults.crashes.round'"),
    ],
)
def test_a_key_that_leads_nowhere(key, message):
    with pytest.raises(InputError, match=message):
        DRAFT.updated({key: 1}).check()


def test_which_keys_take_whole_numbers():
    whole = "seed", "gossip.rounds", "faults.crashes.0.until_round", "stations.tiers.macro.count", "protocol.max_rounds"
    assert all(map(is_whole, whole))
    assert not any(map(is_whole, ("faults.loss", "faults.loss_by_kind.ack", "faults.crashes.0.rate", "bound", "what")))


def test_the_label_of_a_key_inside_a_list():
    assert key_label("faults.crashes.0.round") == "crash 0: round"
    assert key_label("faults.outages.1.end_s") == "outage 1: end (s)"
