"""`adaptive-gossip` on a clock: its forecasts against closed forms, its choices against cases worked by hand."""

import numpy as np
import pytest
from building import SMALL, by_hand, without_engine, write_log
from random_cases import draw_link_faults, draw_node_faults

import cellcache
from cellcache.protocols.gossip.adaptive.counting import UNTOLD, Counts, count, forecast
from cellcache.protocols.gossip.adaptive.machines import KeepingStation, ListingProvider, Popular, Requests
from cellcache.protocols.gossip.adaptive.plan import Catalogue, Keeping
from cellcache.protocols.gossip.machines import Holds

POLICY = "adaptive-gossip"
TIMED = {"policies": POLICY, "time.period_s": 900, "demand.requests": 600}
RULE = Keeping((1e12,), (1e12,), True)  # nothing is forgotten
STATION, PROVIDER = (cellcache.Address(role, 1) for role in (cellcache.Role.STATION, cellcache.Role.PROVIDER))


def counted(files, half_lives, told=lambda file: UNTOLD):
    counts = Counts.empty(1, max(files) + 1, half_lives, 0.002)
    for file in files:
        count(counts, 0, file, told(file))
    return counts


def test_a_forecast_is_a_files_share_of_the_faded_counts():
    files = np.random.default_rng(0).integers(6, size=200)
    weights = 0.5 ** (np.arange(200)[::-1] / 10)
    counts = counted(files, [10])
    shares = [forecast(counts, 0, file, UNTOLD) for file in range(6)]
    assert shares == pytest.approx(np.bincount(files, weights) / weights.sum(), rel=1e-3)


