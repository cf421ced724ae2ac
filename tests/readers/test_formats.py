"""The same table in every container and state of repair gives the same result, or a refusal that says why."""

import bz2
import gzip
import io
import lzma
import random
import zipfile
from contextlib import suppress
from datetime import datetime

import openpyxl
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

from cellcache.errors import InputError
from cellcache.readers import read_friendships, read_library, read_positions, read_requests
from cellcache.readers.containers import unpacking

READERS = [read_positions, read_requests, read_library, read_friendships]
HEADER = "user,file,time,size_mb\n"
ROWS = ["zoë,007,2024-01-01 00:00:01,1.5\n", "bob,7,2024-01-01 00:00:02,2\n", "NA,NA,2024-01-01 00:00:03,0.25\n"]
CLEAN = HEADER + "".join(ROWS)
NEW_YEAR_S = 1_704_067_200


def assert_is_the_clean_log(log):
    assert [log.user_ids[user] for user in log.users] == ["zoë", "bob", "NA"]
    assert (log.file_ids, log.files.tolist()) == (("007", "7", "NA"), [0, 1, 2])
    assert (log.times_s - NEW_YEAR_S).tolist() == [1, 2, 3]
    assert log.sizes_mb.tolist() == [1.5, 2, 0.25]


def each_line(change):
    return "".join(change(line) + "\n" for line in CLEAN.splitlines())


def zipped(**members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "xz": lzma.compress,
    "bzip2": bz2.compress,
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "zip": lambda data: zipped(log=data),
}
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    **{name: pack(CLEAN.encode()) for name, pack in PACKERS.items()},
    "decomposed accents": CLEAN.replace("ë", "e\u0308"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no final newline": CLEAN.strip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(" ", "T").replace(",", "   "),
    "decimal commas": "sep=;\n" + CLEAN.replace(",", ";").replace(".", ","),
    "quoted": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "quoted after a space": each_line(lambda line: line.replace(",", ', "', 1).replace(",2024", '",2024')).replace(
        '"file', "file"
    ),
    "padded": CLEAN.replace(",", " , "),
    "blank rows": "\n" + HEADER + ROWS[0] + "\n,,,\n  \n" + ROWS[1] + ROWS[2] + ",,,\n",
    "title": "User file list\nExported, 2024\n\n" + CLEAN,
    "title in cells": "Requests,,,\n,,,\n" + CLEAN,
    "comments": "# a log\n#" + HEADER + ROWS[0] + "# a remark\n" + ROWS[1] + ROWS[2],
    "repeated header": HEADER + ROWS[0] + HEADER + ROWS[1] + ROWS[2],
    "index of pandas": "," + HEADER + "".join(f"{number},{row}" for number, row in enumerate(ROWS)),
    "index of R": HEADER + "".join(f"{number},{row}" for number, row in enumerate(ROWS, 1)),
    "empty columns": each_line(lambda line: f",{line},,"),
    "a note of two lines": "note," + HEADER + "".join(f'"a,\nb",{row}' for row in ROWS),
    "other names": CLEAN.replace(HEADER, "User ID,movieId,TIMESTAMP (UTC),File Size [MB]\n"),
    "other order": each_line(lambda line: ",".join(reversed(line.split(",")))),
    "out of time order": HEADER + "".join(reversed(ROWS)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_result(write, form):
    assert_is_the_clean_log(read_requests(write(FORMS[form])))


def test_parquet(tmp_path):
    times = [datetime(2024, 1, 1, 0, 0, second) for second in (1, 2, 3)]
    users = pa.array(["zoë", "bob", "NA"]).dictionary_encode()
    columns = {"user": users, "file": ["007", "7", "NA"], "time": times, "size_mb": [1.5, 2, 0.25]}
    path = tmp_path / "log.parquet"
    parquet.write_table(pa.table({**columns, "tags": [[1], [], [2]]}), path, row_group_size=2)
    assert_is_the_clean_log(read_requests(path))
    with pytest.raises(InputError, match="'tags' holds list"):
        read_requests(path, {"file": "tags"})
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="truncated"):
        read_requests(path)
    parquet.write_table(pa.table({"file": [1, None]}), path)
    with pytest.raises(InputError, match="row 2: the file is empty"):
        read_requests(path)


def test_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Notes on the export"])
    sheet = workbook.create_sheet("Log")
    for row in (["January"], [], ["user", "file", "time", "size_mb"]):
        sheet.append(row)
    for second, (user, file, size) in enumerate([("zoë", 7, 1.5), ("bob", 7.0, 2), ("NA", "NA", 0.25)], 1):
        sheet.append([user, file, datetime(2024, 1, 1, 0, 0, second), size])
    sheet["B4"].number_format = "000"
    workbook.save(path := tmp_path / "log.xlsx")
    assert_is_the_clean_log(log := read_requests(path))
    assert "sheet 'Log'" in log.reading.warnings[0]
    sheet["B5"] = "=1+1"
    workbook.save(path)
    with pytest.raises(InputError, match=r"sheet 'Log', row 5: the file is empty"):
        read_requests(path)


def test_what_is_passed_over_is_counted(write):
    text = "Title\n" + HEADER + ROWS[0] + "# remark\n" + HEADER + "#tag" + ROWS[1]
    log = read_requests(write(text))
    assert log.user_ids == ("#tagbob", "zoë")
    assert log.reading.counts == {"lines_above_table": 1, "comment_lines": 1, "repeated_headers": 1}


def test_another_code_page_is_warned_of_and_can_be_named(write):
    path = write("file\nкино\n".encode("cp1251"))
    assert "line 2: not UTF-8" in read_requests(path).reading.warnings[0]
    assert read_requests(path, encoding="cp1251").file_ids == ("кино",)
    with pytest.raises(InputError, match="unknown encoding"):
        read_requests(path, encoding="klingon")


def test_one_windows_byte_leaves_the_rest_intact(write):
    assert read_requests(write("file\nzoë\n".encode() + b"caf\xe9\n")).file_ids == ("café", "zoë")


@pytest.mark.parametrize("rows_before", [1, 3000])
@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("bob,7\n", "too few fields"),
        ("bob,7,2024-01-01,1,5\n", "too many fields"),
        ('bob,7,2024-01-01,"1\n', "a stray quote"),
        ("bob,,2024-01-01,1\n", "the file is empty"),
        ("bob,7,soon,1\n", "the time 'soon' is not a date"),
        ("bob,7,2024-01-01,1e999\n", "the size '1e999' .* is not a finite number"),
        ("bob,7,2024-01-01,1x2\n", "the size '1x2' .* is not a number.*size=none"),
        ("bob,7,2024-01-01,５\n", "the size '５' .* is not a number"),
        ("bob,\0,2024-01-01,1\n", "binary data"),
    ],
)
def test_a_broken_row_is_named(write, row, cause, rows_before):
    path = write("\n" + HEADER + ROWS[0] * rows_before + "\n" + row + ROWS[1])
    with pytest.raises(InputError, match=rf"data\.csv, line {rows_before + 4}: {cause}"):
        read_requests(path)


