"""What `cellcache.run` returns."""

from collections.abc import Iterator
from dataclasses import InitVar, asdict, dataclass, field
from typing import TYPE_CHECKING, Any

from ...errors import InputError, unknown
from .formatting import counted
from .outcomes import Outcomes
from .result import MEASURES, OF_HOLDINGS, Result, headline

if TYPE_CHECKING:
    import pandas as pd

CURVE_COLUMNS = ("policy", "period", "round", *OF_HOLDINGS, "messages", "lost_messages")


@dataclass(frozen=True, repr=False)
class Run:
    """The size of the world, a result for each policy, and how the user's files were understood."""

    world: dict[str, int]
    results: list[Result]
    inputs: dict[str, Any]
    period_rows: list[dict[str, Any]] = field(default_factory=list)
    # No field, so that `asdict` and `==` go on seeing plain data only.
    by_policy: InitVar[dict[str, Outcomes] | None] = None
    by_round: InitVar[list[dict[str, Any]] | None] = None

    def __post_init__(self, by_policy: dict[str, Outcomes] | None, by_round: list[dict[str, Any]] | None) -> None:
        self._outcomes: dict[str, Outcomes]
        self.curve_rows: list[dict[str, Any]]
        vars(self).update(_outcomes=by_policy or {}, curve_rows=by_round or [])

    def __getitem__(self, policy: str) -> Result:
        return {result.policy: result for result in self.results}[policy]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __contains__(self, one: object) -> bool:
        return any(one in (result.policy, result) for result in self.results)

    def __repr__(self) -> str:
        ratios = ", ".join(f"{result.policy} {result.hit_ratio:.4f}" for result in self.results)
        return f"<Run on {self._sizes()}. Hit ratios: {ratios}>"

    def _repr_html_(self) -> str:
        import pandas as pd

        table = pd.DataFrame(headline(self.results), pd.Index([result.policy for result in self.results]))
        return f"<p>{self._sizes()}</p>{table.astype(object).where(table.notna(), '').to_html()}"

    def to_dict(self) -> dict[str, Any]:
        """What `cellcache run --json` prints."""
        content = asdict(self)
        content["periods"] = content.pop("period_rows")
        if self.curve_rows:
            content["curves"] = [dict(row) for row in self.curve_rows]
        return content

    @property
    def periods(self) -> "pd.DataFrame":
        """A row for each period and policy. A run without `[time]` has one period."""
        import pandas as pd

        return pd.DataFrame(self.period_rows)

    @property
    def curves(self) -> "pd.DataFrame":
        """A row for each policy and kept round. A measure that does not apply to a policy is NaN there."""
        import pandas as pd

        if not self.curve_rows:
            raise InputError("this run kept no curves: run it with curves=True")
        names = {name for row in self.curve_rows for name in row}
        order = [name for name in (*CURVE_COLUMNS, *self.results[0].own_measures) if name in names]
        frame = pd.DataFrame(self.curve_rows, columns=pd.Index(order))
        return frame.astype({name: float for name in order if name not in CURVE_COLUMNS})

    def to_frame(self) -> "pd.DataFrame":
        """A row for each policy, without the placements."""
        import pandas as pd

        return pd.DataFrame(
            [{name: getattr(one, name) for name in MEASURES} | one.own_measures for one in self.results]
        )

    def outcomes(self, policy: str | None = None) -> "pd.DataFrame":
        """A row for each request, under this policy or under each in turn."""
        import pandas as pd

        if policy is not None and policy not in self._outcomes:
            raise InputError(unknown("policy of this run", policy, self._outcomes))
        names = self._outcomes if policy is None else [policy]
        return pd.concat([self._outcomes[name].to_frame(name) for name in names], ignore_index=True)

    def _sizes(self) -> str:
        return ", ".join(counted(self.world[f"{one}s"], one) for one in ("station", "user", "file"))
