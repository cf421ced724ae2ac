import gzip
import json
from collections import Counter
from pathlib import Path

import pandas as pd
import pytest
from typer.testing import CliRunner

import cellcache
from cellcache import InputError
from cellcache.cli.commands import app
from cellcache.readers import read_tracks
from cellcache.simulator.scenarios.layers import load_draft

ONE, OTHER = "time,x,y,speed\n0,100,200,1\n60,300,400,1\n", "time,x,y\n30,500,600\n"
GEOLIFE = "Title\nWGS 84\nFeet\nReserved 3\n0,2,255,Track,0,0,2,1\n0\n39.9,116.3,0,9,25569,1970-01-01,00:00:0{}\n"
GPX_TRACK = '<trk><trkseg><trkpt lat="1" lon="2"><time>1970-01-01T00:00:0{}Z</time></trkpt></trkseg></trk>'


@pytest.fixture
def fleet(tmp_path):
    def fleet(files):
        for name, content in files.items():
            path = tmp_path / "fleet [1]" / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "fleet [1]"

    return fleet


def test_a_folder_a_pattern_and_a_list_give_a_user_for_each_file(fleet):
    packed = gzip.compress(OTHER.encode())
    folder = fleet({"cab10.csv": ONE, "cab9.csv.gz": packed, "README.txt": "Cabs", ".DS_Store": b"\0"})
    fleet({"_cabs.txt": '<cab id="9"/>', "run.params": "nn=2"})
    for given in (folder, folder / "cab*", [folder / "cab9.csv.gz", folder / "cab10.csv", folder / "*.gz"]):
        tracks = read_tracks(given)
        assert (tracks.user_ids, tracks.starts.tolist()) == (("cab9", "cab10"), [0, 1, 3])
        assert tracks.times_s.tolist() == [30, 0, 60]
        assert tracks.coordinates.tolist() == [[500, 600], [100, 200], [300, 400]]
        assert (tracks.reading.counts, tracks.reading.warnings) == ({"track_files": 2}, ())


@pytest.mark.parametrize(
    ("files", "fixes"),
    [
        ({"a/gps.csv": ONE, "b/gps.csv": OTHER, "c/gps.csv": ""}, {"a/gps": 2, "b/gps": 1}),
        ({"mon.csv": "user,time,x,y\nu,1,5,5\nv,1,9,9\n", "tue.csv": "user,time,x,y\nu,2,5,5\n"}, {"u": 2, "v": 1}),
        ({"a.csv": "track_id,time,x,y\n0,1,5,5\n", "b.csv": "track_id,time,x,y\n0,2,9,9\n"}, {"a": 1, "b": 1}),
        ({"a.movements": "0 1 1\n0 5 5\n", "b.movements": "0 9 9\n"}, {"a/0": 1, "a/1": 1, "b": 1}),
        ({"a.gpx": f"<gpx>{GPX_TRACK.format(1)}{GPX_TRACK.format(2)}</gpx>"}, {"a": 2}),
        ({f"00{n // 2}/Trajectory/{n}.plt": GEOLIFE.format(n) for n in range(3)}, {"000": 2, "001": 1}),
    ],
)
def test_who_the_users_are(fleet, files, fixes):
    tracks = read_tracks(fleet(files))
    assert dict(zip(tracks.user_ids, tracks.starts[1:] - tracks.starts[:-1], strict=True)) == fixes


WITHOUT_FIXES = {
    "empty.csv": "",
    "packed.csv.gz": gzip.compress(b""),
    "blank.csv": "\ufeff\r\n",
    "header.csv": "time,x,y\n",
    "foreign.csv": "wann,ost,nord\n",
    "comment.csv": "# switched off\n",
    "lost.csv": "time,x,y\n1,,\n2,NaN,NaN\n",
    "planned.gpx": '<gpx><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>',
    "route.gpx": '<gpx><rte><rtept lat="1" lon="2"/></rte></gpx>',
    "titles.plt": GEOLIFE.rpartition("39.9")[0],
    "fcd.xml": '<fcd-export><timestep time="0"/></fcd-export>',
    "steps.csv": "timestep_time;vehicle_id;vehicle_x;vehicle_y\n0.00;;;\n",
    "features.geojson": '{"type": "FeatureCollection", "features": []}',
}


