"""Which stations are down at which times, in seconds, as `faults.outages` says."""

import numpy as np

from ...arrays import Flags, Floats, Ints
from ..interface.machine import Role
from .roster import Roster
from .settings import Faults


class Downtimes:
    def __init__(self, faults: Faults, roster: Roster) -> None:
        self.stations = len(roster.ids[Role.STATION])
        self.spans: list[tuple[float, float, Flags]] = []
        for outage in faults.outages:
            down = np.zeros(self.stations, dtype=bool)
            down[[one.number for one in roster.only(Role.STATION).find(outage.agents, "faults.outages.agents")]] = True
            self.spans.append((outage.start_s, outage.end_s, down))

    def up_at(self, now_s: float) -> Flags:
        up = np.ones(self.stations, dtype=bool)
        for first_s, end_s, down in self.spans:
            if first_s <= now_s < end_s:
                up &= ~down
        return up

    def ever_up(self) -> Flags:
        """Whether each station is ever up: all but those that are down from the start and for good."""
        up = np.ones(self.stations, dtype=bool)
        for first_s, end_s, down in self.spans:
            if not first_s and end_s == np.inf:
                up &= ~down
        return up

    def up_for(self, station: Ints, time_s: Floats) -> Flags:
        """Whether each station is up at the time that is paired with it."""
        up = np.ones(len(station), dtype=bool)
        for first_s, end_s, down in self.spans:
            up &= ~(down[station] & (first_s <= time_s) & (time_s < end_s))
        return up

    def changes_s(self, first_s: float, end_s: float) -> list[float]:
        """The times in between at which a station goes down or comes back."""
        return [edge_s for span in self.spans for edge_s in span[:2] if first_s < edge_s < end_s]
