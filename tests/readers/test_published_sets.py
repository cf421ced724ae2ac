"""The public data sets, as published. The counts are those of their own descriptions."""

import csv
import lzma
import struct

import numpy as np
import pytest

from cellcache.readers import read_friendships, read_library, read_positions, read_requests, read_tracks


def test_melbourne(shared_data):
    sites = read_positions(shared_data / "eua/site-optus-melbCBD.csv")
    assert len(sites.ids) == 125
    assert sites.coordinates[sites.ids.index("10003026")].tolist() == [144.97476, -37.81517]
    assert sites.reading.columns == {"id": "SITE_ID", "latitude": "LATITUDE", "longitude": "LONGITUDE"}
    users = read_positions(shared_data / "eua/users-melbcbd-generated.csv", section="users")
    assert (users.ids, users.coordinates.shape) == (None, (816, 2))
    assert sites.reading.warnings == users.reading.warnings == ()


@pytest.mark.parametrize("header", [True, False])
def test_a_district_of_luxembourg(shared_data, write, header):
    lines = (shared_data / "opencellid/270.csv").read_text().splitlines()
    places = [[float(row["lon"]), float(row["lat"])] for row in csv.DictReader(lines)]
    expected = [[lon, lat] for lon, lat in places if 6.12 <= lon <= 6.14 and 49.60 <= lat <= 49.62]
    path = write("\n".join(lines if header else lines[1:]))
    district = read_positions(path, bounding_box=(6.12, 49.60, 6.14, 49.62))
    assert district.coordinates.tolist() == expected
    assert district.reading.counts == {
        "outside_bounding_box": 21_195 - len(expected),
        "rows_at_one_place": len(expected) - len(set(map(tuple, expected))),
    }


def test_movietweetings(shared_data):
    log = read_requests(shared_data / "movietweetings/10K/ratings.dat")
    lines = (shared_data / "movietweetings/10K/ratings.dat").read_text().splitlines()
    rows = sorted((line.split("::") for line in lines), key=lambda row: int(row[3]))
    assert [log.file_ids[file] for file in log.files] == [row[1] for row in rows]
    assert [log.user_ids[user] for user in log.users] == [row[0] for row in rows]
    assert log.plays is None
    films = read_library(shared_data / "movietweetings/10K/movies.dat")
    assert films.ids == log.file_ids
    assert (films.ids[0], films.categories[0]) == ("0002844", "Crime")


def test_lastfm(shared_data):
    friends = read_friendships(shared_data / "lastfm-2k/user_friends.dat").graph
    assert (len(friends), friends.number_of_edges()) == (1_892, 12_717)
    log = read_requests(shared_data / "lastfm-2k/user_artists.dat")
    assert log.user_ids == tuple(friends)
    assert (len(log.file_ids), len(log.plays), log.plays[0], log.times_s) == (17_632, 92_834, 13_883, None)


def test_web07(shared_data):
    path = shared_data / "cache2k-web/web07.trace.xz"
    log = read_requests(path)
    expected = struct.unpack(">76118i", lzma.decompress(path.read_bytes()))
    assert np.array(log.file_ids, dtype=int)[log.files].tolist() == list(expected)


def test_webcachesim(shared_data):
    log = read_requests(shared_data / "webcachesim/test.tr")
    assert (log.times_s[0], log.file_ids[log.files[0]], log.sizes_mb[log.files[0]]) == (109, "26", 1e-6)
    assert log.users is None


def test_liverpool_buses(shared_data):
    tracks = read_tracks(shared_data / "liverpool-bus/route14_outbound.csv")
    assert (len(tracks.user_ids), len(tracks.times_s), tracks.geographic) == (8, 1_533, True)
    assert tracks.coordinates[tracks.starts[tracks.user_ids.index("4716")]].tolist() == [-2.925173, 53.44451]
    assert tracks.reading.warnings == ()


def test_sumo_vehicles(shared_data):
    tracks = read_tracks(shared_data / "sumo-fcd/fcd.xml")
    assert (len(tracks.user_ids), len(tracks.times_s), tracks.geographic) == (26, 943, False)
    assert tracks.coordinates[tracks.starts[tracks.user_ids.index("carflow.0")]].tolist() == [-1702.05, 5.1]
