import pytest

from cellcache import InputError
from cellcache.readers import read_positions, read_requests, read_tracks


def test_the_unit_of_sizes_in_a_comment(write):
    assert read_requests(write("# size in kB\nfile,size\na,500\n")).sizes_mb.tolist() == [0.5]


@pytest.mark.parametrize(
    "text",
    [
        "time,lat,lon\n1,33°30'36\"S,70°15'W\n",
        "time,lat,lon\n1,S 33 30.6,W 70 15\n",
        "time,lat,lon\n1,-33:30:36,-70:15:00\n",
        "time,lat,lon\n1,33-30-36.0S,70.25 W\n",
        "time,LatD,LatM,LatS,NS,LonD,LonM,LonS,EW\n1,33,30,36,S,70,15,0,W\n",
        "time,lat_deg,lat_min,long_deg,long_min\n1,-33,30.6,-70,15\n",
        "time,lat,lat_dir,lon,lon_dir\n1,33.51,S,70.25,W\n",
        "time,lat,lat_min,lon\n1,-33.51,-34,-70.25\n",
        "time,x (deg),y (deg)\n1,-70.25,-33.51\n",
    ],
)
@pytest.mark.parametrize("read", [read_positions, read_tracks])
def test_degrees_with_minutes_and_seconds(write, read, text):
    places = read(write(text))
    assert (places.geographic, places.coordinates[0].tolist()) == (True, pytest.approx([-70.25, -33.51]))


@pytest.mark.parametrize("latitude", ["33°75'S", "33°30'W", "-33°30'N"])
def test_an_impossible_angle(write, latitude):
    with pytest.raises(InputError, match="line 2: the latitude"):
        read_positions(write(f"lat,lon\n{latitude},70\n"))


def test_feet(write):
    assert read_positions(write("x_ft,y_ft\n1000,0\n")).coordinates.tolist() == [[304.8, 0]]
