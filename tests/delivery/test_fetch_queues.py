"""Reactive caches on a slow backhaul."""

import numpy as np
import pytest
from building import by_hand, play

from cellcache.delivery.fetch_queues import FetchQueues, cancel, enqueue, has_arrived

SLOW = {"time.period_s": 1000, "time.warm_up_s": 0, "backhaul.rate_mbps": 8}  # a file of 20 MB takes 20 s


def run(policy, rates, requests, keys):
    keys = SLOW | {"policies": policy, f"{policy}.warm_up_requests": 0} | keys
    return play(by_hand(rates, [[1] * 4] * len(rates), keys, requests=requests))[0]


@pytest.mark.parametrize("keys", [{}, {"backhaul.rate_mbps": 1e6, "backhaul.total_mbps": 8}])
@pytest.mark.parametrize(("at_s", "hits"), [(29.9, 0), (30, 1)])
def test_an_evicted_copy_is_not_fetched_further(keys, at_s, hits):
    """The third file is stored at 10 s, and need not wait for the two that it and the second have pushed out."""
    requests = [(0, 0, 0), (0, 1, 5), (0, 2, 10), (0, 2, at_s)]
    assert run("lru", [[1]], requests, keys | {"stations.cache_files": 1})["hits"] == hits


def test_only_what_was_fetched_of_an_extra_copy_counts_as_refill():
    """The slower station copies each miss: a quarter of the first file, half of the second, and the third."""
    measures = run("lru-all", [[9, 1]], [(0, 0, 0), (0, 1, 5), (0, 2, 15)], {"stations.cache_files": 1})
    assert measures["refill_mbit"] == pytest.approx(160 * 1.75)


def test_a_copy_counts_in_the_periods_in_which_it_is_fetched():
    keys = SLOW | {"policies": "lru-all", "lru-all.warm_up_requests": 0}
    one = by_hand([[9, 1]], [[1, 1]], keys, requests=[(0, 0, 995), (0, 0, 1100)])
    assert [row["refill_mbit"] for row in one.run_policy(one.scenario.policies[0]).periods] == [40, 120]


@pytest.mark.parametrize("total_mbps", [np.inf, 2.0, 1.0])
@pytest.mark.parametrize("seed", range(5))
def test_the_queues_agree_with_a_simulation_second_by_second(seed, total_mbps):
    """Each second, the first copy of each queue gets that link's rate. All sizes take whole seconds."""
    rng, queues, rates_mbps = np.random.default_rng(seed), FetchQueues.empty(3, 15), [1.0, 2.0, 1.0]
    waiting, shared, held, cancelled = [[], [], []], [], {}, 0
    for now_s in map(float, range(300)):
        for slot, station in held.items():
            expected = all(copy["slot"] != slot for copy in waiting[station])
            assert has_arrived(queues, station, slot, now_s) == expected
        station, mbit = int(rng.integers(3)), 2.0 * rng.integers(1, 4)
        slot = 4 + 4 * station + int(rng.integers(4))
        if rng.random() < 0.7:
            if slot in held:
                cancel(queues, station, slot, now_s)
                cancelled += any(copy["slot"] == slot for copy in waiting[station])
                for queue in waiting[station], shared:
                    queue[:] = [copy for copy in queue if copy["slot"] != slot]
            enqueue(queues, station, slot, (now_s, mbit, True, rates_mbps[station], total_mbps))
            copy, held[slot] = {"slot": slot, "own": mbit, "shared": mbit * (total_mbps < np.inf)}, station
            waiting[station].append(copy)
            shared += [copy] * (total_mbps < np.inf)
        if shared:
            shared[0]["shared"] -= total_mbps
            del shared[: int(shared[0]["shared"] <= 0)]
        for queue, rate_mbps in zip(waiting, rates_mbps, strict=True):
            if queue:
                queue[0]["own"] -= rate_mbps
                del queue[: int(max(queue[0]["own"], queue[0]["shared"]) <= 0)]
    assert cancelled > 10


def test_without_a_clock_outages_leave_nothing_in_the_queues():
    """Files of unequal sizes come and go during two outages of the other station, and between them."""
    outages = [{"agents": ["s2"], "start_s": at_s, "end_s": at_s + 10} for at_s in (0, 20)]
    keys = {"policies": "lru", "lru.warm_up_requests": 0, "stations.cache_mb": 2, "faults.outages": outages}
    requests = [(0, file, at_s) for file, at_s in [(0, 1), (1, 2), (2, 15), (0, 21), (1, 22), (1, 23), (0, 24)]]
    assert play(by_hand([[1, 0]], [[1] * 3], keys, sizes_mb=[1, 1, 2], requests=requests))[0]["hits"] == 2


@pytest.mark.parametrize(
    ("down", "user", "arrival_s"),
    [
        ({"agents": ["s2"], "start_s": 5, "end_s": 15}, 1, 40),  # it was only waiting
        ({"agents": ["s1"], "start_s": 5, "end_s": 100}, 1, 25),  # the link is free for the other
        ({"agents": ["s1"], "start_s": 5, "end_s": 15}, 0, 40),  # the rest of it comes after the other's
    ],
)
def test_a_station_that_is_down_leaves_the_shared_link_to_others(down, user, arrival_s):
    """Each of two stations stores a file that takes the shared link 20 s."""
    keys = {"backhaul.rate_mbps": 1e6, "backhaul.total_mbps": 8, "faults.outages": [down]}
    requests = [(0, 0, 0), (1, 1, 1), (user, user, arrival_s - 0.1), (user, user, arrival_s)]
    assert run("lru", [[1, 0], [0, 1]], requests, keys)["hits"] == 1
