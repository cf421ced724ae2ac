"""A run on a clock as the page reads it. Stations, users and files are their places in its lists of ids."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...simulator.measures.result import OF_A_PERIOD
from ...simulator.recordings.world_tables import torus_of
from ...simulator.timeline import Timeline
from ...world.changes.movement import all_positions
from ...world.library import MBIT_PER_MB
from ...world.world import World
from .downtimes import downtimes_data
from .rounds import faults_of, sample_of
from .watched_run import WatchedRun

FRAMES = 168  # about; a whole number of them make a period, or of periods a frame
MOST_USERS, MOST_REQUESTS = 1000, 100_000  # that are drawn. The curves count all


def time_data(watched: Sequence[WatchedRun]) -> dict[str, Any]:
    timeline = watched[0].replication.timeline
    world, edges_s = timeline.world, _frame_edges_s(timeline)
    frame = np.searchsorted(edges_s, world.requests.time_s, side="right") - 1
    users = sample_of(np.arange(len(world.users)), MOST_USERS)
    drawn = sample_of(np.flatnonzero(np.isin(world.requests.user, users)), MOST_REQUESTS)
    x_m, y_m = world.stations.points_m[:, :2].round().T.tolist()
    return {
        "period_s": timeline.period_s,
        "periods": len(timeline),
        "torus": torus_of(world),
        "stations": {
            "id": world.stations.ids,
            "x_m": x_m,
            "y_m": y_m,
            "range_m": [one if np.isfinite(one) else None for one in world.air.range_m.tolist()],
            "capacity": world.capacity.tolist(),
            "owner": None if world.owners is None else [world.users.ids[one] for one in world.owners],
        },
        "users": {"id": [world.users.ids[one] for one in users], "count": len(world.users)}
        | _positions(world, users, edges_s[:-1]),
        "files": {"id": world.library.ids, "footprint": world.footprint.tolist()},
        "frames": {"edges_s": edges_s.tolist(), "requests": _sums(frame, 1, edges_s)},
        "requests": {
            "frame": frame[drawn].tolist(),
            "user": np.searchsorted(users, world.requests.user[drawn]).tolist(),
            "file": world.requests.file[drawn].tolist(),
        },
        "policies": [_policy(one, frame, edges_s, drawn) for one in watched],
    }


def _policy(watched: WatchedRun, frame: Ints, edges_s: Floats, drawn: Ints) -> dict[str, Any]:
    result, timeline = watched.result, watched.replication.timeline
    link, downtimes = result.outcomes.link, downtimes_data(watched, edges_s[-1])
    scenario, requested_mbit = watched.replication.scenario.as_dict(), timeline.world.requests.size_mb * MBIT_PER_MB
    return {
        "label": watched.label,
        "kind": watched.kind,
        "faults": faults_of(scenario | {"faults": scenario["faults"] | {"outages": []}}),  # those are downtimes
        "transport": scenario["protocol"]["transport"],
        "result": {name: value for name, value in result.measures.items() if not isinstance(value, dict)},
        "periods": {name: [row[name] for row in result.periods] for name in OF_A_PERIOD},
        "hits": _sums(frame, link >= 0, edges_s),
        "missed_mbit": _sums(frame, requested_mbit * (link < 0), edges_s),
        "served_by": np.append(result.outcomes.station_of_link, -1)[link[drawn]].tolist(),
        "held": [{"period": period, "files": held.lists()} for period, held in watched.held.items()],
        "downtimes": downtimes,
        "outagesNotBegun": len(timeline.downtimes.spans) - sum(one["kind"] == "outage" for one in downtimes),
    }


def _frame_edges_s(timeline: Timeline) -> Floats:
    """When each frame of the animation starts, up to the end of that of the last request."""
    last_s, periods = float(timeline.world.requests.time_s[-1]), len(timeline)
    if periods == 1:
        return np.linspace(0, max(np.nextafter(last_s, np.inf), 1e-3), FRAMES + 1)
    step_s = timeline.period_s * (1 / (FRAMES // periods) if periods <= FRAMES else -(-periods // FRAMES))
    return np.arange(last_s // step_s + 2) * step_s


def _positions(world: World, users: Ints, moments_s: Floats) -> dict[str, list[list[int | None]]]:
    """The users' coordinates: a row for each frame, or a single one if nobody moves. Whoever is away has None."""
    if world.movement:
        following = world.movement.follow()
        found = [all_positions(following, len(world.users), now_s) for now_s in moments_s.tolist()]
    else:
        found = [(world.users.points_m, np.ones(len(world.users), dtype=bool))]
    return {
        name: [_where_there(points_m[users, axis], there[users]) for points_m, there in found]
        for axis, name in enumerate(("x_m", "y_m"))
    }


def _where_there(metres: Floats, there: Flags) -> list[int | None]:
    return [round(one) if present else None for one, present in zip(metres.tolist(), there.tolist(), strict=True)]


def _sums(frame: Ints, values: Any, edges_s: Floats) -> list[float]:
    return np.bincount(frame, np.broadcast_to(values, frame.shape), len(edges_s) - 1).round(3).tolist()
