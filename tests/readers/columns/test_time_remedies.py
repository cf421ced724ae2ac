"""A doubtful time is told, and the remedy that is printed leads to the right result."""

import re
import shlex

import openpyxl
import pytest

from cellcache import InputError
from cellcache.readers import read_requests, read_tracks

MARCH_1_S = 1_709_251_200  # of 2024


def log_text(header, rows):
    return f"file|{header}\n" + "".join(f"a|{row}\n" for row in rows)


def told(path, columns=None):
    """The refusal of a log, or its only warning."""
    try:
        (warning,) = read_requests(path, columns).reading.warnings
    except InputError as error:
        return str(error)
    return warning


def follow(path, message, columns):
    """Read the log with the first options that the message gives for `inspect`."""
    flags = shlex.split(re.search(r"\(for inspect: (.*?)\)", message)[1])
    columns, options = dict(columns), {}
    for flag, value in zip(flags[::2], flags[1::2], strict=True):
        if flag == "--column":
            columns.update([value.split("=")])
        else:
            options[flag[2:].replace("-", "_")] = value
    return read_requests(path, columns, **options)


@pytest.mark.parametrize(
    ("header", "rows", "columns", "cause", "hours"),
    [
        ("time", ["45352.25", "45353.5"], {}, "spreadsheet days", [6, 36]),
        ("time", ["24-03-01 06:00", "24-03-01 07:00"], {}, "If the year comes first", [6, 7]),
        ("time", ["01/03/24", "01/03/25"], {}, "If the year comes last", [0, 365 * 24]),
        ("time", ["2024-03-01 06:00:00:000"], {}, "is not a date", [6]),
        ("time", ["01-MAR-24 06.00.00.000000 PM"], {}, "is not a date", [18]),
        ("date", ["240301", "240302"], {}, "read as seconds", [0, 24]),
        ("date", ["01032024", "02032024"], {}, "read as seconds", [0, 24]),
        ("date|time", ["2024-03-01|3600", "2024-03-01|1800"], {}, "time of day", [0.5, 1]),
        ("date|time", ["2024-03-01|6", "2024-03-01|7"], {}, "by the time_format s", [6, 7]),
        ("date|time", ["2024-03-01|7200000", "2024-03-02|3600000"], {}, "passes a day", [2, 25]),
        ("date|seen", ["2024-03-01|06:00", "2024-03-01|07:30"], {}, "part of the time", [6, 7.5]),
        ("on|time", ["2024-03-01|06:00", "2024-03-02|07:30"], {}, "part of the time", [6, 31.5]),
        ("date|start_hour", ["2024-03-01|6"], {}, "part of the time", [6]),
        ("date|seconds", ["2024-03-01|215"], {}, "added to the date", [0]),
        ("year|day|hour", ["2024|61|6", "2025|60|0"], {}, "no column has the month", [6, 365 * 24]),
        ("time", ["24030122", "24030123"], {}, "read as seconds", [22, 23]),
        ("time", ["2403012200", "2403020030"], {}, "read as seconds", [22, 24.5]),
        ("time", ["290220241000", "010320241000"], {}, "read as seconds", [-14, 10]),
        ("date", ["202402", "202403"], {}, "read as seconds", [-29 * 24, 0]),
        ("date", ["2023365", "2024061"], {}, "read as seconds", [-61 * 24, 0]),
        ("date|time", ["010324|06:00", "020324|06:00"], {}, "is not a date", [6, 30]),
        ("date|time", ["20240301|93000000", "20240301|101500000"], {}, "passes a day", [9.5, 10.25]),
        ("time|tz_name", ["2024-03-01 07:00|Europe/Berlin"], {}, "part of the time", [6]),
        ("time|utc_offset_minutes", ["2024-03-01 07:00|60"], {}, "part of the time", [6]),
        ("date|h", ["2024-03-01|6"], {}, "part of the time", [6]),
        ("time|second", ["2024-03-01 06:00|45"], {}, "part of the time", [6.0125]),
        ("a_year|a_month|a_day|a_hour", ["2024|3|1|6"], {"time": "a_hour"}, "part of the time", [6]),
        ("date|time|ampm", ["2024-03-01|06:00|?"], {}, "neither AM nor PM", [6]),
        ("date|time", ["2024-03-01+01:00|07:00"], {}, "is not a date", [6]),
        ("date|hour", ["2024-03-01|77"], {}, "out of range", [0]),
        ("time|timezone", ["2024-03-01 06:00|Asia/Tokyo"], {}, "local to", [6]),
        ("time|z", ["2024-03-01 06:00|here"], {"offset": "z"}, "not an offset", [6]),
        ("time|z", ["2024-03-01 06:00Z|+01:00"], {"offset": "z"}, "cannot be the offset", [6]),
        ("time|h", ["2024-03-01 06:00|6"], {"hour": "h"}, "cannot be the hour", [6]),
        ("time|d", ["2024-03-01 06:00|2020-01-01"], {"date": "d"}, "nor on its date", [6]),
    ],
)
def test_a_printed_option(write, header, rows, columns, cause, hours):
    path = write(log_text(header, rows))
    message = told(path, columns)
    assert cause in message
    log = follow(path, message, columns)
    assert (log.times_s.tolist(), log.reading.warnings) == ([MARCH_1_S + one * 3600 for one in hours], ())


