"""Choosing how users move, and putting their tracks on the run's clock."""

from collections.abc import Callable
from datetime import UTC, datetime

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...errors import InputError
from ...readers import Tracks
from ..demand import WINDOW_S
from ..inputs import Inputs
from ..learning import log_clock
from ..settings.world import WorldSettings
from ..space.equipment import equip
from ..space.geometry import Deployment
from ..streams import Streams
from .tracks import Fixes
from .waypoints import Waypoints

Movement = Fixes | Waypoints
PositionsAt = Callable[
    [Ints, Floats], tuple[Floats, Flags]
]  # from `follow()`: of users and times, points and who is there
MOST_LEGS = 1e9


def all_positions(positions_at: PositionsAt, users: int, now_s: float) -> tuple[Floats, Flags]:
    """Every user's position, and whether it is present, as a decision at `now_s` sees them.

    A request of that very moment is still to come, and so is its position.
    """
    logged = isinstance(positions_at, Fixes) and positions_at.kind == "log"
    return positions_at(np.arange(users), np.full(users, np.nextafter(now_s, -np.inf) if logged else now_s))


def with_window_of_tracks(settings: WorldSettings, inputs: Inputs) -> WorldSettings:
    """Set `demand.window_s` to the span of the tracks, unless it is given or the requests have times of their own."""
    tracks, log = inputs.mobility, inputs.demand
    if not tracks or settings.demand.window_s or (log and log.times_s is not None):
        return settings
    if not (span_s := float(np.ptp(tracks.times_s))):
        raise InputError(f"{tracks.reading.path}: all fixes have one time. For users that stand still, use users.file")
    return settings.model_copy(update={"demand": settings.demand.model_copy(update={"window_s": span_s})})


def build_movement(
    settings: WorldSettings, inputs: Inputs, deployment: Deployment, streams: Streams
) -> Movement | None:
    mobility, log = settings.mobility, inputs.demand
    timed = log is not None and log.times_s is not None
    origin_s, scale, span_s = (
        log_clock(log, settings.demand) if log and timed else (None, 1.0, settings.demand.window_s)
    )
    if tracks := inputs.mobility:
        assert deployment.fixes_m is not None
        _check_space(tracks, deployment.fixes_m, deployment, settings, inputs)
        if log and origin_s is not None and span_s is not None:
            _check_time(tracks, log.reading.path, origin_s, origin_s + span_s / scale)
        time_s = (tracks.times_s - (tracks.times_s.min() if origin_s is None else origin_s)) * scale
        kind = "log" if mobility.file in (None, settings.demand.file) else "gapless" if tracks.gapless else "track"
        return Fixes(tracks.starts, time_s, deployment.fixes_m, mobility.max_gap_s * scale, kind)
    if mobility.model != "random-waypoint" or not mobility.speed_mps:
        return None
    leg_s = (
        deployment.region.sides_m.max() / 3 / mobility.speed_mps + mobility.pause_s
    )  # a leg is at least a third of a side
    if (legs := len(deployment.users) * (span_s or WINDOW_S) / leg_s) > MOST_LEGS:
        raise InputError(
            f"users would walk some {legs:.0e} legs. Lower mobility.speed_mps or the length of the run, or raise "
            "mobility.pause_s or the size of the area"
        )
    return Waypoints(
        deployment.region, mobility.speed_mps, mobility.pause_s, streams.key("waypoints"), len(deployment.users)
    )


def _check_time(tracks: Tracks, log_path: str, first_s: float, last_s: float) -> None:
    if tracks.times_s.max() < first_s or tracks.times_s.min() > last_s:
        raise InputError(
            f"the tracks and the log do not overlap in time: {tracks.reading.path} runs {_span(tracks.times_s)}, and "
            "the "
            f"measured part of {log_path} {_span(np.array([first_s, last_s]))}. They must be on one clock"
        )


def _span(times_s: Floats) -> str:
    def moment(time_s: float) -> str:
        return f"{datetime.fromtimestamp(time_s, UTC):%Y-%m-%d %H:%M}" if 1e8 < time_s < 1e11 else f"{time_s:,.0f} s"

    return f"from {moment(times_s.min())} to {moment(times_s.max())}"


def _check_space(
    tracks: Tracks, fixes_m: Floats, deployment: Deployment, settings: WorldSettings, inputs: Inputs
) -> None:
    if inputs.stations:
        stations_m, range_m = (
            deployment.stations.points_m,
            equip(settings, inputs, len(deployment.stations), deployment.tiers).range_m,
        )
        outside_m = np.maximum(np.maximum(fixes_m.min(axis=0) - stations_m, stations_m - fixes_m.max(axis=0)), 0)
        if ((distance_m := np.linalg.norm(outside_m, axis=1)) > range_m).all():
            raise InputError(
                f"the tracks and the sites do not overlap in space: {tracks.reading.path} stays at least "
                f"{distance_m.min() / 1000:,.1f} km from every site of {inputs.stations.reading.path}, beyond "
                "stations.range_m. "
                "Check that they are of one place, and that no two coordinates are swapped"
            )
