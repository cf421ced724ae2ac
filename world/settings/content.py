"""The tables of the library, of who wants what, and of friendships."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from ...errors import unknown
from ...section import Section
from .files import MAX_SIZE_MB, FileSettings


class LibrarySettings(FileSettings):
    """The files that can be cached, and the providers that own them."""

    count: int | None = Field(default=None, ge=1)
    """How many files: 100 if generated, all of a log's or a catalogue's. Fewer keeps the most requested."""
    size_mb: float = Field(default=20.0, ge=1e-6, le=MAX_SIZE_MB)
    """The size of a file, where no log or catalogue gives it."""
    size_spread_mb: float = Field(default=0.0, ge=0)
    """Sizes are uniform within this distance of `size_mb`."""
    categories: int = Field(default=10, ge=1)
    """How many categories files are dealt to, where no catalogue gives them."""
    providers: int = Field(default=8, ge=1)
    """How many provider servers the files are dealt to."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """`size_spread_mb` < `size_mb`."""
        if self.size_spread_mb >= self.size_mb:
            raise ValueError("size_spread_mb must be smaller than size_mb")
        return self


class FileClass(Section):
    """Files of one kind under shot noise."""

    share: float = Field(default=1.0, gt=0)
    """Its weight among the files that are born."""
    lifespan_s: float = Field(gt=0, le=1e9)
    """The time in which the rate of a file's requests falls by a factor of e."""
    requests: float = Field(gt=0, le=1e9)
    """How often a file is asked for in its whole life, on average."""


Weights = tuple[float, ...]


def _weights(value: Any) -> Weights:
    numbers = isinstance(value, list | tuple) and all(type(one) in (int, float) for one in value)
    if not numbers or not all(0 <= one < 1e300 for one in value) or not any(value):
        raise ValueError("must be a list with a weight for each file, none negative and not all 0")
    return tuple(map(float, value))


