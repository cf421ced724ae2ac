from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from building import by_hand
from hypothesis import given
from hypothesis import strategies as st

from cellcache.delivery.measures import measure_delivery
from cellcache.delivery.paths import Paths
from cellcache.delivery.routing import expected_hit_ratio, route
from cellcache.delivery.slots import share_slots
from cellcache.world.placement import Placement


def delivered(replication, held):
    world, placement = replication.world, Placement.from_lists(held)
    return measure_delivery(world, route(world, placement), replication.settings.delivery)[0]


def slot_by_slot(start, size, pools, rates, need):
    """Without strides, in exact arithmetic."""
    got, met, duration, now = [Fraction(0)] * len(start), [[] for _ in start], [None] * len(start), 0
    while None in duration:
        active = [one for one in range(len(start)) if start[one] <= now and duration[one] is None]
        sharing = Counter(pool for one in active for pool in pools[one])
        for one in active:
            rate = min(
                Fraction(own, sharing[pool]) for pool, own in zip(pools[one], rates[one], strict=True) if pool >= 0
            )
            if got[one] + rate >= size[one]:
                duration[one] = float(now - start[one] + (size[one] - got[one]) / rate)
            got[one] += rate
            met[one].append(got[one] >= need * (now - start[one] + 1))
        now += 1
    return duration, [np.mean(slots) for slots in met]


REQUEST = st.tuples(
    st.integers(0, 30),
    st.integers(1, 80),
    st.integers(0, 1),
    st.sampled_from([-1, 2]),
    st.integers(1, 16),
    st.integers(1, 8),
)


def own_hops(pools, rates):
    hops = np.where(pools >= 0, np.arange(pools.size).reshape(pools.shape), -1)
    return Paths(hops.astype(np.int32), np.append(pools, -1), np.append(rates, np.inf))


@given(st.lists(REQUEST, min_size=1, max_size=9), st.integers(0, 6), st.sampled_from([0, 9]))
def test_strides_equal_single_slots(requests, need, total):
    table = np.array(sorted(requests))
    start, size, pools, rates = table[:, 0].copy(), table[:, 1], table[:, 2:4], table[:, 4:]
    if total:  # one more pool, which all cells share
        pools, rates = np.insert(pools, 2, 4, axis=1), np.insert(rates, 2, total, axis=1)
    pools[:, 1] = np.where(pools[:, 1] < 0, -1, 2 + pools[:, 0])
    found = share_slots(start + 0.5, size / 8, own_hops(pools, rates), float(need), 1.0)
    expected = slot_by_slot(start.tolist(), size.tolist(), pools.tolist(), rates.tolist(), need)
    assert np.array(found) == pytest.approx(np.array(expected))


def test_a_crowd_is_within_its_stated_error():
    """2,000 requests of sizes 10 to 29 at once, on a rate of 1: each ends when all have had as much, or are done."""
    size = 10.0 + np.arange(2000) / 100
    pools, rates = np.tile(np.array([0, -1], np.int32), (2000, 1)), np.ones((2000, 2))
    duration, _ = share_slots(np.zeros(2000), size / 8, own_hops(pools, rates), 4.0, 1.0)
    assert duration == pytest.approx([np.minimum(size, own).sum() for own in size], rel=0.002)


def test_congestion_by_hand():
    """A hit and a miss of 160 Mbit share a radio of 16. The miss is held to 3 by the backhaul, below its need."""
    replication = by_hand([[16], [16]], [[1, 1]] * 2, {"backhaul.rate_mbps": 3}, requests=[(0, 0, 0), (1, 1, 0)])
    measures = delivered(replication, [[0]])
    assert (measures["hit_ratio"], measures["satisfaction"], measures["backhaul_mbit"]) == (0.5, 0.5, 160)
    assert measures["download_time_s"] == pytest.approx((160 / 8 + 160 / 3) / 2)


def test_totals_are_shared_between_cells():
    keys = {"radio.total_mbps": 8}
    measures = delivered(by_hand([[99, 0], [0, 99]], [[1]] * 2, keys, requests=[(0, 0, 0), (1, 0, 0)]), [[0], [0]])
    assert (measures["download_time_s"], measures["satisfaction"]) == (40, 1)  # 4 Mbit/s just meets the need


def test_both_satisfaction_measures_by_hand():
    """Alone for 10 slots at 6, then at 3: the first one's average stays at 4 or more for 20 more of its 44 slots."""
    measures = delivered(by_hand([[6], [6]], [[1]] * 2, requests=[(0, 0, 0), (1, 0, 10)]), [[0]])
    assert measures["satisfaction"] == 0
    assert measures["slot_satisfaction"] == pytest.approx((30 / 44 + 0) / 2)


def test_local_neighbour_and_miss_with_their_costs():
    replication = by_hand([[5, 0]], [[4, 2, 2]], requests=[(0, 0, 0), (0, 0, 1), (0, 1, 2), (0, 2, 3)])
    measures = delivered(replication, [[0], [1]])
    assert [measures[name] for name in ("hit_ratio", "neighbour_hit_ratio", "miss_ratio", "cluster_hit_ratio")] == [
        0.5,
        0.25,
        0.25,
        0.75,
    ]
    assert measures["cost_per_mb"] == (1 + 1 + (2 * 2 + 1) + 10) / 4


def test_a_file_at_two_stations_counts_once_and_the_uncovered_miss():
    world = by_hand([[1, 1], [0, 0]], [[3, 2, 1], [2, 1, 1]]).world
    assert expected_hit_ratio(world, Placement.from_lists([[0, 1], [0]])) == 0.5


def test_lius_delay_takes_the_fastest_holder():
    replication = by_hand([[8, 40, 20]], [[1, 1]], {"delivery.model": "dedicated"}, requests=[(0, 0, 0), (0, 0, 0)])
    assert delivered(replication, [[0], [1], [0]])["download_time_s"] == 160 / 20


def test_chens_download_time_by_hand():
    """Two equally near users of the one station have an SINR of 1: 1 bit/s/Hz of all 1,333 sub-carriers."""
    keys = {"delivery.model": "subcarriers", "delivery.server_delay_s": 50}
    replication = by_hand([[1]] * 3, [[1, 1]] * 3, keys, requests=[(0, 0, 0), (1, 0, 0), (2, 1, 0)])
    assert delivered(replication, [[0]])["download_time_s"] == pytest.approx((2 * 160 / (1333 * 0.015) + 50) / 3)
