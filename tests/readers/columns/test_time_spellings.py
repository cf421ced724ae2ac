"""A time comes back whatever its spelling, its zone and the columns over which it is split."""

import random
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import openpyxl
import pyarrow as pa
import pytest
from pyarrow import parquet

from cellcache import InputError
from cellcache.readers import read_requests, read_tracks

MARCH_1_S = 1_709_251_200  # of 2024, by `date -ud 2024-03-01 +%s`
DATES = ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y.%m.%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d %b %Y", "%B %d, %Y"]
DATES += ["%Y年%m月%d日", "%y-%m-%d", "%d-%b-%y"]
CLOCKS = ["%H:%M:%S", "%I:%M:%S %p", "%H:%M:%S.000"]
ZONES = [UTC, timezone(timedelta(hours=5.5)), timezone(timedelta(hours=-8)), ZoneInfo("America/New_York")]


def random_log(rng):
    """The text of a log in a random spelling, and its times."""
    start_s = rng.randrange(946_684_800, 1_893_456_000)
    times_s = sorted(start_s + rng.randrange(rng.choice([3000, 200_000, 5_000_000])) for _ in range(8))
    date, clock, zone = rng.choice(DATES), rng.choice(CLOCKS), rng.choice(ZONES)
    days = rng.choice([{"date": date}, {"year": "%Y", "month": rng.choice(["%m", "%b"]), "day": "%d"}])
    columns = rng.choice(
        [
            {"time": f"{date} {clock}"},
            {"time": rng.choice(["%Y%m%d%H%M%S", "%Y%m%dT%H%M%S", "%Y-%m-%d_%H-%M-%S"])},
            days | {"time": rng.choice([clock, "%H%M%S", f"1899-12-30 {clock}", "0 days %H:%M:%S"])},
            days | {"hour": "%H", "minute": "%M", "second": "%S"},
        ]
    )
    place = rng.choice(["column", "header", "cell"])
    if place == "cell" and columns.get("time", "").endswith(clock) and "days" not in columns["time"]:
        columns["time"] += " %z"
    elif place == "header" and "time" in columns:
        columns[f"time ({zone})"] = columns.pop("time")
    else:
        columns["utc_offset"] = rng.choice(["%z", str(zone)])
    names = rng.sample(list(columns), len(columns))
    rows = [[datetime.fromtimestamp(one, zone).strftime(columns[name]) for name in names] for one in times_s]
    return "\n".join(["\t".join(["file", *names]), *("\t".join(["a", *row]) for row in rows)]), times_s


def test_random_times_come_back_or_the_reason_is_told(write):
    right = 0
    for seed in range(300):
        text, times_s = random_log(random.Random(seed))
        try:
            log = read_requests(write(text))
            is_right, told = log.times_s.tolist() == times_s, " ".join(log.reading.warnings)
        except InputError as error:
            is_right, told = False, str(error)
        reasons = ("day-first or month-first", "If the year comes", "comes twice", "is read as the time of day")
        assert is_right or any(reason in told for reason in reasons), f"seed {seed}: {told}\n{text}"
        right += is_right
    assert right > 270


