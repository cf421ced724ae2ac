"""The Parquet files of a sweep, each with a note of what made it and of the experiments that it is from."""

import json
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from ....errors import InputError
from ....simulator.safe_writing import replacing
from .provenance import Provenance

_NAME = re.compile(r"(\d+)-(\d+)-(\d+)(?:-(\d+))?\.parquet")
_PROVENANCE, _IDENTITIES = b"made_by", b"identities"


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


class PartContents(NamedTuple):
    """What a part holds, whatever its name says."""

    identities: dict[str, str]  # by policy; empty before version 3
    labels: dict[str, Any]  # the point's number and values in the grid that it was written in
    policies: list[str]
    replications: range | None  # None unless each has a row for each policy, in order


def write_part(file: Any, table: pa.Table, provenance: Provenance, identities: dict[str, str]) -> None:
    """Write the bytes of a part to an open file, or to a stream of Arrow's."""
    table = table.replace_schema_metadata({_PROVENANCE: json.dumps(provenance), _IDENTITIES: json.dumps(identities)})
    pq.write_table(table, file, compression="zstd", write_statistics=False, write_page_checksum=True)


class Parts:
    """Lists, reads and writes the files in a sweep's `parts/` folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._contents: dict[Part, tuple[tuple[int, ...], PartContents]] = {}  # with the state of the file

    def listed(self) -> list[Part]:
        names = os.listdir(self.folder) if self.folder.is_dir() else []
        return sorted(Part(*map(int, found.groups("0"))) for name in names if (found := _NAME.fullmatch(name)))

    def write(self, part: Part, table: pa.Table, provenance: Provenance, identities: dict[str, str]) -> None:
        with replacing(self.folder / part.name) as file:
            write_part(file, table, provenance, identities)

    def read(self, part: Part, columns: list[str] | None = None) -> pa.Table:
        """Read a part without its labels. Columns that it lacks are left out."""
        with self._opened(part) as file:
            names = file.schema_arrow.names
            wanted = names[names.index("policy") :]
            return file.read([name for name in columns or wanted if name in wanted], use_threads=False)

    def contents(self, part: Part) -> PartContents:
        """What a part holds. It is read again only if the file has changed."""
        stat = (self.folder / part.name).stat()
        state = stat.st_ino, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns
        if part not in self._contents or self._contents[part][0] != state:
            self._contents[part] = state, self._read_contents(part)
        return self._contents[part][1]

    def _read_contents(self, part: Part) -> PartContents:
        with self._opened(part) as file:
            schema = file.schema_arrow
            labels = schema.names[: schema.names.index("policy")]
            table = file.read([*labels, "policy", "replication"], use_threads=False)
            identities = json.loads((schema.metadata or {}).get(_IDENTITIES, "{}"))
            policies, numbers = table["policy"].unique().to_pylist(), table["replication"].to_numpy()
            held = range(numbers[0], numbers[0] + len(numbers) // len(policies))
            whole = np.array_equal(numbers, np.repeat(held, len(policies)))
            return PartContents(
                identities, {name: table[name][0].as_py() for name in labels}, policies, held if whole else None
            )

    def schema(self, part: Part) -> pa.Schema:
        """A part's columns, without its labels."""
        with self._opened(part) as file:
            schema = file.schema_arrow
            return pa.schema(list(schema)[schema.names.index("policy") :])

    @contextmanager
    def _opened(self, part: Part) -> Iterator[pq.ParquetFile]:
        # Arrow would keep a file open that it fails to read, and Windows cannot rename an open file.
        content = pa.BufferReader((self.folder / part.name).read_bytes())
        try:
            yield pq.ParquetFile(content, page_checksum_verification=True)
        except (pa.ArrowException, OSError, ValueError, LookupError):
            raise InputError(f"{self.folder / part.name} is damaged. Run the sweep again to replace it") from None

    def provenance(self, part: Part) -> Provenance:
        """What made a part, which in version 1 is empty. All of it is read, so this raises if it is damaged."""
        self.contents(part)
        with self._opened(part) as file:
            return json.loads((file.read(use_threads=False).schema.metadata or {}).get(_PROVENANCE, "{}"))

    def inspect(self) -> dict[Part, Provenance]:
        """Read each part's provenance. Damaged parts are set aside."""
        provenances = {}
        for part in self.listed():
            try:
                provenances[part] = self.provenance(part)
            except InputError:
                path = self.folder / part.name
                path.replace(path.with_name(f".{path.name}.damaged"))
                warnings.warn(f"{path} is damaged: its replications run again", stacklevel=2)
        return provenances
