"""Means of the convergence curves over a sweep's replications, taken a part at a time.

A run's curve is stored without its rounds: entry i is of the ith kept round, and the last entry holds from then on.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ....arrays import Floats
from ....protocols.interface.kept_rounds import kept_rounds
from ....simulator.measures.intervals import Moments
from ....simulator.measures.result import OF_HOLDINGS, unit_of
from ..batches import CURVES
from ..store import Store
from .doubts import doubts_of

CurveMoments = dict[tuple[str, str], Moments]  # of one point, by policy and measure
_LEADING = ("policy", "period", "round", "replications", "failed")


def curve_means(store: Store, summary: pd.DataFrame) -> pd.DataFrame:
    """A row for each point, policy and kept round, with the columns of the `summary`. Empty if no curve was kept."""
    manifest, points = store.manifest(), []
    keys, period = ["point", *manifest.columns], (manifest.scenario.get("time") or {}).get("curve_period", 0)
    if not manifest.scenario.get("curves") and "curves" not in keys:
        return pd.DataFrame()
    for _, batches in groupby(store.batches(), lambda batch: batch.point):
        curves: CurveMoments = {}
        labels = {}
        for batch in batches:
            table = store.read(batch, [*keys, "policy", CURVES])
            labels = table.select(keys).slice(0, 1).to_pylist()[0]
            for key, values in _values(table):
                curves[key] = _joined(curves.get(key), Moments.of(values))
        points.append((labels, curves))
    lengths = (len(moments.count) for _, curves in points for moments in curves.values())
    length = max([2, *lengths])  # two rounds make a level line where no policy negotiates
    frames = [
        pd.DataFrame(
            labels
            | {"policy": policy, "period": labels.get("time.curve_period", period)}
            | _columns(curves, policy, length)
        )
        for labels, curves in points
        for policy in dict.fromkeys(policy for policy, _ in curves)
    ]
    if not frames:
        return pd.DataFrame()
    counts = summary[["point", "policy", "replications", "failed"]]
    return _in_order(pd.concat(frames, ignore_index=True).merge(counts, on=["point", "policy"]), keys)


def _values(table: pa.Table) -> Iterator[tuple[tuple[str, str], Floats]]:
    """A batch's curves by policy and measure, as replications × kept rounds."""
    if CURVES not in table.column_names:
        return
    lists = table[CURVES].combine_chunks()
    names, values = lists.flatten().flatten()
    policies = table["policy"].take(lists.value_parent_indices())
    starts, flat = values.offsets.to_numpy(), values.values.to_numpy(zero_copy_only=False)
    entries = pd.DataFrame({"policy": policies.to_pylist(), "name": names.to_pylist()})
    for key, rows in entries.groupby(["policy", "name"], sort=False).indices.items():
        first, last = starts[rows, None], starts[rows + 1, None] - 1
        yield key, flat[np.minimum(first + np.arange((last - first).max() + 1), last)]  # pyright: ignore


def _joined(before: Moments | None, more: Moments) -> Moments:
    length = max(len(more.count), len(before.count) if before else 0)
    return _lengthened(before, length) + _lengthened(more, length) if before else more


def _lengthened(moments: Moments, length: int) -> Moments:
    """The moments of curves whose runs keep their last values until this length."""
    return Moments(*(np.pad(column, (0, length - len(column)), "edge") for column in vars(moments).values()))


def _columns(curves: CurveMoments, policy: str, length: int) -> dict[str, Any]:
    own = {name: _lengthened(moments, length) for (its, name), moments in curves.items() if its == policy}
    columns: dict[str, Any] = {"round": kept_rounds(length)}
    for name, moments in own.items():
        mean, half_width, unit = moments.mean, moments.half_width, unit_of(name)
        columns |= {
            name: mean,
            f"{name}_low": np.maximum(mean - half_width, np.minimum(unit.low, mean)),
            f"{name}_high": np.minimum(mean + half_width, np.maximum(unit.high, mean)),
            f"{name}_doubt": doubts_of(moments),
            f"{name}_n": moments.count.astype(int),
        }
    return columns


def _in_order(frame: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The frame with the measures of the placement first, and no doubt where a measure does not apply."""
    found = [str(name) for name in frame if f"{name}_doubt" in frame]
    names = sorted(found, key=lambda name: name not in OF_HOLDINGS)
    columns = [name + end for name in names for end in ("", "_low", "_high", "_doubt", "_n")]
    sizes = [f"{name}_n" for name in names]
    frame = frame.fillna({f"{name}_doubt": "" for name in names} | dict.fromkeys(sizes, 0))
    return frame.astype(dict.fromkeys(sizes, int)).loc[:, [*keys, *_LEADING, *columns]]
