import bz2
import gzip
import io
import lzma
import struct
import zipfile

import pandas as pd
import pyarrow as pa
import pytest

from cellcache.readers import has_position_columns
from cellcache.readers.tables import recognition

LONG = b"user,file,time,lat,lon\n" + b"a,f,1,50.5,8.5\n" * 30_000


def zipped(content):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("log.csv", content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("user,file,time,lat,lon\na,f,1,2,3\n", True),
        ("A log\nUser ID;Date;X (m);Y (m);File\na;2024-01-01;2;3;f\n", True),
        ("id,file,time,lat,lon\n1,f,1,2,3\n", False),
        ("user,file,lat,lon\na,f,2,3\n", False),
        ("user,file,time,lat,x\na,f,1,2,3\n", False),
        ("user,file,time,lat,lon\na,f,1,,\n", False),
        ("1::2::5::978300760\n", False),
        ("", False),
        (b"\x1f\x8b broken", False),
    ],
)
def test_what_a_header_names(write, text, expected):
    assert has_position_columns(write(text)) is expected


def test_other_files(write, tmp_path):
    pd.read_csv(io.BytesIO(LONG)).to_parquet(tmp_path / "log.parquet")
    assert has_position_columns(tmp_path / "log.parquet")
    assert all(has_position_columns(write(LONG.decode().encode(encoding))) for encoding in ("utf-16", "utf-16-be"))
    assert not has_position_columns(tmp_path / "absent.csv")
    assert not has_position_columns(tmp_path)


@pytest.mark.parametrize(
    "pack",
    [bytes, gzip.compress, lzma.compress, bz2.compress, zipped, lambda data: pa.compress(data, "zstd", asbytes=True)],
)
def test_only_the_top_of_a_long_file_is_read(write, monkeypatch, pack):
    monkeypatch.delattr(recognition, "unpacked")
    assert has_position_columns(write(pack(LONG)))
    assert not has_position_columns(write(pack(b"1 2 3\n" * 60_000)))
    assert not has_position_columns(write(pack(struct.pack("<IQIq", 1, 2, 3, -1) * 20_000)))
