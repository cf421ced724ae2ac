"""Carrying out a run's node faults."""

from collections.abc import Collection, Iterator, Sequence

from ..interface.machine import Address
from .outage_schedule import Outage

SEVERITY = ("pause", "restart", "crash")


class Outages:
    """Tracks which agents are down, how, and until when.

    An outage of an agent that is down already merges with the first.
    """

    def __init__(self, planned: Collection[Outage], present: Collection[Address]) -> None:
        self._present = present
        self.planned: list[Outage] = []
        self.kind_of: dict[Address, str] = {}
        self.back_in: dict[Address, int] = {}
        self.last_round = 0
        self.plan_after(0, planned)

    def plan_after(self, now: int, planned: Collection[Outage]) -> None:
        """Replace what is planned for the rounds after `now`. Agents that are not present are passed over."""
        later = [one for one in planned if one.round > now and (one.agent is None or one.agent in self._present)]
        self.planned = [one for one in self.planned if one.round <= now] + later

    @property
    def pending(self) -> bool:
        """Whether an agent is still to fail or come back. One that waits for a token may wait for ever."""
        return bool(self.back_in) or any(outage.agent for outage in self.planned)

    @property
    def blank(self) -> frozenset[Address]:
        """The agents that are down and hold nothing: all but the paused ones."""
        return frozenset(agent for agent, kind in self.kind_of.items() if kind != "pause")

    def returning(self, now: int) -> Iterator[tuple[Address, str]]:
        for agent in [agent for agent, back in self.back_in.items() if back <= now]:
            del self.back_in[agent]
            self.last_round = now
            yield agent, self.kind_of.pop(agent)

    def failing(self, now: int, token_holders: Sequence[Address] = ()) -> Iterator[tuple[Address, str]]:
        for outage in [outage for outage in self.planned if outage.round <= now]:
            holders = (one for one in token_holders if one not in self.kind_of)
            if agent := outage.agent or next(holders, None):
                self.planned.remove(outage)
                kind = self.kind_of[agent] = max(outage.kind, self.kind_of.get(agent, "pause"), key=SEVERITY.index)
                self.back_in[agent] = max(self.back_in.get(agent, 0), now + outage.down_rounds)
                if kind == "crash":
                    del self.back_in[agent]
                self.last_round = now
                yield agent, kind
