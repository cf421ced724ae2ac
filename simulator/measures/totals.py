"""From the measures of each period to those of the run, by the rule that each measure declares."""

from collections import Counter
from typing import Any

from .line_counts import LineCounts
from .result import MEASURES, Measures


class Totals:
    """The running totals of a run's periods. A period in which a measure does not apply is left out of its total."""

    def __init__(self) -> None:
        self.last: Measures = {}
        self.periods = 0
        self.totals: dict[str, Any] = {}
        self.weights = Counter[str]()
        self.notes = LineCounts()

    def add(self, measures: Measures, requests: int) -> None:
        self.last, self.periods = measures, self.periods + 1
        self.notes.add("", (measures.get("notes") or "").replace("; ", "\n"))
        for name, value in measures.items():
            if value is not None and name in MEASURES and name != "notes":
                self._add(name, value, requests)

    def measures(self) -> Measures:
        if self.periods == 1:
            return self.last
        means = {name: self.totals[name] / weight if weight else None for name, weight in self.weights.items()}
        kinds = {name: dict(sorted(value.items())) for name, value in self.totals.items() if isinstance(value, dict)}
        return self.last | self.totals | means | kinds | {"notes": "; ".join(self.notes.texts("period")) or None}

    def _add(self, name: str, value: Any, requests: int) -> None:
        totals = self.totals
        match MEASURES[name].over_periods:
            case "sum" if isinstance(value, dict):
                totals.setdefault(name, Counter()).update(value)
            case "sum":
                totals[name] = totals.get(name, 0) + value
            case "mean":
                totals[name] = totals.get(name, 0) + value * requests
                self.weights[name] += requests
            case "greatest":
                totals[name] = max(totals.get(name, value), value)
            case "all":
                totals[name] = totals.get(name, True) and value
            case None:
                raise TypeError(f"{name} is measured in each period, so its declaration needs over_periods")
