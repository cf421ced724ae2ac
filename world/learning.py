"""Demand learned from the earlier part of a log, and the requests of its later part."""

from dataclasses import replace
from datetime import UTC
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Floats, Ints
from ..errors import InputError
from ..readers import RequestLog
from .demand import EARLIER_WINDOWS, WINDOW_S, Demand, Requests, draw_earlier, draw_requests
from .library import Library
from .settings.content import DemandSettings
from .settings.world import WorldSettings
from .streams import Streams


class SplitLog(NamedTuple):
    library: Library
    demand: Demand
    earlier: Requests
    later: Requests


def earlier_rows(log: RequestLog, settings: DemandSettings) -> int:
    """How many rows come before measuring starts. Play counts have no order, so none comes later."""
    if (split_s := _split_time_s(log, settings)) is not None:
        assert log.times_s is not None
        return int(np.searchsorted(log.times_s, split_s))
    rows = len(log.files)
    return rows if log.plays is not None else min(int(rows * settings.train_fraction + 1e-9), rows - 1)


def _split_time_s(log: RequestLog, settings: DemandSettings) -> float | None:
    """The log's time at which the settings split it. None if they split it at a share."""
    until, key = settings.train_until, settings.split_key
    if until is None and settings.train_s is None:
        return None
    if log.times_s is None:
        raise InputError(f"{log.reading.path}: {key} needs a log with times. Give demand.train_fraction instead")
    first_s, last_s = float(log.times_s[0]), float(log.times_s[-1])
    split_s = until.replace(tzinfo=until.tzinfo or UTC).timestamp() if until else first_s + (settings.train_s or 0)
    if not first_s <= split_s <= last_s:
        side, distance_s = (
            ("before its first", first_s - split_s) if split_s < first_s else ("after its last", split_s - last_s)
        )
        raise InputError(
            f"{log.reading.path}: {key} splits the log {distance_s:,.10g} s {side} request{_extent(log)}. "
            f"Give a time within it, or a demand.train_s from 0 to {int(last_s - first_s)}"
        )
    return split_s


def _extent(log: RequestLog) -> str:
    times = log.reading.time_range
    return f": it runs from {times.first.understood} to {times.last.understood}" if times else ""


def log_clock(log: RequestLog, settings: DemandSettings) -> tuple[float, float, float]:
    """How a timed log maps to the run's clock.

    Returns the log's time when measuring starts, what one of its seconds takes in the run, and how long measuring
    lasts.
    """
    assert log.times_s is not None
    if (origin_s := _split_time_s(log, settings)) is None:
        origin_s = float(log.times_s[earlier_rows(log, settings)])
    span_s = float(log.times_s[-1]) - origin_s
    scale = settings.window_s / span_s if settings.window_s and span_s else 1.0
    return origin_s, scale, span_s * scale


def split_log(
    log: RequestLog, user: Ints, user_count: int, library: Library, settings: WorldSettings, streams: Streams
) -> SplitLog:
    """Split a log into an earlier and a later part, and count the demand of the earlier.

    `user` is the position that each row of the log comes from. Nothing of the later part enters the demand.
    """
    shape = user_count, len(library)
    if log.plays is None:
        earlier, later = _split_in_time(log, user, library.size_mb, settings, streams)
        counts = _count(earlier.user, earlier.file, np.ones(len(earlier)), shape)
    else:
        counts, earlier, later = _split_plays(log, log.plays, user, shape, library.size_mb, settings, streams)
    activity = counts.sum(axis=1)
    wanted = settings.library.count
    if wanted and wanted < len(library):
        if not counts.nnz:
            raise InputError(
                f"library.count keeps the files most requested, but {settings.demand.split_key} leaves none to count"
            )
        kept = np.sort(np.argsort(-counts.sum(axis=0), kind="stable")[:wanted])
        renumbered = np.full(len(library), -1)
        renumbered[kept] = np.arange(wanted)
        earlier, later = (replace(part, file=renumbered[part.file]) for part in (earlier, later))
        library, counts = library.only(kept), counts[:, kept]
    return SplitLog(library, Demand.from_matrix(counts, activity), earlier, later)


