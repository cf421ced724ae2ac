"""Runs on a clock."""

import json
from dataclasses import asdict

import numpy as np
import pandas as pd
import pytest
from building import NEGOTIATED, REACTIVE, ROOT, SMALL, command, without_engine, write_log

import cellcache
from cellcache.policies.registry import POLICIES

ONE_CACHE = {
    "stations": {"count": 1, "range_m": 1e9, "cache_files": 1},
    "users": {"count": 1},
    "backhaul": {"rate_mbps": 8, "spread": 0},  # a file of 20 MB takes 20 s
}
DRIFTING = SMALL | {
    "library": {"providers": 3},
    "demand": {
        "drift": "shot-noise",
        "requests": 400,
        "window_s": 4000,
        "classes": [{"lifespan_s": 800, "requests": 30}],
    },
    "mobility": {"model": "random-waypoint"},
    "time": {"period_s": 1000, "half_life_s": 500},
}
OWN = ["half-and-half", "lonely-first", "take-turns"]
PLUGINS = sorted((ROOT / "examples").glob("own_*.py"))


def on_one_cache(tmp_path, earlier, later, policy, keys=None):
    """Each request is (time, file). Periods last 100 s, and only the latest requests count."""
    log = write_log(tmp_path / "log.csv", [(at, "ann", file) for at, file in [*earlier, *later]])
    demand = {"file": log, "train_fraction": len(earlier) / len([*earlier, *later])}
    scenario = ONE_CACHE | {"demand": demand, "time": {"period_s": 100, "half_life_s": 1}}
    return cellcache.run(scenario, policies=policy, set=keys)


@pytest.mark.parametrize(("films", "hits", "refills"), [(20, 4693, 22), (50, 6690, 83)])
def test_movietweetings_daily_reference_values(shared_data, films, hits, refills):
    keys = {"demand.file": shared_data / "movietweetings" / "100K" / "ratings.dat", "stations.cache_files": films}
    keys |= {"time": {"period_s": 86400, "half_life_s": 7 * 86400}, "backhaul.rate_mbps": np.inf}
    run = cellcache.run(ONE_CACHE, policies="popular", set=keys)
    result = run["popular"]
    assert (result.hits, result.refill_mbit, result.fill_mbit) == (hits, 160 * refills, 160 * (films + refills))
    assert (len(run.periods), result.duration_s) == (33, 2_837_697)


@pytest.mark.parametrize(
    ("policy", "keys", "commit_s"),
    [
        ("popular", {"time.deadline_s": 30}, 100),  # a planner takes no time
        ("propcaching", {"time.round_s": 2}, 110),  # report, summary, command and its acknowledgement: five rounds
        ("propcaching", {"time.deadline_s": 30}, 130),
    ],
)
@pytest.mark.parametrize(
    ("after_s", "file", "hit"),
    [(-0.5, "old", True), (0, "old", False), (-0.5, "new", False), (19.5, "new", False), (20, "new", True)],
)
def test_a_request_during_a_negotiation_during_a_fill_and_after(tmp_path, policy, keys, commit_s, after_s, file, hit):
    """The old file serves until the commit, and the new one from 20 s after it."""
    later = sorted([(0, "old"), *[(99, "new")] * 3, (commit_s + after_s, file), (199, "other")])
    run = on_one_cache(tmp_path, [(-1, "old")], later, policy, keys)
    result = run[policy]
    assert (result.hits, run.periods["refill_mbit"].tolist()) == (1 + hit, [0, 160])
    assert (result.fill_mbit, result.backhaul_mbit, result.saved_mbit) == (320, 160 * (5 - hit), 160 * (1 + hit) - 320)
    assert (result.backhaul_ratio, result.saved_mbit_per_day) == pytest.approx(
        ((6 - hit) / 6, 160 * (hit - 1) / 199 * 86400)
    )


def test_a_fill_goes_on_into_the_next_period_most_wanted_first(tmp_path):
    """Each file takes 80 s, so b comes at 180 s and a at 260 s."""
    later = [(0, "x"), (98, "a"), (99, "b"), (179, "b"), (181, "a"), (181, "b"), (259, "a"), (261, "a")]
    keys = {"stations.cache_files": 2, "backhaul.rate_mbps": 2}
    periods = on_one_cache(tmp_path, [(-1, "x")], later, "popular", keys).periods
    assert (periods["hits"].tolist(), periods["refill_mbit"].tolist()) == ([1, 1, 1], [0, 200, 120])


