"""The rules that turn measurements into verdicts.

value     agrees if the mean is within 10% of the published figure, and the 95% interval reaches no further than
          that either side of the mean: a wide interval is no agreement.
exact     agrees if every replication gives the figure.
above     agrees if, in every case that the claim covers, the interval of the paired difference lies above zero.
trend     agrees if the change from first to last is significant in the claimed direction, in every case, and no
          single step is significantly the other way.
Anything else differs. A claim is impossible if it lies beyond a proven limit, or has a counterexample.

A claim is independent unless its study marks it as arithmetic, a repeat, or the source of a parameter.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from ...arrays import Floats
from ...simulator.measures.intervals import Moments

TOLERANCE = 0.10


class Estimate(NamedTuple):
    """A mean, and the half-width of its 95% interval."""

    mean: float
    half_width: float

    @classmethod
    def of(cls, values: Floats) -> "Estimate":
        moments = Moments.of(np.asarray(values, dtype=float)[:, None])
        return cls(float(moments.mean[0]), float(moments.half_width[0]))

    @classmethod
    def ratio(cls, numerators: Floats, denominators: Floats, less: float = 0) -> "Estimate":
        """The ratio of the means of paired values, minus `less`, with the delta method's interval."""
        scale = float(denominators.mean()) or np.nan
        ratio = float(numerators.mean()) / scale
        return cls(ratio - less, cls.of((numerators - ratio * denominators) / scale).half_width)

    @property
    def low(self) -> float:
        return self.mean - self.half_width

    @property
    def high(self) -> float:
        return self.mean + self.half_width


@dataclass(frozen=True)
class Claim:
    """A published statement, with our measurement of it and the verdict."""

    claim: str
    published: float | str
    measured: Estimate
    verdict: Literal["agrees", "differs", "impossible"]
    reason: str
    decided: bool = True  # false if it differs only in that the data fail to show it
    dependence: str = ""  # why it is no independent check

    def arithmetic(self, how: str) -> "Claim":
        return replace(self, dependence=f"Arithmetic: {how}.")

    def repeats(self, what: str) -> "Claim":
        return replace(self, dependence=f"A repeat of {what}.")

    def source_of(self, parameter: str) -> "Claim":
        return replace(self, dependence=f"The source of {parameter}.")


def value(
    claim: str,
    published: float,
    measured: Estimate,
    limits: tuple[float, float] = (-np.inf, np.inf),
    note: str = "",
    scale: float | None = None,
) -> Claim:
    """Judge a published figure against an estimate.

    `limits` are proven. `scale` is what the 10% are of, where the published figure is 0.
    """
    if not limits[0] <= published <= limits[1]:
        beyond = f"exceed {limits[1]:.3f}" if published > limits[1] else f"fall below {limits[0]:.3f}"
        return Claim(claim, published, measured, "impossible", _joined(f"No placement can {beyond}.", note))
    margin, off = TOLERANCE * abs(scale or published), abs(measured.mean - published)
    if not (measured.half_width <= margin or off > measured.half_width + margin):
        return Claim(
            claim, published, measured, "differs", _joined("The interval is too wide to tell.", note), decided=False
        )
    if off <= margin:
        how = "The interval holds the published figure." if off <= measured.half_width else "The mean is within 10%."
        return Claim(claim, published, measured, "agrees", _joined(how, note))
    why = "The published figure is outside the interval and more than 10% off."
    return Claim(claim, published, measured, "differs", _joined(why, note))


def exact(claim: str, published: float, values: Floats, note: str = "") -> Claim:
    off = int(np.count_nonzero(~(np.abs(values - published) <= 1e-9)))
    reason = f"{off:,} of {len(values):,} values are not that." if off else f"So in all {len(values):,} values."
    return Claim(claim, published, Estimate.of(values), "differs" if off else "agrees", _joined(reason, note))


def above(claim: str, differences: Mapping[str, Floats], note: str = "") -> Claim:
    """Judge a claim that paired differences are positive. `measured` is the difference in the weakest case."""
    return _signed(claim, {case: Estimate.of(values) for case, values in differences.items()}, 0, note)


def trend(claim: str, curves: Mapping[str, Sequence[Floats]], rising: bool, note: str = "") -> Claim:
    """Judge a claim that curves rise, or that they fall.

    `measured` is the change from first to last in the weakest case, counted in the claimed direction.
    """
    sign = 1 if rising else -1
    overall = {case: Estimate.of(sign * (curve[-1] - curve[0])) for case, curve in curves.items()}
    steps = (Estimate.of(sign * (after - before)) for curve in curves.values() for before, after in pairwise(curve))
    return _signed(claim, overall, sum(step.high < 0 for step in steps), note)


def refuted(claim: str, published: float, found: float, counterexample: str) -> Claim:
    """Judge a theorem on one case: it is impossible unless the value found is the published one."""
    return Claim(claim, published, Estimate(found, 0), "agrees" if found == published else "impossible", counterexample)


def _signed(claim: str, cases: Mapping[str, Estimate], reversed_steps: int, note: str) -> Claim:
    weakest = min(cases, key=lambda case: cases[case].low)
    holding, opposed = sum(one.low > 0 for one in cases.values()), sum(one.high < 0 for one in cases.values())
    if len(cases) == 1:
        reason = (
            "Significant." if holding else "Significantly the other way." if opposed else "No significant difference."
        )
    else:
        reason = f"Significant in {holding} of {len(cases)} cases, the other way in {opposed}; weakest: {weakest}."
    decided = bool(holding == len(cases) or opposed or reversed_steps)
    if not decided:
        reason += " Nothing contradicts it, but the data do not show it."
    if reversed_steps:
        reason += f" Steps that go significantly the other way: {reversed_steps}."
    verdict = "agrees" if holding == len(cases) and not reversed_steps else "differs"
    return Claim(claim, "> 0", cases[weakest], verdict, _joined(reason, note), decided)


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
