import re

import pandas as pd
import pytest

from cellcache import InputError
from cellcache.experiments.sweeps.designs.point_lists import read_points

ROWS = [{"faults.loss": 0.125, "gossip.rounds": 50, "bound": True}, {"gossip.rounds": 1000}]


@pytest.mark.parametrize(
    "text",
    [
        "faults.loss,gossip.rounds,bound\n0.125,50,true\n,1000,\n",
        "\ufefffaults.loss;gossip.rounds;bound\r\n\r\n0,125;50;TRUE\r\n;;\r\n;1.000;\r\n",
        " faults.loss , gossip.rounds , bound,\n .125 , 50.0 , True,\n , 1e3 , ,\n",
        'My points\n"","faults.loss","gossip.rounds","bound"\n"1",0.125,50,TRUE\n"2",NA,1000,NA\n',
    ],
)
def test_files_as_spreadsheets_save_them(text, tmp_path):
    (tmp_path / "points.csv").write_bytes(text.encode())
    assert repr(read_points(tmp_path / "points.csv").rows) == repr(ROWS)


def test_a_dataframe_with_gaps():
    for frame in (pd.DataFrame(ROWS).astype({"gossip.rounds": float}), pd.DataFrame(ROWS).convert_dtypes()):
        assert repr(read_points(frame).rows) == repr(ROWS)


def test_paths_start_from_the_file_and_a_header_need_not_be_known(tmp_path):
    (tmp_path / "a.csv").write_text("stations.file\n2024\nnull\n")
    assert read_points(tmp_path / "a.csv").rows == [{"stations.file": str(tmp_path / "2024")}, {"stations.file": None}]
    (tmp_path / "b.csv").write_text("faults.crashes[0].kind\npause\n")
    found = read_points(tmp_path / "b.csv")
    assert found.rows == [{"faults.crashes.0.kind": "pause"}]
    assert found.place(0).endswith("b.csv, line 2")


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([{"seed": 1}, 0.3], "row 2 of the points: a point is a dict"),
        ([{"faults": {"loss": 0}, "faults.loss": 1}], "row 1 of the points: faults.loss stands twice"),
        ([], "empty"),
        (pd.DataFrame([[1, 2]]), "column 1 needs a key"),
        (pd.DataFrame([[1, 2]]).to_numpy(), "a DataFrame with a column for each key"),
        ("0.1,2\n0.2,3\n", "column 1 needs a key"),
        ("seed,seed\n1,2\n", "two columns are named seed"),
        ("seed,faults.loss\n1,0.1\n2,0,2\n3,0.3\n", "line 3: too many fields"),
    ],
)
def test_malformed_points(points, message, tmp_path):
    if isinstance(points, str):
        (tmp_path / "points.csv").write_text(points)
        points = tmp_path / "points.csv"
    with pytest.raises(InputError, match=re.escape(message)):
        read_points(points)


def test_a_long_whole_number_is_not_rounded_beside_a_decimal(tmp_path):
    (tmp_path / "points.csv").write_text("seed\n9007199254740993\n1.0\n")
    assert read_points(tmp_path / "points.csv").rows == [{"seed": 2**53 + 1}, {"seed": 1}]
