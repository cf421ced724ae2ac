"""All requests of a run, those before measuring starts included, and the files that they are for."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import networkx as nx
import numpy as np

from ..arrays import Flags, Floats, Ints
from ..errors import InputError
from ..readers.ids import numbered
from .changes.movement import Movement
from .changes.shot_noise import FileLifetimes, draw_shot_noise
from .changes.word_of_mouth import spread
from .demand import (
    EARLIER_WINDOWS,
    REQUESTS_PER_USER,
    WINDOW_S,
    Demand,
    Requests,
    draw_activity,
    draw_earlier,
    draw_groups,
    draw_requests,
    generate_demand,
)
from .inputs import Inputs
from .learning import DemandCounter, earlier_rows, split_log
from .library import GENERATED_FILES, Library, assign_evenly, build_library, known_without_requests
from .newcomers import newcomers
from .people import People
from .settings.world import WorldSettings
from .space.geometry import Deployment
from .streams import Streams

TrueDemand = Callable[[float], Demand]  # the generator's popularity at a time


class History(NamedTuple):
    """A run's requests before and after measuring starts, with their library and the demand."""

    library: Library
    known: Flags  # by file, when measuring starts
    demand: Demand  # what policies go by then, without [time]
    earlier: Requests | None  # None where nothing needs them
    later: Requests
    truth: TrueDemand | None
    group: Ints | None = None  # by user


def history_from_log(settings: WorldSettings, inputs: Inputs, people: People, users: int, streams: Streams) -> History:
    """The history that the user's request log gives."""
    log = inputs.demand
    assert log is not None
    late = newcomers(log.files, earlier_rows(log, settings.demand), known_without_requests(log.file_ids, inputs))
    library = build_library(settings.library, log.file_ids, inputs, streams, late)
    asking = (
        assign_evenly(len(log.files), users, streams.rng("log users"))
        if log.users is None
        else people.positions(log.user_ids)[log.users]
    )
    library, demand, earlier, later = split_log(log, asking, users, library, settings, streams)
    if settings.time:
        earlier, later = _with_shares(earlier, later, settings, streams)
    known = known_without_requests(library.names, inputs) | (demand.total > 0)
    return History(library, known, demand, earlier, later, None)


def generate_history(
    settings: WorldSettings,
    inputs: Inputs,
    deployment: Deployment,
    movement: Movement | None,
    friendships: Callable[[], nx.Graph],
    streams: Streams,
) -> History:
    """Draw a history from the demand settings."""
    drifts, window_s = settings.demand.drift == "shot-noise", settings.demand.window_s or WINDOW_S
    history = (_drifting if drifts else _stationary)(settings, inputs, deployment, streams)
    earlier, later = history.earlier, history.later
    if earlier is not None:
        earlier, later = _with_shares(earlier, later, settings, streams)
        if settings.demand.word_of_mouth:
            both = spread(
                Requests.joined([earlier, later]), friendships(), settings, window_s, streams.rng("word of mouth")
            )
            earlier, later = both.only(slice(both.before(0))), both.only(slice(both.before(0), None))
    if movement and inputs.mobility:
        later = later.only(movement.follow()(later.user, later.time_s)[1])  # who is away asks for nothing
    if not len(later):
        away = ", or mobility.max_gap_s if users are mostly away" * bool(inputs.mobility)
        raise InputError(f"not one request came while measuring. Raise demand.requests{away}")
    if earlier is None or settings.demand.stationary:
        return history._replace(earlier=earlier, later=later)
    learned = DemandCounter(len(deployment.users), len(history.library), None).demand_after(earlier, 0)
    return history._replace(known=history.known | (learned.total > 0), demand=learned, earlier=earlier, later=later)


def warm_up_s(settings: WorldSettings) -> float:
    given = settings.time and settings.time.warm_up_s
    return EARLIER_WINDOWS * (settings.demand.window_s or WINDOW_S) if given is None else given


def request_rate(settings: WorldSettings, users: int) -> float:
    """The rate of generated requests, per second."""
    return (settings.demand.requests or REQUESTS_PER_USER * users) / (settings.demand.window_s or WINDOW_S)


def _stationary(settings: WorldSettings, inputs: Inputs, deployment: Deployment, streams: Streams) -> History:
    count, listed = settings.library.count, next(map(len, settings.demand.own_weights), None)
    ids = inputs.library.ids[:count] if inputs.library else numbered("f", count or listed or GENERATED_FILES)
    if listed and listed != len(ids):
        raise InputError(
            f"a list of popularity has {listed:,} weights, and the library {len(ids):,} files. Set library.count to "
            "match"
        )
    library, users_m = build_library(settings.library, ids, inputs, streams), deployment.users.points_m
    sharing = np.arange(len(users_m)) * (settings.demand.ranking == "user")
    if settings.demand.ranking == "station" and len(deployment.stations):
        region = deployment.region
        sharing = np.asarray(region.tree(deployment.stations.points_m).query(region.flattened(users_m))[1])
    group = draw_groups(settings.demand, len(users_m), streams.rng("groups")) if settings.demand.groups else None
    demand = generate_demand(settings.demand, sharing, group, len(library), streams.rng("demand"))
    later, earlier = draw_requests(settings.demand, demand, library.size_mb, streams.rng("requests")), None
    if settings.time or settings.demand.word_of_mouth:
        span_s, rng = warm_up_s(settings), streams.rng("earlier requests")
        count = round(len(later) * span_s / (settings.demand.window_s or WINDOW_S))
        earlier = draw_earlier(settings.demand, demand, library.size_mb, rng, count, span_s)
    known = np.ones(len(library), dtype=bool)
    return History(library, known, demand, earlier, later, partial(_constant_demand, demand), group)


def _drifting(settings: WorldSettings, inputs: Inputs, deployment: Deployment, streams: Streams) -> History:
    if inputs.library:
        raise InputError("under demand.drift = 'shot-noise' files are born as the run goes, so library.file has no use")
    users, rng = len(deployment.users), streams.rng("requests")
    span_s = -warm_up_s(settings), settings.demand.window_s or WINDOW_S
    lifetimes, file, time_s = draw_shot_noise(settings.demand, request_rate(settings, users), *span_s, rng)
    library = build_library(settings.library, numbered("f", max(len(lifetimes), 1)), inputs, streams)
    activity = draw_activity(settings.demand, users, streams.rng("demand"))
    requests = Requests(rng.choice(users, len(file), p=activity / activity.sum()), file, time_s, library.size_mb[file])
    truth, cut = partial(_true_demand, lifetimes, activity), requests.before(0)
    unknown = np.zeros(len(library), dtype=bool)
    return History(library, unknown, truth(0), requests.only(slice(cut)), requests.only(slice(cut, None)), truth)


def _constant_demand(demand: Demand, now_s: float) -> Demand:
    return demand


def _true_demand(lifetimes: FileLifetimes, activity: Floats, now_s: float) -> Demand:
    rates = lifetimes.rates(now_s)
    files = np.flatnonzero(rates).astype(np.int32)
    profile = np.array([0, len(files)]), files, rates[files] / (rates.sum() or 1), np.zeros(len(activity), np.int64)
    return Demand(*profile, activity, activity, len(lifetimes))


def _with_shares(
    earlier: Requests, later: Requests, settings: WorldSettings, streams: Streams
) -> tuple[Requests, Requests]:
    shared = streams.rng("shares").random(len(earlier) + len(later)) < settings.social.share_probability
    return replace(earlier, shared=shared[: len(earlier)]), replace(later, shared=shared[len(earlier) :])
