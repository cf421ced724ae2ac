import gc
import weakref
from types import FunctionType, ModuleType

import mesa
import pytest
from building import NEGOTIATED, SMALL, replication_of

import cellcache
from cellcache.agents.members import Member
from cellcache.protocols.interface.machine import Machine
from cellcache.simulator.negotiation.engines import model_of
from cellcache.world.space.links import Links
from cellcache.world.world import World


def model_for(policy, keys=None):
    replication = replication_of(SMALL, {"policies": policy} | (keys or {}))
    return model_of(
        replication.world,
        replication.timeline.first.ask(replication.scenario.policies[0]),
        replication.timeline.first.network,
    )


def reachable(root):
    seen, stack = {}, [root]
    while stack:
        one = stack.pop()
        if id(one) not in seen and not isinstance(one, type | ModuleType):
            seen[id(one)] = one
            stack += (
                [cell.cell_contents for cell in one.__closure__ or ()]
                if isinstance(one, FunctionType)
                else gc.get_referents(one)
            )
    return seen


@pytest.mark.parametrize("policy", NEGOTIATED)
def test_an_agent_reaches_neither_the_world_nor_another_agent(policy):
    model = model_for(policy, {"faults.crashes": [{"agents": ["s1"], "kind": "restart", "round": 5}]})
    model.finish()
    owners = {}
    for member in model.agents:
        assert isinstance(member, mesa.Agent)
        for number, thing in reachable(member.node).items():
            assert not isinstance(thing, World | Links | Member | mesa.Model)
            if isinstance(thing, Machine):
                assert owners.setdefault(number, member) is member
    assert len(owners) >= len(model.agents)


def test_only_agents_with_mail_or_a_timer_are_stepped(monkeypatch):
    model, stepped = model_for("restaurant-game", {"protocol.transport": "plain"}), []
    for _ in range(5):
        model.step()
    step = Member.step
    monkeypatch.setattr(Member, "step", lambda member, now: (stepped.append(member), step(member, now)))
    model.step()
    assert sorted(type(member).__name__ for member in stepped) == ["File", "Station"]  # a token, and the last claim


@pytest.mark.parametrize("make", [lambda: model_for("ufc"), lambda: cellcache.simulation(SMALL)])
def test_a_finished_model_is_freed(make):
    model = make()
    model.finish()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


@pytest.mark.parametrize("policy", NEGOTIATED)
def test_agents_that_hear_nothing_hold_nothing_or_a_blind_guess(policy):
    result = cellcache.run(
        SMALL, policies=policy, engine="agents", set={"faults.loss": 1, "protocol.transport": "plain"}
    )[policy]
    assert result.converged
    assert set(map(tuple, result.placement.values())) == {("f1", "f2") if policy == "ufc" else ()}


def test_lost_reports_change_what_stations_prefer():
    keys = {"faults.loss_by_kind.report": 1, "protocol.transport": "plain", "social-matching.quota": None}
    result = cellcache.run(SMALL, policies="social-matching", engine="agents", set=keys).results[0]
    assert set(map(tuple, result.placement.values())) == {("f1", "f2")}  # all ties, broken by id
    assert result.blocking_pairs > 0


def test_phases_are_counted_apart():
    """Each link has a report and each pair of a station and a provider an advert, all acknowledged."""
    run = cellcache.run(SMALL, policies="social-matching", engine="agents")
    result, reports = run.results[0], run.world["links"]
    assert (result.discovery_rounds, result.discovery_messages) == (3, 2 * (reports + 5 * 3))
    proposals, rejections = (result.messages_by_kind[kind] for kind in ("propose", "reject"))
    assert proposals - rejections == 5 * 2
    assert result.negotiation_messages == 2 * (proposals + rejections)
    assert result.bytes_by_kind["propose"] == 20 * proposals
