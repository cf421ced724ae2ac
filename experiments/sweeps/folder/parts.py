"""The Parquet files of a sweep, each with a note of what made it."""

import json
import os
import re
import warnings
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from ....errors import InputError
from ....simulator.safe_writing import replacing
from .provenance import Provenance

_NAME = re.compile(r"(\d+)-(\d+)-(\d+)(?:-(\d+))?\.parquet")
_PROVENANCE = b"made_by"


class Part(NamedTuple):
    """One Parquet file of a sweep.

    It holds replications `first` up to `end` of one point: a row for each, for each policy of a group.
    """

    slot: int
    first: int
    end: int
    group: int

    @property
    def name(self) -> str:
        return f"{self.slot:05}-{self.first:08}-{self.end:08}" + f"-{self.group}" * bool(self.group) + ".parquet"


class Parts:
    """Lists, reads and writes the files in a sweep's `parts/` folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def listed(self) -> list[Part]:
        names = os.listdir(self.folder) if self.folder.is_dir() else []
        return sorted(Part(*map(int, found.groups("0"))) for name in names if (found := _NAME.fullmatch(name)))

    def write(self, part: Part, table: pa.Table, provenance: Provenance) -> None:
        table = table.replace_schema_metadata({_PROVENANCE: json.dumps(provenance)})
        with replacing(self.folder / part.name) as file:
            pq.write_table(table, file, compression="zstd", write_statistics=False, write_page_checksum=True)

    def read(self, part: Part, columns: list[str] | None = None) -> pa.Table:
        """Read a part. Columns that it lacks are left out."""
        # Arrow would keep a file open that it fails to read, and Windows cannot rename an open file.
        content = pa.BufferReader((self.folder / part.name).read_bytes())
        try:
            return pq.ParquetFile(content, page_checksum_verification=True).read(columns, use_threads=False)
        except (pa.ArrowException, OSError):
            raise InputError(f"{self.folder / part.name} is damaged. Run the sweep again to replace it") from None

    def schema(self, part: Part) -> pa.Schema:
        content = pa.BufferReader((self.folder / part.name).read_bytes())
        try:
            return pq.read_schema(content).remove_metadata()
        except (pa.ArrowException, OSError):
            return pa.schema([])

    def inspect(self) -> dict[Part, Provenance]:
        """Read each part's provenance, which in version 1 is empty. Damaged parts are set aside."""
        provenances = {}
        for part in self.listed():
            try:
                provenances[part] = json.loads((self.read(part).schema.metadata or {}).get(_PROVENANCE, "{}"))
            except (InputError, json.JSONDecodeError):
                path = self.folder / part.name
                path.replace(path.with_name(f".{path.name}.damaged"))
                warnings.warn(f"{path} is damaged: its replications run again", stacklevel=2)
        return provenances