@pytest.mark.parametrize(
    ("header", "row", "hours"),
    [
        ("time", "2024030122", 22),
        ("time", "202403012230", 22.5),
        ("time", "20240301223000000", 22.5),
        ("time", "20240301 223000", 22.5),
        ("time", "2024-03-01 22.30.00", 22.5),
        ("time", "2024:03:01 22:30:00", 22.5),
        ("time", "2024-03-01 22:30:00,000", 22.5),
        ("time", "2024年3月1日 22時30分", 22.5),
        ("time", "2024. 3. 1. 오후 10:30", 22.5),
        ("time", "２０２４／０３／０１　２２：３０", 22.5),
        ("time", "٢٠٢٤-٠٣-٠١ ٢٢:٣٠", 22.5),
        ("time", "1. März 2024 22:30", 22.5),
        ("time", "1 de marzo de 2024 22:30", 22.5),
        ("time", "2024-03-01T22:30+01:00[Europe/Paris]", 21.5),
        ("time", "2024-03-01 24:00:00", 24),
        ("time", "2024-03-01T24:00+01:00", 23),
        ("time", "01.03.2024 25:30", 25.5),
        ("time", "2024030124", 24),
        ("time", "2024-061T22:30:00", 22.5),
        ("time", "2024-03-01 22h30m00s", 22.5),
        ("time", "Freitag, 1. März 2024 um 22:30 Uhr", 22.5),
        ("time", "Friday, March 1st, 2024 at 10:30 PM", 22.5),
        ("time", "01MAR2024:22:30:00", 22.5),
        ("time", "2024-03-01 22:30:00 +0100 CET", 21.5),
        ("time", "2024-03-01 22:30 Asia/Tokyo", 13.5),
        ("year|day_of_year|hour", "2024|61|22", 22),
        ("YEAR|DOY|time", "2024|061|22:30", 22.5),
        ("date|hour", "2024-03-01|22", 22),
        ("date|hour", "2024-03-01|2230", 22.5),
        ("date|hour", "2024-03-01|10 PM", 22),
        ("timestamp|hour|minute", "2024-03-01 00:00:00|22|30", 22.5),
        ("date|time", "20240301|0030", 0.5),
        ("date|time", "2024-03-01|26:30:00", 26.5),
        ("date|time", "2024-03-01|12:30 AM", 0.5),
        ("date|time", "2024-03-01|00:30:00+02:00", -1.5),
        ("date|time", "45352|0.75", 18),
        ("date|time_ms", "2024-03-01|1800000", 0.5),
        ("date|seconds", "2024-03-01|1800", 0.5),
        ("date|time_of_day", "2024-03-01|22:30", 22.5),
        ("date-local|time-local", "2024-03-01|22:30:00", 22.5),
        ("time|tz_offset", "2024-03-01 22:30|-3.5", 26),
        ("time|tz_offset", "2024-03-01 22:30|330", 17),
        ("time|timezone", "2024-03-01 22:30|Asia/Tokyo", 13.5),
        ("date|time", "2024-03-01|9.30", 9.5),
        ("date|time", "2024-03-01|930", 9.5),
        ("date|time", "2024-03-01|1.125", 27),
        ("date|ms_of_day", "2024-03-01|1800000", 0.5),
        ("date|time|AM/PM", "2024-03-01|10:30|PM", 22.5),
        ("date|hour|ampm", "2024-03-01|12|am", 0),
        ("YY|MM|DD|hh|mm", "24|03|01|22|30", 22.5),
        ("Jahr|Monat|Tag|Stunde", "2024|3|1|22", 22),
        ("年|月|日|时", "2024|3|1|22", 22),
        ("day|date|time", "Fri|2024-03-01|22:30", 22.5),
        ("date|hour", f"{MARCH_1_S}000|22", 22),
        ("time|utc_offset", "2024-03-01 22:30|-500", 27.5),
        ("time|utc_offset", "2024-03-01 22:30|3600000", 21.5),
        ("time|utc_offset", "2024-03-01 22:30|−05:00", 27.5),
        ("date|time", "2024年3月1日|午後10:30", 22.5),
        ("time", "2024年3月1日 星期五 下午10:30", 22.5),
        ("time", "2024/03/01 10:30 م", 22.5),
        ("time", "22:30 2024-03-01", 22.5),
        ("date", "2024-03-01 г.", 0),
        # Columns that only look like parts.
        ("time|year|month|day|hour", "2024-03-01 22:30|1999|1|2|3", 22.5),
        ("date|hour|seconds", "March 1 2024|22|215", 22),
        ("time|offset", "2024-03-01 22:30|4096", 22.5),
        ("time|tz_offset", "2024-03-01 22:30Z|-240", 22.5),
        ("time_utc|tz_offset", "2024-03-01 22:30|-240", 22.5),
        ("date|time", f"1999-01-02|{MARCH_1_S}", 0),
        ("date|time", "2024-03-01 22:30:00|22:30:00", 22.5),
    ],
)
def test_a_spelling(write, header, row, hours):
    log = read_requests(write(f"file|{header}\na|{row}\n"))
    assert log.times_s.tolist() == [MARCH_1_S + hours * 3600]


@pytest.mark.parametrize("second", ["02/Apr/2024:01:00:00 -0200", "2/Apr/2024:3:00 GMT", "2024-04-02 03:00"])
def test_each_cell_has_its_own_day_clock_and_zone(write, second):
    log = read_requests(write(f"file|time\na|01/Mar/2024:10:00:00 +0100\na|{second}\n"))
    assert ((log.times_s - MARCH_1_S) / 3600).tolist() == [9, 32 * 24 + 3]


@pytest.mark.parametrize(
    "cell", ["26:30:00", "1 days 02:30:00", "1 day, 2:30:00", "1.02:30:00", "P1DT2H30M", "1590min"]
)
def test_a_duration(write, cell):
    assert read_requests(write(f"file|time\na|{cell}\n")).times_s.tolist() == [95_400]


@pytest.mark.parametrize("number_format", ["h:mm:ss", "[h]:mm:ss"])
def test_clocks_past_24_hours_in_a_workbook(tmp_path, number_format):
    workbook = openpyxl.Workbook()
    workbook.active.append(["file", "time"])
    for row, hours in enumerate([27, 18, 24, 51], 2):
        workbook.active.append(["a", hours / 24])
        workbook.active.cell(row, 2).number_format = number_format
    workbook.save(path := tmp_path / "a.xlsx")
    assert (read_requests(path).times_s / 3600).tolist() == [18, 24, 27, 51]


def test_tracks_follow_the_same_rule(write):
    tracks = read_tracks(write("year,month,day,hour,x,y\n2024,2,29,23,500,0\n2024,3,1,1,510,0\n"))
    assert (tracks.times_s.tolist(), tracks.reading.warnings) == ([MARCH_1_S - 3600, MARCH_1_S + 3600], ())


def test_the_hour_that_comes_twice(write):
    rows = "".join(f"a,2023-11-05 01:{minute}\n" for minute in (15, 45, 15, 45))
    log = read_requests(write(f"file,time (America/New_York)\n{rows}"))
    assert (log.times_s - 1_699_161_300).tolist() == [0, 1800, 3600, 5400]  # from 05:15 UTC
    assert "line 4: this hour comes twice" in log.reading.warnings[0]


@pytest.mark.parametrize("time_format", [None, "%Y%m%d%H%M"])
def test_packed_digits_in_a_column_of_floats(tmp_path, time_format):
    parquet.write_table(pa.table({"file": ["a"], "time": [202403012200.0]}), path := tmp_path / "a.parquet")
    assert read_requests(path, time_format=time_format).times_s.tolist() == [MARCH_1_S + 22 * 3600]