@pytest.mark.parametrize(("keys", "hits"), [({}, 1), ({"time": None}, 3)])
def test_on_a_clock_a_reactive_copy_serves_once_it_has_arrived(tmp_path, keys, hits):
    result = on_one_cache(tmp_path, [(-1, "x")], [(0, "a"), (0, "a"), (19, "a"), (20, "a")], "lru", keys)["lru"]
    assert (result.hits, result.cluster_hit_ratio, result.fill_mbit, result.refill_mbit) == (hits, hits / 4, 160, 0)


@pytest.mark.parametrize(
    ("keys", "hits"),
    [
        ({}, 2),
        ({"backhaul.rate_mbps": 1e6, "backhaul.total_mbps": 8}, 2),
        ({"faults.outages": [{"agents": ["s1"], "start_s": 10, "end_s": 30}]}, 1),
    ],
)
def test_a_reactive_cache_fetches_one_file_after_another(tmp_path, keys, hits):
    """They arrive after 20, 40 and 60 s, or 20 s later if the station is down for that long."""
    later = [(at, file) for at in (0, 45) for file in "abc"]
    assert on_one_cache(tmp_path, [(-1, "x")], later, "lru", keys | {"stations.cache_files": 3})["lru"].hits == hits


@pytest.mark.parametrize("policy", ["popular", "propcaching", "lru"])
@pytest.mark.parametrize("keys", [{}, {"time": None}])
def test_a_station_that_is_down_serves_nothing_and_comes_back_as_it_was(tmp_path, policy, keys):
    later, down = [(at, "a") for at in (0, 49, 50, 149, 150, 250)], {"agents": ["s1"], "start_s": 50, "end_s": 150}
    result = on_one_cache(tmp_path, [(-1, "a")], later, policy, keys | {"faults.outages": [down]})[policy]
    assert (result.hits, result.cluster_hit_ratio, result.refill_mbit) == (4, 4 / 6, 0)


@pytest.mark.parametrize("policy", ["greedy", "cooperative", "lru"])
def test_stations_that_are_never_up_hold_and_promise_nothing(policy):
    result = cellcache.run(SMALL, policies=policy, set={"faults.outages": [{"agents": ["stations"]}], "bound": True})[
        policy
    ]
    assert (result.hits, result.expected_hit_ratio, result.upper_bound, result.fill_mbit) == (0, 0, 0, 0)


def test_a_station_that_is_down_fetches_nothing(tmp_path):
    """Half of the new file is there at 110 s, and the rest takes from 150 s to 160 s."""
    later, down = (
        [(0, "old"), (99, "new"), (159, "new"), (160, "new")],
        {"agents": ["s1"], "start_s": 110, "end_s": 150},
    )
    periods = on_one_cache(tmp_path, [(-1, "old")], later, "popular", {"faults.outages": [down]}).periods
    assert (periods["hits"].tolist(), periods["refill_mbit"].tolist()) == ([1, 1], [0, 160])


@pytest.mark.parametrize("policy", ["popular", "cooperative", "social-matching", "lru"])
def test_a_station_that_crashed_stays_dead(policy):
    run = cellcache.run(DRIFTING, policies=policy, set={"faults.crashes": [{"agents": ["s2"], "round": 3}]})
    assert [station for station, files in run[policy].placement.items() if not files] == ["s2"]


def test_without_the_scheduler_stations_keep_their_files():
    run = cellcache.run(
        DRIFTING, policies="propcaching", set={"faults.crashes": [{"agents": ["scheduler"], "round": 30}]}
    )
    assert (run["propcaching"].refill_mbit, run["propcaching"].unused_cache) == (0, 0)
    assert not run.periods["converged"].any()


@pytest.mark.parametrize("policy", [*sorted(set(POLICIES) - {"hindsight", "belady"}), *OWN])
def test_later_requests_change_no_earlier_period(tmp_path, policy):
    """From 200 s on the two logs have other people, other files and other times."""

    def periods(seed):
        first, second = np.random.default_rng(0), np.random.default_rng(seed)
        rows = [
            (at, f"p{first.integers(9) * 2}", f"v{first.integers(4 + max(at, 0) // 20) * 2}")
            for at in range(-100, 200, 2)
        ]
        times = np.sort(second.integers(200, 400, 100))
        rows += [(at, f"p{second.integers(30)}", f"v{second.integers(40)}") for at in times]
        keys = {
            "demand.file": write_log(tmp_path / "log.csv", rows),
            "demand.train_fraction": 0.2,
            "library.count": None,
        }
        keys |= {
            "time.period_s": 100,
            "faults.loss": 0.2,
            "mobility.model": "random-waypoint",
            "library.size_spread_mb": 9,
        }
        keys |= {"stations.cache_ratio": 0.5, "social-matching.popularity": "social", "backhaul.rate_mbps": 30}
        return cellcache.run(SMALL, policies=policy, set=keys, plugins=PLUGINS).periods

    one, other = periods(1), periods(2)
    pd.testing.assert_frame_equal(one[:2], other[:2], check_exact=True)
    assert one["expected_hit_ratio"][2] == other["expected_hit_ratio"][2] or policy in (*REACTIVE, "adaptive-gossip")
    assert not one[2:].equals(other[2:])


