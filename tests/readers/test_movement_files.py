import gzip

import pytest

from cellcache import InputError
from cellcache.readers import read_tracks

PLT = (
    "Geolife trajectory\r\nWGS 84\r\nAltitude is in Feet\r\nReserved 3\r\n0,2,255,My Track,0,0,2,8421376\r\n0\r\n"
    "39.9,116.3,0,492,25570.5,1970-01-02,12:00:00\r\n39.8,116.4,0,-777,25571,1970-01-03,00:00:00\r\n"
)


def test_geolife(write):
    tracks = read_tracks(write(PLT))
    assert (tracks.times_s.tolist(), tracks.geographic, tracks.reading.warnings) == ([129_600, 172_800], True, ())
    assert tracks.coordinates.tolist() == [[116.3, 39.9], [116.4, 39.8]]
    with pytest.raises(InputError, match="line 8: the latitude"):
        read_tracks(write(PLT.replace("39.8", "north")))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("0.0 1.5 2 900 3 4\n\n0.0 5 6\n", "walk.txt"),
        (gzip.compress(b"0.0 1.5 2 9.0E2 3 4\n0.0 5 6\n"), "walk.movements.gz"),
        ("#3D\n0.0 1.5 2 7 900 3 4 7\n0.0 5 6 7\n", "walk.movements"),
    ],
)
def test_bonnmotion(write, content, name):
    tracks = read_tracks(write(content, name))
    assert (tracks.user_ids, tracks.starts.tolist(), tracks.times_s.tolist()) == (("0", "1"), [0, 2, 3], [0, 900, 0])
    assert tracks.coordinates.tolist() == [[1.5, 2], [3, 4], [5, 6]]
    assert (tracks.geographic, tracks.gapless, tracks.reading.warnings) == (False, True, ())


def test_a_cut_line_of_waypoints_is_named(write):
    with pytest.raises(InputError, match="line 2: this is not `time x y`"):
        read_tracks(write("0 1 2 9 3 4\n0 5 6 9 7\n", "walk.movements"))


def test_a_table_of_six_numbers_is_no_bonnmotion_file(write):
    with pytest.raises(InputError, match="no header"):
        read_tracks(write("0 1 2 9 3 4\n1 5 6 9 7 8\n"))


def test_sumo_as_csv_has_vehicles_and_persons(write):
    path = write(
        "timestep_time;vehicle_id;vehicle_speed;vehicle_x;vehicle_y;person_id;person_x;person_y\n"
        "0.00;;;;;;;\n1.00;a;3;5.10;20.00;;;\n1.00;;;;;a;7.50;8.00\n2.00;;;;;b;9.00;1.00\n"
    )
    tracks = read_tracks(path)
    assert (tracks.user_ids, tracks.times_s.tolist()) == (("a", "b", "person a"), [1, 2, 1])
    assert (tracks.coordinates.tolist(), tracks.geographic) == ([[5.1, 20], [9, 1], [7.5, 8]], False)
    named = {"time": "timestep_time", "user": "person_id", "x": "person_x", "y": "person_y"}
    assert read_tracks(path, named).coordinates.tolist() == [[7.5, 8], [9, 1]]
