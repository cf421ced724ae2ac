import gzip

import pandas as pd
import pytest

from cellcache import InputError
from cellcache.readers import read_requests, read_tracks

TABLE = "user,time,x,y\nu10,5,10,20\nu2,9,30,40\nu2,3,50,60\n"


def test_fixes_are_in_order_of_user_and_time(write):
    tracks = read_tracks(write(TABLE))
    assert tracks.user_ids == ("u2", "u10")
    assert tracks.starts.tolist() == [0, 2, 3]
    assert tracks.times_s.tolist() == [3, 9, 5]
    assert tracks.coordinates.tolist() == [[50, 60], [30, 40], [10, 20]]
    assert (tracks.geographic, tracks.gapless, tracks.reading.warnings) == (False, False, ())


def test_other_kinds_of_table(write, tmp_path):
    frame = pd.read_csv(write(TABLE))
    frame.to_parquet(tmp_path / "a.parquet")
    frame.to_excel(tmp_path / "a.xlsx")
    for path in (tmp_path / "a.parquet", tmp_path / "a.xlsx", write(gzip.compress(TABLE.encode()))):
        assert read_tracks(path).coordinates.tolist() == [[50, 60], [30, 40], [10, 20]]


def test_the_last_fix_at_one_time_holds(write):
    tracks = read_tracks(write("user,time,x,y\na,1,10,0\nb,1,20,0\na,1,30,0\nb,1,20,0\n"))
    assert tracks.coordinates.tolist() == [[30, 0], [20, 0]]
    assert tracks.reading.counts == {"repeated_fixes": 2}
    assert "line 4: this user is also somewhere else" in tracks.reading.warnings[0]


@pytest.mark.parametrize(
    ("text", "users", "warned"),
    [
        ("time,x,y\n1,0,0\n2,9,9\n", ("user1",), False),
        ("rider,time,x,y\na,1,0,0\nb,2,9,9\n", ("user1",), True),
        ("id,time,x,y\n1,1,0,0\n2,2,9,9\n", ("user1",), True),
        ("id,time,x,y\n1,1,0,0\n2,1,9,9\n", ("1", "2"), False),
        ("id,time,x,y\n7,1,0,0\n7,2,9,9\n", ("7",), False),
        ("id,trip_id,vehicle_id,time,x,y\n1,5,a,1,0,0\n2,6,a,2,9,9\n", ("a",), False),
    ],
)
def test_which_column_is_the_user(write, text, users, warned):
    tracks = read_tracks(write(text))
    assert (tracks.user_ids, bool(tracks.reading.warnings)) == (users, warned)


def test_a_table_without_a_header(write):
    tracks = read_tracks(write("7,1970-01-02 00:00:00,116.5,39.9\n7,1970-01-02 00:01:00,116.6,39.8\n"))
    assert (tracks.user_ids, tracks.times_s.tolist(), tracks.geographic) == (("7",), [86_400, 86_460], True)
    assert tracks.coordinates.tolist() == [[116.5, 39.9], [116.6, 39.8]]


@pytest.mark.parametrize("user", ["user_id", "vehicle_id"])
def test_a_log_with_positions_has_the_same_users_and_times_both_ways(write, user):
    path = write(
        f"id,{user},track_id,size,rating,date,time,lat,lon\n"
        "1,007,f1,100,5,02/01/1970,00:00:10,50.1,8.1\n2,7,f2,200,3,02/01/1970,00:00:20,50.2,8.2\n"
    )
    log, tracks = read_requests(path, date_order="day-first"), read_tracks(path, date_order="day-first")
    assert log.user_ids == tracks.user_ids == ("007", "7")
    assert log.times_s.tolist() == tracks.times_s.tolist() == [86_410, 86_420]
    assert log.file_ids == ("f1", "f2")


def test_a_row_of_totals_is_noticed(write):
    assert "line 5: 'Total' is read as a user" in read_tracks(write(TABLE + "Total,17,90,120\n")).reading.warnings[0]


def test_a_fix_at_zero_degrees_is_kept_with_a_warning(write):
    reading = read_tracks(write("time,lat,lon\n1,50,8\n2,0,0\n")).reading
    assert reading.counts == {"fixes_at_zero_degrees": 1}
    assert "line 3" in reading.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("user,x,y\na,1,2\n", "line 1: no column for the time.*mobility.columns.time"),
        ("user,time,lat\na,1,2\n", "line 1: no column for the longitude"),
        ("user,time,lat,lon\na,1,,3\na,2,,3\n", "line 2: neither .* has both 'lon' and 'lat'"),
        ("user,time,lat,lon\na,1,95,3\n", "line 2: .*swapped.*mobility.columns.latitude=4"),
        ("user,time,x,y\na,01/02/2024,5,3\n", "line 2: .*mobility.date_order"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=f"data.csv, {message}"):
        read_tracks(write(text))