def test_a_policy_sees_the_past_what_is_held_and_nothing_else():
    seen = []

    @cellcache.policy("latest")
    def latest(world):
        past = world.earlier_requests()
        assert (len(world.requests), world.truth, world.movement) == (0, None, None)
        assert set(past.file) == set(range(len(world.library)))
        seen.append(
            (
                world.now_s,
                past.time_s[-1],
                world.library.ids[past.file[-1]],
                [world.library.ids[file] for file in world.held.files],
            )
        )
        return {0: [past.file[-1]]}

    cellcache.run(DRIFTING, policies="latest")
    now_s, last_s, chosen, held = zip(*seen, strict=True)
    assert now_s == (0, 1000, 2000, 3000)
    assert all(now - 200 < last < now for now, last in zip(now_s, last_s, strict=True))
    assert list(held) == [[], *([file] for file in chosen[:-1])]


def test_an_agent_knows_what_its_station_holds():
    def score(survey):
        return cellcache.Scores(survey.demand() + 1e9 * survey.held, survey.demand())

    cellcache.policy("loyal")(lambda world: cellcache.Matching(score=score))
    for engine in ("agents", "fast"):
        run = cellcache.run(DRIFTING, policies="loyal,social-matching", engine=engine)
        assert run["loyal"].refill_mbit == 0 < run["social-matching"].refill_mbit


def test_only_the_oracle_sees_the_true_popularity():
    keys = {"time": {"period_s": 1e6, "warm_up_s": 100}}
    static, oracle, learned = (
        cellcache.run(SMALL, policies=[*NEGOTIATED, "greedy"], set=more)
        for more in ({}, keys | {"time.knowledge": True}, keys)
    )
    assert [asdict(one) | {"saved_mbit_per_day": None} for one in oracle.results] == list(map(asdict, static.results))
    assert learned["greedy"].hits < oracle["greedy"].hits


def test_on_a_clock_reactive_caches_get_no_more_past_than_others():
    result = cellcache.run(SMALL, policies="lru", set={"time": {"period_s": 1e6, "warm_up_s": 0}})["lru"]
    assert (result.fill_mbit, "Raise time.warm_up_s" in result.warnings) == (0, True)


def test_more_periods_with_the_same_placement_change_no_download():
    """Some of the 40 stations win no sub-carrier, and others send in their place."""
    keys = {"stations.count": 40, "demand.arrivals": "uniform", "demand.requests": 500, "library.count": 1000}
    one, six = (
        cellcache.run("restaurant", policies="random", set=keys | {"time.period_s": s}).results[0] for s in (1e5, 600)
    )
    assert one.download_time_s == six.download_time_s


def test_the_periods_add_up_to_the_totals():
    run = cellcache.run(DRIFTING, policies=sorted(POLICIES), set={"faults.loss": 0.2, "bound": True})
    summed = ["requests", "hits", "backhaul_mbit", "refill_mbit", "rounds", "messages"]
    totals = run.to_frame().set_index("policy")
    pd.testing.assert_frame_equal(run.periods.groupby("policy")[summed].sum(), totals[summed])
    assert run.periods["start_s"].unique().tolist() == [0, 1000, 2000, 3000]
    assert (totals["expected_hit_ratio"] <= totals["upper_bound"] + 1e-9).all()


@pytest.mark.parametrize(
    ("transport", "deadline_s"), [("reliable", None), ("reliable", 12), ("plain", None), ("repeat", 9)]
)
def test_the_engines_agree_period_by_period(transport, deadline_s):
    keys = {"faults": {"loss": 0.3, "duplicate": 0.1, "max_delay_rounds": 1}, "protocol.transport": transport}
    keys |= {"time.deadline_s": deadline_s, "faults.outages": [{"agents": ["s3"], "start_s": 900, "end_s": 2100}]}
    policies = NEGOTIATED if transport != "repeat" else [*NEGOTIATED[:3], "propcaching"]
    agents, fast = (
        cellcache.run(DRIFTING, policies=[*policies, "gossip"], set=keys, engine=one) for one in ("agents", "fast")
    )
    assert (agents.period_rows, without_engine(agents)) == (fast.period_rows, without_engine(fast))