@pytest.mark.parametrize(
    ("header", "rows", "cause", "times_s"),
    [
        ("time", ["10:30", "45:00"], "hours and minutes", [630, 2700]),
        ("time", ["10:30.5", "45:00.0"], "not a time of day", [630.5, 2700]),
        ("time", ["001000", "013000"], "read as seconds", [600, 5400]),
        ("time", ["0.9166666666666666", "1.0833333333333333"], "read as seconds", [79_200, 93_600]),
        ("date|time_s", ["2024-03-01|5", "2024-03-02|900"], "never starts again", [5, 900]),
    ],
)
def test_a_printed_option_for_elapsed_times(write, header, rows, cause, times_s):
    path = write(log_text(header, rows))
    message = told(path)
    assert cause in message
    assert follow(path, message, {}).times_s.tolist() == times_s


@pytest.mark.parametrize(
    ("rows", "cause", "header", "corrected", "span_s"),
    [
        (["23:00", "00:30"], "line 3: the clock runs backwards", "time", ["23:00", "24:30:00"], 5400),
        (["23:00", "00:30"], "add a column `date`", "date|time", ["2024-03-01|23:00", "2024-03-02|00:30"], 5400),
        (["2023-10-29 02:40", "2023-10-29 02:05"], "summer time", "time (Europe/Berlin)", None, 1500),
        (["1700000000", "1700000050", "170"], "line 4: the time '170' lies", "time", ["1700000000", "1700000050"], 50),
        (["2024-03-31 01:30", "2024-03-31 03:30+02:00"], "line 2: .* no zone", "time", ["2024-03-31 01:30+01:00"], 0),
        (["00:30", "00:10", "23:50", "23:00"], "line 4: the clock runs", "time", ["24:30", "23:00"], 5400),
        (["0", "1700000000", "1700000001", "0", "1700000050"], "such rows: 2", "time", ["1700000000"], 0),
        (["202403011000", "202403011001", "2024030"], "line 4: .* shorter", "time", ["202403011000"], 0),
    ],
)
def test_a_printed_correction(write, rows, cause, header, corrected, span_s):
    assert re.search(cause, told(write(log_text("time", rows))))
    assert read_requests(write(log_text(header, corrected or rows))).reading.time_range.span_s == span_s


@pytest.mark.parametrize(
    "rows",
    [["10:00", "09:00", "11:00"], ["2023-10-28 02:40", "2023-10-28 02:05"], ["2001-01-01", "2010-01-01", "2024-01-01"]],
)
def test_ordinary_times_have_no_warning(write, rows):
    assert read_requests(write(log_text("time", rows))).reading.warnings == ()


