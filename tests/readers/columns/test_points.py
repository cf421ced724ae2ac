import pytest

from cellcache import InputError
from cellcache.readers import read_positions, read_tracks


@pytest.mark.parametrize(
    ("point", "place", "geographic"),
    [
        ("POINT (-3.7 40.4)", [-3.7, 40.4], True),
        ("SRID=4326;Point(-3 40)", [-3, 40], True),
        ("SRID=25832;POINT (10 20)", [10, 20], False),
        ("POINT Z (-3.7 40.4 650)", [-3.7, 40.4], True),
        ("POINT (4.4e5 4474000.5)", [440_000, 4_474_000.5], False),
    ],
)
def test_a_point_gives_both_coordinates(write, point, place, geographic):
    path = write(f"user,time,shape\na,1,{point}\n")
    for found in (read_tracks(path), read_positions(path, section="users")):
        assert (found.coordinates.tolist(), found.geographic, found.reading.warnings) == ([place], geographic, ())


def test_an_empty_point_is_a_lost_fix_and_a_line_is_refused(write):
    text = "time,wkt\n1,POINT EMPTY\n2,POINT (1.5 2.5)\n3,\n"
    assert read_tracks(write(text)).reading.counts == {"lost_fixes": 2}
    with pytest.raises(InputError, match=r"line 5: the point .* is not one point"):
        read_tracks(write(text + '4,"LINESTRING (1 2, 3 4)"\n'))


def test_columns_of_coordinates_come_before_points_that_are_not_named(write):
    path = write("time,x,y,wkt\n1,500,600,POINT (1.5 2.5)\n")
    assert read_tracks(path).coordinates.tolist() == [[500, 600]]
    assert read_tracks(path, {"latitude": "wkt", "longitude": "wkt"}).coordinates.tolist() == [[1.5, 2.5]]


def test_the_remedy_for_points_in_metres(write):
    path = write("time,wkt\n1,POINT (1 2)\n2,POINT (30 40)\n")
    (warning,) = read_tracks(path).reading.warnings
    assert "--column x=2 --column y=2" in warning
    tracks = read_tracks(path, {"x": 2, "y": 2})
    assert (tracks.coordinates.tolist(), tracks.geographic, tracks.reading.warnings) == ([[1, 2], [30, 40]], False, ())


def test_the_remedy_for_points_with_the_latitude_first(write):
    path = write("time,wkt\n1,POINT (35.6 139.7)\n")
    with pytest.raises(InputError, match="--column latitude=3 --column longitude=4"):
        read_tracks(path)
    assert read_tracks(path, {"latitude": 3, "longitude": 4}).coordinates.tolist() == [[139.7, 35.6]]


def test_the_remedy_for_a_second_column_of_points(write):
    path = write("time,origin,end\n1,POINT (1.5 2.5),POINT (3.5 4.5)\n")
    assert "--column longitude=3 --column latitude=3" in read_tracks(path).reading.warnings[0]
    assert read_tracks(path, {"longitude": 3, "latitude": 3}).coordinates.tolist() == [[3.5, 4.5]]


def test_points_without_a_header_keep_their_users_and_can_be_swapped(write):
    path = write("7;2020-01-01 10:00:00;POINT(45.1 9.1)\n8;2020-01-01 10:00:01;POINT(45.2 9.2)\n")
    (warning,) = read_tracks(path).reading.warnings
    assert "--column latitude=4 --column longitude=5" in warning
    tracks = read_tracks(path, {"latitude": 4, "longitude": 5})
    assert (tracks.user_ids, tracks.coordinates.tolist()) == (("7", "8"), [[9.1, 45.1], [9.2, 45.2]])
