"""The tables of a recording that say where it plays: in a world, or in a bare market."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...protocols.discovery.survey import survey_world
from ...protocols.interface.machine import Address, Role
from ...protocols.interface.market import Market
from ...world.world import World
from .names import Names

RANKED_PAIRS = 2_000_000  # of a station and a file; the demand table keeps each station's top files up to this


class WorldTables(NamedTuple):
    """The tables of a recording that do not change from round to round."""

    agents: pd.DataFrame
    links: pd.DataFrame
    demand: pd.DataFrame


def of_world(world: World, names: Names) -> WorldTables:
    links = {
        "user": names.of_role(Role.USER, world.links.user),
        "station": names.of_role(Role.STATION, world.links.station),
        "rate_mbps": world.links.rate_mbps,
    }
    agents = names.agents([_particulars(world, names, one) for one in names.everyone])
    return WorldTables(agents, pd.DataFrame(links), _demand(world, names))


def of_market(market: Market, names: Names) -> WorldTables:
    """The tables of a bare market. A member's quota is its capacity, and there are no links and no demand."""
    quotas = {Role.PROPOSER: market.proposers.quota, Role.RECEIVER: market.receivers.quota}
    agents = names.agents([{"capacity": quotas[role][number], "footprint": 1} for role, number in names.everyone])
    nobody, nothing = names.of([]), np.zeros(0)
    return WorldTables(
        agents,
        pd.DataFrame({"user": nobody, "station": nobody, "rate_mbps": nothing}),
        pd.DataFrame({"station": nobody, "file": nobody, "rank": nothing.astype(int), "share": nothing}),
    )


def torus_of(world: World) -> dict[str, float] | None:
    region = world.air.region
    (x_m, y_m), (width_m, height_m) = (region.middle_m - region.sides_m / 2).tolist(), region.sides_m.tolist()
    return {"x_m": x_m, "y_m": y_m, "width_m": width_m, "height_m": height_m} if region.wraps else None


def _particulars(world: World, names: Names, address: Address) -> dict[str, Any]:
    role, number = address
    row: dict[str, Any] = {
        "down": role == Role.STATION and not world.alive[number],
        "known": role != Role.FILE or bool(world.known[number]),
    }
    if role in (Role.USER, Role.STATION):
        row["x_m"], row["y_m"], _ = (world.users if role == Role.USER else world.stations).points_m[number]
    if role == Role.STATION:
        row |= {"capacity": world.capacity[number], "range_m": world.air.range_m[number]}
    if role == Role.FILE:
        row |= {"footprint": world.footprint[number], "size_mb": world.library.size_mb[number]}
        row["provider"] = names.roster.name(Address(Role.PROVIDER, world.library.provider[number]))
    return row


def _demand(world: World, names: Names) -> pd.DataFrame:
    kept = min(max(RANKED_PAIRS // len(world.stations), 1), len(world.library))
    by_popularity = np.argsort(-world.demand.total, kind="stable")
    files, shares = [], []
    for survey in survey_world(world):
        demand, activity = survey.demand()[:, by_popularity], survey.total(survey.activity)
        order = np.argsort(-demand, axis=1, kind="stable")[:, :kept]
        files.append(by_popularity[order].ravel())
        shares.append((np.take_along_axis(demand, order, axis=1) / np.where(activity > 0, activity, 1)).ravel())
    station, rank = np.divmod(np.arange(len(world.stations) * kept), kept)
    named = {"station": names.of_role(Role.STATION, station), "file": names.of_role(Role.FILE, np.concatenate(files))}
    return pd.DataFrame(named | {"rank": rank + 1, "share": np.concatenate(shares)})
