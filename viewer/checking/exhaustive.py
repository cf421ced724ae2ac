"""What an exhaustive search says when it has no counterexample to write."""

from ...experiments.checking.exhaustive.exploring import MOST_AGENTS, Exploration
from ...experiments.checking.trials import Trials
from ...simulator.measures.formatting import counted

SMALLER = "Make the world smaller, such as 2 stations, 2 users and 3 files"
SEARCH = "or search at random, without --exhaustive"


def describe(trials: Trials, found: Exploration, max_states: int) -> str:
    settings, agents = trials.fault_free.planned.network.settings, len(trials.fault_free.model.members)
    where = f"{trials.policy.name} on the {settings.transport} transport"
    if found.untimed:
        return _untimed(found)
    if not found.states:
        return (
            f"The search of {where} stopped before its first state, and proves nothing: this world has {agents:,} "
            f"agents, and it takes at most {MOST_AGENTS}. {SMALLER}, {SEARCH}."
        )
    if not found.complete:
        limit = "at its limit of" if found.states == max_states else "at the work that its limit allows, after"
        return (
            f"The search of {where} stopped {limit} {counted(found.states, 'state')}, and proves nothing. {SMALLER}, "
            f"raise --max-states, {SEARCH}. No limit is enough for a machine that counts or lists without end, such as "
            "every copy of a message on plain."
        )
    left_out = ["other worlds", "crashes", *["the detection of the end"] * (settings.termination == "detected")]
    has_invariants = any(one.name in trials.tested for one in trials.setup.invariants)
    left_out += ["what an invariant asks about rounds, counts of messages or earlier states"] * has_invariants
    return (
        f"{where} broke nothing in all {counted(found.states, 'state')} of this world: messages in every order, lost "
        f"or doubled, and timers at any moment. Tested: {', '.join(trials.tested)}. Not covered: {'; '.join(left_out)}."
    )


def _untimed(found: Exploration) -> str:
    assert found.untimed
    events = "; ".join(f"({number}) {event}" for number, event in enumerate(found.events, 1)) or "none but the start"
    return (
        f"After these events, {found.untimed.text}: {events}. No timed run was found that shows it, so nothing is "
        "written. The search lets a timer run out at any moment and a message come any number of times, and shows "
        "invariants each state without its round or its past. If the protocol relies on those, it may be sound."
    )