def test_under_a_short_deadline_loss_costs_hits_on_the_reliable_transport_too():
    def hit_ratios(deadline_s):
        keys = {
            "time.deadline_s": deadline_s,
            "demand.requests": 8000,
            "demand.window_s": 3 * 86400,
            "time.warm_up_s": 1e5,
        }
        runs = (
            cellcache.run("week", policies="cooperative", set=keys | {"faults.loss": loss}) for loss in (0, 0.3, 0.5)
        )
        return [run.results[0].hit_ratio for run in runs]

    short, patient = hit_ratios(20), hit_ratios(None)
    assert short[0] > short[1] + 0.02 > short[2] + 0.04
    assert patient[0] > patient[2] > short[2] + 0.05  # without a deadline, loss only puts the commit off


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time.period_s": 0}, "time.period_s = 0: must be greater than 0"),
        ({"time.deadline_s": 1001}, "deadline_s = 1001 lies beyond period_s = 1000"),
        ({"time.deadline_s": 0.5}, "not one round of round_s = 1 fits into deadline_s"),
        ({"time.period_s": 4e-6, "time.round_s": 1e-7}, r"into 99\d,\d+,\d+ periods.*at most 100,000"),
        ({"time.period_s": None}, "time.period_s"),
        ({"faults.outages": [{"agents": ["p1"]}]}, "faults.outages.agents: unknown agent 'p1'"),
        ({"faults.outages": [{"agents": ["s1"], "start_s": 5, "end_s": 5}]}, "end_s must come after start_s"),
        ({"demand.requests": 10**12}, "memory"),
        ({"mobility.speed_mps": 1000, "demand.window_s": 1e9}, "Lower mobility.speed_mps"),
    ],
)
def test_what_cannot_run_is_named(keys, message):
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.run(DRIFTING, set=keys)


def test_a_recording_is_of_the_first_period():
    first = cellcache.run(DRIFTING).periods.iloc[0]
    recording = cellcache.record(DRIFTING)
    assert [recording.about["result"][name] for name in ("requests", "hits", "messages")] == first[
        ["requests", "hits", "messages"]
    ].tolist()
    assert recording.rounds["hit_ratio"].iloc[-1] == first["hit_ratio"]


def test_the_command_line_shows_progress_and_what_was_saved():
    done = command("run", "week", "--policy", "popular", "--periods")
    assert "in 7 periods over 7 days" in done.stdout
    assert all(word in done.stdout for word in ("saved after", "filling (GB)", "day (GB)", "6 days"))
    assert "periods: 7 of 7" in done.stderr
    assert len(json.loads(command("run", "week", "--policy", "popular", "--json").stdout)["periods"]) == 7


def test_a_sweep_keeps_the_periods_on_request(tmp_path):
    options = {"reps": 3, "vary": {"mobility.speed_mps": [1, 5]}, "workers": 1, "policies": "popular,lru"}
    totals = cellcache.sweep(DRIFTING, out=tmp_path / "totals", **options)
    kept = cellcache.sweep(DRIFTING, out=tmp_path / "kept", set={"time.keep_periods": True}, **options)
    pd.testing.assert_frame_equal(totals.results(), kept.results())
    replayed = cellcache.run(DRIFTING, policies="lru", set={"mobility.speed_mps": 5}, replication=2).periods
    stored = kept.periods().query("point == 1 and replication == 2 and policy == 'lru'")
    assert stored[list(replayed)].to_dict("records") == replayed.to_dict("records")
    by_pandas = kept.periods().groupby(["point", "policy", "start_s"])["hit_ratio"].agg(["mean", "sem"])
    means = kept.period_means(["hit_ratio"]).set_index(["point", "policy", "start_s"]).loc[by_pandas.index]
    assert means["hit_ratio_high"].tolist() == pytest.approx(
        (by_pandas["mean"] + 4.30265 * by_pandas["sem"]).clip(upper=1).tolist(), rel=1e-4
    )
    page = cellcache.report(kept.folder).read_text()
    assert all(text in page for text in ("Over time: hit ratio", "Over time: backhaul (GB)", "after filling (GB)"))
    assert "Mbit" not in page
    assert "--periods" in cellcache.report(totals.folder).read_text()
    with pytest.raises(cellcache.InputError, match="--periods"):
        totals.periods()
