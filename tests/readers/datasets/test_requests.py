import struct

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cellcache.errors import InputError
from cellcache.readers import read_requests
from cellcache.readers.ids import id_order
from cellcache.readers.tables import binary_traces
from cellcache.readers.tables.binary_traces import BLOCK_ROWS

FEBRUARY_1_S = 1_706_745_600  # of 2024


def files_of(log):
    return [log.file_ids[file] for file in log.files]


@pytest.mark.parametrize(
    "text",
    [
        "196\t242\t3\t881250949\n186\t302\t3\t881250000\n",
        "196::242::3::881250949\n186::302::3.5::881250000\n",
        "userId,movieId,rating,timestamp\n196,242,3.0,881250949\n186,302,3.5,881250000\n",
        "196,242,881250949\n186,302,881250000\n",
    ],
)
def test_movielens(write, text):
    log = read_requests(write(text))
    assert (files_of(log), log.times_s.tolist()) == (["302", "242"], [881250000, 881250949])
    assert (log.user_ids, log.users.tolist(), log.plays, log.sizes_mb) == (("186", "196"), [0, 1], None, None)


def test_a_trace_gives_each_file_its_largest_size(write):
    log = read_requests(write("1 10 500\n2 9 0\n3 10 2000000\n4 10 700\n"))
    assert (log.file_ids, log.sizes_mb.tolist()) == (("9", "10"), [1e-6, 2])
    assert log.reading.counts == {"files_with_several_sizes": 1, "files_of_size_zero": 1}


@pytest.mark.parametrize("name", ["a.oracleGeneral.zst", "a.bin"])
def test_oracle_general(write, name):
    records = [(5, 2**64 - 1, 1000, 3), (6, 7, 3_000_000, -1), (7, 2**64 - 1, 1000, -1)]
    data = b"".join(struct.pack("<IQIq", *record) for record in records)
    log = read_requests(write(pa.compress(data, "zstd", asbytes=True), name))
    assert (log.file_ids, log.files.tolist()) == (("7", "18446744073709551615"), [1, 0, 1])
    assert (log.times_s.tolist(), log.sizes_mb.tolist()) == ([5, 6, 7], [3, 0.001])
    with pytest.raises(InputError, match=r"record 3: .* truncated"):
        read_requests(write(data[:-1], name))


@pytest.mark.parametrize("count", [BLOCK_ROWS - 1, BLOCK_ROWS, 2 * BLOCK_ROWS + 1])
def test_a_trace_of_several_blocks(write, count):
    log = read_requests(write(b"".join(struct.pack("<IQIq", n, n % 7, 10, -1) for n in range(count)), "a.bin"))
    assert (log.times_s.tolist(), log.files.tolist()) == (list(range(count)), [n % 7 for n in range(count)])


def test_a_trace_that_shrinks_while_it_is_read(write, monkeypatch):
    path = write(struct.pack("<IQIq", 1, 2, 3, -1) * 100, "a.oracleGeneral")
    monkeypatch.setattr(binary_traces, "_check_oracle", lambda *_: path.write_bytes(b""))
    with pytest.raises(InputError, match="cut short while"):
        read_requests(path)


def test_a_binary_format_can_be_named(write):
    path = write(struct.pack(">3i", 5, 1, 5), "ids.bin")
    with pytest.raises(InputError, match=r"demand\.format"):
        read_requests(path)
    assert files_of(read_requests(path, format="int32")) == ["5", "1", "5"]


def test_play_counts(write):
    log = read_requests(write('user,artist,plays\na,x,"1,200"\nb,y,0\nc,x,3\n'))
    assert (log.plays.tolist(), log.user_ids, log.file_ids) == ([1200, 3], ("a", "c"), ("x",))
    assert log.reading.counts == {"rows_without_plays": 1}
    path = write("user,file,weight\na,x,0.5\n")
    with pytest.raises(InputError, match=r"line 2: .* not a count.*plays=none"):
        read_requests(path)
    assert read_requests(path, {"plays": "none"}).plays is None


def test_equal_times_keep_the_order_of_the_file(write):
    rows = [(number % 2, number) for number in range(100, 0, -1)]
    log = read_requests(write("time,file\n" + "".join(f"{time},{file}\n" for time, file in rows)))
    assert files_of(log) == [str(file) for _, file in sorted(rows, key=lambda row: row[0])]


@pytest.mark.parametrize(
    "time",
    [
        "1706745600",
        "1706745600000",
        "1706745600000000000",
        "2024-02-01",
        "2024/2/1 0:00",
        "2024/2/1 12:00:00 AM",
        "2024-02-01T00:00:00Z",
        "2024-02-01T01:00:00.000+01:00",
        "20240201",
        "20240201000000",
        "01.02.2024",
        "1 Feb 2024",
        "February 1, 2024 12:00 AM",
        "[31/Jan/2024:17:00:00 -0700]",
    ],
)
def test_times(write, time):
    assert read_requests(write(f'file,time\na,"{time}"\n')).times_s.tolist() == [FEBRUARY_1_S]


