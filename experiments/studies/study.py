"""The classes that define a study: some ordinary sweeps, and an analysis of their tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Floats
from ...simulator.measures.declaration import OWN, Unit
from ...simulator.measures.formatting import axis_value, estimate, label
from ...simulator.measures.result import unit_of
from ..figures.charts import Chart, Panel, Series, TableFigure
from .claims import Claim, Estimate


@dataclass(frozen=True)
class Design:
    """The arguments of one sweep."""

    scenario: str
    reps: int
    vary: dict[str, list[Any]] = field(default_factory=dict)
    set: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class AssumedKey:
    """A scenario key that the paper leaves open, and those ends of its plausible range that the preset is not at.

    It is changed in the sweeps named in `sweep_names`, or else in all that neither set nor vary it themselves.
    """

    key: str
    ends: tuple[Any, ...]
    sweep_names: tuple[str, ...] = ()


class Table:
    """A sweep's results. Columns are picked by the short names in `aliases`, as in `table("hit_ratio", zipf=1)`."""

    def __init__(self, results: pd.DataFrame, aliases: Mapping[str, str]) -> None:
        self.results = results
        self.aliases = {"policy": "policy", **aliases}
        self._columns: dict[str, np.ndarray] = {}

    def __call__(self, measure: str, **where: Any) -> Floats:
        """A measure's values in the matching rows, by point and replication, so two calls give paired values."""
        return self.rows(measure, **where).astype(float)

    def rows(self, name: str, **where: Any) -> np.ndarray:
        chosen = np.ones(len(self.results), dtype=bool)
        for alias, wanted in where.items():
            chosen &= self._column(self.aliases[alias]) == wanted
        if not chosen.any():
            raise LookupError(f"the sweep has no rows with {where}")
        return self._column(name)[chosen]

    def values(self, alias: str) -> list[Any]:
        return list(dict.fromkeys(self._column(self.aliases[alias]).tolist()))

    def cases(self, *aliases: str) -> dict[str, dict[str, Any]]:
        """Every combination of these axes, by a name for it."""
        combinations = [dict(zip(aliases, values, strict=True)) for values in product(*map(self.values, aliases))]
        return {", ".join(f"{alias} {axis_value(value)}" for alias, value in one.items()): one for one in combinations}

    def curves(self, measure: str, along: str, *aliases: str, **where: Any) -> dict[str, list[Floats]]:
        return {
            name: [self(measure, **where, **case, **{along: x}) for x in self.values(along)]
            for name, case in self.cases(*aliases).items()
        }

    def difference(self, measure: str, first: str, second: str, *aliases: str, **where: Any) -> dict[str, Floats]:
        """The first policy's measure less the second's, in every case."""
        return {
            name: self(measure, policy=first, **where, **case) - self(measure, policy=second, **where, **case)
            for name, case in self.cases(*aliases).items()
        }

    def panel(
        self,
        title: str,
        measure: str,
        along: str,
        variants: Mapping[str, Mapping[str, Any]] | None = None,
        **where: Any,
    ) -> Panel:
        """A panel of a measure against the axis `along`, with a curve for each policy and variant."""
        policies = [where.pop("policy")] if "policy" in where else self.values("policy")
        series = [
            series_of(
                ", ".join(filter(None, (policy, name))),
                self.values(along),
                (self(measure, policy=policy, **where, **case, **{along: x}) for x in self.values(along)),
                policy,
                measure,
            )
            for policy in policies
            for name, case in (variants or {"": {}}).items()
        ]
        return Panel(title, label(self.aliases[along]), label(measure), series)

    def _column(self, name: str) -> np.ndarray:
        if name not in self._columns:
            column = self.results[name]
            self._columns[name] = column.to_numpy(dtype=str) if name == "policy" else column.to_numpy()
        return self._columns[name]


@dataclass(frozen=True)
class Findings:
    claims: list[Claim]
    figures: list[Chart | TableFigure]


@dataclass(frozen=True)
class Study:
    summary: str
    designs: Callable[[bool], dict[str, Design]]  # by name, given whether the run is a quick one
    aliases: Mapping[str, str]
    analyse: Callable[[Mapping[str, Table]], Findings]
    assumed: Sequence[AssumedKey] = ()
    # What each trial of robustness runs again: every sweep that a claim reads, perhaps smaller. All, unless given.
    trial_designs: Callable[[bool], dict[str, Design]] | None = None


def series_of(
    name: str, x: Sequence[Any], samples: Iterable[Floats], policy: str | None = None, measure: str | Unit = OWN
) -> Series:
    """A curve of the samples' means, with intervals that are cut to the range of the measure."""
    mean, half_width = np.array([Estimate.of(sample) for sample in samples]).T
    unit = unit_of(measure)
    bounds = np.maximum(mean - half_width, unit.low), np.minimum(mean + half_width, unit.high)
    return Series(name, x, mean, half_width, policy, bounds=bounds)


def cell(measure: str | Unit, values: Floats | Estimate) -> str:
    found = values if isinstance(values, Estimate) else Estimate.of(values)
    return estimate(measure, found.mean, found.high)


def variations(scenario: str, reps: int, changes: Mapping[str, Mapping[str, Any]]) -> dict[str, Design]:
    """One-point sweeps that each change some assumption of a preset."""
    return {name: Design(scenario, reps, set=dict(keys)) for name, keys in changes.items()}
