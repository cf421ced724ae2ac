"""The `[delivery]` table of a scenario."""

from typing import Literal, Self

from pydantic import Field, model_validator

from ..section import Section


class DeliverySettings(Section):
    """How requests are served. Channel faults do not touch this."""

    model: Literal["slots", "dedicated", "subcarriers"] = "slots"
    """Links are shared equally slot by slot, are each request's own, or follow Eq. 4 and 5 of Chen et al."""
    slot_s: float | None = Field(default=None, ge=1e-6)
    """The length of a slot. Unless given: a second, or less if files are so small that a second is too long."""
    need_mbps: float = Field(default=4.0, ge=0)
    """The average rate that a request needs to be satisfied."""
    server_delay_s: float = Field(default=60.0, gt=0)
    """Under `subcarriers`, how long a download from the server takes."""
    user_power_dbm: float = Field(default=20.0, ge=-100, le=100)
    """Under `subcarriers`, a user's transmit power."""
    cost_local: float = Field(default=1.0, ge=0)
    """The cost of a megabyte from a station in reach."""
    cost_relay: float = Field(default=2.0, ge=0)
    """The cost of each of the two further hops from any other station."""
    cost_backhaul: float = Field(default=10.0, ge=0)
    """The cost of a megabyte that no station holds."""

    @model_validator(mode="after")
    def _cluster_is_cheaper(self) -> Self:
        """`cost_backhaul` > 2 × `cost_relay` + `cost_local`."""
        if 2 * self.cost_relay + self.cost_local >= self.cost_backhaul:
            raise ValueError("cost_backhaul must exceed 2 × cost_relay + cost_local")
        return self
