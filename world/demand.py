"""Who wants what, how much, and the requests that follow from it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from ..arrays import Flags, Floats, Ints, first_at_least, starts_of
from ..compiling import compiled_in_place
from .settings.content import DemandSettings, Group

REQUESTS_PER_USER = 5
WINDOW_S = 3600.0
DAY_S = 86400
EARLIER_WINDOWS = 4  # as when a log is learned from its first 80%


class UserDemand(NamedTuple):
    """One user's demand: it asks for `files[i]` at the rate `scale * weights[i]`, and at `activity` in all."""

    files: Ints
    weights: Floats
    scale: float
    activity: float


@dataclass(frozen=True, eq=False)
class Demand:
    """Every user's demand, as sparse profiles that users may share.

    Profile k is `files` and `weights` from `starts[k]` to `starts[k + 1]`, in order of file. A user's `activity`
    exceeds its profile's sum where it also asks for files outside the library.
    """

    starts: Ints
    files: Ints
    weights: Floats
    profile: Ints
    scale: Floats
    activity: Floats
    file_count: int

    @classmethod
    def from_matrix(cls, matrix: csr_array, activity: Floats | None = None) -> "Demand":
        """Build the demand from a users × files matrix, whose arrays it may share."""
        matrix.sum_duplicates()
        users, files = matrix.shape or (0, 0)
        activity = matrix.sum(axis=1) if activity is None else activity
        rows = matrix.indptr.astype(np.int64), np.asarray(matrix.indices, np.int32), np.asarray(matrix.data, float)
        return cls(*rows, np.arange(users), np.ones(users), np.asarray(activity, dtype=float), files)

    @classmethod
    def from_wants(cls, wants: list[UserDemand], file_count: int) -> "Demand":
        return cls(
            starts_of(np.array([len(one.files) for one in wants], dtype=np.int64)),
            np.concatenate([np.empty(0, np.int32), *(one.files for one in wants)]),
            np.concatenate([np.empty(0), *(one.weights for one in wants)]),
            np.arange(len(wants)),
            np.array([one.scale for one in wants], dtype=float),
            np.array([one.activity for one in wants], dtype=float),
            file_count,
        )

    def of(self, user: int) -> UserDemand:
        row = slice(*self.starts[self.profile[user] :][:2])
        return UserDemand(self.files[row], self.weights[row], float(self.scale[user]), float(self.activity[user]))

    def pooled(self, starts: Ints, users: Ints, weights: Floats, files: Ints | None = None) -> Floats:
        """Groups × files: the weighted demand of `users[starts[g] : starts[g + 1]]`, summed in that order.

        `files` picks some of the columns, ascending.
        """
        members = starts, self.profile[users], weights * self.scale[users]
        pooled = np.zeros((len(starts) - 1, self.file_count if files is None else len(files)))
        if files is None:
            _pool(*members, self.starts, self.files, self.weights, pooled)
        else:
            _pool_some(*members, self.starts, self.files, self.weights, files, pooled)
        return pooled

    @cached_property
    def total(self) -> Floats:
        """The whole network's demand for each file."""
        profiles = len(self.starts) - 1
        factors = np.bincount(self.profile, self.scale, profiles).astype(float)
        everyone = np.array([0, profiles]), np.arange(profiles), factors
        total = np.zeros((1, self.file_count))
        _pool(*everyone, self.starts, self.files, self.weights, total)
        return total[0]

    def draw_files(self, users: Ints, rng: np.random.Generator) -> Ints:
        """One file for each entry of `users`, from that user's profile."""
        edges = np.concatenate([[0.0], np.cumsum(self.weights)])
        first, end = self.starts[self.profile[users]], self.starts[self.profile[users] + 1]
        targets = edges[first] + rng.random(len(users)) * (edges[end] - edges[first])
        entries = np.minimum(np.maximum(edges.searchsorted(targets, side="right") - 1, first), end - 1)
        return self.files[entries].astype(np.int64)


@dataclass(frozen=True)
class Requests:
    """Requests in order of time. The file is -1 where it lies outside the library. Measuring starts at time 0."""

    user: Ints
    file: Ints
    time_s: Floats
    size_mb: Floats
    shared: Flags | None = None  # whether its user passed the file on, where that matters

    @classmethod
    def joined(cls, parts: Sequence["Requests"]) -> "Requests":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(None if column[0] is None else np.concatenate(column) for column in columns))  # pyright: ignore

    def __len__(self) -> int:
        return len(self.user)

    @property
    def span_s(self) -> float:
        """The time from the first request to the last."""
        return float(self.time_s[-1] - self.time_s[0])

    def only(self, chosen: Flags | Ints | slice) -> "Requests":
        shared = None if self.shared is None else self.shared[chosen]
        return Requests(self.user[chosen], self.file[chosen], self.time_s[chosen], self.size_mb[chosen], shared)

    def before(self, time_s: float) -> int:
        """How many come before that time."""
        return int(self.time_s.searchsorted(time_s))


