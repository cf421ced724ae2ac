import shlex

import pytest
import soak
from building import NEGOTIATED, SMALL, by_hand, command, play

import cellcache
from cellcache.policies.registry import POLICIES
from cellcache.protocols.command import Commander
from cellcache.protocols.gossip.plan import GossipPlan
from cellcache.protocols.transports import termination

NO_REACH = {"stations.range_m": 1e-6}
DETECTED = {"protocol.termination": "detected"}


def run(policy, *crashes, **keys):
    return cellcache.run(SMALL, policies=policy, set={"faults.crashes": list(crashes)} | keys)[policy]


@pytest.mark.parametrize("policy", NEGOTIATED)
@pytest.mark.parametrize("kind", ["pause", "restart"])
@pytest.mark.parametrize("down_rounds", [1, 80])
def test_what_comes_back_ends_as_without_faults(policy, kind, down_rounds):
    agents = ["s2", "p1", "f3", "scheduler"]
    result = run(
        policy, {"agents": agents, "kind": kind, "round": 5, "down_rounds": down_rounds}, **{"faults.loss": 0.2}
    )
    assert (result.converged, result.placement) == (True, run(policy).placement)
    assert result.recovery_rounds == max(result.settled_round - 5 - down_rounds, 0)
    assert (result.engine, "node faults" in result.notes) == ("agents", True)


@pytest.mark.parametrize("policy", NEGOTIATED)
def test_survivors_of_a_crash_settle_among_themselves(policy):
    result = run(policy, {"agents": ["s2"], "round": 100})
    assert (result.converged, result.placement["s2"], result.wrong_beliefs) == (True, [], 0)
    assert not result.blocking_pairs
    assert not result.nash_deviations
    assert all(files for station, files in result.placement.items() if station != "s2")


@pytest.mark.parametrize("policy", sorted(POLICIES))
def test_dead_stations_serve_nobody_under_any_policy(policy):
    result, empty = (
        run(policy, {"agents": ["stations"]}, bound=True),
        cellcache.run(SMALL, policies="none", set=NO_REACH),
    )
    assert (result.expected_hit_ratio, result.hits, result.cluster_hit_ratio, result.upper_bound) == (0, 0, 0, 0)
    assert result.download_time_s == empty["none"].download_time_s  # all from the macro station


@pytest.mark.parametrize("policy", ["greedy", "optimal", "lru", "cooperative"])
def test_every_policy_makes_do_with_the_survivors(policy):
    """The user's faster station is dead, so the other must take the only file that it wants."""
    keys = {"policies": policy, "stations.cache_files": 1, "faults.crashes": [{"agents": ["s1"], "round": 9}]}
    measures, held = play(by_hand([[9, 1]], [[0, 1]], keys, requests=[(0, 1, 0)]))
    assert (held, measures["hit_ratio"], measures["download_time_s"]) == ([[], [1]], 1, 160)


@pytest.mark.parametrize(
    ("kind", "last_round", "serves"), [("restart", None, True), ("pause", 12, False), ("crash", 4, True)]
)
def test_a_run_that_is_stopped_meets_the_same_stations_under_every_policy(kind, last_round, serves):
    crash = {"agents": ["s1"], "kind": kind, "round": 9}
    for policy in ("popular", "propcaching"):
        assert bool(run(policy, crash, **{"protocol.max_rounds": last_round}).placement["s1"]) == serves


def test_a_dead_providers_places_go_to_files_that_were_refused():
    keys = {"social-matching.quota": None}
    before = cellcache.record(SMALL, set=keys)
    favourite = before.about["result"]["placement"]["s1"][0]
    owner = before.agents.set_index("id").loc[favourite, "provider"]
    reliable, plain = (
        run("social-matching", {"agents": [owner], "round": 30}, **keys, **{"protocol.transport": one})
        for one in ("reliable", "plain")
    )
    assert all(len(files) == 2 and favourite not in files for files in reliable.placement.values())
    assert reliable.blocking_pairs == 0
    assert favourite in plain.placement["s1"]  # plain has no heartbeats, so nobody finds out


@pytest.mark.parametrize("kind", ["crash", "restart"])
def test_the_game_survives_the_holder_of_the_token(kind):
    recording = cellcache.record(
        SMALL,
        policy="restaurant-game",
        set={"faults.crashes": [{"agents": ["token-holder"], "round": 5, "kind": kind}]},
    )
    result, messages = recording.about["result"], recording.messages
    assert (messages.loc[messages["kind"] == "token", "fate"] == "unheard").any()
    assert (result["converged"], result["nash_deviations"]) == (True, 0)
    assert sum(map(len, result["placement"].values())) >= 6


@pytest.mark.parametrize("policy", ["propcaching", "restaurant-game"])
def test_a_scheduler_that_is_gone_for_good_is_reported(policy):
    early, late = (run(policy, {"agents": ["scheduler"], "round": when}) for when in (2, 60))
    for result in (early, late):
        assert (result.converged, "scheduler is gone for good" in result.notes) == (False, True)
    assert (early.expected_hit_ratio, late.placement) == (0, run(policy).placement)


