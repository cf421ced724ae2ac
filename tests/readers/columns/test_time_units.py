import openpyxl
import pytest

from cellcache.readers import read_requests, read_tracks


@pytest.mark.parametrize(
    ("top", "time", "expected_s"),
    [
        ("file,Time (hours)", "1.5", 5400),
        ("file,time_in_minutes", "2", 120),
        ("file,time (µs)", "2000000", 2),
        ("file,day", "3", 259_200),
        ("# Timestamps are in milliseconds\nfile,time", "2500", 2.5),
        ("# mean response time (ms): 4\nfile,time", "2500", 2500),
        ("file,time", "126444736000000000", 1e9),
        ("file,time", "631355968000000000", 1e9),
        ("file,time", "1970-01-02 00:00:00 EST", 86_400 + 5 * 3600),
        ("file,time", "Fri Jan 02 00:00:00 PDT 1970", 86_400 + 7 * 3600),
        ("file,time", "1970-01-02 00:00:00 GMT+2", 86_400 - 2 * 3600),
        ("file,time", "Fri Jan 02 1970 00:00:00 GMT+0100 (Central European Time)", 86_400 - 3600),
        ("file,time (UTC+05:30)", "1970-01-02 00:00:00", 86_400 - 19_800),
        ("file,time (Asia/Tokyo)", "1970-01-02 00:00:00", 86_400 - 9 * 3600),
        ("file,time (CET)", "1970-01-02T00:00:00Z", 86_400),
    ],
)
def test_times(write, top, time, expected_s):
    assert read_requests(write(f"{top}\na,{time}\n")).times_s.tolist() == [expected_s]


def test_seconds_in_a_workbook_are_not_days(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["time_s", "x", "y"], [36_000, 500, 0], [36_010, 510, 0]):
        workbook.active.append(row)
    workbook.save(path := tmp_path / "a.xlsx")
    assert read_tracks(path).times_s.tolist() == [36_000, 36_010]


@pytest.mark.parametrize("read", [read_requests, read_tracks])
def test_a_stated_format(write, read):
    path = write("file,time,x,y\na,10h30 on 02|01|1970,500,0\n")
    assert read(path, time_format="%Hh%M on %d|%m|%Y").times_s.tolist() == [86_400 + 37_800]
