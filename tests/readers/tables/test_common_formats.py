import json
import random
import struct
from contextlib import suppress

import pytest

from cellcache import InputError
from cellcache.readers import read_friendships, read_library, read_positions, read_requests, read_tracks

WEB_LOG = """\
2001:db8::1 - al [02/Jan/1970:01:00:00 +0100] "GET /a,b.png HTTP/1.1" 200 2000000 "-" "Reader (a; b)"
host.test - - [02/Jan/1970:00:00:05 +0000] "-" 408 0 "-" "-"
host.test - - [02/Jan/1970:00:00:09 +0000] "GET /c d HTTP/1.0" 200 500000
"""
JSON_LINES = '{"user": {"id": 4}, "item": 12345678901234567890123}\n\n{"item": "b", "user": {"id": "x"}}\n'
KML = """<kml><Folder><name>All</name>
<Placemark><name>p</name><Point><coordinates> 8.5,47.25,400 </coordinates></Point></Placemark>
<Placemark><name>road</name><LineString><coordinates>1,2 3,4</coordinates></LineString></Placemark>
</Folder></kml>"""
POINT = {"type": "Feature", "geometry": {"type": "Point", "coordinates": [8.5, 47.25]}}
GEOJSON = json.dumps({"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": None}, POINT]})
PLAYS = "%%MatrixMarket matrix coordinate integer general\n% plays\n2 9 3\n1 9 5\n2 9 6\n2 4 1\n"
GRAPHS = {  # the path 1 - 2 - 3
    "mtx": "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2",
    "gml": 'Creator "x"\ngraph [ node [ id 1 ] node [ id 2 ] node [ id 3 ]\n'
    "edge [ source 1 target 2 ] edge [ source 2 target 3 ] edge [ source 2 target 1 ] ]",
    "labels": 'graph [ node [ id 0 label "1" ] node [ id 1 label "2" ] node [ id 2 label "3" ]\n'
    "edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]",
    "pajek": '*Vertices 3\n1 "3"\n2 "2"\n3 "1"\n*Arcs\n1 2 1\n*Edges\n2 3\n',
    "pajek lists": "% a note\n*Vertices 3\n*Arcslist\n2 1 3\n",
    "edgelist": "1 2 {}\n2 3 {'weight': 1, 'kind': 'a b'}\n",
    "nested": '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph><node id="1"><graph><node id="2"/>'
    '<node id="3"/><edge source="2" target="3"/></graph></node><edge source="1" target="2"/></graph></graphml>',
}


def test_a_web_log(write):
    log = read_requests(write(WEB_LOG))
    assert (log.file_ids, log.user_ids) == (("/a,b.png", "/c d"), ("2001:db8::1", "host.test"))
    assert (log.times_s.tolist(), log.sizes_mb.tolist()) == ([86_400, 86_409], [2, 0.5])
    assert log.reading.counts == {"lines_without_a_request": 1}


def test_json_lines(write):
    log = read_requests(write(JSON_LINES))
    assert (log.user_ids, log.file_ids) == (("4", "x"), ("12345678901234567890123", "b"))
    with pytest.raises(InputError, match="line 4: broken JSON"):
        read_requests(write(JSON_LINES + '{"item'))


@pytest.mark.parametrize(
    ("text", "count"), [(KML, "placemarks_without_a_point"), (GEOJSON, "features_without_geometry")]
)
def test_what_is_no_point_is_counted(write, text, count):
    places = read_positions(write(text))
    assert (places.coordinates.tolist(), places.reading.counts) == ([[8.5, 47.25]], {count: 1})


def test_a_matrix_of_plays(write):
    log = read_requests(write(PLAYS))
    assert (log.user_ids, log.file_ids, log.plays.tolist()) == (("1", "2"), ("4", "9"), [5, 6, 1])
    assert read_requests(write(PLAYS), {"user": 2, "file": 1}).user_ids == ("4", "9")


@pytest.mark.parametrize("form", GRAPHS)
def test_graphs(write, form):
    assert list(read_friendships(write(GRAPHS[form])).graph.edges) == [("1", "2"), ("2", "3")]


@pytest.mark.parametrize(
    ("content", "name"),
    [(b"SQLite format 3\0\0\0", "SQLite"), ('<?xml version="1.0"?><gexf/>', "GEXF"), ("digraph g { a -> b }", "DOT")],
)
def test_a_format_that_is_not_read_is_named(write, content, name):
    with pytest.raises(InputError, match=f"{name}.*not read"):
        read_friendships(write(content))


def test_following_the_advice_on_a_binary_trace(write):
    path = write(struct.pack(">3Q", 0x1122334455667788, 0x2233445566778899, 0x33445566778899AA) * 8, "ids.bin")
    with pytest.raises(InputError, match="format=int64"):
        read_requests(path, format="oracleGeneral")
    assert "format=int64" in read_requests(path, format="int32").reading.warnings[0]
    assert len(read_requests(path, format="int64").file_ids) == 3


TABLES = [
    "id,lat_deg,lat_min,lat_dir,lon\na,40,30,S,73°30'W\n",
    "# time in ms\nuser,time (UTC+2),file,op,count,size\n"
    "a,2024-01-01 10:00,f,GET,2,1 kB\n,2024-01-01 11:00 EST,g,PUT,1,-\n",
    "user,time,x,y\na,1,2.5,3\nb,2,3,4\n",
    "1,http://a/b;c=1,2024-01-01\n2,fe80::1,2024-01-02\n",
]
PIECES = [*'\n\r ,;"{}[]<>*-09.:°²', "", "9" * 5000, "null", "\\ud800", "[" * 2000, "1e999"]


@pytest.mark.parametrize("seed", range(4))
def test_any_damage_gives_a_result_or_a_refusal(write, seed):
    rng = random.Random(seed)
    for text in [WEB_LOG, JSON_LINES, KML, GEOJSON, PLAYS, *GRAPHS.values(), *TABLES] * 3:
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(PIECES) + text[at + rng.choice([0, 1, 1, 4, 20]) :]
        path = write(text)
        for read in (read_requests, read_positions, read_tracks, read_friendships, read_library):
            with suppress(InputError):
                read(path)
