"""The sweep folder, read as one table however it has grown and whichever releases have added to it.

manifest.json    what the sweep is
resolved.toml    its scenario, which replays any replication
parts/S-A-B.parquet      replications A up to B of the point in slot S: a row for each, for each policy
parts/S-A-B-G.parquet    the same for the Gth group of policies that was added later
"""

import json
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from ...arrays import Floats
from ...errors import InputError
from ...simulator.measures.result import BY_KIND
from .batches import COLUMNS, CURVES, PERIODS, Batch, Finished, table_of
from .designs.grid import labelled
from .folder import version_1
from .folder.manifest import FORMAT_VERSION, Manifest
from .folder.membership import SlotValues, why_foreign
from .folder.parts import Part, Parts
from .folder.slices import PartSlice, SliceIndex

KINDS = tuple(BY_KIND.values())
LISTED_PARTS = 5


class Store:
    def __init__(self, folder: str | os.PathLike[str], manifest: Manifest | None = None) -> None:
        """Open a sweep folder. With `manifest`, it is read as if that were its own."""
        self.folder = Path(folder).expanduser()
        self.manifest_path = self.folder / "manifest.json"
        self.scenario_path = self.folder / "resolved.toml"
        self.parts = Parts(self.folder / "parts")
        self._manifest = manifest
        self._listed: dict[int, list[Part]] = defaultdict(list)  # by slot, as `batches` last found them
        self._indexes: dict[int, SliceIndex] = {}

    def manifest(self) -> Manifest:
        self._manifest = self._manifest or self._read_manifest()
        return self._manifest

    def batches(self, whole: bool = True) -> list[Batch]:
        """The batches stored now. Unless `whole`, also those with policies still to run, which the batch names.

        A point that repeats another has the batches of that one. Every way of reading starts here,
        so this is where a foreign part is refused.
        """
        groups, slots = self.manifest().groups, set(self._slots)
        self._listed, self._indexes = defaultdict(list), {}
        listed = self.parts.listed()
        self._refuse_foreign(listed)
        for part in listed:
            if part.slot in slots and part.group < len(groups):
                self._listed[part.slot].append(part)
        return [
            Batch(point, first, end, tuple(name for group in lacking for name in groups[group]))
            for point, slot in enumerate(self._slots)
            if slot in self._listed
            for first, end, lacking in self._index_of(point).spans()
            if not (whole and lacking)
        ]

    def slices(self, batch: Batch) -> list[PartSlice]:
        return list(self._index_of(batch.point).within(batch.first, batch.end))

    def write(self, *batches: Finished) -> None:
        """Write batches as one part for each group of policies. They follow each other, and the same code made them."""
        (point, first, _, only), end, table = batches[0].batch, batches[-1].batch.end, table_of(batches)
        groups, provenance = self.manifest().groups, batches[0].provenance
        for group, names in enumerate(groups):
            if not only or names[0] in only:
                rows = table.filter([name in names for name in table["policy"].to_pylist()]) if groups[1:] else table
                part = Part(self._slots[point], first, end, group)
                known = self.manifest().identities_at(part.slot)
                self.parts.write(part, rows, provenance, {name: known[name][-1] for name in names or known})
                self._listed[part.slot].append(part)
                self._indexes.pop(part.slot, None)

    def read(self, batch: Batch, columns: list[str] | None = None) -> pa.Table:
        """A batch's rows, ordered and labelled as in a fresh sweep. Columns that it lacks are left out."""
        wanted = columns and list(dict.fromkeys([*columns, "replication", "policy"]))
        tables = [self.rows_of(part_slice, wanted) for part_slice in self.slices(batch)]
        table = self._in_order(pa.concat_tables(tables, promote_options="permissive"), batch.point)
        labels = {name: pa.repeat(label, len(table)) for name, label in self._labels_at(batch.point).items()}
        found = labels | dict(zip(table.column_names, table.columns, strict=True))
        return pa.table(found).select([name for name in columns or found if name in found])

    def rows_of(self, part_slice: PartSlice, columns: list[str] | None = None) -> pa.Table:
        """A slice's rows, without the point and its labels: those are of the grid that the part was written in."""
        part, first, end = part_slice
        table = self.parts.read(part, columns)
        each = len(table) // (part.end - part.first)
        return table.slice((first - part.first) * each, (end - first) * each)

    def values(self, batch: Batch, measures: list[str]) -> Floats:
        """A batch's values as replications × policies × measures.

        What is missing is NaN, as newer measures are in old parts.
        """
        table = self.read(batch, list(dict.fromkeys(["replication", *measures])))
        found = {name: table[name].cast(pa.float64(), safe=False).to_numpy() for name in table.column_names}
        columns = [found.get(name, np.full(len(table), np.nan)) for name in measures]
        return np.column_stack(columns).reshape(batch.end - batch.first, -1, len(measures))

    def tables(self) -> Iterator[pa.Table]:
        """All rows, under the same columns. A measure that a part lacks is empty, and a kind of message counts 0."""
        batches, fields = self.batches(whole=False), self._fields()
        for batch in batches:
            table = self.read(batch)
            found = dict(zip(table.column_names, table.columns, strict=True))
            columns = {name: found[name] for name in self._labels_at(0)}
            for name, kind in fields.items():
                column = found.get(name, pa.nulls(len(table), kind))
                column = column if column.type == kind else column.cast(kind)
                columns[name] = column.fill_null(0) if column.null_count and name.startswith(KINDS) else column
            yield pa.table(columns)

    def periods(self, batch: Batch, keys: list[str]) -> pa.Table | None:
        """A row for each period of each of a batch's rows, after its `keys`. None if the periods were not kept."""
        table = self.read(batch, [*keys, PERIODS])
        if PERIODS not in table.column_names:
            return None
        lists = table[PERIODS].combine_chunks()
        rows = table.select(keys).take(lists.value_parent_indices())
        return pa.table(
            dict(zip(keys, rows.columns, strict=True))
            | dict(zip(lists.type.value_type.names, lists.flatten().flatten(), strict=True))
        )

    def _refuse_foreign(self, parts: list[Part]) -> None:
        """Raise if a part is not what its name says, not even by the manifest on disk, which may be newer."""
        if (foreign := self._foreign(parts)) and (foreign := self._foreign_on_disk(foreign)):
            part, reason = next(iter(foreign.items()))
            others = [one.name for one in foreign if one != part]
            more = f" and {len(others) - LISTED_PARTS:,} more" * (len(others) > LISTED_PARTS)
            also = f" The same goes for {', '.join(others[:LISTED_PARTS])}{more}." * bool(others)
            raise InputError(
                f"{self.parts.folder / part.name} does not belong to this sweep: {reason}. Move it out of the folder "
                f"or give it back its name, and run the sweep again for whatever is then missing.{also}"
            )

    def _foreign(self, parts: Iterable[Part]) -> dict[Part, str]:
        manifest, points = self.manifest(), self._values_by_slot
        reasons = {
            part: why_foreign(manifest, part, self.parts.contents(part), points.get(part.slot)) for part in parts
        }
        return {part: reason for part, reason in reasons.items() if reason}

    def _foreign_on_disk(self, foreign: dict[Part, str]) -> dict[Part, str]:
        still = Store(self.folder)._foreign(foreign)
        return {part: reason for part, reason in foreign.items() if part in still}

    def _read_manifest(self) -> Manifest:
        if not self.manifest_path.is_file():
            cause = "it has no manifest.json" if self.folder.is_dir() else "there is no such folder"
            raise InputError(f"{self.folder} is not a sweep: {cause}")
        try:
            content = json.loads(self.manifest_path.read_bytes())
            if content["format_version"] == 1:
                content = version_1.migrated(content, self.scenario_path)
            if content["format_version"] <= FORMAT_VERSION:
                return Manifest.model_validate(content | {"format_version": FORMAT_VERSION})
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{self.manifest_path} is damaged, or not the manifest of a sweep") from None
        raise InputError(f"{self.folder} has format version {content['format_version']}: upgrade cellcache to open it")

    @cached_property
    def _labels(self) -> list[dict[str, Any]]:
        return labelled(self.manifest().points())

    @cached_property
    def _slots(self) -> list[int]:
        return self.manifest().point_slots()

    @cached_property
    def _values_by_slot(self) -> dict[int, SlotValues]:
        manifest = self.manifest()
        return dict(zip(self._slots, map(SlotValues, manifest.overrides(), manifest.points()), strict=True))

    def _labels_at(self, point: int) -> dict[str, Any]:
        return {"point": point} | self._labels[point]

    def _index_of(self, point: int) -> SliceIndex:
        if (slot := self._slots[point]) not in self._indexes:
            self._indexes[slot] = SliceIndex(self._listed[slot], len(self.manifest().groups))
        return self._indexes[slot]

    def _in_order(self, table: pa.Table, point: int) -> pa.Table:
        manifest = self.manifest()
        names = (
            manifest.scenario["policies"] if manifest.groups[0] else list(manifest.identities_at(self._slots[point]))
        )
        held = table["policy"].to_pylist()
        if not names or held == names * (len(held) // len(names)):
            return table
        return table.take(np.lexsort(([names.index(name) for name in held], table["replication"].to_numpy())))

    def _fields(self) -> dict[str, pa.DataType]:
        """The columns of all parts: in the order of the part with most measures, and then the kinds of message."""
        schemas = set()
        for parts in self._listed.values():
            schemas.update(map(self.parts.schema, parts))
        lists = [[field for field in schema if field.name not in (PERIODS, CURVES)] for schema in schemas]
        lists.sort(key=lambda fields: (-sum(not one.name.startswith(KINDS) for one in fields), str(fields)))
        united = pa.unify_schemas([pa.schema(fields) for fields in lists or [[]]], promote_options="permissive")
        names = sorted(united.names, key=lambda name: name if name.startswith(KINDS) else "")
        return {name: united.field(name).type for name in names}


def load_results(folder: str | os.PathLike[str]) -> pd.DataFrame:
    """Read every row of a sweep that is finished so far, also while it runs.

    Parameters
    ----------
    folder
        The `out` of a sweep.

    Returns
    -------
    pandas.DataFrame
        A row for each point, replication and policy. The varied keys are columns with dotted names. A run that raised
        has its cause under `error`.

    Examples
    --------
    >>> _ = cellcache.sweep("d2d", out="few", reps=2, policies="none", workers=1)
    >>> cellcache.load_results("few")[["replication", "policy", "hits"]]
       replication policy  hits
    0            0   none     0
    1            1   none     0
    """
    store = Store(folder)
    axes = store.manifest().columns
    tables = list(store.tables())
    if not tables:
        return pd.DataFrame(columns=["point", *axes, *COLUMNS, *store.manifest().measures])
    return pa.concat_tables(tables).combine_chunks().to_pandas()
