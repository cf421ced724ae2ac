"""From the measures of each period's decision to those of the run."""

from collections import Counter
from typing import Any

from .declaring import FLAG, SHARE, TEXT
from .result import MEASURES, Measures
from .warning import Tally

LATEST = ("settled_round", "detected_round", "recovery_rounds")  # rounds within a negotiation: the greatest counts


class Totals:
    """Counts add up, shares are means weighted by the periods' requests, and a flag holds if it always did."""

    def __init__(self) -> None:
        self.last: Measures = {}
        self.periods = 0
        self.sums: dict[str, Any] = {}
        self.weights = Counter[str]()
        self.notes = Tally()

    def add(self, measures: Measures, requests: int) -> None:
        self.last, self.periods = measures, self.periods + 1
        self.notes.add("", (measures.get("notes") or "").replace("; ", "\n"))
        for name, value in measures.items():
            if value is None or name not in MEASURES or (unit := MEASURES[name].unit) is TEXT:
                continue
            if isinstance(value, dict):
                self.sums.setdefault(name, Counter()).update(value)
            elif unit is FLAG:
                self.sums[name] = self.sums.get(name, True) and value
            elif unit.name == SHARE.name:
                self.sums[name], self.weights[name] = (
                    self.sums.get(name, 0) + value * requests,
                    self.weights[name] + requests,
                )
            else:
                self.sums[name] = (
                    max(self.sums.get(name, 0), value) if name in LATEST else self.sums.get(name, 0) + value
                )

    def measures(self) -> Measures:
        if self.periods == 1:
            return self.last
        means = {name: self.sums[name] / weight if weight else None for name, weight in self.weights.items()}
        kinds = {name: dict(sorted(value.items())) for name, value in self.sums.items() if isinstance(value, dict)}
        return self.last | self.sums | means | kinds | {"notes": "; ".join(self.notes.texts("period")) or None}
