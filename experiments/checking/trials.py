"""One negotiation on one world, run under many faults and judged each time."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

from ...agents.gc_tuning import rare_collections
from ...agents.model import Negotiation
from ...errors import InputError, unknown
from ...protocols.channel.settings import Faults
from ...protocols.interface.machine import SCHEDULER
from ...protocols.plan import Plan
from ...simulator.negotiation.engines import model_of
from ...simulator.placing import PeriodPlan
from ...simulator.replication import Replication
from ...simulator.scenarios.plugins import describe_failure
from ...simulator.scenarios.schema import Scenario
from ...simulator.shared_work import SharedWork
from ...simulator.stepping import Simulation
from ...world.inputs import Inputs
from .fault_lists import Fault, with_faults
from .invariants import Invariant
from .message_log import MessageLog
from .properties import CAPACITY, EXCEPTION, SAME_RESULT, STABILITY, TERMINATION, overfull, promised, unlike, unstable

# After its last fault, a run has so many times the fault-free rounds, and so many more, to end.
AMPLE_FACTOR, AMPLE_ROUNDS = 20, 1000
FAIR_FACTOR, FAIR_ROUNDS = 5, 20  # one that the scenario stops sooner is not judged


class Setup(NamedTuple):
    """All that another process needs to run the same trials. The scenario has one policy, and no link faults."""

    scenario: Scenario
    inputs: Inputs
    replication: int
    invariants: tuple[Invariant, ...]
    only: Collection[str]  # the properties and invariants to test; all, if it is empty


class Violation(NamedTuple):
    """A property or invariant that does not hold."""

    name: str
    round: int
    text: str  # a clause, such as "the negotiation ends with 3 blocking pairs"


@dataclass
class Trial:
    """A run under some faults, up to its end or its first violation."""

    planned: PeriodPlan
    model: Negotiation
    log: MessageLog
    violation: Violation | None = None
    cut_short: bool = False  # so that what is promised of its end could not be tested


class Trials:
    """Runs the first period's negotiation of a setup's policy."""

    def __init__(self, setup: Setup) -> None:
        self.setup, self.policy = setup, setup.scenario.policies[0]
        self.replication = Replication.build(setup.scenario, setup.inputs, setup.replication)
        self._shared = SharedWork()
        self.fault_free = self._start(self.replication, self._plan_of(self.replication), measured=False)
        self._outcome = self.fault_free.model.finish()
        built_in = promised(self.fault_free.planned, self._outcome)
        known = [*(one.name for one in setup.invariants), *built_in]
        for name in sorted(set(setup.only) - set(known)):
            raise InputError(f"only: of those that apply here, {unknown('property or invariant', name, known)}")
        self.tested = [name for name in dict.fromkeys(known) if not setup.only or name in (*setup.only, EXCEPTION)]
        self._built_in = set(self.tested) & set(built_in)
        self._invariants = [one for one in setup.invariants if one.name in self.tested]

    @property
    def base(self) -> Faults:
        return self.setup.scenario.settings.faults

    def run(
        self, faults: Iterable[Fault], seed: int | None = None, judged: bool = True, recorded: bool = False
    ) -> Trial:
        """Run under these faults. `seed` is that of their draws. If `recorded`, the model is a `Simulation`.

        Unless it is `judged`, only an exception stops it early.
        """
        given = with_faults(self.base if seed is None else self.base.model_copy(update={"seed": seed}), faults)
        scenario = replace(
            self.setup.scenario, settings=self.setup.scenario.settings.model_copy(update={"faults": given})
        )
        replication = Replication(scenario, self.replication.world, self._shared)
        plan = self._plan_of(replication) if given.crashes else self.fault_free.planned.plan
        trial = self._start(replication, plan, recorded or (judged and bool(self._invariants)), recorded)
        with rare_collections():
            trial.violation = self._step_to_the_end(trial, judged) or (self.judge_the_end(trial) if judged else None)
        return trial

    def _plan_of(self, replication: Replication) -> Plan:
        plan = replication.timeline.first.ask(self.policy)
        assert isinstance(plan, Plan)
        return plan

    def _start(self, replication: Replication, plan: Plan, measured: bool, recorded: bool = False) -> Trial:
        planned = PeriodPlan(replication.timeline.first, self.policy.name, plan)
        if measured:
            model = Simulation(replication, planned, recorded)
        else:
            model = model_of(planned.world, planned.plan, planned.network)
        model.channel = log = MessageLog(planned.network)
        return Trial(planned, model, log)

    def _step_to_the_end(self, trial: Trial, judged: bool) -> Violation | None:
        model, ample = trial.model, AMPLE_FACTOR * self._outcome.rounds + AMPLE_ROUNDS
        while model.running and (model.outages.pending or _rounds_since_a_fault(trial) < ample):
            try:
                model.step()
            except InputError as error:
                return Violation(EXCEPTION, model.round, f"the run stops with an error: {error}")
            except Exception as error:
                return Violation(EXCEPTION, model.round, f"a machine raises {describe_failure(error)}")
            if judged and (found := self.judge_a_round(trial)):
                return found
        return None

    def judge_a_round(self, trial: Trial) -> Violation | None:
        model = trial.model
        if found := self._broken_invariant(model, at_end=False):
            return found
        may_overfill = CAPACITY in self._built_in and model.settled_round == model.round
        text = overfull(trial.planned.world, model.held) if may_overfill else None
        return Violation(CAPACITY, model.round, text) if text else None

    def judge_the_end(self, trial: Trial) -> Violation | None:
        model, outcome = trial.model, trial.model.outcome()
        if not outcome.converged or SCHEDULER in outcome.down:
            fair = FAIR_FACTOR * self._outcome.rounds + (AMPLE_ROUNDS if model.heartbeats else FAIR_ROUNDS)
            is_endless = not outcome.converged and (not self._outcome.converged or _rounds_since_a_fault(trial) >= fair)
            if is_endless and TERMINATION in self._built_in:
                return Violation(TERMINATION, model.round, f"the agents are still not done in round {model.round:,}")
            trial.cut_short = True
            return None
        if found := self._broken_invariant(model, at_end=True):
            return found
        if STABILITY in self._built_in and (text := unstable(trial.planned, outcome)):
            return Violation(STABILITY, model.round, text)
        if SAME_RESULT in self._built_in and (text := unlike(self._outcome.held, outcome)):
            return Violation(SAME_RESULT, model.round, text)
        return None

    def _broken_invariant(self, model: Negotiation, at_end: bool) -> Violation | None:
        for one in self._invariants:
            if one.at_end == at_end and not one.holds(model):
                return Violation(one.name, model.round, f"the invariant {one.name!r} does not hold")
        return None


def _rounds_since_a_fault(trial: Trial) -> int:
    model = trial.model
    return model.round - max(trial.log.last_fault_round, model.outages.last_round, model.network.healed_round)
