"""The exhaustive search: judge every state of a tiny negotiation, and make a timed run of one that fails."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from ....agents.gc_tuning import rare_collections
from ....protocols.channel.roster import Roster
from ....protocols.discovery.listening import DISCOVERY_KINDS, is_listening
from ....protocols.transports.endpoints import TRANSPORTS
from ....simulator.scenarios.plugins import describe_failure
from ..fault_lists import Fault
from ..properties import EXCEPTION, TERMINATION
from ..searching import Search, search
from ..shrinking import shrink
from ..trials import Trial, Trials, Violation
from .agent_states import CannotExplore
from .explorer import Explorer, Move, State
from .shown_states import ShownStates
from .timing import faults_for

MOST_AGENTS = 40  # every state has an entry for each, and each user at least doubles the states
MOST_FAILURES = 50  # that are tried for one that a timed run shows
LAST_RUNS = 200  # of a random search, if none is


@dataclass
class Exploration(Search):
    """What an exhaustive search has seen. Its `runs` are the timed ones."""

    states: int = 0
    complete: bool = False
    untimed: Violation | None = None  # the nearest failure, if no path became a timed run
    events: list[str] = field(default_factory=list)  # that lead to it


def explore(
    trials: Trials, given: Sequence[Fault], max_states: int, progress: Callable[[int, int], None]
) -> Exploration:
    """Try one run under the `given` faults, and then every state."""
    planned, specs = trials.fault_free.planned, trials.fault_free.model.specs
    if planned.plan.soft_state:
        raise CannotExplore(
            f"the agents of {planned.policy} go by a clock and never fall quiet, and states have no time"
        )
    found = Exploration(**vars(search(trials, given, 1, False, 1, _unseen)))
    if found.faults is not None or len(specs.by_address) > MOST_AGENTS:
        return found
    with rare_collections():
        explorer = Explorer(specs, TRANSPORTS[planned.network.settings.transport], max_states)
        for state, violation in islice(_failures(explorer, trials, progress), MOST_FAILURES):
            path = explorer.path(state)
            for faults in faults_for(path, explorer.agents, planned):
                trial, found.runs = trials.run(faults), found.runs + 1
                if trial.violation and (shrunk := shrink(trials, faults, trial)) is not None:
                    return Exploration(found.runs, faults=shrunk, states=explorer.count)
            if not found.untimed:
                found.untimed, found.events = violation, list(_in_words(path, explorer, planned.network.roster))
    if found.untimed:
        at_random = search(trials, (), LAST_RUNS, False, 1, _unseen)
        found.runs, found.faults = found.runs + at_random.runs, at_random.faults
    found.states, found.complete = explorer.count, not (explorer.stopped or found.untimed)
    return found


def _unseen(done: int, planned: int) -> None:
    """Show no progress."""


def _failures(
    explorer: Explorer, trials: Trials, progress: Callable[[int, int], None]
) -> Iterator[tuple[State, Violation]]:
    model = ShownStates(trials.replication, trials.fault_free.planned)
    shown = Trial(trials.fault_free.planned, model, trials.fault_free.log)
    passed: set[object] = set()  # the built-in properties go by the holdings alone
    for state in explorer.states():
        if explorer.count % 1000 == 0:
            progress(explorer.count, explorer.max_states)
        error = next((one.error for one in state if one.error), None)
        quiet = not error and explorer.is_quiet(state)
        try:
            if not error:
                model.show(state, quiet)
        except Exception as raised:
            error = raised
        if error:
            yield state, Violation(EXCEPTION, 0, f"a machine raises {describe_failure(error)}")
        elif (key := (quiet, *model.held.values())) not in passed:
            if violation := trials.judge_a_round(shown) or (trials.judge_the_end(shown) if quiet else None):
                yield state, violation
            elif not trials.setup.invariants:
                passed.add(key)
    if TERMINATION in trials.tested and not explorer.stopped:
        never = Violation(TERMINATION, 0, "the agents are never done if all that is then under way is lost")
        yield from ((state, never) for state in explorer.endless())


def _in_words(path: Sequence[Move], explorer: Explorer, roster: Roster) -> Iterator[str]:
    addresses, arrived = list(explorer.agents.specs.by_address), set[int]()
    states = {}
    for place, event, step in path:
        agent = roster.name(addresses[place])
        if isinstance(event, int):
            packet = explorer.agents.packets[event]
            what = packet.kind if packet.kind in DISCOVERY_KINDS else repr(packet.message)
            yield f"{agent} gets {what} from {roster.name(packet.sender)}{' again' * (event in arrived)}"
            arrived.add(event)
        elif event is not None:
            name = states[place].timers[event]
            if is_listening(states[place].endpoint.machine):
                yield f"{agent} stops waiting for discovery"
            else:
                yield f"{agent}'s timer{f' {name!r}' * (name is not None)} runs out"
        states[place] = step.after
