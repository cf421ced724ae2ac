"""Parquet tables."""

from collections.abc import Iterator, Sequence, Set
from contextlib import contextmanager

import pyarrow as pa

from ..containers.unpacking import check_expansion
from ..source import Source
from .table import SAMPLE_ROWS, Table, compute

_SAMPLE_CHARACTERS = 500
_BATCH_BYTES = 100_000_000


def read_parquet(source: Source, data: bytes) -> Table:
    from pyarrow.parquet import ParquetFile

    with _errors_as_input_error(source):
        file = ParquetFile(pa.BufferReader(data))
        schema, names = file.schema_arrow, file.schema_arrow.names
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        chunks = [group.column(index) for group in groups for index in range(group.num_columns)]
        texts = [chunk for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"]
        # Text that shares prefixes is decoded in batches. Text from a dictionary stays there until its size is known.
        prefixed = [chunk for chunk in texts if "DELTA_BYTE_ARRAY" in chunk.encodings]
        coded = {chunk.path_in_schema for chunk in texts if chunk.has_dictionary_page}
        coded -= {chunk.path_in_schema for chunk in prefixed}
        file = ParquetFile(pa.BufferReader(data), read_dictionary=sorted(coded))
        widest = max([8, *(file.schema.column(index).length for index in range(len(file.schema)))])
    # Repeated values take no room even in the uncompressed encoding, so the rows are counted too.
    expanded_bytes = max(sum(group.total_byte_size for group in groups), widest * file.metadata.num_rows)
    check_expansion(source.path, len(data), expanded_bytes)
    batch_rows = max(16, _BATCH_BYTES // max([100, *(chunk.total_uncompressed_size for chunk in prefixed)]))
    flat = [field.name for field in schema if not pa.types.is_nested(field.type)]

    def batches(wanted: list[str]) -> Iterator[pa.RecordBatch]:
        decoded_bytes = 0
        for batch in file.iter_batches(batch_rows, columns=wanted) if prefixed else file.read(wanted).to_batches():
            decoded_bytes += sum(map(_decoded_bytes, batch.columns))
            check_expansion(source.path, len(data), decoded_bytes)
            yield batch

    def load(indices: Sequence[int], _: Set[int]) -> list[pa.ChunkedArray]:
        wanted = [names[index] for index in indices]
        for name in set(wanted) - set(flat):
            raise source.error(f"{name!r} holds {schema.types[names.index(name)]}, not text or numbers. Name another.")
        with _errors_as_input_error(source):
            parts = list(batches(wanted))
            return [pa.chunked_array([_decoded(part[name]) for part in parts]) for name in wanted]

    with _errors_as_input_error(source):
        first = next(file.iter_batches(min(SAMPLE_ROWS, batch_rows), columns=flat), None)
        sample = (
            [as_text(first[one.name]) if one.name in flat else [str(one.type)] * len(first) for one in schema]
            if first
            else []
        )
    shown = ["" if name.startswith("__index_level_") else name for name in names]
    return Table(source, "Parquet", shown, sample, load, lambda row: f"row {row + 1}")


def _decoded_bytes(column: pa.Array) -> int:
    if not pa.types.is_dictionary(column.type) or pa.types.is_primitive(column.type.value_type):
        return column.nbytes
    return compute.sum(compute.binary_length(column.dictionary).take(column.indices)).as_py() or 0


def _decoded(column: pa.Array) -> pa.Array:
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column


def as_text(column: pa.Array) -> list[str]:
    is_coded = pa.types.is_dictionary(column.type)
    try:
        text = (column.dictionary if is_coded else column).cast(pa.string())
        text = compute.utf8_slice_codeunits(text, 0, _SAMPLE_CHARACTERS)
        return (text.take(column.indices) if is_coded else text).fill_null("").to_pylist()
    except pa.ArrowException:
        return [str(column.type)] * len(column)


@contextmanager
def _errors_as_input_error(source: Source) -> Iterator[None]:
    try:
        yield
    except (pa.ArrowException, OSError, KeyError, UnicodeError) as error:
        raise source.error(f"the Parquet file is truncated or damaged ({error}). Copy it again.") from error