@pytest.mark.parametrize(
    ("header", "row", "time_format"),
    [
        ("time", "061/2024 6h", "%j/%Y %Hh"),
        ("time", "2024 mars 01, 06", "%Y %B %d, %H"),
        ("time", "0103202406", "%d%m%Y%H"),
        ("time", str((MARCH_1_S + 21_600) // 60), "min"),
        ("date|time", "010324|06:00", "%d%m%y"),
        ("date|time", "010324|0600", "%d%m%y %H%M"),
        ("date|time", "2024-03-01|6.00", "%H.%M"),
        ("date|time", "2024.061|6.00", "%Y.%j %H.%M"),
    ],
)
def test_a_stated_spelling(write, header, row, time_format):
    log = read_requests(write(log_text(header, [row])), time_format=time_format)
    assert log.times_s.tolist() == [MARCH_1_S + 21_600]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("file,time\na,Mar 1 10:00:00", {}, "line 2: .* --time-format"),
        ("file,time\na,2024-03-01 48:00", {}, "is not a date"),
        ("file,time\na,2024/03/01\na,2024/02/30", {}, "line 3: .* is not a date"),
        ("file,time\na,2024-03-01 10:00 XYT", {}, "unknown zone"),
        ("file,time\na,Fri 01/03/2024 10:00", {}, "day-first or month-first"),
        ("file,year,doy\na,2024,366\na,2023,366", {}, "line 3: .* is not a date"),
        ("file,time\na,1709330400\na,1709330430000\na,1709330460", {}, "line 3: .* another unit"),
        ("file,time\na,01.03.2024 22:00-22:59", {}, "unknown zone"),
        ("file,time\na,2024\nb,x", {"time_format": "%Y"}, "line 3: .* does not fit"),
        ("file,time\na,1", {"time_format": "yyyy-MM-dd"}, "is unknown. Give a pattern"),
        ("file,time\na,1", {"time_format": "%Y%Q"}, "no pattern of strptime"),
        ("file,date,hour\na,2024-03-01,5\na,2024-03-01,n/a", {}, "line 3: the hour 'n/a'"),
        ("file,time,tz\na,2024-03-01 5:00,Z\na,2024-03-01 6:00,?", {}, "line 3: the offset"),
        ("file,size\na,1", {"time_format": "s"}, "no column for the time"),
        ("file,time,y\na,1,2024", {"columns": {"year": "y"}}, "Name all three"),
    ],
)
def test_refusals(write, text, options, message):
    with pytest.raises(InputError, match=message):
        read_requests(write(text), **options)


def test_a_packed_date_that_does_not_exist_is_found(write):
    path = write(log_text("time", ["2024022923", "2024023000"]))
    with pytest.raises(InputError, match="line 3: the time '2024023000' does not fit"):
        follow(path, told(path), {})


def test_a_comment_with_the_wrong_unit(write):
    path = write("# times in ms\nfile,time\na,2500\n")
    assert follow(path, told(path), {}).times_s.tolist() == [2500]


def test_seconds_that_look_like_days_in_a_workbook(tmp_path):
    workbook = openpyxl.Workbook()
    for row in (["file", "time"], ["a", 36_000]):
        workbook.active.append(row)
    workbook.save(path := tmp_path / "a.xlsx")
    assert follow(path, told(path), {}).times_s.tolist() == [36_000]


def test_offsets_settle_the_hour_that_comes_twice(write):
    assert "write offsets" in told(write(log_text("time (Europe/Berlin)", ["2023-10-29 02:10"])))
    log = read_requests(write(log_text("time (Europe/Berlin)", ["2023-10-29 02:10+01:00"])))
    assert (log.times_s.tolist(), log.reading.warnings) == ([1_698_541_800], ())


@pytest.mark.parametrize(
    ("header", "rows", "span_s"),
    [
        ("time", ["Mar  1 10:00:00", "Mar 11 10:00:30"], 864_030),
        ("time", ["Tue Feb 28 23:00:00.25", "Wed Mar  1 00:00:00.75"], 3600.5),
        ("time", ["Feb 28 23:00", "Feb 29 12:00", "Mar 1 00:00"], 25 * 3600),
        ("date|time", ["Mar 1|23:00:00", "Mar 2|01:00:00"], 7200),
    ],
)
def test_the_printed_pattern_reads_dates_without_a_year(write, header, rows, span_s):
    path = write(log_text(header, rows))
    assert follow(path, told(path), {}).reading.time_range.span_s == span_s


