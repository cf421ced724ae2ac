"""A negotiation to step by hand, measured after every round."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict
from functools import cached_property, partial
from typing import Any

import mesa

from ..agents.journal import Journal
from ..agents.model import Negotiation
from ..agents.space import space_of
from ..delivery.routing import route
from ..errors import InputError
from ..protocols.interface.outcome import Outcome, Traffic
from ..protocols.plan import Plan
from ..world.placement import Placement
from ..world.world import writable
from .measures.negotiation import negotiation_measures, traffic_so_far
from .measures.placement import RatedPlacement, placement_measures
from .measures.protocol import protocol_measures
from .measures.result import Result
from .negotiation.catalogue import protocol_of
from .negotiation.engines import agents_of, round_limit
from .period import Period
from .placing import PeriodPlan
from .policy_run import PolicyRun
from .recordings.from_journal import transcribe
from .recordings.names import Names
from .recordings.recording import Recording
from .recordings.world_tables import of_world, torus_of
from .replication import Replication
from .scenarios.plugins import describe_failure


class Simulation(Negotiation):
    """One negotiation as a Mesa model that is measured after every round.

    `measures` tells how things stand, and `datacollector` how they stood. The measuring sees the whole world. It feeds
    nothing back, and the agents do not see it.
    """

    def __init__(
        self,
        replication: Replication,
        planned: PeriodPlan,
        recorded: bool = True,
        agent_reporters: Mapping[str, Any] | None = None,
    ) -> None:
        world, plan, network = planned.world, planned.plan, planned.network
        super().__init__(agents_of(world, plan, network), network, round_limit(world, plan, network))
        self.world, self.space = writable(world), space_of(world, self.members.values())
        self._replication, self._planned = replication, planned
        self._requests = slice(*map(replication.world.requests.before, replication.timeline.times_s(planned.period)))
        self.observer = self._journal = Journal(self.specs.holders, recorded, self._measure)
        self.measures: dict[str, Any] = {}
        self._failure: str | None = None  # what a step has raised
        self._update_measures()
        reporters = {name: partial(_read, name) for name in self.measures}
        self.datacollector = mesa.DataCollector(reporters, dict(agent_reporters or {}))
        self.datacollector.collect(self)

    def __repr__(self) -> str:
        return f"<Simulation of {self._planned.policy}: {len(self.members):,} agents, round {self.round:,}>"

    def step(self) -> None:
        """Run one round. If that raises, the run is over, and `recording()` has it up to then."""
        try:
            super().step()
        except Exception as error:
            self.running, self._failure = False, _text_of(error)
            with suppress(Exception):  # the measuring may be what has raised
                self._update_measures()
            if len(self.datacollector.model_vars["round"]) <= self.round:
                with suppress(Exception):
                    self.datacollector.collect(self)
            raise

    def result(self) -> Result:
        """The measures that `cellcache.run` would report if the negotiation ended now.

        Under `[time]`, they are of the first period alone.
        """
        planned, period = self._planned, self._planned.period
        if self.running:
            period = Period(period.settings, period.world, alive=period.network.stations_alive(max(self.round, 1)))
            planned = PeriodPlan(period, planned.policy, planned.plan)
        run = PolicyRun(self._replication.timeline.only(period), planned.policy, "auto")
        run.advance(planned.placed(self.outcome(), "agents"))
        return self._replication.result(run.result())

    def recording(self) -> Recording:
        """Everything that has happened so far.

        Where a step has raised, or `result()` would, as for an overfull cache, `about["failure"]` says why.
        """
        if self._failure:
            return self._recording(self._last_measures(), self._failure)
        try:
            result = self._recorded_result()
        except Exception as error:
            return self._recording(self._last_measures(), _text_of(error))
        return self._recording(result)

    def finish_recording(self, progress: Callable[[int], None] | None = None) -> Recording:
        """Step to the end, and return the recording. An exception has the one up to then as its `recording`."""
        try:
            self.finish(progress)
            result = self._recorded_result()
        except Exception as error:
            vars(error)["recording"] = self._recording(self._last_measures(), _text_of(error))
            raise
        return self._recording(result)

    def _recorded_result(self) -> dict[str, Any]:
        """The result. Of a later period, only what the negotiation itself has come to."""
        period = self._planned.period
        if not period.number:
            return asdict(self.result())
        result = {"policy": self._planned.policy} | self._planned.placed(self.outcome(), "agents").measures
        if not period.world.alive.all():  # its fault-free twin lacks those stations too
            result |= {"distance_from_fault_free": None, "lost_hit_ratio": None}
        return result

    def _last_measures(self) -> dict[str, Any]:
        """What stands for the result of a run that has failed. It calls no machine."""
        held = Placement.from_set(self._journal.held, len(self.held))
        rounds = self.round, self.discovery_rounds or self.round, self.settled_round
        cost = negotiation_measures(Outcome(held, held, False, *rounds, Traffic(self.tallies)), self.network)
        placement = self._replication.by_id(self._planned.period.rate(held).placement)
        last = {name: value for name, value in self.measures.items() if name in Result.__dataclass_fields__}
        return {"policy": self._planned.policy, "placement": placement} | last | cost

    def _recording(self, result: dict[str, Any], failure: str | None = None) -> Recording:
        plan, names = self._planned.plan, Names(self.network.roster, self.members, self.specs.holders)
        about = {
            "protocol": protocol_of(plan).name,
            **plan.about(),
            "explained_by": plan.explained_by,
            "soft_state": plan.soft_state,
            "measures": list(plan.measures),
            "scenario": self._replication.scenario.as_dict(),
            "replication": self.world.streams.replication,
            "torus": torus_of(self.world),
            "result": result,
            "failure": failure,
        }
        rounds = self.datacollector.get_model_vars_dataframe()
        return transcribe(self._journal, names, self.network, of_world(self.world, names), rounds, about)

    @cached_property
    def _fault_free(self) -> RatedPlacement | None:
        """None if a machine raises on the way there. This run is then to show how, and `result()` raises."""
        with suppress(Exception):
            return self._planned.fault_free

    def _measure(self) -> None:
        self._update_measures()
        self.datacollector.collect(self)

    def _update_measures(self) -> None:
        changed = self._journal.last_change
        self.measures |= {"round": self.round}
        if self.round in (changed["holding"], changed["outage"]):
            self.measures |= self._of_holdings()
        if self.round in (changed["holding"], changed["belief"]):
            wrong = len(self._journal.believers.keys() - self._journal.held)
            self.measures["wrong_beliefs"] = wrong if self._planned.plan.has_beliefs else None
        self.measures |= traffic_so_far(Traffic(self.tallies))
        self.measures |= protocol_measures(self._planned.policy, self._planned.plan, self)

    def _of_holdings(self) -> dict[str, Any]:
        period, checker = self._planned.period, self._planned.checker
        held = Placement.from_set(self._journal.held, len(self.held))
        outcome, rated = Outcome(held, held, down=self.outages.blank), period.rate(held)
        if (blocks := checker.blocking(outcome)) is None:
            measures: dict[str, Any] = checker.instability(outcome)
        else:
            measures = {"blocking_pairs": int(blocks.sum())}
            self._journal.blocked(self.round, blocks)
        measures |= placement_measures(period.world, rated, self._fault_free)
        served, requests = self._replication.timeline.in_reach, self._requests
        hits = route(served, rated.placement, chosen=requests).hits
        return measures | {"hit_ratio": hits / (requests.stop - requests.start or 1)}


def _text_of(error: Exception) -> str:
    return " ".join([f"{describe_failure(error).removesuffix('.')}.", *getattr(error, "__notes__", ())])


def _read(name: str, model: Simulation) -> Any:
    return model.measures[name]


def first_plans(replication: Replication) -> Iterator[PeriodPlan]:
    """The first period's plan of each policy that negotiates."""
    period = replication.timeline.first
    for policy in replication.scenario.policies:
        if policy.may_negotiate and isinstance(plan := period.ask(policy), Plan):
            yield PeriodPlan(period, policy.name, plan)


def nothing_to_watch(replication: Replication) -> InputError:
    if not len(replication.world.stations):
        return InputError("no station was drawn, so there is no negotiation to watch. Try another seed")
    names = ", ".join(replication.settings.policies)
    return InputError(f"there is no negotiation to watch in {names}. Choose a policy such as social-matching")
