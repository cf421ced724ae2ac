"""A guess is shown, nothing is dropped unseen, and the remedy that is printed leads to the right result."""

import re

import numpy as np
import pytest

from cellcache import InputError
from cellcache.readers import read_friendships, read_library, read_positions, read_requests, read_tracks


def advised(result):
    """The columns that the only warning gives."""
    (warning,) = result.reading.warnings
    return dict(re.findall(r"--column (\w+)=(\w+)", warning))


def test_a_log_with_the_file_first(write):
    path = write("".join(f"book{row % 3},reader{row},4,{1_500_000_000 + row}\n" for row in range(12)))
    assert read_requests(path).reading.guessed_roles == ("user", "file", "time")
    log = read_requests(path, advised(read_requests(path)))
    assert (len(log.user_ids), len(log.file_ids), np.ptp(log.times_s), log.reading.warnings) == (12, 3, 11, ())


@pytest.mark.parametrize("users", ["11223", "52413"])
def test_plays_that_look_like_a_trace(write, users):
    path = write("{} 7 20\n{} 8 30\n{} 7 40\n{} 9 50\n{} 6 60\n".format(*users))
    log = read_requests(path, advised(read_requests(path)))
    assert (log.plays.sum(), log.times_s, log.reading.warnings) == (200, None, ())


@pytest.mark.parametrize(("name", "files", "warning"), [("shop_id", 2, "is read as the file"), ("shop", 6, "hardly")])
def test_an_id_that_numbers_the_rows(write, name, files, warning):
    log = read_requests(write(f"id,{name}\n" + "".join(f"{row},s{row % 2}\n" for row in range(6))))
    assert len(log.file_ids) == files
    assert warning in log.reading.warnings[0]


def test_naming_one_column_leaves_the_search_on(write):
    log = read_requests(write("al,x,7,1970-01-02,9\nbo,y,7,1970-01-03,9\n"), {"file": 3})
    assert (log.times_s.tolist(), log.reading.unused_columns) == (
        [86_400, 172_800],
        ("column 1", "column 2", "column 5"),
    )
    assert "not used: 1 ('al'), 2 ('x'), 5 ('9')" in log.reading.warnings[0]
    tracks = read_tracks(write("1970-01-02,500,600,9\n"), {"x": 2, "y": 3})
    assert tracks.times_s.tolist() == [86_400]


@pytest.mark.parametrize(
    ("name", "role"), [("seen_time", "time"), ("member_no", "user"), ("hit_count", "plays"), ("value_size", "size")]
)
def test_an_unused_column_that_looks_like_a_role(write, name, role):
    path = write(f"file,{name},colour\na,5,red\n")
    assert read_requests(path, advised(read_requests(path))).reading.columns[role] == name
    assert read_requests(path, {role: "none"}).reading.warnings == ()


@pytest.mark.parametrize(
    ("name", "codes"),
    [("op", "get SET delete GET"), ("kind", "Read Write Trim Read"), ("op [read=0 write=1 delete=2]", "0 1 2 0")],
)
def test_writes_and_deletes_are_left_out(write, name, codes):
    path = write(
        f"file,{name}\n" + "".join(f"{file},{code}\n" for file, code in zip("abcd", codes.split(), strict=True))
    )
    log = read_requests(path)
    assert (log.file_ids, log.reading.counts) == (("a", "d"), {"writes": 1, "deletes": 1})
    assert len(read_requests(path, advised(log)).files) == 4


def test_a_count_repeats_a_timed_request_in_its_place(write):
    log = read_requests(write("time,file,count\n9,a,2\n4,b,3\n5,c,0\n"))
    assert (log.files.tolist(), log.times_s.tolist(), log.plays) == ([1, 1, 1, 0, 0], [4, 4, 4, 9, 9], None)
    with pytest.raises(InputError, match="too many"):
        read_requests(write("time,file,count\n9,a,90000000000\n"))


def test_blanks_in_optional_columns_are_counted(write):
    log = read_requests(write("time,user,file,size\n,al,z,1\n1,al,a,-\n2,,a,2 MB\n3,al,b,\n"))
    assert log.sizes_mb.tolist() == pytest.approx([2, np.nan], nan_ok=True)
    assert log.reading.counts == {"rows_without_time": 1, "rows_without_user": 1, "unknown_sizes": 2}
    assert read_library(write("id,size_mb\na,3\nb,-1\nc,0\n")).reading.counts == {"unknown_sizes": 2}
    assert read_tracks(write("user,time,x,y\na,1,2,3\n,2,2,3\n")).reading.counts == {"rows_without_user": 1}
    assert read_friendships(write("from,to,weight\na,b,2\nb,c,\n")).reading.counts == {"edges_without_weight": 1}


def test_two_names_for_an_optional_column(write):
    log = read_requests(write("file,size,bytes\na,1000000,5\n"))
    assert (log.sizes_mb.tolist(), advised(log)) == ([1], {"size": "2"})


@pytest.mark.parametrize("read", [read_positions, read_tracks])
def test_a_region_in_degrees_called_x_and_y(write, read):
    path = write("time,x,y\n1,-3.7,40.4\n2,2.2,41.4\n")
    assert read(path, advised(read(path))).geographic


@pytest.mark.parametrize(("other", "ids"), [("FID", ("7", "8", "9")), ("floor", ("Park", "Park (row 3)", "row 2"))])
def test_names_that_are_blank_or_shared(write, other, ids):
    places = read_positions(write(f"{other},name,x,y\n7,Park,0,0\n8,,300,0\n9,Park,600,0\n"))
    assert (places.ids, places.reading.counts["blank_names"]) == (ids, 1)


def test_rows_at_one_place(write):
    path = write("lat,lon\n10,20\n10,20\n10.0002,20\n10.01,20\n")  # the third is 22 m from the first
    places = read_positions(path)
    assert (len(places.coordinates), places.reading.counts) == (4, {"rows_at_one_place": 1})
    assert "merge_within_m=0" in places.reading.warnings[0]
    assert [len(read_positions(path, merge_within_m=m).coordinates) for m in (0, 20, 25)] == [3, 3, 2]
