import inspect

import mesa
import numpy as np
import pytest
from building import NEGOTIATED, SMALL
from matplotlib.figure import Figure

import cellcache


def having(model, role):
    return {agent.id: agent for agent in model.agents.select(lambda agent: agent.role == role)}


@pytest.mark.parametrize("policy", [*NEGOTIATED, "gossip"])
def test_stations_show_the_worlds_ids_and_places_and_the_runs_placement(policy):
    model, world = cellcache.simulation(SMALL, policy=policy), cellcache.build_world(SMALL)
    model.finish()
    stations = having(model, "station")
    assert {name: list(one.cache) for name, one in stations.items()} == cellcache.run(SMALL, policies=policy)[
        policy
    ].placement
    assert np.array_equal([stations[name].pos for name in world.stations.ids], world.stations.points_m[:, :2])
    assert np.array_equal(model.world.users.points_m, world.users.points_m)
    assert all(isinstance(one.preferences, tuple | dict) and one.open_offers is not None for one in model.agents)


def test_preferences_and_offers_show_a_stable_matching():
    model = cellcache.simulation(SMALL, policy="social-matching")
    stations, providers = having(model, "station"), having(model, "provider").values()
    assert not any(one.preferences or one.open_offers for one in stations.values())
    model.finish()
    offered = {file: at for one in providers for file, at in one.open_offers.items()}
    ranked = {file: at for one in providers for file, at in one.preferences.items()}
    assert {(file, at) for file in offered for at in offered[file]} == {
        (file, name) for name, one in stations.items() for file in one.open_offers
    }
    refusals = [
        (file, stations[at])
        for file, order in ranked.items()
        for at in order[: order.index(max(offered[file], key=order.index)) if len(offered[file]) == 2 else None]
        if at not in offered[file]
    ]
    assert refusals
    for file, station in refusals:
        assert all(station.preferences.index(held) < station.preferences.index(file) for held in station.cache)


def test_a_users_first_preference_is_what_it_asks_for_most():
    keys = {"demand.zipf": 2, "demand.requests": 3000, "demand.ranking": "user"}
    asked = (
        cellcache.run(SMALL, policies="none", set=keys)
        .outcomes()
        .groupby("user")["file"]
        .agg(lambda one: one.mode()[0])
    )
    users = having(cellcache.simulation(SMALL, set=keys), "user")
    assert users
    assert all(user.preferences[0] == asked[name] for name, user in users.items())


@pytest.mark.parametrize("wrap", [False, True])
def test_mesas_space_finds_the_users_that_a_station_reaches(wrap):
    model = cellcache.simulation(SMALL, set={"area.wrap": wrap, "stations.range_m": 90})
    world = model.world
    for index, name in enumerate(world.stations.ids):
        near = model.space.get_neighbors(having(model, "station")[name].pos, 90)
        linked = {world.users.ids[user] for user in world.links.user[world.links.station == index]}
        assert {one.id for one in near if one.role == "user"} == linked


def test_agent_reporters_and_batch_run():
    reporters = {"id": "id", "copies": lambda agent: len(agent.cache)}
    parameters = {"scenario": [SMALL], "policy": ["social-matching", "ufc"], "agent_reporters": [reporters]}
    seeding = {"rng": [1]} if "rng" in inspect.signature(mesa.batch_run).parameters else {}
    rows = mesa.batch_run(cellcache.simulation, parameters, display_progress=False, **seeding)
    for result in cellcache.run(SMALL, policies="social-matching,ufc"):
        copies = {row["id"]: row["copies"] for row in rows if row["policy"] == result.policy and row["copies"]}
        assert copies == {station: len(files) for station, files in result.placement.items() if files}


def test_mesas_own_drawing():
    from mesa.visualization import draw_space
    from mesa.visualization.components import AgentPortrayalStyle

    model = cellcache.simulation(SMALL)
    axes = draw_space(model.space, lambda agent: AgentPortrayalStyle(size=9), ax=Figure().subplots())
    drawn = np.concatenate([one.get_offsets() for one in axes.collections])
    assert {tuple(point) for point in drawn} == {one.pos for one in model.agents if one.pos}
