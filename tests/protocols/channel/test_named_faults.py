"""Faults that name their messages, and faults that hold for a time."""

import numpy as np
import pytest
from building import SMALL, network_of, without_engine

import cellcache
from cellcache.protocols.channel.link_faults import Channel
from cellcache.protocols.deferred_acceptance import Propose
from cellcache.protocols.interface.machine import Address, Role
from cellcache.protocols.transports.endpoints import MessageKey, Packet

PROVIDER, STATION, OTHER = Address(Role.PROVIDER, 1), Address(Role.STATION, 1), Address(Role.STATION, 2)
# Sent in this order, in round 1 and again in round 2.
PACKETS = {
    "f5": Packet(PROVIDER, STATION, MessageKey("propose", 5), Propose(5)),
    "f6": Packet(PROVIDER, STATION, MessageKey("propose", 6), Propose(6)),
    "other": Packet(PROVIDER, OTHER, MessageKey("propose", 5), Propose(5)),
    "ack": Packet(STATION, PROVIDER, MessageKey("propose", 5), None),
}


def struck(**faults):
    channel = Channel(network_of(**faults))
    fates = {f"{name}@{now}": channel.arrivals(one, now) for now in (1, 2) for name, one in PACKETS.items()}
    return {name: arrivals for name, arrivals in fates.items() if arrivals != (int(name[-1]) + 1,)}


@pytest.mark.parametrize(
    ("drop", "lost"),
    [
        ({}, "f5@1 f6@1 other@1 ack@1 f5@2 f6@2 other@2 ack@2"),
        ({"round": 2, "kind": "propose"}, "f5@2 f6@2 other@2"),
        ({"sender": "provider:1", "receiver": "station:1", "round": 1}, "f5@1 f6@1"),
        ({"receiver": "stations", "file": 5}, "f5@1 other@1 f5@2 other@2"),
        ({"kind": "ack", "file": "file:5"}, "ack@1 ack@2"),
        ({"receiver": "station:1", "nth": 3}, "f5@2"),
        ({"round": 2, "nth": 2}, "f6@2"),
    ],
)
def test_a_drop_loses_exactly_what_it_names(drop, lost):
    assert struck(drops=[drop]) == dict.fromkeys(lost.split(), ())


def test_delays_add_up_a_double_follows_its_first_copy_and_a_drop_wins():
    delays = [{"file": 6, "rounds": 3}, {"file": 6, "round": 1}]
    doubles = [{"file": 6, "rounds": 2}, {"kind": "ack", "round": 1}]
    assert struck(delays=delays, doubles=doubles, drops=[{"file": 6, "round": 2}]) == {
        "f6@1": (6, 8),
        "ack@1": (2, 2),
        "f6@2": (),
    }


def test_a_phase_replaces_its_keys_for_its_rounds_and_leaves_the_other_draws():
    def fates(**faults):
        channel = Channel(network_of(duplicate=0.3, **faults))
        return [channel.arrivals(PACKETS["f5"], now) for now in range(1, 400)]

    phases = [{"start_round": 100, "end_round": 300, "loss": 0.8}, {"start_round": 200, "end_round": 250, "loss": 0}]
    low, high, none = (fates(loss=loss) for loss in (0.3, 0.8, 0))
    expected = low[:99] + high[99:199] + none[199:249] + high[249:299] + low[299:]
    assert fates(loss=0.3, phases=phases) == expected


@pytest.mark.parametrize("policy", ["social-matching", "gossip"])
def test_a_phase_without_end_equals_plain_loss_and_falls_back_with_the_reason(policy):
    phased = cellcache.run(SMALL, policies=policy, set={"faults.phases": [{"loss": 0.6}]})
    plain = cellcache.run(SMALL, policies=policy, set={"faults.loss": 0.6})
    assert "the fast one cannot run phases of faults" in phased[policy].notes
    assert without_engine(phased) == [one | {"notes": phased[policy].notes} for one in without_engine(plain)]
    with pytest.raises(cellcache.InputError, match="the fast engine cannot run named faults"):
        cellcache.run(SMALL, policies=policy, engine="fast", set={"faults.drops": [{}]})


@pytest.mark.parametrize(
    "faults",
    [
        {"phases": [{"loss": 1, "end_round": 3000}]},
        {"loss": 1, "phases": [{"start_round": 3000, "loss": 0}]},
        {"delays": [{"kind": "report", "rounds": 3000}]},
    ],
)
def test_the_round_limit_outlasts_them(faults):
    tiny = {"stations.count": 1, "users.count": 1, "library.count": 1, "stations.range_m": 1000, "faults": faults}
    result = cellcache.run(SMALL, policies="social-matching", set=tiny).results[0]
    assert (result.converged, result.rounds > 3000, result.distance_from_fault_free) == (True, True, 0)


def test_a_lost_rejection_by_hand():
    """Both want x first, and x wants a. If b never hears its rejection, it never asks y."""
    lists = {"a": ["x", "y"], "b": ["x", "y"]}, {"x": ["a", "b"], "y": ["a", "b"]}
    faults = {"drops": [{"sender": "x", "receiver": "b", "kind": "reject", "round": 2}]}
    assert cellcache.match(*lists, faults=faults, transport="plain").pairs == {("a", "x")}
    assert cellcache.match(*lists, faults=faults).pairs == {("a", "x"), ("b", "y")}
    with pytest.warns(UserWarning, match=r"faults.drops.0 \(sender = y, kind = reject\) had no effect"):
        cellcache.match(*lists, faults={"drops": [{"sender": "y", "kind": "reject"}]})


def test_a_fault_that_never_matches_draws_a_warning():
    drops = [{"kind": "report", "round": 1, "nth": 1}, {"kind": "report", "round": 1, "nth": 999}]
    with pytest.warns(UserWarning, match=r"faults.drops.1 \(kind = report, round = 1, nth = 999\) had no effect"):
        result = cellcache.run(SMALL, policies="social-matching", set={"faults.drops": drops}).results[0]
    assert (result.lost_messages, "drops.0" in result.warnings) == (1, False)
    assert np.isclose(result.lost_hit_ratio, 0)


@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ({"drops": [{"sender": "station:s99"}]}, "faults.drops.sender: unknown agent 'station:s99'"),
        ({"delays": [{"file": "f99"}]}, "faults.delays.file: unknown agent 'file:f99'"),
        ({"doubles": [{"kind": "rejct"}]}, "Did you mean 'reject'"),
        ({"drops": [{"rounds": 2}]}, "unknown key"),
        ({"phases": [{"start_round": 5, "end_round": 5}]}, "end_round must come after"),
        ({"phases": [{"loss_by_kind": {"rejct": 0.5}}]}, "Did you mean 'reject'"),
    ],
)
def test_what_names_nothing_is_refused(faults, cause):
    with pytest.raises(cellcache.InputError, match=cause):
        cellcache.run(SMALL, policies="popular", set={"faults": faults})
