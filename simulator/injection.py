"""Adding faults to a simulation while it runs.

Each is a table appended to the scenario's `[faults]`, which changes nothing before the next round. So the model stays
the run of its scenario, and that scenario replays it.
"""

import os
from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import Any

import mesa

from ..agents.members import Member
from ..errors import InputError
from ..protocols.channel.named_faults import rules_of
from ..protocols.channel.settings import TOKEN_HOLDER, Crash, Drop, Faults, Partition, Phase
from ..protocols.interface.machine import Role
from ..readers.frame import Frame
from ..section import Section
from .negotiation.engines import round_limit
from .placing import PeriodPlan
from .replication import Replication
from .safe_writing import write_text
from .scenarios.layers import Draft
from .scenarios.values import plain
from .stepping import Simulation

Name = str | int | Member


class InjectableSimulation(Simulation):
    """A simulation that takes new faults between two rounds. One that is refused leaves it as it was."""

    def __init__(
        self, draft: Draft, replication: Replication, planned: PeriodPlan, agent_reporters: Mapping[str, Any] | None
    ) -> None:
        super().__init__(replication, planned, agent_reporters=agent_reporters)
        self._draft = draft

    @property
    def faults(self) -> Faults:
        """The scenario's faults, with those added so far."""
        return self._replication.settings.faults

    def set_loss(self, loss: float) -> None:
        """Lose this share of the messages from the next round on, in place of `faults.loss`."""
        if loss is None:
            raise InputError("loss must be a number from 0 to 1, not None")
        self._append("phases", Phase(start_round=self.round + 1, loss=plain(loss)))

    def crash(self, agents: Name | Iterable[Name], kind: str = "crash", down_rounds: int | None = None) -> None:
        """Make agents fail in the next round: for good, or as a "restart" or a "pause" of `down_rounds` (10)."""
        if kind == "crash" and down_rounds is not None:
            raise InputError('a crash is for good: with down_rounds, give kind="restart" or kind="pause"')
        names = self._names(agents, "agents", also=TOKEN_HOLDER)
        table = {"agents": names, "kind": kind, "round": self.round + 1, "heartbeats_before": False}
        self._append("crashes", Crash(**table, **{} if down_rounds is None else {"down_rounds": plain(down_rounds)}))

    def partition(
        self,
        side: Name | Iterable[Name],
        rounds: int,
        *,
        other_side: Name | Iterable[Name] | None = None,
        one_way: bool = False,
    ) -> None:
        """Cut agents off for the next `rounds` rounds, from `other_side` or else from everyone else."""
        if not isinstance(rounds, Integral) or isinstance(rounds, bool) or rounds < 1:
            raise InputError(f"rounds must be a whole number from 1, not {rounds!r}")
        cut = Partition(
            side=self._names(side, "side"),
            other_side=None if other_side is None else self._names(other_side, "other_side"),
            start_round=self.round + 1,
            end_round=self.round + 1 + int(rounds),
            one_way=one_way,
        )
        self._append("partitions", cut)

    def drop(
        self,
        *,
        sender: Name | None = None,
        receiver: Name | None = None,
        kind: str | None = None,
        file: str | int | None = None,
    ) -> None:
        """Lose the next message that matches, whenever it is sent. The same call again loses the one after it too."""
        ends = {"sender": sender, "receiver": receiver}
        named: dict[str, Any] = {key: self._names([name], key)[0] for key, name in ends.items() if name is not None}
        drop = Drop(**named, kind=kind, file=plain(file))
        if file is not None:
            self._names(f"file:{str(file).removeprefix('file:')}", "file", taking_part=False)
        (rule,) = rules_of(Faults(drops=(drop,)), self.network.roster)
        sent = sum(map(rule.matches, self._journal.packets, self._journal.sent_rounds))
        taken = {one.nth for one in self.faults.drops if one.model_copy(update={"nth": None}) == drop}
        nth = min(set(range(sent + 1, sent + len(taken) + 2)) - taken)
        self._append("drops", drop.model_copy(update={"nth": nth}))

    def remove_member(self, member: Member) -> None:
        if member.address.role == Role.USER:
            raise InputError(f"users do not fail, so {member!r} cannot be removed. Cut it off with model.partition")
        if member in self.agents:
            self.crash(member)
            self._take_out(member)

    def remove_all_agents(self) -> None:
        """Crash all agents that can fail, and empty `agents` and the space, of the users too."""
        members = [one for one in self.members.values() if one in self.agents]
        if not self._failure and (failing := [one for one in members if one.address.role != Role.USER]):
            self.crash(failing)
        for agent in list(self.agents):
            self._take_out(agent)

    def as_scenario(self) -> dict[str, Any]:
        """The scenario with the faults added so far, by dotted key, for `run` or `record` to replay."""
        return {key: one if isinstance(one, Frame) else deepcopy(one) for key, one in self._draft.values.items()}

    def save_scenario(self, path: str | os.PathLike[str]) -> None:
        """Write the scenario with the faults added so far to a TOML file."""
        if frames := [key for key, value in self._draft.values.items() if isinstance(value, Frame)]:
            raise InputError(f"{frames[0]} is a DataFrame, which a scenario file cannot hold. Use as_scenario()")
        write_text(Path(path).expanduser(), self._draft.as_toml())

    def _take_out(self, agent: mesa.Agent) -> None:
        if agent.pos is not None:
            self.space.remove_agent(agent)
        mesa.Agent.remove(agent)

    def _names(self, given: Any, key: str, also: str | None = None, taking_part: bool = True) -> tuple[str | int, ...]:
        """One or several names or agents, as a scenario names them. Each must stand for someone in this run."""
        roster = self.network.roster
        several = isinstance(given, Iterable) and not isinstance(given, str)
        listed = (sorted(given, key=str) if isinstance(given, set | frozenset) else given) if several else [given]
        names = tuple(roster.name(one.address) if isinstance(one, Member) else plain(one) for one in listed)
        for name, found in roster.look_up([one for one in names if one != also], key).items():
            if not found:
                raise InputError(f"{key}: this world has no {name!r}")
            if taking_part and self.members.keys().isdisjoint(found):
                raise InputError(f"{key}: {name!r} has no part in the protocol of {self._planned.policy}")
        return names

    def _append(self, key: str, table: Section) -> None:
        """Append a table to a list of `[faults]`, and go on under the new scenario."""
        if self._failure:
            raise InputError(f"the run takes no more faults, because it has failed: {self._failure}")
        scenario, policy, plan = self._replication.scenario, self._planned.policy, self._planned.plan
        tables = (*getattr(self.faults, key), table)
        settings = scenario.settings.model_copy(update={"faults": self.faults.model_copy(update={key: tables})})
        replication = self._replication.on_same_world(replace(scenario, settings=settings))
        planned = PeriodPlan(replication.timeline.first, policy, plan)
        network, draft = planned.network, self._draft.updated({f"faults.{key}": tables})
        self._change_network(network, plan.last_round(network), round_limit(planned.world, plan, network))
        self._replication, self._planned, self._draft = replication, planned, draft
        if network.rules:  # `nth` counts from round 1
            for packet, sent_round in zip(self._journal.packets, self._journal.sent_rounds, strict=True):
                self.channel.named.apply(packet, sent_round, ())
