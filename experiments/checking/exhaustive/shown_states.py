"""A Mesa model that shows explored states to invariants and to the built-in properties."""

from typing import Any

from ....protocols.transports.node import Node
from ....simulator.placing import PeriodPlan
from ....simulator.replication import Replication
from ....simulator.stepping import Simulation
from .explorer import State


class ShownStates(Simulation):
    """A simulation that is never stepped: its agents are put into one state after another.

    Their views and the measures of the placement are true of the state. The round and the counts of messages stay 0.
    """

    def __init__(self, replication: Replication, planned: PeriodPlan) -> None:
        self._measures_by_holdings: dict[tuple[frozenset[int], ...], dict[str, Any]] = {}
        super().__init__(replication, planned, recorded=False)

    def show(self, state: State, quiet: bool) -> None:
        for member, one in zip(self.members.values(), state, strict=True):
            assert isinstance(member.node, Node)
            if member.node.transport is not one.endpoint:
                member.node.machine, member.node.transport = one.endpoint.machine, one.endpoint
                self._note(member, None)
        self.quiet, self.running = quiet, not quiet
        self._update_measures()

    def _of_holdings(self) -> dict[str, Any]:
        if (held := tuple(self.held.values())) not in self._measures_by_holdings:
            self._measures_by_holdings[held] = super()._of_holdings()
        return self._measures_by_holdings[held]