def _count(user: Ints, file: Ints, times: Floats, shape: tuple[int, int]) -> csr_array:
    counts = csr_array((times, (user, file)), shape=shape)
    counts.eliminate_zeros()
    return counts


def _split_in_time(
    log: RequestLog, user: Ints, size_mb: Floats, settings: WorldSettings, streams: Streams
) -> tuple[Requests, Requests]:
    cut = earlier_rows(log, settings.demand)
    if log.times_s is None:
        played = len(user) - cut
        window_s = settings.demand.window_s or max(WINDOW_S, played)
        later_s = np.sort(streams.rng("requests").random(played)) * window_s
        time_s = np.concatenate([np.arange(-cut, 0) * (window_s / played), later_s], dtype=np.float64)
    else:
        origin_s, scale, _ = log_clock(log, settings.demand)
        time_s = (log.times_s - origin_s) * scale
    file = log.files.astype(np.int64, copy=False)
    each_mb = size_mb[file] if np.ptp(size_mb) else np.broadcast_to(size_mb[0], len(file))  # one size takes no memory
    requests = Requests(user, file, time_s, each_mb)
    return requests.only(slice(cut)), requests.only(slice(cut, None))


def _split_plays(
    log: RequestLog,
    plays: Ints,
    user: Ints,
    shape: tuple[int, int],
    size_mb: Floats,
    settings: WorldSettings,
    streams: Streams,
) -> tuple[csr_array, Requests, Requests]:
    """Split play counts into the earlier counts, earlier requests and later requests.

    Play counts have no order: each play falls into the earlier part by chance, and requests are drawn.
    """
    rng = streams.rng("requests")
    seen = rng.binomial(plays, settings.demand.train_fraction)
    if (seen == plays).all():
        raise InputError(f"{log.reading.path}: no play is left to measure on. Lower demand.train_fraction")
    counts, unseen = (_count(user, log.files, part.astype(float), shape) for part in (seen, plays - seen))
    later = draw_requests(settings.demand, Demand.from_matrix(unseen), size_mb, rng)
    if not seen.any():
        return counts, Requests(user[:0], user[:0], np.zeros(0), np.zeros(0)), later
    count, span_s = EARLIER_WINDOWS * len(later), EARLIER_WINDOWS * (settings.demand.window_s or WINDOW_S)
    return counts, draw_earlier(settings.demand, Demand.from_matrix(counts), size_mb, rng, count, span_s), later


class DemandCounter:
    """A running count of each user's requests, by file.

    A request's weight halves in each `half_life_s`, if that is given.
    """

    def __init__(self, users: int, files: int, half_life_s: float | None) -> None:
        self.half_life_s = half_life_s or np.inf
        self.counts = csr_array((users, files))
        self.activity = np.zeros(users)
        self.now_s = -np.inf

    def demand_after(self, requests: Requests, now_s: float) -> Demand:
        """Add the requests since the last call, and return the demand at `now_s`."""
        weight, inside = np.exp2((requests.time_s - now_s) / self.half_life_s), requests.file >= 0
        fading = np.exp2((self.now_s - now_s) / self.half_life_s) if self.activity.any() else 0.0
        old, shape = self.counts, self.counts.shape or (0, 0)
        # With indices of 32 bits, as `Demand` has them, no step has to convert those of the whole past.
        user, file = (column[inside].astype(np.int32) for column in (requests.user, requests.file))
        faded = old if fading == 1 else csr_array((old.data * fading, old.indices, old.indptr), shape=shape)
        self.counts, self.now_s = faded + _count(user, file, weight[inside], shape), now_s
        self.activity = self.activity * fading + np.bincount(requests.user, weight, len(self.activity))
        return Demand.from_matrix(self.counts, self.activity)


def latest_part(
    earlier: Requests, shape: tuple[int, int], now_s: float, half_life_s: float | None, share: float
) -> Demand:
    """What the latest requests add to the demand: those that make up this share of all its weight."""
    weight = np.exp2((earlier.time_s - now_s) / (half_life_s or np.inf))
    first = int(np.searchsorted(np.cumsum(weight), (1 - share) * weight.sum()))
    return DemandCounter(*shape, half_life_s).demand_after(earlier.only(slice(first, None)), now_s)