@pytest.mark.parametrize("name", WITHOUT_FIXES)
def test_a_file_without_fixes_is_counted_and_named_and_the_rest_load(fleet, name):
    folder = fleet({"a.csv": ONE, f"old/{name}": WITHOUT_FIXES[name], "z.csv": OTHER})
    tracks = read_tracks(folder)
    assert (tracks.user_ids, tracks.times_s.tolist()) == (("a", "z"), [0, 60, 30])
    assert tracks.reading.counts == {"track_files": 2, "files_without_fixes": 1}
    (warning,) = tracks.reading.warnings
    assert warning.endswith(f"left out (1): {Path('old', name)}.")
    with pytest.raises(InputError, match=f"no file has a fix with a time. The first is .*{name}[:,] "):
        read_tracks(folder / "old")


def test_the_remedy_for_files_that_call_their_users_alike(fleet):
    folder = fleet({"a.csv": "user,time,x,y\nme,1,5,5\n", "b.csv": "user,time,x,y\nme,1,9,9\n"})
    joined = read_tracks(folder)
    assert (joined.coordinates.tolist(), "--column user=none" in joined.reading.warnings[0]) == ([[9, 9]], True)
    assert read_tracks(folder, {"user": "none"}).user_ids == ("a", "b")


def test_the_remedy_for_ids_that_recur_from_day_to_day(fleet):
    folder = fleet({f"day{n}.csv": f"id,time,x,y\na,{n},500,5\nb,{n},900,9\n" for n in (1, 2)})
    (warning,) = read_tracks(folder).reading.warnings
    joined = read_tracks(folder, {"user": "id"})
    assert ("--column user=id" in warning, joined.user_ids, joined.reading.warnings) == (True, ("a", "b"), ())


def test_the_remedy_for_a_folder_of_days_for_each_user(fleet):
    rows = {f"{user}/{day}.csv": (user, f"{day},500,5\n") for user in "ab" for day in (1, 2)}
    apart = read_tracks(fleet({name: f"time,x,y\n{row}" for name, (_, row) in rows.items()}))
    assert (len(apart.user_ids), "a column called user" in apart.reading.warnings[0]) == (4, True)
    joined = read_tracks(fleet({name: f"user,time,x,y\n{user},{row}" for name, (user, row) in rows.items()}))
    assert (joined.user_ids, joined.reading.warnings) == (("a", "b"), ())


def test_a_file_whose_values_show_no_layout_takes_that_of_the_others(fleet):
    folder = fleet({"1.txt": "1,2020-01-01 10:00,8.5,7.5\n", "2.txt": "2,2020-01-01 10:00,116.5,39.5\n"})
    assert read_tracks(folder).coordinates.tolist() == [[8.5, 7.5], [116.5, 39.5]]


def test_refusals_and_the_remedy_for_a_foreign_file(fleet):
    folder = fleet({"a.csv": ONE, "index.txt": "cab,colour\na,red\n", "b.tsv": "time\tlat\tlon\n1\t50\t8\n"})
    with pytest.raises(InputError, match=r"(?s)index.txt, line 1: .*give a pattern"):
        read_tracks(folder)
    assert read_tracks(folder / "*.csv").user_ids == ("a",)
    with pytest.raises(InputError, match=r"b.tsv is in degrees, and .*a.csv in metres"):
        read_tracks(folder / "*sv")
    with pytest.raises(InputError, match="no file matches"):
        read_tracks(folder / "*.gpx")


def test_what_is_stated_holds_for_every_file(fleet):
    folder = fleet({"a.txt": "500 600 0 1970y01m01\n", "b.txt": "700 800 1 1970y01m02\n"})
    assert read_tracks(folder, {"x": 1, "y": 2, "time": 4}, time_format="%Yy%mm%d").times_s.tolist() == [0, 86_400]