def test_a_pattern_without_a_year_at_the_new_year(write):
    log = read_requests(write(log_text("time", ["Dec 31 23:00", "Jan 1 01:00"])), time_format="%b %d %H:%M")
    assert "line 3: the date steps back" in log.reading.warnings[0]
    path = write(log_text("time", ["2023 Dec 31 23:00", "2024 Jan 1 01:00"]))
    assert read_requests(path, time_format="%Y %b %d %H:%M").reading.time_range.span_s == 7200


def test_a_month_and_a_day_without_a_year(write):
    assert "add `year`" in told(write(log_text("month|day", ["3|1"])))
    assert read_requests(write(log_text("month|day|year", ["3|1|2024"]))).times_s.tolist() == [MARCH_1_S]


@pytest.mark.parametrize(
    ("header", "row", "columns", "cause", "named", "hour"),
    [
        ("time|seen", "soon|2024-03-01 06:00", {}, "is not a date.*columns.time=NAME", {"time": "seen"}, 6),
        ("a|b|c", "2024|3|1", {"year": "a"}, "Name all three", {"month": "b", "day": "c"}, 0),
        ("a|b", "20240301T0700|+01:00", {"offset": "b"}, "no column for the time", {"time": "a"}, 6),
    ],
)
def test_a_refusal_that_asks_for_names_ends_once_they_are_given(tmp_path, header, row, columns, cause, named, hour):
    (path := tmp_path / "log.txt").write_text(log_text(header, [row]))
    assert re.search(cause, told(path, columns))
    assert read_requests(path, columns | named).times_s.tolist() == [MARCH_1_S + 3600 * hour]


def test_an_offset_in_minutes_is_told_and_can_be_written_out(tmp_path):
    (path := tmp_path / "log.txt").write_text(log_text("time|z", ["2024-03-01 06:00|-60"]))
    assert "minutes east of UTC" in told(path, {"offset": "z"})
    path.write_text(log_text("time|z", ["2024-03-01 06:00|+01:00"]))
    log = read_requests(path, {"offset": "z"})
    assert (log.times_s.tolist(), log.reading.warnings) == ([MARCH_1_S + 5 * 3600], ())


def test_an_hour_that_is_named_as_the_time_brings_its_minute_and_second(write):
    path = write(log_text("hour|minute|second", ["10|1|1"]))
    assert follow(path, told(path), {}).times_s.tolist() == [36_061]


def test_a_year_completes_dates_that_lack_it(write):
    log = read_requests(write(log_text("time|y", ["Mar  1 06:00:00|2024"])), {"year": "y"})
    assert log.times_s.tolist() == [MARCH_1_S + 21_600]


def test_tracks_warn_of_a_clock_beside_a_date_of_any_name(write):
    path = write("Datum,Uhrzeit,x,y\n2024-03-01,06:00,500,0\n")
    assert "--column time=1 --column hour=2" in read_tracks(path).reading.warnings[0]
    assert read_tracks(path, {"time": 1, "hour": 2}).times_s.tolist() == [MARCH_1_S + 21_600]


def test_a_zone_in_the_header_that_may_have_summer_time(write):
    rows = ["2024-03-31 01:30", "2024-03-31 03:30"]
    header = re.search("`(.*)`", told(write(log_text("time (CET)", rows))))[1]
    assert read_requests(write(log_text(header, rows))).reading.time_range.span_s == 3600


def test_a_clock_that_passes_midnight_while_the_date_stays(write):
    assert "line 3: the clock runs" in told(write(log_text("date|time", ["2024-03-01|23:00", "2024-03-01|00:30"])))
    log = read_requests(write(log_text("date|time", ["2024-03-01|23:00", "2024-03-01|24:30:00"])))
    assert (log.reading.time_range.span_s, log.reading.warnings) == (5400, ())