class Group(Section):
    """Users with a ranking of their own. What it leaves out is as `[demand]` has it."""

    name: str | None = Field(default=None, min_length=1)
    """For the results: g1, g2 and so on unless given."""
    share: float = Field(default=1.0, gt=0)
    """Its weight among the users."""
    zipf: float | None = Field(default=None, ge=0, le=20)
    """The skew of its popularity."""
    popularity: Annotated[Weights, BeforeValidator(_weights)] | None = None
    """A weight for each file, in order of id, instead."""
    activity: float = Field(default=1.0, gt=0, le=1e9)
    """How often its users ask, against those of other groups. Where arrivals are `together`, all ask once."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """`zipf` and `popularity` exclude each other."""
        self.at_most_one_of("zipf", "popularity")
        return self


class DemandSettings(FileSettings):
    """Who wants what: drawn, or learned from the earlier part of a request log."""

    zipf: float = Field(default=0.8, ge=0, le=20)
    """The skew of Zipf popularity."""
    zipf_spread: float = Field(default=0.0, ge=0, le=20)
    """Each ranking has its own skew, uniform within this distance of `zipf` and never below 0."""
    popularity: Literal["zipf", "uniform"] | Weights = "zipf"
    """`uniform` draws each file's weight from 0 to 1 instead. A list gives each file's weight, in order of id."""
    groups: tuple[Group, ...] = ()
    ranking: Literal["shared", "station", "user"] = "shared"
    """Who shares one ranking of the files: all users, those nearest the same station, or nobody."""
    activity_zipf: float = Field(default=0.0, ge=0, le=20)
    """The skew of how often the users ask. At 0 all ask equally often."""
    requests: int | None = Field(default=None, ge=1)
    """How many requests to draw: 5 a user unless given. A log of single requests plays its own."""
    arrivals: Literal["uniform", "together"] = "uniform"
    """Drawn requests arrive uniformly within `window_s`, or every user asks once, all together."""
    window_s: float | None = Field(default=None, gt=0, le=1e9)
    """The time that the requests take: 3600 unless given. A log keeps its own times unless given."""
    train_fraction: float = Field(default=0.8, ge=0, lt=1)
    """The earlier share of a log, from which demand is learned. The rest is played."""
    train_s: float | None = Field(default=None, ge=0, le=1e12)
    """Instead, how long the earlier part of a timed log lasts, from its first request."""
    train_until: datetime | None = None
    """Instead, the date at which the earlier part ends, such as `2024-03-01T06:00:00`. Without a zone it is UTC."""
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read a date such as 01/02/2024 in a log."""
    time_format: str | None = None
    """How a log spells its times: a pattern such as `%d.%m.%Y %H:%M`, or a unit such as `ms`."""
    drift: Literal["none", "shot-noise"] = "none"
    """Under `shot-noise` files are born and fade, at the pace that gives about `requests` in `window_s`."""
    classes: tuple[FileClass, ...] | None = Field(default=None, min_length=1)
    """Under shot noise, a list of tables with `lifespan_s`, `requests` in a life, and a `share` of the files born."""
    volume_shape: float = Field(default=2.0, gt=1, le=1000)
    """Under shot noise, the Pareto shape of how often files are asked for. Nearer to 1, a few files take more."""
    word_of_mouth: float = Field(default=0.0, ge=0, le=1)
    """The chance that a friend asks for a file that a user has shared. These requests come on top."""
    word_of_mouth_delay_s: float = Field(default=3600.0, gt=0, le=1e9)
    """How long the friend takes to do so, on average."""

    @field_validator("train_until", mode="before")
    @classmethod
    def _in_iso_format(cls, value: Any) -> Any:
        """`train_until` is a date in ISO 8601, or epoch seconds."""
        if not isinstance(value, str | int) or re.fullmatch(r"[0-9]{9,}(\.[0-9]*)?", str(value)):
            return value
        try:
            return datetime.fromisoformat(str(value))
        except ValueError:
            raise ValueError(f"{value!r} is no date. Write it year first, as in 2024-03-01T06:00:00") from None

    @field_validator("popularity", mode="wrap")
    @classmethod
    def _named_or_listed(cls, value: Any, _: Any) -> Any:
        """The weights in a list of `popularity`, a group's too, are ≥ 0, < 1e300 and not all 0."""
        if isinstance(value, str) and value not in ("zipf", "uniform"):
            raise ValueError(unknown("value", value, ("zipf", "uniform")))
        return value if isinstance(value, str) else _weights(value)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """`train_fraction`, `train_s` and `train_until` exclude each other. Groups have different names, and all lists
        of `popularity` are equally long.
        """
        self.at_most_one_of("train_fraction", "train_s", "train_until")
        if len(set(self.group_names)) < len(self.groups):
            raise ValueError("two groups have the same name")
        if len(set(map(len, self.own_weights))) > 1:
            raise ValueError("all lists of popularity must be equally long: each has a weight for every file")
        return self

    @property
    def split_key(self) -> str:
        """The key that says where a log is split."""
        given = (key for key in ("train_s", "train_until") if getattr(self, key) is not None)
        return f"demand.{next(given, 'train_fraction')}"

    @property
    def group_names(self) -> tuple[str, ...]:
        return tuple(group.name or f"g{number}" for number, group in enumerate(self.groups, 1))

    @property
    def own_weights(self) -> list[Weights]:
        """The lists of popularity that are given."""
        return [
            one for one in (self.popularity, *(group.popularity for group in self.groups)) if isinstance(one, tuple)
        ]

    @property
    def stationary(self) -> bool:
        """Whether every request is drawn from one unchanging demand."""
        return not self.file and self.drift == "none" and not self.word_of_mouth


class SocialSettings(FileSettings):
    """Friendships among the users, and their viewing and sharing histories."""

    friends: int = Field(default=8, ge=0)
    """About how many friends a user has in a generated graph."""
    far_share: float = Field(default=0.2, ge=0, le=1)
    """The share of generated friendships that go to anyone, not to a neighbour."""
    history: int = Field(default=20, ge=0)
    """How many views a user's generated history is drawn from."""
    share_probability: float = Field(default=0.3, ge=0, le=1)
    """The chance that a user shared a file it viewed, where the graph does not say."""
