"""Refusing a scenario that cannot fit in memory, before anything is built.

The bytes for each thing are peaks measured on large runs and rounded up.
"""

from collections.abc import Iterator

import numpy as np

from ...errors import InputError
from ...policies.memory import Extent, for_coverage
from ...world.changes.shot_noise import expected_births
from ...world.demand import REQUESTS_PER_USER, WINDOW_S
from ...world.history import request_rate, warm_up_s
from ...world.inputs import Inputs
from ...world.learning import earlier_rows
from ...world.library import GENERATED_FILES
from ...world.space.equipment import equip
from ...world.space.geometry import deploy, expected_stations, region_of
from ...world.streams import Streams
from ..negotiation.engines import why_not_fast
from ..resource_limits import memory_bytes
from .schema import Scenario, Settings

SAMPLED_USERS = 500
COUNTLESS = 1e18  # no machine has room for so many things. A count is cut off here, as it may be infinite


def check_memory(scenario: Scenario, inputs: Inputs, processes: int = 1) -> None:
    available, extent = memory_bytes(), _extent(scenario, inputs)
    needs = _needs(scenario, inputs, extent)
    if processes * sum(size for size, _ in needs) <= available:  # else even the positions may not fit
        needs = _needs(scenario, inputs, extent._replace(reach=_reach(scenario, inputs, extent)))
    total = sum(size for size, _ in needs)
    if processes * total > available:
        each = f" in each of {processes} workers" if processes > 1 else ""
        fewer = ", or use fewer workers" if total <= available else ""
        needed = f"about {total / 1e9:,.1f}" if total < COUNTLESS else f"more than {COUNTLESS / 1e9:,.0f}"
        raise InputError(
            f"this scenario needs {needed} GB of memory{each}, and this machine has "
            f"{available / 1e9:,.1f} GB. Lower {max(needs)[1]}{fewer}"
        )


def _extent(scenario: Scenario, inputs: Inputs) -> Extent:
    settings = scenario.settings
    stations = (
        len(inputs.stations.coordinates)
        if inputs.stations
        else round(min(COUNTLESS, sum(expected_stations(settings.stations, region_of(settings, inputs)).values())))
    )
    users = len(inputs.users.coordinates) if inputs.users else settings.users.count
    users = len(inputs.mobility.user_ids) if inputs.mobility else users
    listed = len(inputs.demand.file_ids) if inputs.demand else len(inputs.library.ids) if inputs.library else None
    wanted = settings.library.count
    files = min(listed, wanted or listed) if listed else wanted or GENERATED_FILES
    if settings.demand.drift == "shot-noise" and not inputs.demand:
        files = int(min(COUNTLESS, _births(settings, users), _generated_requests(settings, users)))
    plans = [plan for policy in scenario.policies if policy.may_negotiate for plan in policy.plans or [None]]
    on_agents = settings.engine == "agents" or any(
        why_not_fast(settings.faults, settings.protocol, plan) for plan in plans
    )
    return Extent(stations, users, files, _cached_files(scenario, files), 0.0, on_agents)


def _reach(scenario: Scenario, inputs: Inputs, extent: Extent) -> float:
    settings = scenario.settings
    if (
        settings.stations.devices
        or settings.stations.association == "nearest"
        or extent.stations * extent.users < 10**5
    ):
        return 0.0
    sites, people, _, region, _, tiers = deploy(settings, inputs, Streams(settings.seed))
    sample = people.points_m[:: max(extent.users // SAMPLED_USERS, 1)]
    range_m = equip(settings, inputs, len(sites), tiers).range_m
    counts = region.tree(sample).query_ball_point(region.flattened(sites.points_m), range_m, return_length=True)
    return float(np.sum(counts)) / len(sample)


def _needs(scenario: Scenario, inputs: Inputs, extent: Extent) -> list[tuple[float, str]]:
    """Bytes, and the keys that lower them. Policies run one after another, so of each need the greatest counts."""
    each = [policy.memory(extent, policy.table) for policy in scenario.policies if policy.memory]
    each += [for_coverage(extent)] * scenario.settings.bound
    greatest = [(max(needs.get(keys, 0) for needs in each), keys) for keys in set().union(*each)]
    return [*_of_the_world(scenario, inputs, extent), *greatest, _of_warming_up(scenario)]


def _of_warming_up(scenario: Scenario) -> tuple[float, str]:
    """Where a run has no earlier requests, those that warm reactive caches up are drawn all at once."""
    drawn = scenario.settings.demand.stationary and not scenario.settings.time
    needs = [
        (50.0 * (getattr(policy.table, "warm_up_requests", None) or 0), f"{policy.name}.warm_up_requests")
        for policy in scenario.policies
        if drawn and policy.reactive
    ]
    return max(needs, default=(0.0, ""))


def _of_the_world(scenario: Scenario, inputs: Inputs, extent: Extent) -> Iterator[tuple[float, str]]:
    settings, (stations, users, files, *_) = scenario.settings, extent
    yield 600.0 * users, "users.count"
    yield 300.0 * stations, "stations.count"
    yield 250.0 * files, "library.count"
    yield 8.0 * settings.library.categories, "library.categories"
    yield 24.0 * stations * settings.library.providers, "stations.count or library.providers"
    if not inputs.demand and settings.demand.drift == "shot-noise":
        yield (
            100.0 * _births(settings, users),
            "demand.requests or the lifespans in demand.classes, or raise demand.window_s or the classes' requests",
        )
    elif not inputs.demand:
        profiles = {"shared": 1, "station": min(stations, users), "user": users}[settings.demand.ranking]
        yield 32.0 * profiles * files, "library.count, or set demand.ranking = 'shared'"
    if inputs.demand and inputs.demand.plays is None:
        played = len(inputs.demand.files) - earlier_rows(inputs.demand, settings.demand)
        yield 200.0 * len(inputs.demand.files), "the length of demand.file"
    else:
        asked = settings.demand.requests
        played = asked or REQUESTS_PER_USER * users
        yield 400.0 * played, "demand.requests" if asked else "users.count"
        if settings.time or not settings.demand.stationary:
            yield (
                150.0 * _generated_requests(settings, users),
                "time.warm_up_s or demand.requests, or raise demand.window_s",
            )
    if inputs.mobility or settings.mobility.model or settings.faults.outages:
        yield 100.0 * played * (1 + extent.reach), "demand.requests or stations.range_m"
    yield 100.0 * stations * extent.cached_files, "stations.count or the size of the caches"
    yield (2500.0 if extent.on_agents else 250.0) * users * extent.reach, "stations.range_m or users.count"


def _generated_requests(settings: Settings, users: int) -> float:
    return request_rate(settings, users) * (warm_up_s(settings) + (settings.demand.window_s or WINDOW_S))


def _births(settings: Settings, users: int) -> float:
    span_s = warm_up_s(settings) + (settings.demand.window_s or WINDOW_S)
    return float(expected_births(settings.demand, request_rate(settings, users), span_s).sum())


def _cached_files(scenario: Scenario, files: int) -> float:
    stations, size_mb = scenario.settings.stations, scenario.settings.library.size_mb
    if stations.cache_mb is not None:
        return min(stations.cache_mb / size_mb, files)
    return min(stations.cache_files, files) if stations.cache_ratio is None else stations.cache_ratio * files
