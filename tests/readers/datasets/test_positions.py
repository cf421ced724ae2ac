import json

import pytest

from cellcache.errors import InputError
from cellcache.readers import read_positions

MELBOURNE = [[144.96, -37.81], [144.975, -37.815]]


def collection(*geometries, **members):
    features = [{"type": "Feature", "id": f"s{9 + n}", "geometry": shape} for n, shape in enumerate(geometries)]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


@pytest.mark.parametrize(
    "text",
    [
        "Lng,Site ID,Lat (deg),name\n144.975,s10,-37.815,a\n144.96,s9,-37.81,a\n",
        "id;latitude;longitude;height\ns9;-37,81;144,96;1,5\ns10;-37,815;144,975;2\n",
        "name,x,y,lat,lon\ns9,1,2,-37.81,144.96\ns10,3,4,-37.815,144.975\n",
        "s9,-37.81,144.96\ns10,-37.815,144.975\n",
        "s9 144.96 -37.81\ns10 144.975 -37.815\n",
        collection(*({"type": "Point", "coordinates": [*point, 30]} for point in MELBOURNE)),
    ],
)
def test_degrees(write, text):
    places = read_positions(write(text))
    assert (places.ids, places.coordinates.tolist(), places.geographic) == (("s9", "s10"), MELBOURNE, True)


@pytest.mark.parametrize("text", ["y_m,x_m\n0,500\n20,10\n", "500,0\n10,20\n", "x (km),y (km)\n0.5,0\n0.01,0.02\n"])
def test_metres(write, text):
    places = read_positions(write(text))
    assert (places.ids, places.coordinates.tolist(), places.geographic) == (None, [[500, 0], [10, 20]], False)


def test_degrees_called_x_and_y(write):
    path = write("X,Y\n144.96,-37.81\n144.975,-37.815\n")
    assert "columns.longitude=1" in read_positions(path).reading.warnings[0]
    places = read_positions(path, {"longitude": "X", "latitude": "Y"})
    assert (places.coordinates.tolist(), places.geographic, places.reading.warnings) == (MELBOURNE, True, ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n144.96,-37.81\n", r"line 2: .* swapped: --set users\.columns\.latitude=2"),
        ("lat,lon\n5812000,320000\n", "if these are metres"),
        ("49.6,6.1\n49.7,6.2\n", "no header.*latitude=NUMBER"),
        ("lat,lon\n1,2\ninf,2\n", "line 3: .* not a finite number"),
        ("id,x,y\na,1,2\nb,1,2\na,3,4\n", "line 4: the id 'a' is also on line 2"),
        (collection({"type": "LineString", "coordinates": MELBOURNE}), "feature 1: .* not a Point"),
        (collection(crs={"properties": {"name": "EPSG:3857"}}), "Web Mercator"),
        ('{"type":\n"Feature', "line 2: broken JSON"),
    ],
)
def test_refusals(write, text, message):
    with pytest.raises(InputError, match=message):
        read_positions(write(text), section="users")


def test_a_repeated_row_is_merged_and_counted(write):
    places = read_positions(write("id,x,y\na,1,2\nb,5,9\na,1,2\n"))
    assert (places.ids, places.reading.counts) == (("a", "b"), {"repeated_rows": 1})


def test_a_stray_is_kept_with_a_warning_and_a_box_cuts_it_off(write):
    path = write("id,lat,lon\na,49.60,6.10\nb,49.61,6.11\nc,0,0\nd,49.62,6.12\n")
    places = read_positions(path)
    assert (len(places.ids), places.reading.counts) == (4, {"stray_positions": 1})
    assert "line 4" in places.reading.warnings[0]
    district = read_positions(path, bounding_box=(6.1, 49, 7, 50))
    assert (district.ids, district.reading.warnings) == (("a", "b", "d"), ())
    assert district.reading.counts == {"outside_bounding_box": 1}
    for box, message in [((49, 6, 50, 7), "seem swapped"), ((7, 49, 6, 50), "is no box")]:
        with pytest.raises(InputError, match=message):
            read_positions(path, bounding_box=box)
