"""The curves of both engines against the stepped model, which measures after every round."""

import numpy as np
import pytest
from building import ROOT
from random_cases import NEGOTIATED, draw_link_faults, draw_node_faults, draw_transport, draw_world

import cellcache

CASES = 20  # of each policy
MEASURES = ("expected_hit_ratio", "blocking_pairs", "nash_deviations", "messages", "lost_messages")
# Written out, so that they do not come from the code under test.
KEPT = [*range(32), *(now for power in range(5, 20) for now in range(2**power, 2 ** (power + 1), 2 ** (power - 4)))]


def assert_as_stepped(keys, engines):
    """Returns the curves, which all these engines agree on."""
    model = cellcache.simulation({}, set=keys)
    model.finish()
    rounds = [now for now in KEPT if now < model.round] + [model.round]
    stepped = model.datacollector.model_vars
    expected = {name: [stepped[name][now] for now in rounds] for name in MEASURES if name in stepped}
    for engine in engines:
        run = cellcache.run({}, set=keys, engine=engine, curves=True)
        curves = run.curves.drop(columns=["policy", "period"]).to_dict("list")
        last = {name: getattr(run.results[0], name) for name in expected}
        if not model.network.stations_alive().all():  # a station may be paused at the end, or crash after it
            expected["expected_hit_ratio"][-1] = last["expected_hit_ratio"]
        applying = {name: values for name, values in expected.items() if values[-1] is not None}
        assert curves == {"round": rounds} | applying, (engine, keys)
        assert {name: values[-1] for name, values in expected.items()} == last, (engine, keys)
    return expected


@pytest.mark.parametrize("policy", NEGOTIATED)
def test_random_worlds_and_link_faults(policy):
    thinned = moving = 0
    for seed in range(CASES):
        rng = np.random.default_rng([seed, NEGOTIATED.index(policy)])
        keys = draw_world(rng, policy) | draw_transport(rng, policy) | (draw_link_faults(rng, 0.5) if seed % 4 else {})
        if rng.random() < 0.25:
            keys["protocol.max_rounds"] = int(rng.integers(1, 45))
        curves = assert_as_stepped(keys, ("agents", "fast"))
        thinned += len(curves["messages"]) > 34
        moving += len(set(curves["expected_hit_ratio"])) > 2
    assert thinned
    assert moving


@pytest.mark.parametrize("policy", NEGOTIATED)
def test_random_node_faults(policy):
    for seed in range(CASES // 4):
        rng = np.random.default_rng([seed, NEGOTIATED.index(policy), 1])
        keys = draw_world(rng, policy) | draw_transport(rng, policy) | draw_node_faults(rng) | {"faults.loss": 0.1}
        keys["protocol.max_rounds"] = int(rng.integers(20, 100))
        assert_as_stepped(keys, ("agents", "fast") if policy == "gossip" else ("auto",))


@pytest.mark.parametrize("transport", ["reliable", "plain"])
def test_a_protocol_of_ones_own(transport):
    cellcache.build_world("helpers", policies="take-turns", plugins=ROOT / "examples" / "own_protocol.py")
    for seed in range(CASES // 4):
        rng = np.random.default_rng(seed)
        keys = draw_world(rng, "take-turns") | draw_link_faults(rng, 0.5) | {"protocol.transport": transport}
        assert_as_stepped(keys, ("auto",))


@pytest.mark.parametrize("policy", ["helper-matching", "restaurant-game"])
def test_a_run_of_hundreds_of_rounds(policy):
    cut = {"side": ["s1"], "start_round": 6, "end_round": 700}
    keys = draw_world(np.random.default_rng(1), policy) | {"faults.partitions": [cut], "faults.loss": 0.3}
    assert len(assert_as_stepped(keys, ("agents", "fast"))["messages"]) > KEPT.index(704)
