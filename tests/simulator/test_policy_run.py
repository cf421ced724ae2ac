"""The run loop, and those who drive it."""

import sys
from collections import Counter

import pytest
from building import SMALL, replication_of

import cellcache
from cellcache.policies.registry import POLICIES
from cellcache.simulator import placing, replication
from cellcache.simulator.policy_run import PolicyRun
from cellcache.world.placement import Placement

TIMED = {"time.period_s": 100, "demand.window_s": 300, "stations.range_m": 1e6}


def test_the_caller_can_decide_each_period_itself():
    one = replication_of(SMALL, TIMED | {"backhaul.rate_mbps": float("inf")})
    run, requests, seen = PolicyRun(one.timeline, "by hand"), one.world.requests, []
    while period := run.period:
        seen.append((period.number, period.world.held.lists()[0]))
        run.advance(Placement.from_lists([[period.number]] * 5))
    assert seen == [(0, []), (1, [0]), (2, [1])]
    assert run.result().measures["hits"] == (requests.file == requests.time_s // 100).sum() > 0


@pytest.mark.parametrize(("answer", "calls"), [({}, 3), (cellcache.Online(cellcache.Cache), 1)])
def test_a_policy_is_asked_in_each_period_unless_its_answer_holds_for_all(answer, calls):
    asked = []
    cellcache.policy("mine")(lambda world: asked.append(world.now_s) or answer)
    cellcache.run(SMALL, policies="mine", set=TIMED)
    assert asked == [0, 100, 200][:calls]


def test_caches_cannot_turn_reactive_in_a_later_period():
    cellcache.policy("mine")(lambda world: cellcache.Online(cellcache.Cache) if world.now_s else {})
    with pytest.raises(cellcache.InputError, match="'mine' returned Online in period 1"):
        cellcache.run(SMALL, policies="mine", set=TIMED)


class LeavingMachine(cellcache.Machine):
    def start(self):
        sys.exit(3)


class LeavingCache(cellcache.Cache):
    def on_request(self, request):
        sys.exit(3)


@pytest.mark.parametrize(
    "decide",
    [
        lambda world: sys.exit(3),
        lambda world: (sys.exit(3) for _ in range(5)),
        lambda world: cellcache.Actor(lambda agent, observation: sys.exit(3)),
        lambda world: cellcache.Matching(score=lambda survey: sys.exit(3), copies=1),
        lambda world: cellcache.OwnProtocol(machine=lambda survey, neighbours: LeavingMachine()),
        lambda world: cellcache.Online(LeavingCache),
        lambda world: cellcache.Online(lambda: sys.exit(3)),
    ],
)
def test_an_exit_anywhere_in_a_users_policy_is_its_error(decide):
    cellcache.policy("mine")(decide)
    with pytest.raises(cellcache.InputError, match=r"your code called exit\(3\) \(test_policy_run.py"):
        cellcache.run(SMALL, policies="mine")


@pytest.mark.parametrize("name", sorted(POLICIES))
def test_a_built_in_policy_declares_what_it_returns(name):
    one = replication_of(SMALL, {"policies": name})
    (policy,) = one.scenario.policies
    decision = one.timeline.first.ask(policy)
    assert isinstance(decision, policy.plans) == hasattr(decision, "agents")
    assert policy.reactive == hasattr(decision, "warm_up_requests")


def test_a_comparison_builds_one_world_and_runs_it_without_faults_once(tmp_path, monkeypatch):
    calls = Counter()
    for module, name in (replication, "build_world"), (placing, "negotiate_on_fastest"):

        def counted(*arguments, name=name, function=getattr(module, name)):  # noqa: B008
            calls[name] += 1
            return function(*arguments)

        monkeypatch.setattr(module, name, counted)
    recordings = cellcache.watch(SMALL, out=tmp_path / "page.html", compare=True, set={"faults.loss": 0.3})
    assert (len(recordings), calls) == (4, {"build_world": 1, "negotiate_on_fastest": 1})


def test_a_model_has_a_result_although_the_first_period_has_no_request():
    keys = {"time.period_s": 1, "demand.window_s": 1000, "demand.requests": 5}
    assert cellcache.build_world(SMALL, set=keys).requests.time_s[0] > 1
    model = cellcache.simulation(SMALL, set=keys)
    model.finish()
    assert (model.result().requests, model.result().rounds) == (1, model.round)