def zipf(count: int, skew: float | Floats) -> Floats:
    """Zipf's probabilities from rank 1 to `count`; a row for each skew, if there are several."""
    weights = np.arange(1.0, count + 1) ** -np.asarray(skew)[..., None]
    return weights / weights.sum(axis=-1, keepdims=True)


def generate_demand(
    settings: DemandSettings, sharing: Ints, group: Ints | None, file_count: int, rng: np.random.Generator
) -> Demand:
    """Draw every user's demand. Users with the same `sharing` and `group` have one ranking.

    Rankings are shuffled, so that a tie broken by id gives away nothing about popularity.
    """
    groups = settings.groups or (Group(),)
    of_user = np.zeros(len(sharing), np.int64) if group is None else group
    distinct, profile = np.unique(of_user << 32 | sharing, return_inverse=True)
    counts = np.bincount(distinct >> 32, minlength=len(groups))
    weights = [
        _draw_weights(settings, one, (count, file_count), rng).ravel()
        for one, count in zip(groups, counts, strict=True)
    ]
    activity = draw_activity(settings, len(sharing), rng)
    if settings.arrivals != "together":
        activity = activity * np.array([one.activity for one in groups])[of_user]
    files = np.tile(np.arange(file_count, dtype=np.int32), len(distinct))
    starts = np.arange(len(distinct) + 1) * file_count
    return Demand(starts, files, np.concatenate(weights), profile, activity, activity, file_count)


def _draw_weights(settings: DemandSettings, group: Group, shape: tuple[int, int], rng: np.random.Generator) -> Floats:
    popularity = group.popularity or ("zipf" if group.zipf is not None else settings.popularity)
    if popularity != "zipf":
        weights = rng.random(shape) if popularity == "uniform" else np.broadcast_to(np.array(popularity), shape)
        return weights / weights.sum(axis=1, keepdims=True)
    skew, offsets = (
        settings.zipf if group.zipf is None else group.zipf,
        settings.zipf_spread * rng.uniform(-1, 1, shape[0]),
    )
    return rng.permuted(
        np.broadcast_to(zipf(shape[1], np.maximum(skew + offsets, 0) if settings.zipf_spread else skew), shape), axis=1
    )


def draw_groups(settings: DemandSettings, users: int, rng: np.random.Generator) -> Ints:
    """Draw each user's group. Each group gets its share of the users, to within one."""
    ends = np.cumsum([group.share for group in settings.groups])
    return rng.permutation(np.searchsorted(ends / ends[-1], (np.arange(users) + 0.5) / users))


def draw_activity(settings: DemandSettings, users: int, rng: np.random.Generator) -> Floats:
    return rng.permutation(np.arange(1.0, users + 1) ** -settings.activity_zipf)


def draw_earlier(
    settings: DemandSettings, demand: Demand, size_mb: Floats, rng: np.random.Generator, count: int, span_s: float
) -> Requests:
    """Draw the requests of the `span_s` before measuring starts."""
    drawn = draw_requests(settings, demand, size_mb, rng, count)
    return replace(drawn, time_s=(drawn.time_s / (settings.window_s or WINDOW_S) - 1) * span_s)


def draw_requests(
    settings: DemandSettings, demand: Demand, size_mb: Floats, rng: np.random.Generator, count: int | None = None
) -> Requests:
    if settings.arrivals == "together" and count is None:
        user = np.flatnonzero(demand.activity)
        time_s = np.zeros(len(user))
    else:
        if count is None:
            count = settings.requests or REQUESTS_PER_USER * len(demand.activity)
        user = rng.choice(len(demand.activity), count, p=demand.activity / demand.activity.sum())
        time_s = np.sort(rng.random(count)) * (settings.window_s or WINDOW_S)
    file = demand.draw_files(user, rng)
    return Requests(user, file, time_s, size_mb[file])


@compiled_in_place
def _pool(
    groups: Ints, profile: Ints, factor: Floats, starts: Ints, files: Ints, weights: Floats, pooled: Floats
) -> None:
    file_count = pooled.shape[1]
    for group in range(len(pooled)):
        row = pooled[group]
        for member in range(groups[group], groups[group + 1]):
            first, end = starts[profile[member]], starts[profile[member] + 1]
            values, times = weights[first:end], factor[member]
            if len(values) == file_count:  # a full profile needs no look-up, and the loop vectorises
                for file in range(file_count):
                    row[file] += times * values[file]
            else:
                for entry in range(len(values)):
                    row[files[first + entry]] += times * values[entry]


@compiled_in_place
def _pool_some(
    groups: Ints,
    profile: Ints,
    factor: Floats,
    starts: Ints,
    files: Ints,
    weights: Floats,
    columns: Ints,
    pooled: Floats,
) -> None:
    for group in range(len(pooled)):
        for member in range(groups[group], groups[group + 1]):
            first, end = starts[profile[member]], starts[profile[member] + 1]
            own = files[first:end]
            for column, file in enumerate(columns):
                entry = file if file < len(own) and own[file] == file else first_at_least(own, file)
                if entry < len(own) and own[entry] == file:
                    pooled[group, column] += factor[member] * weights[first + entry]