@pytest.mark.parametrize("lost", [",", ",8", "NaN,NaN", "NA,NA", "50, null"])
def test_a_lost_fix_is_counted(write, lost):
    tracks = read_tracks(write(f"user,time,lat,lon\na,1,50,8\nb,2,{lost}\na,300,50.1,8.1\n"))
    assert (tracks.user_ids, tracks.times_s.tolist(), tracks.reading.counts) == (("a",), [1, 300], {"lost_fixes": 1})
    assert "line 3: this fix has no position" in tracks.reading.warnings[0]


def test_a_lost_fix_among_stored_numbers(tmp_path):
    pd.DataFrame({"time": [1, 2, 3], "x": [0, None, 7.0], "y": [0, 1, 9]}).to_parquet(tmp_path / "a.parquet")
    assert read_tracks(tmp_path / "a.parquet").coordinates.tolist() == [[0, 0], [7, 9]]


@pytest.mark.parametrize(
    ("text", "remedy", "columns"),
    [
        ("time,car_x,car_y\n1,5,20\n2,15,20\n", "x=car_x --column y=car_y", {"x": "car_x", "y": "car_y"}),
        ("time,along,across\n1,500,2000\n2,510,2000\n", "x=NAME --column y=NAME", {"x": "along", "y": "across"}),
    ],
)
def test_a_file_in_metres_is_not_asked_for_a_latitude(write, text, remedy, columns):
    with pytest.raises(InputError, match=remedy) as refusal:
        read_tracks(write(text))
    assert "latitude" not in str(refusal.value).partition("data.csv")[2]
    tracks = read_tracks(write(text), columns)
    assert (tracks.geographic, (tracks.coordinates[1] - tracks.coordinates[0]).tolist()) == (False, [10, 0])


def test_small_numbers_may_be_either_and_metres_named_as_degrees_are_noticed(write):
    path = write("time,along,across\n1,5,20\n2,15,20\n")
    with pytest.raises(InputError, match=r"latitude=NAME.*for metres.*x=NAME"):
        read_tracks(path)
    (warning,) = read_tracks(path, {"longitude": 2, "latitude": 3}).reading.warnings
    assert "--column x=2 --column y=3" in warning
    assert not read_tracks(path, {"x": 2, "y": 3}).reading.warnings


def test_the_only_column_of_dates_is_the_time(write):
    tracks = read_tracks(write("user,logged,x,y\na,1970-01-02 00:00:05,500,600\n"))
    assert (tracks.times_s.tolist(), tracks.reading.guessed_roles) == ([86_405], ("time",))
    with pytest.raises(InputError, match="no column for the time"):
        read_tracks(write("user,phone,x,y\na,1712345678,500,600\n"))


@pytest.mark.parametrize(
    ("header", "lost"),
    [
        ("", ","),
        ("", "NULL,NULL"),
        ("", "-999,-999"),
        ("id,time,lon,lat\n", "181,91"),
        ("id,time,lon,lat\n", "999.9,999.9"),
    ],
)
def test_a_lost_fix_is_counted_however_it_is_marked(write, header, lost):
    places = ["116.5,39.9", lost, "116.6,39.8"]
    tracks = read_tracks(write(header + "".join(f"7,2020-01-01 10:0{n}:00,{one}\n" for n, one in enumerate(places))))
    assert (tracks.coordinates.tolist(), tracks.geographic) == ([[116.5, 39.9], [116.6, 39.8]], True)
    assert tracks.reading.counts == {"lost_fixes": 1}


def test_coordinates_are_found_by_a_word_of_their_names(write):
    tracks = read_tracks(write('{"time": 0, "pos": {"lon": 8.5, "lat": 47.5}}\n'))
    assert (tracks.coordinates.tolist(), tracks.geographic) == ([[8.5, 47.5]], True)


@pytest.mark.parametrize("text", ["0 1 700.5 20.5\n1 1 701.5 20.5\n", "time,px,py\n0,700,20\n"])
def test_values_beyond_degrees_are_asked_for_as_metres_first(write, text):
    with pytest.raises(InputError, match=r"the x and the y.*Or, for degrees"):
        read_tracks(write(text))


def test_metres_under_the_names_of_degrees_are_no_lost_fixes(write):
    with pytest.raises(InputError, match="if these are metres"):
        read_tracks(write("time,lat,lon\n1,10,20\n2,500,600\n3,700,800\n"))