@pytest.mark.parametrize(
    "text",
    ["file,date,time\na,2024-02-01,6:00\n", "file,date\na,45323.25\n", f"file,time_ms\na,{FEBRUARY_1_S + 21_600}000"],
)
def test_times_by_header(write, text):
    assert read_requests(write(text)).times_s.tolist() == [FEBRUARY_1_S + 6 * 3600]


def test_day_or_month_first(write):
    path = write("file,time\na,01/01/2024\nb,01/02/2024\n")
    with pytest.raises(InputError, match=r"line 3: the time '01/02/2024' .*demand\.date_order=day-first"):
        read_requests(path)
    assert read_requests(path, date_order="day-first").times_s[1] == FEBRUARY_1_S
    assert read_requests(path, date_order="month-first").times_s[1] == FEBRUARY_1_S - 30 * 86_400
    for dates in ("1/2/24\nb,13/2/24", "2/1/2024\nb,2/13/2024 1:00 PM"):
        assert read_requests(write(f"file,time\na,{dates}\n")).times_s[0] == FEBRUARY_1_S


@pytest.mark.parametrize(
    ("first", "second", "date_order"),
    [
        ("13/01/2024", "01/13/2024", None),
        ("01/01/2024", "13/01/2024", "month-first"),
        ("2024-01-01", "2024-02-30", None),
        ("2024-01-01", "now", None),
        ("2024-01-01", "-2024-01-15 10:00:00", None),
        ("1706745600000", "1706745600", None),
    ],
)
def test_a_time_that_does_not_fit_is_refused(write, first, second, date_order):
    with pytest.raises(InputError, match=f"line 3: the time '{second}'"):
        read_requests(write(f"file,time\na,{first}\nb,{second}\n"), date_order=date_order)


def test_columns_without_a_header_are_not_guessed(write):
    path = write("".join(f"{user} {file} {(user + file) % 5 + 1}\n" for user in range(9) for file in range(5)))
    with pytest.raises(InputError, match=r"line 1: there is no header.*--column file=NUMBER"):
        read_requests(path)
    log = read_requests(path, {"user": 1, "file": "2"})
    assert log.reading.columns == {"user": "column 1", "file": "column 2"}
    assert (len(log.user_ids), len(log.file_ids)) == (9, 5)


def test_two_candidate_columns(write):
    path = write("movie_id,Item ID\n1,2\n")
    with pytest.raises(InputError, match=r"line 1: 'movie_id' .* and 'Item ID' .*demand\.columns\.file="):
        read_requests(path)
    assert read_requests(path, {"file": "item id"}).file_ids == ("2",)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"fiel": "Clip"}, "Did you mean 'file'"),
        ({"file": "clpi"}, "Did you mean 'Clip'"),
        ({"file": 3}, "no column 3"),
        ({"file": 1, "user": 1}, "two roles"),
        ({}, "no column for the file among user, Clip"),
    ],
)
def test_mistaken_columns(write, columns, message):
    with pytest.raises(InputError, match=message):
        read_requests(write("user,Clip\nann,intro\n"), columns)


@given(
    st.sampled_from(["0|[1-9][0-9]?", "[1-9][0-9]{0,21}", "[0-9]{1,3}", "[-aB019é]{1,5}"]).flatmap(
        lambda pattern: st.lists(st.from_regex(pattern, fullmatch=True), min_size=1, max_size=40)
    )
)
def test_ids_are_text_in_order_of_id(tmp_path_factory, ids):
    path = tmp_path_factory.getbasetemp() / "ids.csv"
    path.write_bytes("\n".join(["file", *ids]).encode())
    log = read_requests(path)
    assert files_of(log) == ids
    assert list(log.file_ids) == sorted(set(ids), key=id_order)


@pytest.mark.parametrize("last", ["7", "007"])
def test_a_log_of_many_blocks(write, last):
    ids = [str(number * 7919 % 50_000) for number in range(150_000)] + [last]
    log = read_requests(write("time,file\n" + "".join(f"{time},{file}\n" for time, file in enumerate(ids))))
    assert files_of(log) == ids


@pytest.mark.parametrize(("last", "size_mb"), [("4000", 0.004), ("-", float("nan"))])
def test_one_size_for_all_does_not_go_to_a_file_of_unknown_size(write, last, size_mb):
    log = read_requests(write(f"time,file,bytes\n1,a,4000\n2,b,4000\n3,a,4000\n4,c,{last}\n"))
    assert log.sizes_mb.tolist() == pytest.approx([0.004, 0.004, size_mb], nan_ok=True)
