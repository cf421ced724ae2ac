"""The tables of the area, the stations and the users."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...section import Section
from .files import MAX_SIZE_MB, PositionSettings

MAX_SIDE_M = 1e153  # the square of a distance must be a finite number


class AreaSettings(Section):
    """Where generated positions lie. With a position file, they lie among that file's instead."""

    width_m: float = Field(default=1800.0, gt=0, le=MAX_SIDE_M)
    """Width of the rectangle."""
    height_m: float = Field(default=1000.0, gt=0, le=MAX_SIDE_M)
    """Height of the rectangle."""
    radius_m: float | None = Field(default=None, gt=0, le=MAX_SIDE_M)
    """Radius of a disc, which replaces the rectangle."""
    wrap: bool = False
    """Join the rectangle's opposite sides into a torus, so that there is no edge."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """`wrap` and `radius_m` exclude each other."""
        if self.wrap and self.radius_m:
            raise ValueError("only a rectangle can wrap: give width_m and height_m instead of radius_m")
        return self


Layout = Literal["uniform", "poisson", "hexagonal"]


CAPACITY_KEYS = ("cache_files", "cache_mb", "cache_ratio")


class Tier(Section):
    """Stations of one kind. What it leaves out is as `[stations]`, `[radio]` and `[backhaul]` have it."""

    count: int | None = Field(default=None, ge=0)
    """How many to generate. With a sites file, the tier has the rows that name it in the column `tier`."""
    density_per_km2: float | None = Field(default=None, ge=0, le=1e9)
    """Their density, instead."""
    layout: Layout | None = None
    """How they are laid out."""
    range_m: float | None = Field(default=None, gt=0, allow_inf_nan=True)
    """How far each reaches."""
    cache_files: int | None = Field(default=None, ge=0, le=2**31)
    """Capacity in files."""
    cache_mb: float | None = Field(default=None, ge=0, le=MAX_SIZE_MB)
    """Capacity in megabytes, instead."""
    cache_ratio: float | None = Field(default=None, ge=0, le=1)
    """Capacity as a share of the library, instead."""
    power_dbm: float | None = Field(default=None, ge=-100, le=100)
    """Transmit power."""
    backhaul_mbps: float | None = Field(default=None, gt=0, allow_inf_nan=True)
    """The mean rate of a backhaul link."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """`count` and `density_per_km2` exclude each other, as do `cache_files`, `cache_mb` and `cache_ratio`."""
        self.at_most_one_of("count", "density_per_km2")
        self.at_most_one_of(*CAPACITY_KEYS)
        return self


class StationSettings(PositionSettings):
    """Whatever has a cache: small base stations, helpers, or users' devices."""

    count: int = Field(default=125, ge=1)
    """How many to generate."""
    density_per_km2: float | None = Field(default=None, ge=0, le=1e9)
    """Their density, instead."""
    layout: Layout = "uniform"
    """That many at uniform points, a Poisson number with that mean, or about that many on a lattice at a random
    offset.
    """
    tiers: dict[str, Tier] = Field(default={})
    range_m: float = Field(default=150.0, gt=0, allow_inf_nan=True)
    """How far a station reaches. `inf` covers everyone."""
    association: Literal["all", "nearest", "balanced", "strongest"] = "all"
    """A user reaches all in range, the nearest, the nearest that has less than an even share, or the best received."""
    cache_files: int = Field(default=5, ge=0, le=2**31)
    """Capacity in files, whatever their sizes."""
    cache_mb: float | None = Field(default=None, ge=0, le=MAX_SIZE_MB)
    """Capacity in megabytes, instead."""
    cache_ratio: float | None = Field(default=None, ge=0, le=1)
    """Capacity as a share of the size of the files that are known when measuring starts, instead."""
    devices: Literal["important", "random"] | None = None
    """Make `count` of the users' devices the stations, chosen by importance or at random."""
    importance_weights: tuple[float, float, float] = (1 / 3, 1 / 3, 1 / 3)
    """Weights of betweenness, similarity and battery in a device's importance."""
    min_sum_rate_mbps: float = Field(default=0.0, ge=0)
    """A device is important only if the rates to its friends in range add up to this."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """`file`, `count` and `density_per_km2` exclude each other, as do `cache_files`, `cache_mb` and `cache_ratio`.
        `devices` excludes `file`, `density_per_km2`, `tiers` and any `layout` but `uniform`. Without a `file`, each
        tier needs a `count` or a `density_per_km2`. `importance_weights` are ≥ 0, and not all 0.
        """
        self.at_most_one_of("file", "count")
        self.at_most_one_of("file", "devices", "density_per_km2")
        self.at_most_one_of("count", "density_per_km2")
        self.at_most_one_of(*CAPACITY_KEYS)
        if self.devices and (self.tiers or self.layout != "uniform"):
            raise ValueError("devices stand where their owners do, so they have no tiers and no layout")
        for name, tier in self.tiers.items():
            if not self.file and tier.count is None and tier.density_per_km2 is None:
                raise ValueError(f"the tier {name!r} needs a count or a density_per_km2")
        if min(self.importance_weights) < 0 or not any(self.importance_weights):
            raise ValueError("importance_weights must not be negative, nor all zero")
        return self


class UserSettings(PositionSettings):
    """Where requests come from."""

    count: int = Field(default=816, ge=1)
    """How many to generate."""
    layout: Literal["uniform", "hotspots"] = "uniform"
    """At uniform points, or crowded around some."""
    hotspots: int = Field(default=10, ge=1, le=10**7)
    """How many hotspots there are. They lie at uniform points."""
    hotspot_radius_m: float = Field(default=50.0, gt=0)
    """The standard deviation of a user's offset from its hotspot, along each axis."""
    hotspot_share: float = Field(default=0.8, ge=0, le=1)
    """The chance that a user is at a hotspot. The others are anywhere."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """`file` and `count` exclude each other."""
        self.at_most_one_of("file", "count")
        return self
