"""Means of each period over a sweep's replications, taken a part at a time."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ....simulator.measures.intervals import student_half_width
from ....simulator.measures.result import MEASURES


def period_means(tables: Iterable[pa.Table], keys: list[str], measures: Sequence[str]) -> pd.DataFrame:
    """A row for each value of the `keys`: each measure's mean, and its interval as `_low` and `_high`."""
    sums: Any = None
    for table in tables:
        frame = table.to_pandas().set_index(keys).reindex(columns=list(measures)).astype(float)
        powers = pd.concat({0: frame.notna().astype(float), 1: frame, 2: frame**2}, axis=1)
        sums = pd.concat([sums, powers]).groupby(keys, sort=False).sum()
    if sums is None:
        return pd.DataFrame()
    count, mean = sums[0].to_numpy(), (sums[1] / sums[0]).to_numpy()
    half_width = student_half_width(count, np.maximum(sums[2].to_numpy() - count * mean**2, 0))
    limits = np.transpose([(MEASURES[name].unit.low, MEASURES[name].unit.high) for name in measures])
    ends = {"": mean, "_low": np.clip(mean - half_width, *limits), "_high": np.clip(mean + half_width, *limits)}
    columns = {name + end: values[:, at] for at, name in enumerate(measures) for end, values in ends.items()}
    return pd.DataFrame({"replications": count.max(axis=1)} | columns, sums.index).reset_index()
