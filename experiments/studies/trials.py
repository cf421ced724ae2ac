"""Tests whether verdicts are robust, by judging the claims again in trials: sweeps that change what we assumed.

A full run has a trial for each end of each assumed value's range, and one for another seed. A quick run can afford
only two, which take all values to their first and to their last end at once, on the other seed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from ...simulator.scenarios.values import format_value
from .claims import Claim
from .study import AssumedKey, Design, Study

OTHER_SEED = 2  # the presets have 1
SEED = AssumedKey("seed", (OTHER_SEED,))


def trials_of(study: Study, quick: bool) -> dict[str, dict[str, Design]]:
    """The sweeps of each trial, by its name. A study that assumes nothing has only the other seed."""
    if quick:
        ends = {"first": 0, "last": -1} if study.assumed else {}
        changes = {
            f"every assumed value at its {which} end": [(one, one.ends[end]) for one in (*study.assumed, SEED)]
            for which, end in ends.items()
        }
    else:
        changes = {_name(one, end): [(one, end)] for one in study.assumed for end in one.ends}
    if not quick or not changes:
        changes[_name(SEED, OTHER_SEED)] = [(SEED, OTHER_SEED)]
    designs = (study.trial_designs or study.designs)(quick)
    return {
        name: {sweep_name: _changed(sweep_name, design, values) for sweep_name, design in designs.items()}
        for name, values in changes.items()
    }


def why_fragile(claim: Claim, trials: Mapping[str, Sequence[Claim]]) -> str:
    """Say why a claim's verdict is not robust; empty if it is.

    To be too noisy to tell twice is not to have the same verdict twice.
    """
    if not claim.decided:
        return "The data do not decide it."
    others: dict[str, list[str]] = {}
    for name, claims in trials.items():
        again = next((one for one in claims if one.claim == claim.claim), None)
        outcome = _outcome(claim, again) if again and again.decided else "undecided"
        if outcome != claim.verdict:
            others.setdefault(outcome, []).append(name)
    return " ".join(f"{outcome.capitalize()} with {'; '.join(names)}." for outcome, names in others.items())


def _outcome(claim: Claim, again: Claim) -> str:
    """A claim's verdict in a trial, or that it now differs on the other side of the published figure.

    A figure that is too low here and too high there may well agree in between.
    """
    if claim.verdict != "differs" or again.verdict != "differs" or isinstance(claim.published, str):
        return again.verdict
    crosses = (claim.measured.mean - claim.published) * (again.measured.mean - claim.published) < 0
    return "on the other side of the published figure" if crosses else "differs"


def _name(assumed: AssumedKey, value: object) -> str:
    return f"{assumed.key} = {format_value(value)}"


def _changed(sweep_name: str, design: Design, values: Sequence[tuple[AssumedKey, object]]) -> Design:
    keys = {
        assumed.key: value
        for assumed, value in values
        if (sweep_name in assumed.sweep_names if assumed.sweep_names else assumed.key not in design.set | design.vary)
    }
    return replace(design, set=design.set | keys)