@pytest.mark.parametrize("policy", ["propcaching", "restaurant-game"])
@pytest.mark.parametrize("restart_round", [55, 61, 100])
def test_without_the_scheduler_a_restart_empties_only_that_station(policy, restart_round):
    """The scheduler dies while it starts everyone afresh, before it is missed, or long before the restart."""
    restart = {"agents": ["s1"], "kind": "restart", "round": restart_round, "down_rounds": 3}
    result = run(policy, {"agents": ["scheduler"], "round": 60}, restart)
    assert result.placement == run(policy).placement | {"s1": []}
    assert result.expected_hit_ratio > 0


def test_a_false_suspicion_heals():
    faults = {
        "crashes": [{"agents": ["s1"], "kind": "pause", "down_rounds": 1}],
        "partitions": [{"side": ["s3"], "start_round": 20, "end_round": 70}],
    }
    recording = cellcache.record(SMALL, set={"faults": faults})
    about_s3 = recording.changes.loc[recording.changes["peer"] == "station:s3", "change"].value_counts()
    assert about_s3["suspects"] == about_s3["trusts"] > 0
    assert recording.about["result"]["placement"] == run("social-matching").placement


def test_outages_by_rate_come_at_that_rate():
    crash = {"agents": ["stations"], "kind": "pause", "down_rounds": 1, "rate": 0.05, "until_round": 400}
    changes = cellcache.record(SMALL, policy="propcaching", set={"faults.crashes": [crash]}).changes
    assert (changes["change"] == "pauses").sum() == pytest.approx(5 * 400 / 21, rel=0.3)


def test_the_fast_engine_refuses_node_faults():
    with pytest.raises(cellcache.InputError, match="fast engine cannot run node faults"):
        run("ufc", {"agents": ["s1"]}, engine="fast")


@pytest.mark.parametrize("policy", NEGOTIATED)
def test_agents_detect_the_end_after_it_has_come(policy):
    observed, detected = (run(policy, **{"faults.loss": 0.3} | keys) for keys in ({}, DETECTED))
    assert (observed.termination, observed.detected_round, detected.termination) == ("observed", None, "detected")
    assert (detected.placement, detected.settled_round) == (observed.placement, observed.settled_round)
    assert detected.settled_round < detected.detected_round <= detected.rounds
    assert detected.detection_messages == detected.messages - observed.messages > 0


def test_a_crash_revokes_a_declaration():
    result = run("social-matching", {"agents": ["p1"], "round": 100}, **DETECTED)
    assert result.revocations > 0
    assert 100 < result.settled_round < result.detected_round


@pytest.mark.parametrize(
    ("family", "worlds", "exercised"),
    [("link", 40, ["end detected"]), ("node", 30, ["scheduler gone", "declaration revoked"])],
)
def test_a_slice_of_the_soak(family, worlds, exercised):
    failures, seen = soak.soak(family, range(worlds), runs=4)
    assert not failures, "\n".join(failures)
    assert all(
        seen[name]
        for name in [
            *NEGOTIATED,
            "gossip",
            "counts pooled",
            "plain",
            "repeat",
            "reliable",
            "retransmissions",
            *exercised,
        ]
    )


def first_case(**wanted):
    """The first seed whose case with link faults has these keys."""
    wanted = {key.replace("_", "."): value for key, value in wanted.items()}
    return next(seed for seed in range(1000) if wanted.items() <= soak.draw_case("link", seed).items())


def test_the_soak_catches_a_hasty_detector_and_its_command_replays(monkeypatch):
    observe = termination.Detector.observe
    monkeypatch.setattr(termination.Detector, "observe", lambda detector, acted, idle: observe(detector, False, True))
    failure = next(one for seed in range(100) for one in soak.soak("link", [seed])[0])
    assert "broke 'no early declaration'" in failure
    printed = command(*shlex.split(failure.splitlines()[1])[1:]).stdout  # in a process with the real detector
    assert "broke nothing in 10 runs" in printed
    assert "no early declaration" in printed


@pytest.mark.parametrize(
    ("owner", "name", "planted", "case", "broken"),
    [
        (termination.Detector, "_finish", lambda _: [], {"protocol_termination": "detected"}, "the end is declared"),
        (Commander, "beliefs", lambda _: [(0, 0), (0, 1), (0, 2)], {"policies": "propcaching"}, "no wrong beliefs"),
        (GossipPlan, "last_round", lambda plan, _: plan.rounds + 1, {"policies": "gossip"}, "gossip ends as planned"),
    ],
)
def test_the_soak_catches_other_broken_promises(monkeypatch, owner, name, planted, case, broken):
    monkeypatch.setattr(owner, name, planted)
    (failure,), _ = soak.soak("link", [first_case(protocol_transport="reliable", **case)])
    assert f"broke {broken!r}" in failure
