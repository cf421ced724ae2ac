"""A period's curves: its measures after each kept round, from the history that either engine hands back."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..protocols.interface.kept_rounds import rounds_until
from ..protocols.interface.outcome import Outcome
from ..world.placement import Placement
from ..world.world import World
from .measures.own import OwnMeasure
from .measures.result import OF_HOLDINGS, Measures
from .negotiation.outcome_checker import OutcomeChecker
from .own_measuring import by_id, own_value
from .period import Period

REACHED_SHARE = 0.95


class Curves(NamedTuple):
    """The values of a period by kept round, and the placement that each is of.

    `columns` has "round", and the measures that apply. A placement that did not change is the same object.
    """

    columns: dict[str, np.ndarray]
    placements: list[Placement]

    @classmethod
    def level(cls, period: Period, placement: Placement, measures: Measures) -> "Curves":
        """The one entry of a policy that does not negotiate.

        In a world without stations none negotiates. Its entry has 0 messages, to count in a protocol's mean curve.
        """
        traffic = {} if len(period.world.stations) else dict.fromkeys(("messages", "lost_messages"), np.zeros(1, int))
        return cls({"round": rounds_until(0)} | _columns([measures]) | traffic, [placement])

    @classmethod
    def of_negotiation(
        cls, period: Period, checker: OutcomeChecker, outcome: Outcome, placement: Placement, measures: Measures
    ) -> "Curves":
        """Measure an outcome's history. The last entry is the period's result: its `placement` and `measures`."""
        rows, placements, before = [], [], None
        for held, down, _, _ in outcome.history[:-1]:
            if before == (held, down):
                rows.append(rows[-1])
                placements.append(placements[-1])
                continue
            before, rated = (held, down), period.rate(held)
            instability = checker.instability(Outcome(held, held, down=down))
            rows.append({"expected_hit_ratio": rated.expected_hit_ratio} | instability)
            placements.append(rated.placement)
        traffic = {
            "messages": np.array([one.messages for one in outcome.history]),
            "lost_messages": np.array([one.lost_messages for one in outcome.history]),
        }
        columns = {"round": rounds_until(outcome.rounds)} | _columns([*rows, measures]) | traffic
        return cls(columns, [*placements, placement])

    def with_own(self, measures: Sequence[OwnMeasure], world: World, policy: str) -> "Curves":
        """With a column for each of these measures of the user's. Where one gives None, it has NaN."""
        own, distinct = {}, dict.fromkeys(self.placements)
        for measure in measures:
            values = {one: own_value(measure, policy, world, by_id(world, one)) for one in distinct}
            own[measure.name] = np.array([values[one] for one in self.placements], dtype=float)
        return self._replace(columns=self.columns | own)


def rounds_to_95(columns: dict[str, np.ndarray]) -> int | None:
    """The first kept round with at least 95% of the last expected hit ratio. None without rounds, or without hits."""
    ratios = columns.get("expected_hit_ratio", ())
    if len(ratios) < 2 or not ratios[-1]:
        return None
    return int(columns["round"][np.argmax(ratios >= np.round(REACHED_SHARE * ratios[-1], 12))])


def curve_rows(columns: dict[str, np.ndarray]) -> list[Measures]:
    """A row of plain numbers for each kept round, with None for NaN."""
    lists = (np.where(np.isnan(values), None, values).tolist() for values in columns.values())  # pyright: ignore
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


def _columns(rows: Sequence[Measures]) -> dict[str, np.ndarray]:
    return {name: np.array([row[name] for row in rows]) for name in OF_HOLDINGS if rows[-1].get(name) is not None}
