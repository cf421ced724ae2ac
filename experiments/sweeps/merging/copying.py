"""Copies the rows that a folder lacks from other folders, joined into few parts."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pyarrow as pa

from ..batches import Batch
from ..designs.grid import labelled
from ..folder.parts import Part
from ..folder.provenance import Provenance
from ..folder.slices import gaps
from ..store import KINDS, Store
from .agreement import FolderComparison

PART_BYTES = 4_000_000  # in memory. A part ends with the piece that brings it to this size


class Piece(NamedTuple):
    """Replications of one point that a source has."""

    source: Store
    batch: Batch  # with the source's number of the point


def copy_rows(
    out: Store, sources: Sequence[Store], provenance: Provenance, progress: Callable[[int, int], None]
) -> None:
    """Write each row of the sources that `out` has not, once. `progress` is told the pieces copied and to copy."""
    manifest = out.manifest()
    new = dict(_new_pieces(out, sources))
    labels, points = labelled(manifest.points()), {slot: point for point, slot in enumerate(manifest.point_slots())}
    done, planned = 0, sum(map(len, new.values()))
    for (slot, group), pieces in new.items():
        policies, known = manifest.groups[group], manifest.identities_at(slot)
        identities = {name: known[name][-1] for name in policies or known}
        for first, end, tables in _neighbours(pieces, list(identities)):
            table = _joined(tables, {"point": points[slot]} | labels[points[slot]])
            out.parts.write(Part(slot, first, end, group), table, provenance, identities)
            done += len(tables)
            progress(done, planned)


def _new_pieces(out: Store, sources: Sequence[Store]) -> Iterator[tuple[tuple[int, int], list[Piece]]]:
    """For each slot and group of policies of `out`: the pieces that it lacks, in order and without overlap."""
    held = defaultdict(list)
    for part in out.parts.listed():
        held[part.slot, part.group].append(part)
    for place, offered in sorted(_offers(out, sources).items()):
        pieces, reached = [], 0
        for source, batch in sorted(offered, key=lambda piece: (piece.batch.first, -piece.batch.end)):
            for numbers in gaps(held[place], range(max(batch.first, reached), batch.end)):
                pieces.append(Piece(source, batch._replace(first=numbers.start, end=numbers.stop)))
            reached = max(reached, batch.end)
        yield place, pieces


def _offers(out: Store, sources: Sequence[Store]) -> dict[tuple[int, int], list[Piece]]:
    """For each slot and group of policies of `out`: the sources' pieces in which those policies have run."""
    offers, slots = defaultdict(list), out.manifest().point_slots()
    for source in sources:
        points, own_slots = FolderComparison(source, out).kept, source.manifest().point_slots()
        for batch in source.batches(whole=False):
            for group, names in enumerate(out.manifest().groups):
                if set(names).isdisjoint(batch.only):
                    offers[slots[points[own_slots[batch.point]]], group].append(Piece(source, batch))
    return offers


def _neighbours(pieces: Iterable[Piece], policies: list[str]) -> Iterator[tuple[int, int, list[pa.Table]]]:
    """Read the pieces. Yield the first and the end of each range of them that is to be a part, and their rows."""
    tables: list[pa.Table] = []
    first = end = size = 0
    for source, batch in pieces:
        if tables and (batch.first != end or size >= PART_BYTES):
            yield first, end, tables
            tables, size = [], 0
        first, end = first if tables else batch.first, batch.end
        tables.append(_rows(source.read(batch), policies))
        size += tables[-1].nbytes
    if tables:
        yield first, end, tables


def _rows(table: pa.Table, policies: list[str]) -> pa.Table:
    """These policies' rows, without the labels that the source gives them."""
    wanted = [name in policies for name in table["policy"].to_pylist()]
    table = table.select(table.column_names[table.column_names.index("policy") :])
    return table if all(wanted) else table.filter(wanted)


def _joined(tables: list[pa.Table], labels: dict[str, Any]) -> pa.Table:
    """The tables as one, after the labels. A kind of message that one lacks counts 0."""
    table = pa.concat_tables(tables, promote_options="permissive")
    columns = {
        name: column.fill_null(0) if column.null_count and name.startswith(KINDS) else column
        for name, column in zip(table.column_names, table.columns, strict=True)
    }
    return pa.table({name: pa.repeat(label, len(table)) for name, label in labels.items()} | columns)
