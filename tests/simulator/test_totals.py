"""How the periods of a run add up. The expected values are worked by hand."""

import pytest
from building import SMALL, write_log

import cellcache

DISCOVERY_ROUNDS = 2  # a user's report is sent in round 1 and heard in round 2, in which the station's machine starts


class Waiting(cellcache.Machine):
    """Takes a file after waiting for some rounds."""

    def __init__(self, rounds):
        self.rounds, self.files = rounds, []

    def start(self):
        return [cellcache.Timer(self.rounds)]

    def wake(self, name):
        self.files = [0]

    def holdings(self):
        return self.files


def run_periods(tmp_path, requests, decide, keys=None):
    """One cache for one file. Each period has this many `requests`, and `decide` gets its number."""
    times = [-1, *(100 * period + at for period, count in enumerate(requests) for at in range(count))]
    log = write_log(tmp_path / "log.csv", [(at, "ann", "a") for at in times])
    cellcache.policy("mine")(lambda world: decide(int(world.now_s // 100)))
    scenario = {
        "stations": {"count": 1, "range_m": 1e9, "cache_files": 1},
        "users": {"count": 1},
        "demand": {"file": log, "train_fraction": 1 / len(times)},
        "time": {"period_s": 100},
    }
    return cellcache.run(scenario, policies="mine", set=keys)


def waiting(*rounds):
    return lambda period: cellcache.OwnProtocol(machine=lambda survey, neighbours: Waiting(rounds[period]))


def test_shares_are_weighted_by_the_periods_requests(tmp_path):
    """The cache is full in the periods of 5 and 2 requests, and empty in those of 1 and of none."""
    result = run_periods(tmp_path, [5, 1, 0, 2], lambda period: [["a"] if period in (0, 3) else []])["mine"]
    assert (result.expected_hit_ratio, result.unused_cache) == (7 / 8, 1 / 8)


def test_rounds_and_messages_add_up_but_the_round_of_settling_is_the_greatest(tmp_path):
    result = run_periods(tmp_path, [1, 1, 1], waiting(5, 20, 8))["mine"]
    assert result.settled_round == DISCOVERY_ROUNDS + 20
    assert (result.rounds, result.discovery_rounds) == (3 * DISCOVERY_ROUNDS + 33, 3 * DISCOVERY_ROUNDS)
    assert (result.messages, result.messages_by_kind) == (6, {"ack": 3, "report": 3})


@pytest.mark.parametrize("rounds", [(50, 5, 5), (5, 50, 5), (5, 5, 50)])
def test_a_run_has_converged_only_if_every_period_has(tmp_path, rounds):
    run = run_periods(tmp_path, [1, 1, 1], waiting(*rounds), {"protocol.max_rounds": 20})
    assert run.periods["converged"].tolist() == [one < 20 for one in rounds]
    assert run["mine"].converged is False
    assert "in 1 period of 3: not converged: stopped at the limit of 20 rounds" in run["mine"].notes


@pytest.mark.parametrize(
    ("measure", "keys"),
    [
        ("detected_round", {"protocol.termination": "detected"}),
        ("recovery_rounds", {"faults.crashes": [{"agents": ["s1"], "kind": "pause", "round": 3, "down_rounds": 2}]}),
    ],
)
def test_other_rounds_within_a_negotiation_are_the_greatest_too(tmp_path, measure, keys):
    """The pause comes again in every period."""
    alone = getattr(run_periods(tmp_path, [1], waiting(20), keys)["mine"], measure)
    assert getattr(run_periods(tmp_path, [1, 1, 1], waiting(10, 20, 15), keys)["mine"], measure) == alone > 0


def test_each_period_loses_other_messages():
    """Nothing else changes from one period to the next, as the run without loss shows."""

    def messages(loss):
        keys = {"time": {"period_s": 100, "knowledge": "true"}, "demand.window_s": 600, "faults.loss": loss}
        return cellcache.run(SMALL, policies="social-matching", set=keys).periods["messages"]

    assert messages(0).nunique() == 1
    assert messages(0.4).nunique() == len(messages(0.4)) > 4
