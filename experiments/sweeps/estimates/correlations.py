"""Rank correlations between a sweep's parameters and the means of its measures."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from ....arrays import Floats
from ....simulator.measures.formatting import axis_value

MIN_POINTS = 3
MAX_EXACT_POINTS = 8  # beyond, SciPy's approximation by Student's t gives the p-value
NOTE = "Spearman's, from -1 to 1, over the points' means. * marks p < 0.05. Without a mark it may be chance."


def rank_correlations(
    summary: pd.DataFrame, parameters: Sequence[str], axes: Sequence[str], measures: Sequence[str]
) -> pd.DataFrame:
    """A row for each value of the `axes`, policy, numeric parameter and measure. A repeated point counts once."""
    keys = [*(axis for axis in axes if axis != "policies"), "policy"]
    columns = [*keys, "parameter", "measure", "correlation", "p_value", "points"]
    if summary.empty:
        return pd.DataFrame(columns=columns)
    numeric = [name for name in parameters if summary[name].dtype.kind in "if"]
    groups: Any = summary.drop_duplicates([*keys, *parameters]).groupby(keys, sort=False)
    rows = [[*values, *row] for values, part in groups for row in _rows(part, numeric, measures)]
    return pd.DataFrame(rows, columns=columns)


def correlation_table(correlations: pd.DataFrame) -> tuple[list[str], list[str], list[list[str]]]:
    """The correlations as text: the names of the keys, the measures, and the rows, with a cell for each of those."""
    names = [str(name) for name in correlations]
    keys, found = names[: names.index("measure")], correlations.dropna(subset="correlation").to_dict("records")
    measures = list(dict.fromkeys(row["measure"] for row in found))
    cells: dict[tuple[Any, ...], dict[str, str]] = {}
    for row in found:
        text = f"{row['correlation']:+.2f}" + ("*" if row["p_value"] < 0.05 else " ")
        cells.setdefault(tuple(row[key] for key in keys), {})[row["measure"]] = text
    rows = [[*map(axis_value, values), *(own.get(name, "") for name in measures)] for values, own in cells.items()]
    return keys, measures, rows


def _rows(part: pd.DataFrame, parameters: Sequence[str], measures: Sequence[str]) -> Iterator[list[Any]]:
    for parameter in parameters:
        for measure in measures:
            x, y = part[parameter].to_numpy(dtype=float), part[measure].to_numpy(dtype=float)
            x, y = x[~np.isnan(y)], _rounded(y[~np.isnan(y)])
            defined = len(x) >= MIN_POINTS and len(set(x)) > 1 and len(set(y)) > 1
            yield [parameter, measure, *(_spearman(x, y) if defined else (np.nan, np.nan)), len(x)]


def _spearman(x: Floats, y: Floats) -> tuple[float, float]:
    """The correlation and its two-sided p-value. For few points, that is the share of all orders that reach it."""
    from scipy.stats import rankdata, spearmanr

    found: Any = spearmanr(x, y)
    if len(x) > MAX_EXACT_POINTS:
        return found.statistic, found.pvalue
    x, y = (rankdata(values) - (len(values) + 1) / 2 for values in (x, y))  # halves, so the products are exact
    return found.statistic, float(np.mean(np.abs(y[_orders(len(y))] @ x) >= abs(y @ x)))


@cache
def _orders(count: int) -> np.ndarray:
    return np.array(list(permutations(range(count))))


def _rounded(means: Any) -> Any:
    """The means to twelve digits. Equal ones differ beyond that with the size of the batches, and would be ranked."""
    return np.array([float(f"{mean:.12g}") for mean in means])
