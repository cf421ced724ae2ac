"""What a file decodes to stays within the limit."""

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from cellcache import InputError
from cellcache.readers import read_requests
from cellcache.readers.containers import unpacking


def test_one_long_text_repeated_in_parquet(tmp_path):
    files = pa.DictionaryArray.from_arrays(pa.repeat(0, 30_000), ["x" * 1_000_000])
    parquet.write_table(
        pa.table({"file": files}),
        path := tmp_path / "a",
        store_schema=False,
        compression="zstd",
        dictionary_pagesize_limit=1 << 24,
        write_statistics=False,
    )
    with pytest.raises(InputError, match="decompresses to more"):
        read_requests(path)


def test_shared_prefixes_in_parquet(tmp_path, monkeypatch):
    encoding = {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"}
    parquet.write_table(pa.table({"file": ["x" * 5000] * 2000}), path := tmp_path / "a", **encoding)
    assert len(read_requests(path).files) == 2000
    monkeypatch.setattr(unpacking, "ANY_EXPANSION_BYTES", 1_000_000)
    with pytest.raises(InputError, match="decompresses to more"):
        read_requests(path)


def test_a_cell_in_the_last_column_pads_no_row(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "ANY_EXPANSION_BYTES", 2_000_000)
    workbook = openpyxl.Workbook()
    for cell in ["file", *"ab" * 100]:
        workbook.active.append([cell])
    workbook.active["XFD9"] = "note"
    workbook.save(path := tmp_path / "a.xlsx")
    assert len(read_requests(path).files) == 200
    for row in range(2, 200):
        workbook.active[f"XFD{row}"] = "note"
    workbook.save(path)
    with pytest.raises(InputError, match="decompresses to more"):
        read_requests(path)
