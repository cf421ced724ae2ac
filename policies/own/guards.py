"""Checking what a user's policy returns."""

from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from ...arrays import Flags, Floats
from ...errors import InputError, exit_as_error
from ...protocols.discovery.survey import Scores, Survey
from ...protocols.matching import Matching
from ...protocols.own import OwnProtocol
from ...world.placement import Placement
from ...world.world import World
from ..decisions import Decision
from .guarded_machines import GuardedMachines


def as_placement(name: str, given: Any, world: World) -> Placement:
    """Read a placement from stations mapped to files, or a list for each. Text is an id, a number an index."""
    stations, files = len(world.stations), len(world.library)
    matrix = isinstance(given, np.ndarray) and given.shape == (stations, files)
    if matrix and (given.dtype == bool or (files > 2 and np.isin(given, (0, 1)).all())):
        return Placement.from_pairs(*np.nonzero(given), station_count=stations)
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(
            f"policy {name!r} returned {type(given).__name__}, not a placement, Matching, OwnProtocol, Online or Actor"
        )
    if not isinstance(given, Mapping):
        given = dict(enumerate(given))
        if len(given) != stations:
            raise InputError(f"policy {name!r} returned {len(given)} lists of files for {stations} stations")
    station_of, file_of = ({one: at for at, one in enumerate(ids)} for ids in (world.stations.ids, world.library.ids))
    held: list[set[int]] = [set() for _ in range(stations)]
    for station, listed in given.items():
        if isinstance(listed, str) or not isinstance(listed, Iterable):
            raise InputError(f"policy {name!r} gave station {station!r} {listed!r}, not a list of files")
        chosen = [_index(name, "file", file, file_of) for file in listed]
        if len(set(chosen)) < len(chosen):
            raise InputError(f"policy {name!r} lists a file twice for station {station!r}. Flags must be a NumPy array")
        held[_index(name, "station", station, station_of)].update(chosen)
    return Placement.from_lists(held)


def private_copy(world: World) -> World:
    """A copy of the world that a user's code may change freely. Only what is read-only is shared."""
    shared = (
        world.inputs,
        world.settings,
        world.people,
        world.stations.ids,
        world.users.ids,
        world.library.names,
        world.movement,
    )
    copy = deepcopy(world, {id(part): part for part in shared})
    return replace(copy, requests=copy.requests.only(copy.requests.file >= 0))


def guarded(name: str, decision: Decision) -> Decision:
    """Wrap the user's machines or scores in a plan, so that what an engine cannot take is refused by name."""
    if isinstance(decision, OwnProtocol):
        makers = {role.name.lower(): GuardedMachines(name, decision, role) for role in decision.makers}
        advert = decision.advert and partial(_checked_advert, name, decision.advert)
        return _with_checked_scores(name, replace(decision, machine=None, advert=advert, **makers))
    return _with_checked_scores(name, decision) if isinstance(decision, Matching) else decision


def _with_checked_scores(name: str, plan: Matching | OwnProtocol) -> Decision:
    """The plan with its scores checked. They may be one row for all stations, or one column for all files."""
    if not isinstance(plan.copies, Integral) or plan.copies < 0:
        raise InputError(f"policy {name!r}: copies must be a whole number from 0, not {plan.copies!r}")
    return replace(plan, score=plan.score and partial(_checked, name, plan.score), copies=min(int(plan.copies), 2**31))


@exit_as_error
def _checked_advert(name: str, advert: Callable[[Survey], Floats], survey: Survey) -> Floats:
    numbers = advert(survey)
    try:
        return np.broadcast_to(np.asarray(numbers).astype(float, casting="same_kind"), (1, len(survey.footprint)))[0]
    except (ValueError, TypeError):
        raise InputError(f"policy {name!r}: its advert must be one number for each file") from None


@exit_as_error
def _checked(name: str, score: Callable[..., Scores], survey: Survey, *held: Flags) -> Scores:
    scores, shape = score(survey, *held), (len(survey.stations), len(survey.footprint))
    try:
        return Scores(*(np.broadcast_to(np.asarray(side, dtype=float), shape) for side in scores))
    except (ValueError, TypeError):
        raise InputError(
            f"policy {name!r} must give two scores with a row for each station and a column for each file"
        ) from None


def refuse_overfull(name: str, placement: Placement, world: World) -> None:
    used = placement.used(world.footprint)
    for station in np.flatnonzero(used > world.capacity)[:1]:
        unit, scale = ("files", 1) if world.footprint.max() == 1 else ("MB", 1e6)
        raise InputError(
            f"policy {name!r} overfills station {world.stations.ids[station]!r}: "
            f"{used[station] / scale:g} {unit} in a cache of {world.capacity[station] / scale:g}"
        )


def _index(name: str, what: str, given: Any, index_of: dict[str, int]) -> int:
    if isinstance(given, str) and given in index_of:
        return index_of[given]
    if isinstance(given, Integral) and not isinstance(given, bool) and 0 <= int(given) < len(index_of):
        return int(given)
    raise InputError(f"policy {name!r} names the {what} {given!r}, which is no id and no index of this world")
