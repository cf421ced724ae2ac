"""A sweep as it stands on disk, summarised a part at a time so that its size does not matter."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from ...arrays import Floats
from ...errors import InputError, unknown
from ...simulator.measures.formatting import counted
from ...simulator.measures.intervals import Moments, wilson
from ...simulator.measures.line_counts import distinct_warnings
from ...simulator.measures.result import shown_in, unit_of
from ...simulator.safe_writing import write_csv
from ..csv_export import check_csv
from ..quoting import command_line
from .batches import COLUMNS
from .charts.means import ROUND, sweep_labels, sweep_panel
from .designs.grid import labelled
from .estimates.correlations import rank_correlations
from .estimates.curves import curve_means
from .estimates.doubts import SKEWED, Doubts, doubts_of, doubts_of_differences
from .estimates.medians import medians
from .estimates.pairing import Baseline, StoredPoint, paired_points, stored_points
from .estimates.periods import period_means
from .estimates.tolerance import SHARE, ToleranceAnalysis
from .folder.shard import Shard, in_words
from .formatting import NOTES, OWN_LABELS, failure_warning
from .scheduling.schedule import Schedule
from .store import Store, load_results

if TYPE_CHECKING:
    from matplotlib.axes import Axes

NUMERIC = [name for name, kind in COLUMNS.items() if kind != pa.string() and name != "replication"]
MAX_IN_MEMORY = 5000  # replications of a point that stay in memory between the passes for its medians


class Failure(NamedTuple):
    policy: str
    replication: int
    cause: str
    command: str  # replays it


class Sweep:
    """The results in a sweep folder, with their summaries, comparisons and plots."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self._store = Store(folder)
        self.folder = self._store.folder
        self.manifest = self._store.manifest()
        self.measures = [*NUMERIC, *self.manifest.measures]

    def __repr__(self) -> str:
        over = f" over {', '.join(self.manifest.varied)}" * bool(self.manifest.varied)
        shard = f", shard {self.manifest.shard}" * bool(self.manifest.shard)
        return f"<Sweep in {self.folder}: {counted(len(self._points), 'point')}{over}{shard}>"

    def _repr_html_(self) -> str:
        keys = [*self.manifest.columns, "policy", "replications", *["failed"] * bool(self.total("failed"))]
        means = self._summary.reindex(columns=[*keys, *shown_in("sweep"), *self.manifest.measures]).dropna(
            axis="columns", how="all"
        )
        warning = f". Warning: {text}." if (text := failure_warning(self._summary)) else ""
        return (
            f"<p>Means of {escape(repr(self)[1:-1])}{warning}</p>{means.to_html(index=False, max_rows=30, na_rep='')}"
        )

    def results(self) -> pd.DataFrame:
        """A row for each point, replication and policy."""
        return load_results(self.folder)

    def summary(self) -> pd.DataFrame:
        """A row for each point and policy: each measure's mean, and its 95% interval as `_low` and `_high`.

        `_doubt` says why that interval may cover less often: `skewed`, `few` or `equal`. Otherwise it is empty.
        `_n` is how many replications the mean rests on. Runs that did not converge count in every mean. Runs that
        raised count in none: they are among the `replications`, and `failed` says how many.
        """
        return self._summary.copy()

    def total(self, count: str) -> int:
        """How many runs of a policy are among the `replications`, the `failed` or the `unconverged`."""
        return sum(self._summary[count].tolist())

    def paired(self, baseline: Baseline) -> pd.DataFrame:
        """A table like `summary`, of paired differences from `baseline` on the same world and requests.

        That is a policy, or values of some axes, as in `{"faults.loss": 0}`. Each point is then compared, policy by
        policy, with the one that has those values and its own on the other axes, on the replications that both have.
        """
        return self._frame([row for row in self._rows(baseline) if row["policy"] != baseline])

    def tolerance(self, measure: str = "hit_ratio", along: str | None = None, share: float = SHARE) -> pd.DataFrame:
        """How far along a numeric axis a measure keeps `share` of its mean at the axis's smallest value.

        There is a row for each policy and value of the other axes: the `limit`, and its 95% interval as `_low` and
        `_high`. For a measure that may rise, give a share above 1. What the grid does not reach is empty, and
        `beyond_grid` then names the lowest such of `low`, `limit` and `high`. `kept_to` is the last value of the axis
        up to which the share is kept. `limit_doubt` and `limit_n` are as in `summary`, with two more doubts: `zero`
        if the start cannot be told from 0, and `gap` if a point without results ends the curve.
        """
        analysis = self.tolerance_analysis(measure, along, share)
        if warning := failure_warning(self._summary):
            warnings.warn(warning, stacklevel=2)
        return pd.DataFrame(analysis.limits, columns=analysis.limit_columns)

    def tolerance_analysis(self, measure: str, along: str | None, share: float) -> ToleranceAnalysis:
        """The limits of `tolerance` together with the share kept at each point, for tables and charts."""
        return ToleranceAnalysis(self._store, self._labels, self.measures, measure, along, share)

    def medians(self, measures: Sequence[str] | str | None = None, baseline: Baseline | None = None) -> pd.DataFrame:
        """A row for each point and policy: the median of these measures or of all, with `_low`, `_high` and `_n`.

        These 95% intervals hold however skewed the values are. With `baseline`, it is the median paired difference.
        """
        names = self._named(measures)
        rows = [row for point in self._stored_points(baseline) for row in self._median_rows(point, names)]
        return self._frame([row for row in rows if row["policy"] != baseline])

    def correlations(self, measures: Sequence[str] | str | None = None) -> pd.DataFrame:
        """Spearman's rank correlation of each numeric `parameter` with the means of these measures, or of all.

        There is a row for each policy, parameter and `measure`, with the `correlation`, its two-sided `p_value`, and
        the number of distinct `points`. It is empty if either is constant, or with fewer than three points. The axes
        that a list or a sample is crossed with are kept apart, as columns. In a grid alone, they are the parameters.
        """
        parameters = self.manifest.listed_columns or self.manifest.columns
        axes = [name for name in self.manifest.columns if name not in parameters]
        return rank_correlations(self._summary, parameters, axes, self._named(measures))

    def periods(self) -> pd.DataFrame:
        """A row for each point, replication, policy and period. It needs `time.keep_periods`."""
        if not (tables := list(self._period_tables())):
            raise InputError(f"{self.folder} has no periods. Sweep with --periods, or time.keep_periods = true")
        return pa.concat_tables(tables, promote_options="permissive").to_pandas()

    def period_means(self, measures: Sequence[str]) -> pd.DataFrame:
        """A row for each point, policy and period, as in `summary`. Empty if the periods were not kept."""
        return period_means(self._period_tables(), ["point", *self.manifest.columns, "policy", "start_s"], measures)

    def curves(self) -> pd.DataFrame:
        """A row for each point, policy and kept round, with the estimates of `summary`. It needs `curves=True`.

        A run that has ended keeps its last values, so every curve's last row is the mean of the results. Under `[time]`
        it is the mean of one period's.
        """
        if self.curve_means.empty:
            if self.manifest.scenario.get("curves"):
                raise InputError(f"{self.folder} has no curves, because none of its runs has finished without failing")
            raise InputError(f"{self.folder} has no curves. Sweep into a new folder with --curves, or curves=True")
        return self.curve_means.copy()

    @cached_property
    def curve_means(self) -> pd.DataFrame:
        """The table of `curves`, which is empty if none were kept."""
        return self._frame(curve_means(self._store, self._summary))

    def plot(
        self,
        measure: str = "hit_ratio",
        *,
        along: str | None = None,
        where: Mapping[str, Any] | None = None,
        labels: Mapping[str, str] | None = None,
        width: float | str | None = None,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw a measure's means and 95% intervals against the varied key `along`, and return the Matplotlib axes.

        There is a curve for each policy and each value of the other keys; without a key, a bar for each policy.
        `along="round"` draws the convergence curves, with bands.
        `where` keeps some: `{"policy": ["greedy", "random"], "faults.loss": 0.3}`. `labels` renames measures, keys and
        policies. `width` is `"column"`, `"page"` or inches, for a new figure instead of `ax`.
        """
        from ...drawing.canvas import Size
        from ..figures.layout import plot_panel

        summary, axes = self._summary, self.manifest.columns
        if summary.empty:
            raise InputError(f"{self.folder} has no finished replication yet. Go on with: {self.rerun_command()}")
        frame, axes = (self.curves(), [*axes, ROUND]) if along == ROUND else (summary, axes)
        if along == ROUND and measure not in frame:
            drawn = ", ".join(str(name) for name in frame if f"{name}_low" in frame)
            raise InputError(f"this sweep has no curve of {measure!r}. Choose from: {drawn}")
        panel = sweep_panel(frame, axes, measure, along, where or {}, sweep_labels(frame, axes, labels))
        if any(one.marked for one in panel.series):
            warnings.warn(NOTES[SKEWED], stacklevel=2)
        if warning := failure_warning(summary):
            warnings.warn(warning, stacklevel=2)
        return plot_panel(panel, ax, Size.of(width))

    def failures(self) -> Iterator[Failure]:
        for batch in self._store.batches():
            for row in self._store.read(batch, ["policy", "replication", "error"]).drop_null().to_pylist():
                command = self.replay_command(batch.point, row["replication"], row["policy"])
                yield Failure(row["policy"], row["replication"], row["error"], command)

    def warnings(self) -> list[str]:
        """The distinct warnings on why its numbers may mislead. The column `warnings` has those of every run."""
        parts = (self._store.read(batch, ["policy", "warnings"]).to_pylist() for batch in self._store.batches())
        found = distinct_warnings((row["policy"], row.get("warnings")) for rows in parts for row in rows)
        return [warning, *found] if (warning := failure_warning(self._summary)) else found

    def replay_command(self, point: int, replication: int, policy: str | None = None) -> str:
        settings = [word for key, text in self._points[point].items() for word in ("--set", f"{key}={text}")]
        return self._command(
            "run", *settings, *(["--policy", policy] if policy else []), "--replication", str(replication)
        )

    def rerun_command(self) -> str:
        return self.sweep_command(self.folder, self.manifest.shard)

    def sweep_command(self, out: Path, shard: Shard | None) -> str:
        """The command that runs this sweep, or a shard of it, into a folder."""
        manifest = self.manifest
        words = [word for key, texts in manifest.axes.items() for word in ("--vary", f"{key}={','.join(texts)}")]
        if sample := manifest.sample:
            words += ["--sample", str(sample.size), *(word for one in sample.typed_ranges for word in ("--range", one))]
        elif manifest.listed:
            words += ["--points", str(self.folder)]
        words += [word for name, width in manifest.until_ci.items() for word in ("--until-ci", f"{name}={width}")]
        words += ["--baseline", manifest.baseline] if manifest.baseline else []
        words += ["--shard", str(shard)] if shard else []
        return self._command("sweep", *words, "--reps", str(manifest.reps), "--out", str(out))

    def shard_note(self) -> str | None:
        """A sentence on which share of its sweep this is, or None if it is no shard."""
        if not (share := self.manifest.share):
            return None
        return (
            f"This is shard {self.manifest.shard}, with {in_words(share)} of {self.manifest.reps:,} at each point. "
            "Join the shards with: cellcache merge OUT FOLDER..."
        )

    def shortfall(self) -> str | None:
        """A sentence on how many replications are still to run, or None if the sweep is finished."""
        manifest = self.manifest
        remaining = Schedule(self._store, len(self._points), manifest.reps, manifest.until_ci, manifest.share).remaining
        what = "shard" if manifest.shard else "sweep"
        return f"This {what} is not finished: at least {remaining:,} replications are missing." if remaining else None

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Write every row as CSV. It replaces only an earlier export, or an empty file."""
        check_csv(Path(path), self.folder, self.manifest.input_files())
        write_csv(Path(path), (table.to_pandas() for table in self._store.tables()))

    @cached_property
    def _summary(self) -> pd.DataFrame:
        return self._frame(list(self._rows(None)) or {"policy": [], "failed": [], "unconverged": []})

    def _frame(self, rows: Any) -> pd.DataFrame:
        """A DataFrame of the rows, carrying the labels of the user's own measures so that their code is not needed."""
        frame = pd.DataFrame(rows)
        frame.attrs[OWN_LABELS] = self.manifest.measures
        return frame

    @cached_property
    def _points(self) -> list[dict[str, str]]:
        return self.manifest.overrides()

    def _named(self, measures: Sequence[str] | str | None) -> list[str]:
        """These measures, checked, or else all."""
        names = list(dict.fromkeys([measures] if isinstance(measures, str) else measures or self.measures))
        for name in sorted(set(names) - set(self.measures)):
            raise InputError(unknown("measure", name, self.measures))
        return names

    @cached_property
    def _labels(self) -> list[dict[str, Any]]:
        return labelled(self.manifest.points())

    def _period_tables(self) -> Iterator[pa.Table]:
        keys = ["point", *self.manifest.columns, "replication", "policy"]
        return (table for batch in self._store.batches() if (table := self._store.periods(batch, keys)) is not None)

    def _command(self, verb: str, *words: str) -> str:
        plugins = [word for plugin in self.manifest.plugins for word in ("--plugin", plugin)]
        command = command_line(verb, str(self._store.scenario_path), *plugins, *words)
        given = " and ".join(self.manifest.from_python)
        return f"# Needs {given} from your program: call cellcache.{verb} as in: {command}" if given else command

    def _stored_points(self, baseline: Baseline | None) -> Iterable[StoredPoint]:
        if baseline is None:
            return stored_points(self._store)
        return paired_points(self._store, self._labels, baseline)

    def _rows(self, baseline: Baseline | None) -> Iterator[dict[str, Any]]:
        for point in self._stored_points(baseline):
            moments, doubts = self._moments(point)
            columns = moments.count, moments.mean, moments.half_width, doubts
            for policy, *own in zip(point.policies, *columns, strict=True):
                estimates = _estimates(self.measures, point.replications, *own, paired=baseline is not None)
                yield point.labels | {"policy": policy} | estimates

    def _moments(self, point: StoredPoint) -> tuple[Moments, Doubts]:
        own = baselines = differences = Moments.of(np.full((1, len(point.policies), len(self.measures)), np.nan))
        for batch in point.batches:
            part, baseline = point.values(self._store, batch, self.measures)
            own += Moments.of(part)
            if baseline is not None:
                baselines += Moments.of(baseline)
                differences += Moments.of(part - baseline)
        if point.pairing is None:
            return own, doubts_of(own)
        return differences, doubts_of_differences(differences, own, baselines)

    def _median_rows(self, point: StoredPoint, measures: list[str]) -> Iterator[dict[str, Any]]:
        parts = partial(self._columns, point, measures)
        if point.replications <= MAX_IN_MEMORY:
            parts = partial(iter, [np.concatenate(list(parts()))])
        found = np.stack(medians(parts), axis=-1).reshape(len(point.policies), -1)
        names = [name + end for name in measures for end in ("", "_low", "_high")]
        present = sum((~np.isnan(part)).sum(axis=0) for part in self._columns(point, ["converged", *measures]))
        counts = np.reshape(present, (len(point.policies), -1)).tolist()
        for policy, values, (finished, *own) in zip(point.policies, found, counts, strict=True):
            row = {"policy": policy, "replications": point.replications, "failed": point.replications - finished}
            yield point.labels | row | dict(zip(names, values, strict=True)) | _sample_sizes(measures, own)

    def _columns(self, point: StoredPoint, measures: list[str]) -> Iterator[Floats]:
        """The values of each of a point's batches, with a column for each policy and measure."""
        for batch in point.batches:
            part, baseline = point.values(self._store, batch, measures)
            yield (part if baseline is None else part - baseline).reshape(len(part), -1)


def load_sweep(folder: str | os.PathLike[str]) -> Sweep:
    """Open the folder of a sweep. Nothing is run.

    Parameters
    ----------
    folder
        The `out` of a sweep, finished or not, of this release or an earlier one.

    Returns
    -------
    Sweep
        As `sweep` returned it.

    Examples
    --------
    >>> _ = cellcache.sweep("d2d", out="few", reps=2, policies="popular,none", workers=1)
    >>> cellcache.load_sweep("few").summary()["policy"].tolist()
    ['popular', 'none']
    """
    return Sweep(folder)


def _estimates(
    measures: list[str],
    replications: int,
    count: Floats,
    mean: Floats,
    half_width: Floats,
    doubts: Doubts,
    paired: bool,
) -> dict[str, Any]:
    converged = measures.index("converged")
    finished = int(count[converged])
    row: dict[str, Any] = {"replications": replications, "failed": replications - finished}
    for name, centre, spread in zip(measures, mean, half_width, strict=True):
        low, high = _within_range(name, centre, spread, paired)
        row |= {name: centre, f"{name}_low": low, f"{name}_high": high}
    marks = {f"{name}_doubt": doubt for name, doubt in zip(measures, doubts.tolist(), strict=True)}
    if not paired:
        successes = round(np.nan_to_num(mean[converged]) * finished)
        row["unconverged"] = finished - successes
        row["converged_low"], row["converged_high"] = wilson(successes, finished)
        marks["converged_doubt"] = ""  # Wilson's interval is made for few and for equal values
    return row | marks | _sample_sizes(measures, count.tolist())


def _sample_sizes(measures: list[str], counts: list[float]) -> dict[str, int]:
    """The `_n` columns, but for any whose name a user's own measure has."""
    sizes = {f"{name}_n": int(count) for name, count in zip(measures, counts, strict=True)}
    return {name: size for name, size in sizes.items() if name not in measures}


def _within_range(measure: str, mean: float, half_width: float, paired: bool) -> tuple[float, float]:
    """An interval, cut to the measure's range. It keeps the mean, which rounding can put just outside."""
    unit = unit_of(measure)
    low, high = (unit.low - unit.high, unit.high - unit.low) if paired else (unit.low, unit.high)
    return float(max(mean - half_width, min(low, mean))), float(min(mean + half_width, max(high, mean)))
