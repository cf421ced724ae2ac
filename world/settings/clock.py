"""The tables of time and movement."""

from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from ...section import Section
from .files import Files, FileSettings


class MobilitySettings(FileSettings):
    """How the users move."""

    file: Files = None  # pyright: ignore[reportIncompatibleVariableOverride]
    """Tracks: a file, or a folder, a pattern or a list of files. Relative to the scenario file. In Python, a DataFrame
    too.
    """
    date_order: Literal["day-first", "month-first"] | None = None
    """How to read a date such as 01/02/2024 in a table of tracks."""
    time_format: str | None = None
    """How a table of tracks spells its times: a pattern such as `%d.%m.%Y %H:%M`, or a unit such as `ms`."""
    model: Literal["none", "random-waypoint", "log"] | None = None
    """Instead of a `file` of tracks.

    `log` takes the position on each row of `demand.file`, as `[time]` does unasked.
    """
    speed_mps: float = Field(default=1.4, ge=0, le=1000)
    """Under random waypoint, how fast users move. At 0 they stay where they would be without it."""
    pause_s: float = Field(default=0.0, ge=0, le=1e9)
    """How long they rest at each waypoint."""
    max_gap_s: float = Field(default=600.0, gt=0, allow_inf_nan=True)
    """Between two fixes that are further apart than this, a user is away."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """`file` and `model` exclude each other."""
        self.at_most_one_of("file", "model")
        return self


class TimeSettings(Section):
    """One clock for demand, movement and negotiation.

    Without this table, a run is one decision and then its requests.
    """

    period_s: float = Field(gt=0, le=1e12)
    """Every policy decides again this often."""
    round_s: float = Field(default=1.0, gt=0)
    """What a round of messages takes."""
    deadline_s: float | None = Field(default=None, gt=0)
    """Stations commit to what they have this long into a period.

    Unless given: when the negotiation ends, or else the period.
    """
    half_life_s: float | None = Field(default=None, gt=0)
    """A past request's weight halves in this time. Unless given, nothing is forgotten."""
    knowledge: Literal["past", "true"] = "past"
    """`true` is an oracle: policies get the generator's present popularity, not the requests so far."""
    warm_up_s: float | None = Field(default=None, ge=0, le=1e10)
    """How long generated requests have been coming when measuring starts: four times `demand.window_s` unless given."""
    keep_periods: bool = False
    """Have a sweep store each period's row, beside the totals."""
    curve_period: int = Field(default=0, ge=0)
    """With `curves = true`, the period whose negotiation the curves are of, counted from 0."""

    @property
    def deadline_rounds(self) -> int:
        return int(min((self.deadline_s or self.period_s) / self.round_s * (1 + 1e-12), 2**60))

    @field_validator("knowledge", mode="before")
    @classmethod
    def _typed_without_quotes(cls, value: Any) -> Any:
        return "true" if value is True else value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        """`round_s` ≤ `deadline_s` ≤ `period_s`. Without a deadline, `round_s` ≤ `period_s`."""
        if self.deadline_s and self.deadline_s > self.period_s:
            raise ValueError(
                f"deadline_s = {self.deadline_s:g} lies beyond period_s = {self.period_s:g}: "
                "a negotiation must end before the next begins"
            )
        if not self.deadline_rounds:
            key = "deadline_s" if self.deadline_s else "period_s"
            raise ValueError(f"not one round of round_s = {self.round_s:g} fits into {key}")
        return self
