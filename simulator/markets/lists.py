"""From the lists and quotas that a user writes to the arrays of a market."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import chain
from numbers import Integral
from typing import Any

import numpy as np

from ...arrays import Ints, index, owners_of, starts_of
from ...compiling import compiled
from ...errors import InputError, unknown
from ...protocols.interface.market import Side
from ...world.streams import Streams

Preferences = Mapping[Any, Sequence[Any]] | np.ndarray
Quota = int | Mapping[Any, int] | Sequence[int] | np.ndarray

_TIES = (list, set, tuple, frozenset, range, np.ndarray)


def ids_of(preferences: Preferences, name: str) -> Sequence[Any]:
    if isinstance(preferences, Mapping):
        return list(preferences)
    if isinstance(preferences, np.ndarray) and preferences.ndim == 2 and preferences.dtype.kind in "iu":
        return range(len(preferences))
    raise InputError(f"{name} must be a dict of lists or a two-dimensional array of integers")


def side_of(
    preferences: Preferences, quota: Quota, name: str, ids: Sequence[Any], others: Sequence[Any]
) -> tuple[Side, Ints | None]:
    """The lists as they were written and, if they have ties, a rising rank for each entry, which a tie shares."""
    ranks = None
    if isinstance(preferences, np.ndarray):
        # No unsigned entry may wrap round to the -1 that pads.
        rows = preferences.astype(np.uint64).clip(max=2**62) if preferences.dtype.kind == "u" else preferences
        starts, entries = np.arange(len(rows) + 1) * rows.shape[1], rows.astype(np.int64, copy=False).ravel()
    else:
        starts, entries, ranks = _numbered(preferences, name, others)
    wrong, packed_starts, choices = _packed(starts, entries, len(others))
    if wrong >= 0:
        row, entry = int(np.searchsorted(starts, wrong, side="right")) - 1, int(entries[wrong])
        if 0 <= entry < len(others):
            raise InputError(f"{name} {ids[row]!r} lists {others[entry]!r} twice")
        listed = preferences[row][wrong - starts[row]]
        raise InputError(f"{name} {row} lists {listed}, but the other side has {len(others)} rows")
    return Side(packed_starts, choices, _quotas(quota, name, ids), np.ones(len(ids), dtype=np.int64)), ranks


def _numbered(
    preferences: Mapping[Any, Sequence[Any]], name: str, others: Sequence[Any]
) -> tuple[Ints, Ints, Ints | None]:
    for member, wanted in preferences.items():
        if not isinstance(wanted, list | tuple | range | np.ndarray):
            raise InputError(f"{name} {member!r} needs a list, best first, not {type(wanted).__name__}")
    number_of = dict(zip(others, range(len(others)), strict=True))
    starts = starts_of(np.fromiter(map(len, preferences.values()), np.int64, len(preferences)))
    try:
        entries = map(number_of.__getitem__, chain.from_iterable(preferences.values()))
        return starts, np.fromiter(entries, np.int64, starts[-1]), None
    except (KeyError, TypeError):
        pass  # a tie, or an unknown id
    return _numbered_with_ties(preferences, name, number_of)


def _numbered_with_ties(
    preferences: Mapping[Any, Sequence[Any]], name: str, number_of: dict[Any, int]
) -> tuple[Ints, Ints, Ints]:
    """Number the ids in lists that have ties. Where ids are tuples, a tuple is an id and no tie.

    A tie is put in order of number, since a set has none.
    """
    kinds_of_id = set(map(type, number_of))
    ties = tuple(kind for kind in _TIES if not any(issubclass(one, kind) for one in kinds_of_id))
    starts, entries, sizes = [0], [], []
    for member, wanted in preferences.items():
        for place in wanted:
            tied = place if isinstance(place, ties) and getattr(place, "ndim", 1) else [place]
            try:
                entries += sorted(map(number_of.__getitem__, tied))
            except (KeyError, TypeError):
                raise InputError(f"{name} {member!r} lists an {_stranger(tied, number_of)}") from None
            sizes.append(len(tied))
        starts.append(len(entries))
    return np.array(starts, np.int64), np.array(entries, np.int64), owners_of(starts_of(np.array(sizes)))


def _stranger(listed: Iterable[Any], known: Mapping[Any, int]) -> str:
    for one in listed:
        with suppress(TypeError):
            if one in known:
                continue
        texts = [other for other in known if isinstance(other, str)]
        return unknown("id", one, texts) if isinstance(one, str) and texts else f"unknown id {one!r}"
    raise AssertionError("every id is known")


def by_lottery(side: Side, ranks: Ints | None, seed: int, purpose: str) -> Side:
    """Break each tie in an order of its own, every order being as likely."""
    if ranks is None:
        return side
    lots = Streams(seed).rng(purpose).permutation(len(ranks))
    return side._replace(choices=side.choices[np.lexsort((lots, ranks))])


def partners_first(side: Side, ranks: Ints | None, members: Ints, partners: Ints) -> Side:
    """Move a member's partners to the head of their ties, so that it prefers nobody who is only as good."""
    if ranks is None:
        return side
    listed = owners_of(side.starts) << 32 | side.choices
    is_partner = np.isin(listed, members.astype(np.int64) << 32 | partners)
    return side._replace(choices=side.choices[np.lexsort((~is_partner, ranks))])


def _quotas(quota: Quota, name: str, ids: Sequence[Any]) -> Ints:
    if isinstance(quota, Mapping):
        known = set(ids)
        for member in (*(one for one in quota if one not in known), *(one for one in ids if one not in quota)):
            problem = "has no entry for" if member in known else "names the unknown id"
            raise InputError(f"{name}_quota {problem} {member!r}")
        quota = [quota[member] for member in ids]
    each = list(quota) if isinstance(quota, Sequence | np.ndarray) and not isinstance(quota, str) else None
    if each is not None and len(each) != len(ids):
        raise InputError(f"{name}_quota has {len(each)} entries for {len(ids)} {name}s")
    values: list[Any] = [quota] if each is None else each
    for place, value in enumerate(values):
        if not isinstance(value, Integral) or isinstance(value, bool) or value < 0:
            whose = "" if each is None else f" of {ids[place]!r}"
            raise InputError(f"{name}_quota{whose} must be a whole number from 0, not {value!r}")
    return np.array([min(value, 2**31) for value in values], dtype=np.int64) * np.ones(len(ids), dtype=np.int64)


@compiled
def _packed(starts: Ints, entries: Ints, others: int) -> tuple[int, Ints, Ints]:
    """The first entry that is unknown or repeated, or -1; and the lists without their padding."""
    packed_starts, choices = np.zeros_like(starts), np.empty(len(entries), np.int32)
    listed_by, count = np.full(others, -1), 0
    for member in range(len(starts) - 1):
        for at, entry in enumerate(entries[starts[member] : starts[member + 1]]):
            if 0 <= entry < others and listed_by[index(entry)] != member:
                listed_by[index(entry)], choices[index(count)], count = member, entry, count + 1
            elif entry != -1:
                return starts[member] + at, packed_starts, choices
        packed_starts[member + 1] = count
    return -1, packed_starts, choices[:count]