@pytest.mark.parametrize("name", PACKERS)
def test_a_truncated_archive_is_refused(write, name):
    packed = PACKERS[name](CLEAN.encode())
    with pytest.raises(InputError, match=f"the {name} archive is truncated"):
        read_requests(write(packed[:-10]))


@pytest.mark.parametrize("name", PACKERS)
def test_the_limit_on_decompressed_size(write, monkeypatch, name):
    monkeypatch.setattr(unpacking, "ANY_EXPANSION_BYTES", 100_000)
    with pytest.raises(InputError, match="decompresses to more than"):
        read_requests(write(PACKERS[name](b"1\n" * 500_000)))


def test_the_limit_on_size(write, monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_BYTES", 10)
    with pytest.raises(InputError, match="past the limit"):
        read_requests(write(CLEAN))


@pytest.mark.parametrize("read", READERS)
def test_what_holds_no_table_is_refused(write, tmp_path, read):
    for path, cause in [
        (tmp_path, "folder"),
        (write(CLEAN, "sites.csv").with_name("site.csv"), "no such file. Did you mean 'sites.csv'"),
        (write("", "empty"), "empty"),
        (write("\n \n", "blank"), "no rows"),
        (write("id,file,source,x,y\n", "header"), "no rows"),
        (write(random.Random(0).randbytes(2400), "junk.trace"), "binary data"),
        (write(zipped(one="1", two="2"), "both.zip"), r"2 files \(one, two\)"),
        (write('[{"id": 1}]', "list.json"), "not GeoJSON"),
        (write("<!DOCTYPE html><html>Not found</html>", "page.csv"), "a web page"),
    ]:
        with pytest.raises(InputError, match=cause):
            read(path)


PIECES = [*'\n\n\n,,;\t "#|.-\r', "::", "1", "007", "1e999", "1,234", "2 MB", "01/02/2024", "9:30", "é", "²", "9" * 25]


@settings(max_examples=150)
@given(
    header=st.sampled_from(["", "file,time\n", "id;size\n", "x,y\n", "file,plays\n", "lat lon\n", "from,to\n"]),
    pieces=st.lists(st.sampled_from(PIECES), max_size=20),
)
def test_any_text_is_read_or_refused(tmp_path_factory, header, pieces):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_bytes((header + "".join(pieces)).encode())
    for read in READERS:
        with suppress(InputError):
            read(path)