def test_inspect_takes_several_tracks(fleet):
    files = sorted(map(str, fleet({"a.csv": ONE, "b.csv": OTHER}).iterdir()))
    found = json.loads(CliRunner().invoke(app, ["inspect", *files, "--as", "tracks", "--json"]).stdout)
    assert (found["users"], found["fixes"], found["span_s"]) == (2, 3, 60)
    assert [found["time_range"][end]["written"] for end in ("first", "last")] == ["0", "60"]


@pytest.mark.parametrize("given", ['"."', '"*.csv"', '["a.csv", "b.csv"]'])
def test_a_scenario_names_a_fleet_and_a_sweep_notices_a_changed_file(fleet, tmp_path, given):
    keys = f'policies = ["popular"]\nstations.count = 2\ndemand.requests = 50\nmobility.file = {given}\n'
    folder = fleet({"a.csv": ONE, "b.csv": OTHER, ".scenario.toml": keys})
    scenario = folder / ".scenario.toml"
    assert load_draft(scenario).input_files()[1:] == [folder / "a.csv", folder / "b.csv"]
    for reps in (1, 2):
        cellcache.sweep(scenario, reps=reps, out=tmp_path / "out")
    fleet({"b.csv": OTHER.replace("500", "501")})
    with pytest.raises(InputError, match=r"the content of mobility.file has changed"):
        cellcache.sweep(scenario, reps=2, out=tmp_path / "out")


@pytest.fixture
def three_cabs(fleet, monkeypatch):
    keys = 'policies = ["popular"]\nstations.count = 2\ndemand.requests = 50\n'
    files = {
        "s.toml": keys,
        "axis.toml": keys + 'sweep.mobility.file = [["a.csv", "b.csv"], ["c.csv"]]',
        "typed.toml": keys + 'sweep.mobility.file = "[a.csv,b.csv],[c.csv]"',
        "points.csv": 'mobility.file\n"[""a.csv"", ""b.csv""]"\n[c.csv]\n',
    }
    monkeypatch.chdir(fleet({"a.csv": ONE, "b.csv": OTHER, "c.csv": ONE.replace("300", "350")} | files))


@pytest.mark.parametrize(
    ("scenario", "design"),
    [
        ("axis.toml", {}),
        ("typed.toml", {}),
        ("s.toml", {"vary": {"mobility.file": [(Path("a.csv"), "b.csv"), ["c.csv"]]}}),
        ("s.toml", {"vary": {"mobility.file": '["a.csv","b.csv"],["c.csv"]'}}),
        ("s.toml", {"vary": {"mobility.file": "[a.csv,b.csv],[c.csv]"}}),
        ("s.toml", {"points": "points.csv"}),
    ],
)
def test_lists_of_files_are_the_points_of_a_sweep(three_cabs, scenario, design):
    for reps in (1, 2):
        cellcache.sweep(scenario, reps=reps, out="out", **design)
    labels = pd.read_parquet("out/parts")["mobility.file"]
    assert Counter(tuple(Path(one).stem for one in json.loads(label)) for label in labels) == {("a", "b"): 2, ("c",): 2}
    Path("b.csv").write_text(OTHER.replace("500", "501"))
    with pytest.raises(InputError, match=r"the content of mobility.file has changed"):
        cellcache.sweep(scenario, reps=2, out="out", **design)


def test_a_sweep_resumes_with_the_same_files_elsewhere_and_not_with_more(three_cabs):
    first = CliRunner().invoke(app, "sweep s.toml --out out --reps 1 --set mobility.file=[a.csv,b.csv]")
    assert first.exit_code == 0
    Path("moved").mkdir()
    moved = [Path(name).rename(f"moved/{name}") for name in ("b.csv", "a.csv")]
    cellcache.sweep("s.toml", set={"mobility.file": moved}, reps=2, out="out")
    assert len(pd.read_parquet("out/parts")) == 2
    with pytest.raises(InputError, match=r"the content of mobility.file has changed"):
        cellcache.sweep("s.toml", set={"mobility.file": [*moved, "c.csv"]}, reps=2, out="out")