@pytest.mark.parametrize(("lasts", "best"), [(20, 0), (10_000, 1)])
def test_the_half_life_that_suits_the_demand_gets_the_weight(lasts, best):
    rng = np.random.default_rng(0)
    files = rng.integers(10, size=4000) + 10 * (np.arange(4000) // lasts)
    weights = counted(files, [4, 1000]).weights[0, :2]
    assert weights[best] > 0.85 * weights.sum()


def test_what_is_told_gets_the_weight_of_the_share_of_requests_that_only_it_foresees():
    is_new = np.random.default_rng(0).random(6000) < 0.3
    files = np.where(is_new, np.cumsum(is_new), 0)
    counts = counted(files, [1e12], lambda file: (0.5, 0.5) if file else (0.0, 0.0))
    assert counts.weights[0, -1] == pytest.approx(0.3, abs=0.04)


def station_with(sizes, capacity, asked, providers=0):
    """Station 0, which has heard these requests. Each is a file, and whether its user also reaches station 1."""
    catalogue = Catalogue(np.array(sizes), np.ones(len(sizes), np.int64), providers, 2, capacity, capacity)
    station = KeepingStation(0, capacity, catalogue, RULE)
    for file, is_shared in asked:
        station.hear_request(file, np.arange(1 + is_shared))
    return station


def asked(*counts, shared=False):
    return [(file, shared) for file, times in enumerate(counts) for _ in range(times)]


def test_a_miss_must_be_worth_more_than_each_file_that_it_evicts():
    for wanted, victims in (3, None), (4, [1, 0]):  # file 3 needs the room of two small ones, which count 3 and 2
        station = station_with([1, 1, 2, 2], 4, asked(3, 2, 8, wanted))
        assert [station.keep(file).tolist() for file in range(3)] == [[]] * 3
        evicted = station.keep(3)
        assert (evicted if evicted is None else evicted.tolist()) == victims


@pytest.mark.parametrize(("shared", "silence", "swaps"), [(True, 0, True), (False, 0, False), (True, 400, False)])
def test_a_file_loses_its_worth_where_the_users_reach_a_neighbour_that_has_said_it_holds_it(shared, silence, swaps):
    station = station_with([1, 1], 1, [(0, True), *asked(20, 10, shared=shared)])
    station.keep(0)
    assert station.keep(1) is None
    station.receive(STATION, Holds(5, 2, np.array([0])))
    station.receive(STATION, Holds(4, 1, np.array([1])))  # older, and late
    for _ in range(silence):
        station.hear_request(0, np.arange(2))
    assert (station.keep(1) is not None) == swaps


def test_a_providers_list_outweighs_a_few_requests_and_an_older_list():
    station = station_with([1, 1], 1, asked(3, 2), providers=2)
    station.keep(0)
    station.receive(PROVIDER, Popular(1, 16, np.array([0, 1]), np.array([0.01, 0.9])))
    station.receive(PROVIDER, Popular(1, 8, np.array([0, 1]), np.array([0.9, 0.01])))
    assert station.keep(1).tolist() == [0]


def test_a_provider_counts_each_request_once_however_its_reports_overlap():
    provider = ListingProvider(Catalogue(np.ones(3, np.int64), np.ones(3, np.int64), 2, 2, 1, 1), RULE)
    files = np.array([0, 0, -1, 1, 0, -1, -1, 2])  # -1 is another provider's
    reports = (Requests(total, total, files[max(total - 5, 0) : total]) for total in (3, 6, 6, 4, 8, 8))
    (popular,) = [message for report in reports for _, message in provider.receive(STATION, report)]
    assert dict(zip(popular.files, popular.chances, strict=True)) == pytest.approx({0: 3 / 8, 1: 1 / 8, 2: 1 / 8})


@pytest.mark.parametrize(("loss", "held"), [(0, [[0], [1]]), (1, [[0], [0]])])
def test_two_stations_with_the_same_users_hold_different_files_only_if_they_hear_each_other(loss, held):
    # Each station takes file 0 for a user of its own. Then a user of both asks for it, and less often for file 1.
    requests = [(0, 0, 0.0), (1, 0, 1.0), *((2, int(at % 7 > 4), 10.0 * at) for at in range(1, 200))]
    keys = {
        "policies": POLICY,
        "stations.cache_files": 1,
        "time.period_s": 1e6,
        "faults.loss_by_kind.gossip_holds": loss,
    }
    replication = by_hand(
        [[1, 0], [0, 1], [2, 1]], np.ones((3, 2)), keys | {"backhaul.rate_mbps": 1e6}, requests=requests
    )
    ended = replication.run_policy(replication.scenario.policies[0])
    assert sorted(ended.placement.lists()) == held


def test_providers_that_are_cut_off_dead_or_unheard_leave_the_stations_to_their_own_counts():
    def hits(**keys):
        run = cellcache.run(SMALL, set=TIMED | {"time.warm_up_s": 0, "protocol.max_rounds": 30} | keys)
        return run.outcomes(POLICY)["hit"].tolist()

    alone = hits(**{"adaptive-gossip.pooling": False})
    assert hits() != alone
    assert hits(**{"faults.partitions": [{"side": ["providers"], "end_round": 10**6}]}) == alone
    assert hits(**{"faults.crashes": [{"agents": ["providers"]}]}) == alone
    assert hits(**{"faults.drops": [{"kind": "gossip_popular"}]}) == alone


def test_it_negotiates_once_fetches_only_misses_and_counts_its_messages_in_every_period():
    run = cellcache.run(SMALL, set=TIMED | {"faults.loss": 0.3, "mobility.model": "random-waypoint"})
    (result,), periods = run.results, run.periods
    assert periods["rounds"].tolist() == [30, 0, 0, 0]
    assert (result.refill_mbit, result.backhaul_ratio) == (0, pytest.approx(1 - result.hit_ratio))
    assert periods["messages"].min() > 0
    assert periods["messages"].sum() == result.messages == sum(result.messages_by_kind.values())
    assert result.message_bytes == sum(result.bytes_by_kind.values())
    assert result.lost_messages / result.messages == pytest.approx(0.3, abs=0.02)


@pytest.mark.parametrize("seed", range(8))
def test_both_engines_agree_and_no_cache_is_overfull(seed):
    rng = np.random.default_rng(seed)
    keys = TIMED | {"seed": seed, "demand.requests": 150, "time.warm_up_s": 1800, "time.round_s": [1, 30][seed % 2]}
    keys |= {key: value for key, value in draw_link_faults(rng, 0.3).items() if key != "faults.partitions"}
    keys |= [
        draw_node_faults(rng),
        {"faults.outages": [{"agents": ["s1", "s2"], "start_s": 500, "end_s": 2000}]},
        {"library.size_spread_mb": 10, "stations.cache_mb": 50, "mobility.model": "random-waypoint"},
        {"faults.partitions": [{"side": ["s1"], "start_round": 5, "end_round": 25}], "backhaul.rate_mbps": 1},
    ][seed // 2]
    agents, fast = (cellcache.run(SMALL, set=keys, engine=engine) for engine in ("agents", "fast"))
    assert without_engine(agents) == without_engine(fast)
    assert agents.outcomes(POLICY).equals(fast.outcomes(POLICY))
    assert fast[POLICY].unused_cache >= 0


def test_changing_later_requests_changes_no_earlier_outcome_even_in_the_same_period(tmp_path):
    rng = np.random.default_rng(0)
    files = rng.zipf(1.1, size=600) % 150
    rows = [(10 * at, f"u{rng.integers(15)}", f"f{file}", 10**6 * (10 + file % 7)) for at, file in enumerate(files)]
    changed = [*rows[:450], *((time_s, user, f"new{rng.integers(30)}", 10**5) for time_s, user, *_ in rows[450:])]
    served = []
    for log in rows, changed:
        keys = {
            "demand.file": write_log(tmp_path / "log.csv", log, "time,user,file,bytes"),
            "demand.train_fraction": 0.5,
            "library.count": None,
        }
        run = cellcache.run(
            SMALL, set=keys | TIMED | {"faults.loss": 0.3, "stations.cache_mb": 30, "demand.requests": None}
        )
        served.append(run.outcomes(POLICY)["station"].fillna("").tolist())
    assert served[0][:150] == served[1][:150]
    assert served[0][150:] != served[1][150:]


@pytest.mark.parametrize(
    "demand",
    [
        {"demand.drift": "shot-noise", "demand.classes": [{"share": 1, "lifespan_s": 200, "requests": 60}]},
        {"library.count": 200},
        {
            "demand.drift": "shot-noise",
            "demand.classes": [{"share": 1, "lifespan_s": 5, "requests": 20}],
            "stations.cache_files": 1,
            "stations.count": 1,
            "stations.range_m": 1000,
            "backhaul.rate_mbps": 1e6,
        },
    ],
    ids=["fast", "steady", "bursts"],
)
def test_it_matches_the_better_simple_cache_whether_demand_changes_or_not(demand):
    keys = TIMED | {"demand.requests": 4000, "library.count": None, "library.size_mb": 1, "faults.loss": 0.3} | demand
    own, *rivals = (one.hit_ratio for one in cellcache.run(SMALL, set=keys, policies=f"{POLICY},lru,lfu-decay"))
    assert own > max(rivals) - 0.02
    assert own > min(rivals) + 0.1
