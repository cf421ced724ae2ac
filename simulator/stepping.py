"""A negotiation to step by hand, measured after every round."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import mesa
import networkx as nx

from ..agents.journal import Journal
from ..agents.model import Negotiation
from ..agents.space import space_of
from ..delivery.routing import route
from ..errors import InputError
from ..policies.registry import Policy
from ..protocols.interface.outcome import Outcome, Traffic
from ..protocols.plan import Plan
from ..world.placement import Placement
from ..world.world import writable
from .measures.negotiation import traffic_so_far
from .measures.placement import worth
from .measures.result import Result
from .negotiation.catalogue import protocol_of
from .negotiation.engines import agents_of, network_for, round_limit
from .negotiation.judge import Judge
from .playing import play
from .recordings.from_journal import transcribe
from .recordings.names import Names
from .recordings.recording import Recording
from .recordings.setting import of_world, torus_of
from .replication import Replication
from .run import draft_of, prepare
from .scenarios.layers import Source
from .scenarios.plugins import Plugins
from .stage import Settled, Stage


class Simulation(Negotiation):
    """A Mesa model. `measures` tells how things stand, and `datacollector` how they stood after every round.

    The measuring sees the whole world. It feeds nothing back, and the agents do not see it.
    """

    def __init__(
        self,
        replication: Replication,
        stage: Stage,
        policy: Policy,
        plan: Plan,
        recorded: bool = True,
        agent_reporters: Mapping[str, Any] | None = None,
    ) -> None:
        world, network = stage.view.world, network_for(plan, stage.network)
        super().__init__(agents_of(world, plan, network), network, round_limit(world, plan, network))
        self.world, self.space = writable(world), space_of(world, self.members.values())
        self._replication, self._policy, self._judge = replication, policy, Judge(world, plan)
        first_s, end_s = replication.timeline.edges_s[stage.period : stage.period + 2]
        self._requests = slice(*map(replication.world.requests.before, (first_s, end_s)))
        self._stage, self._fault_free = stage, stage.fault_free(plan)
        self.observer = self._journal = Journal(self.specs.holders, recorded, self._measure)
        self.measures: dict[str, Any] = {}
        self._update_measures()
        reporters = {name: partial(_read, name) for name in self.measures}
        self.datacollector = mesa.DataCollector(reporters, dict(agent_reporters or {}))
        self.datacollector.collect(self)

    def __repr__(self) -> str:
        return f"<Simulation of {self._policy.name}: {len(self.members):,} agents, round {self.round:,}>"

    def result(self) -> Result:
        """As `cellcache.run` would report it, if the negotiation ended now.

        Under `[time]`, of the first period alone.
        """
        stage = self._stage
        if self.running:
            stage = Stage(stage.settings, stage.world, alive=stage.network.stations_alive(max(self.round, 1)))
        timeline = self._replication.timeline.first_period(stage)
        return self._replication.result(play(timeline, self._policy, None, first=self._settled(stage)))

    def recording(self) -> Recording:
        """Everything that has happened so far."""
        stage, plan, names = self._stage, self._judge.plan, Names(self.network.roster, self.members, self.specs.holders)
        if stage.period:  # only what the negotiation itself has come to
            result = {"policy": self._policy.name} | self._settled(stage).measures
            if not stage.world.alive.all():  # its fault-free twin lacks those stations too
                result |= {"distance_from_fault_free": None, "lost_hit_ratio": None}
        else:
            result = asdict(self.result())
        about = {
            "protocol": protocol_of(plan).name,
            **plan.about(),
            "scenario": self._replication.scenario.as_dict(),
            "replication": self.world.streams.replication,
            "torus": torus_of(self.world),
            "result": result,
        }
        rounds = self.datacollector.get_model_vars_dataframe()
        return transcribe(self._journal, names, self.network, of_world(self.world, names), rounds, about)

    def _settled(self, stage: Stage) -> Settled:
        return stage.conclude(self._policy, self._judge, self.outcome(), "agents")

    def _measure(self) -> None:
        self._update_measures()
        self.datacollector.collect(self)

    def _update_measures(self) -> None:
        changed = self._journal.last_change
        self.measures |= {"round": self.round}
        if self.round in (changed["holding"], changed["outage"]):
            self.measures |= self._of_holdings()
        if self.round in (changed["holding"], changed["belief"]):
            self.measures["wrong_beliefs"] = len(self._journal.believers.keys() - self._journal.held)
        self.measures |= traffic_so_far(Traffic(self.tallies))

    def _of_holdings(self) -> dict[str, Any]:
        world, held = self._stage.world, Placement.from_set(self._journal.held, len(self.held))
        outcome = Outcome(held, held, down=self.outages.blank)
        valued = self._stage.valued(held)
        if (blocks := self._judge.blocking(outcome)) is None:
            measures: dict[str, Any] = self._judge.instability(outcome)
        else:
            measures = {"blocking_pairs": int(blocks.sum())}
            self._journal.blocked(self.round, blocks)
        measures |= worth(world, valued, self._fault_free)
        served, requests = self._replication.timeline.in_reach, self._requests
        hits = route(served, valued.placement, chosen=requests).hits
        return measures | {"hit_ratio": hits / (requests.stop - requests.start or 1)}


def _read(name: str, model: Simulation) -> Any:
    return model.measures[name]


def simulation(
    scenario: Source = "city",
    *,
    policy: str | None = None,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    replication: int = 0,
    plugins: Plugins = (),
    graph: nx.Graph | None = None,
    agent_reporters: Mapping[str, Any] | None = None,
) -> Simulation:
    """The Mesa model of one policy's negotiation, before its first round: by default the scenario's first.

    `agent_reporters` go to its `mesa.DataCollector`. The other arguments are those of `run`.
    """
    prepared = prepare(draft_of(scenario, policy, set, seed, "agents", plugins), replication, graph)
    for first, plan in negotiating(prepared):
        return Simulation(prepared, prepared.stage, first, plan, agent_reporters=agent_reporters)
    raise nothing_to_watch(prepared)


def record(scenario: Source = "city", **options: Any) -> Recording:
    """Run `simulation(scenario, **options)` to its end, and return its recording."""
    model = simulation(scenario, **options)
    model.finish()
    return model.recording()


def negotiating(replication: Replication) -> Iterator[tuple[Policy, Plan]]:
    """The scenario's policies that do, each with its first plan."""
    for policy, table in replication.scenario.policies:
        may = not policy.built_in or policy.declares(Plan)
        if may and isinstance(plan := replication.stage.decide(policy, table), Plan):
            yield policy, plan


def nothing_to_watch(replication: Replication) -> InputError:
    if not len(replication.world.stations):
        return InputError("no station was drawn, so there is no negotiation to watch. Try another seed")
    names = ", ".join(replication.settings.policies)
    return InputError(f"there is no negotiation to watch in {names}. Choose a policy such as social-matching")
