import pytest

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
