from itertools import groupby

import numpy as np
import pytest
from building import SMALL, network_of, replication_of

import cellcache
from cellcache.protocols.channel.link_faults import Channel
from cellcache.protocols.deferred_acceptance import Propose
from cellcache.protocols.interface.machine import Address, Role
from cellcache.protocols.transports.endpoints import MessageKey, Packet
from cellcache.world.hashing import mix, mix64, uniform, uniform64

ROUNDS = 20_000
USER, STATION, OTHER, PROVIDER = (
    Address(Role.USER, 1),
    Address(Role.STATION, 1),
    Address(Role.STATION, 2),
    Address(Role.PROVIDER, 1),
)


def fates(network, sender=PROVIDER, receiver=STATION, subject=0, ack=False, rounds=ROUNDS):
    packet = Packet(sender, receiver, MessageKey("propose", subject), None if ack else Propose(subject))
    channel = Channel(network)
    return [[arrival - now for arrival in channel.arrivals(packet, now)] for now in range(1, rounds + 1)]


def lost(*arguments, **options):
    return np.array([not copies for copies in fates(*arguments, **options)])


def test_the_hash_is_splitmix64():
    assert mix(0) == 0xE220A8397B1DCDAF  # the generator's published first output for seed 0
    for value in (0, 1, 2**40 + 5, 2**63 - 1, -7):
        assert (mix64(value) % 2**64, uniform64(value)) == (mix(value), uniform(value))


@pytest.mark.parametrize("loss", [0, 0.1, 0.5, 0.9, 1])
def test_the_loss_rate(loss):
    assert lost(network_of(loss=loss)).mean() == pytest.approx(loss, abs=4 * np.sqrt(loss * (1 - loss) / ROUNDS))


def test_duplication_and_uniform_delay():
    found = fates(network_of(duplicate=0.25, max_delay_rounds=3))
    assert np.mean([len(copies) == 2 for copies in found]) == pytest.approx(0.25, abs=0.012)
    delays = np.concatenate(found)
    assert np.bincount(delays) / len(delays) == pytest.approx([0, 0.25, 0.25, 0.25, 0.25], abs=0.012)


@pytest.mark.parametrize(("loss", "length"), [(0.3, 5), (0.1, 12), (0.3, 1), (0.6, 1.6)])
def test_bursts_have_their_loss_and_length(loss, length):
    gone = lost(network_of(bursts={"loss": loss, "length_rounds": length}), rounds=60_000)
    assert gone.mean() == pytest.approx(loss, abs=0.02)
    assert np.mean([len(list(run)) for bad, run in groupby(gone) if bad]) == pytest.approx(length, rel=0.12)


def test_a_burst_starts_in_its_steady_state():
    first = [
        lost(network_of(seed=seed, bursts={"loss": 0.3, "length_rounds": 50}), rounds=1)[0] for seed in range(2000)
    ]
    assert np.mean(first) == pytest.approx(0.3, abs=0.04)


@pytest.mark.parametrize("faults", [{"loss": 0.4}, {"bursts": {"loss": 0.4, "length_rounds": 3}}])
def test_links_and_directions_are_independent(faults):
    network = network_of(**faults)
    links = [
        lost(network, *ends) for ends in ((PROVIDER, STATION), (STATION, PROVIDER), (PROVIDER, OTHER), (USER, STATION))
    ]
    links.append(lost(network_of(seed=1, **faults)))
    assert np.abs(np.corrcoef(links) - np.eye(5)).max() < 0.04


def test_messages_of_one_link_are_lost_apart_but_share_a_burst():
    independent, bursty = network_of(loss=0.4), network_of(bursts={"loss": 0.4})
    assert abs(np.corrcoef(lost(independent), lost(independent, subject=1))[0, 1]) < 0.03
    assert (lost(bursty) == lost(bursty, subject=1)).all()


def test_causes_of_loss_multiply():
    network = network_of(loss=0.2, radio_loss=0.5, backhaul_loss=0.1, loss_by_kind={"ack": 0.5})
    assert lost(network).mean() == pytest.approx(1 - 0.8 * 0.9, abs=0.015)
    assert lost(network, USER).mean() == pytest.approx(1 - 0.8 * 0.5, abs=0.015)
    assert lost(network, STATION, USER, ack=True).mean() == pytest.approx(1 - 0.8 * 0.5 * 0.5, abs=0.015)


def test_radio_loss_follows_the_rayleigh_outage():
    replication = replication_of(SMALL, {"faults.sinr_threshold_db": 10})
    links = replication.world.links
    for link in np.argsort(links.sinr)[[0, len(links) // 2, -1]]:
        ends = Address(Role.USER, int(links.user[link])), Address(Role.STATION, int(links.station[link]))
        expected = min(1 - np.exp(-10 / links.sinr[link]), 0.95)
        assert lost(replication.timeline.first.network, *ends).mean() == pytest.approx(expected, abs=0.015)
    assert not lost(replication.timeline.first.network).any()


@pytest.mark.parametrize("one_way", [False, True])
def test_a_partition_cuts_from_its_start_to_its_end(one_way):
    network = network_of(
        partitions=[
            {"side": ["station:1"], "other_side": ["providers"], "start_round": 3, "end_round": 5, "one_way": one_way}
        ]
    )
    assert lost(network, STATION, PROVIDER, rounds=6).tolist() == [False, False, True, True, False, False]
    assert lost(network, PROVIDER, STATION, rounds=6).sum() == (0 if one_way else 2)
    assert not lost(network, OTHER, PROVIDER, rounds=6).any()
    assert not lost(network, STATION, USER, rounds=6).any()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"faults.bursts": {"loss": 0.9, "length_rounds": 2}}, "needs length_rounds of at least 9"),
        ({"faults.loss_by_kind.rejct": 0.5}, "Did you mean 'reject'"),
        ({"faults.partitions": [{"side": ["station:s99"], "end_round": 5}]}, "unknown agent 'station:s99'"),
        ({"faults.partitions": [{"side": ["s1"], "start_round": 5, "end_round": 5}]}, "end_round must come after"),
        ({"faults.crashes": [{"agents": ["u1"]}]}, "users do not fail"),
        ({"faults.crashes": [{"agents": ["s1"], "rate": 0.1}]}, "rate and until_round go together"),
    ],
)
def test_faults_that_cannot_be_are_refused(keys, message):
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.run(SMALL, set=keys)
