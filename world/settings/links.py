"""The tables of radio and backhaul."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ...section import Section


class RadioSettings(Section):
    """The links between stations and users."""

    power_dbm: float = Field(default=30.0, ge=-100, le=100)
    """Transmit power of a station."""
    noise_dbm: float = Field(default=-94.0, ge=-200, le=100)
    """Noise power over the whole band."""
    bandwidth_mhz: float = Field(default=20.0, gt=0)
    """Width of the band."""
    reference_loss_db: float = Field(default=38.0, ge=0, le=200)
    """Path loss at one metre, and at any shorter distance."""
    path_loss_exponent: float = Field(default=3.5, ge=0, le=10)
    """Received power falls with distance to this power."""
    interference: float = Field(default=0.1, ge=0, le=1)
    """The share of their power with which those of a user's 12 nearest stations that it does not reach disturb it."""
    reuse: Literal["coordinated", "full"] = "coordinated"
    """Under `coordinated` the stations in a user's reach do not disturb it, and yet each keeps the whole band. That
    flatters: on `city` the median SINR of a user's best link is 19 dB, against 1.3 dB under `full`, where every other
    station disturbs with all its power.
    """
    shadowing_db: float = Field(default=0.0, ge=0, le=40)
    """The standard deviation of log-normal shadowing, drawn for each station and each square of 20 m."""
    min_sinr_db: float | None = Field(default=None, ge=-100, le=100)
    """A station in range is in reach only from this SINR on. Under `coordinated`, one below it still keeps quiet."""
    self_interference: bool = False
    """A station's transmissions to all other users disturb a link too (Liu et al., Eq. 3)."""
    rate_mbps: float | None = Field(default=None, gt=0)
    """One rate for every link, instead of Shannon's."""
    total_mbps: float | None = Field(default=None, gt=0)
    """A limit on all radio links together."""
    subcarrier_khz: float = Field(default=15.0, gt=0)
    """Width of a sub-carrier."""
    rsrp_spread_db: float = Field(default=10.0, ge=0, le=40)
    """How far apart the stations' mean RSRP can lie, within the range of -105 to -65 dBm."""

    @property
    def subcarriers(self) -> int:
        return int(self.bandwidth_mhz * 1000 / self.subcarrier_khz)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """`bandwidth_mhz` holds from 1 to 65,536 sub-carriers of `subcarrier_khz`."""
        if not 1 <= self.bandwidth_mhz * 1000 / self.subcarrier_khz < 2**16 + 1:
            raise ValueError("bandwidth_mhz must hold between 1 and 65,536 sub-carriers of subcarrier_khz")
        return self


class MacroSettings(Section):
    """The macro station in the middle of the users. It has no cache, and serves whom no station reaches."""

    power_dbm: float = Field(default=46.0, ge=-100, le=100)
    """Its transmit power, on a band of its own as wide as the stations'."""
    split_band: bool = False
    """Give every user a fixed, equal part of that band."""


class BackhaulSettings(Section):
    """The links between providers and stations."""

    rate_mbps: float = Field(default=10.0, gt=0, allow_inf_nan=True)
    """The mean rate of a link. At `inf`, files arrive at once."""
    spread: float = Field(default=0.5, ge=0, lt=1)
    """Each link's rate is uniform within this share of the mean."""
    total_mbps: float | None = Field(default=None, gt=0)
    """A limit on all backhaul links together."""
