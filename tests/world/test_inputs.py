import re

import pytest

from cellcache import InputError
from cellcache.simulator.scenarios.layers import Draft
from cellcache.world.inputs import read_inputs

DAY_S = 86_400


def inputs_of(tmp_path, header, rows, demand, mobility=None):
    path = tmp_path / "log.csv"
    path.write_text("\n".join([header, *rows]))
    tables = {"demand": {"file": path, **demand}, "mobility": mobility or {}, "time": {"period_s": 60}}
    return read_inputs(Draft().updated(tables).check().settings)


@pytest.mark.parametrize("as_file", [False, True])
@pytest.mark.parametrize(
    ("header", "times", "demand"),
    [
        ("user,seen", ["1970-01-02 00:01", "1970-01-03 00:02"], {"columns": {"time": "seen"}}),
        ("who,time", ["1970-01-02 00:01", "1970-01-03 00:02"], {"columns": {"user": "who"}}),
        ("user,tag,time", ["1970-01-02,00:01", "1970-01-03,00:02"], {"columns": {"date": "tag"}}),
        ("user,time", ["02|01|1970 01m", "03|01|1970 02m"], {"time_format": "%d|%m|%Y %Mm"}),
    ],
)
def test_what_is_named_for_a_log_counts_for_its_positions(tmp_path, header, times, demand, as_file):
    rows = [f"a,{times[0]},f,500,600", f"b,{times[1]},f,700,800"]
    mobility = {"file": tmp_path / "log.csv"} if as_file else {}
    tracks = inputs_of(tmp_path, f"{header},file,x,y", rows, demand, mobility).mobility
    assert (tracks.user_ids, tracks.times_s.tolist()) == (("a", "b"), [DAY_S + 60, 2 * DAY_S + 120])
    assert tracks.coordinates.tolist() == [[500, 600], [700, 800]]


def test_named_coordinates_and_points_make_a_log_located(tmp_path):
    named = inputs_of(tmp_path, "user,time,file,e,n", ["a,1,f,500,600"], {}, {"columns": {"x": "e", "y": "n"}})
    points = inputs_of(tmp_path, "user,time,file,geom", ["a,1,f,POINT (500 600)"], {})
    assert named.mobility.coordinates.tolist() == points.mobility.coordinates.tolist() == [[500, 600]]


def test_a_log_whose_time_is_declined_has_no_tracks(tmp_path):
    assert inputs_of(tmp_path, "user,time,file,x,y", ["a,1,f,5,6"], {"columns": {"time": "none"}}).mobility is None


VENUES = "user,file,time,venue_lon,venue_lat", ["a,x,0,11.501,48.125", "b,y,60,11.75,48.25"]


def test_columns_that_look_like_degrees_are_told_and_the_remedy_locates_the_users(tmp_path):
    unnoticed = inputs_of(tmp_path, *VENUES, {})
    assert unnoticed.mobility is None
    columns = dict(re.findall(r"demand\.columns\.(\w+)=(\w+)", unnoticed.demand.reading.warnings[0]))
    located = inputs_of(tmp_path, *VENUES, {"columns": columns})
    assert located.mobility.coordinates.tolist() == [[11.501, 48.125], [11.75, 48.25]]
    assert not located.demand.reading.warnings
    assert not inputs_of(tmp_path, *VENUES, {}, {"model": "none"}).demand.reading.warnings
    rated = inputs_of(tmp_path, "user,file,time,price,stars", ["a,x,0,9.99,4.5", "b,y,60,1.5,3.5"], {})
    assert not rated.demand.reading.warnings


def test_a_named_position_that_would_not_be_used_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"demand\.columns\.latitude names a position that this run would not use"):
        inputs_of(tmp_path, *VENUES, {"columns": {"latitude": "venue_lat"}})


def test_what_is_named_for_the_positions_counts_for_the_log(tmp_path):
    log = "user,file,date,std,lat,lon", ["a,x,2024-03-01,22,48.1,11.5", "a,y,2024-03-02,1,48.2,11.5"]
    found = inputs_of(tmp_path, *log, {}, {"file": str(tmp_path / "log.csv"), "columns": {"hour": "std"}})
    assert [one.reading.time_range.span_s for one in (found.demand, found.mobility)] == [10_800, 10_800]


def test_a_column_that_the_positions_decline_still_counts_for_the_log(tmp_path):
    log = "user,file,time,lat,lon", ["a,x,0,48.1,11.5", "b,y,60,48.2,11.5"]
    found = inputs_of(tmp_path, *log, {}, {"model": "log", "columns": {"user": "none"}})
    assert (len(found.demand.user_ids), len(found.mobility.user_ids)) == (2, 1)
