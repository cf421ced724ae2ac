"""A DataFrame is read as the file of the same table is."""

from dataclasses import asdict

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pandas.testing import assert_frame_equal

from cellcache import InputError
from cellcache.simulator.scenarios.layers import Draft
from cellcache.world.inputs import read_part

TIMES = pd.to_datetime(["2024-03-31 00:30", "2024-03-31 04:00", "2024-03-31 03:15"])
LOG = pd.DataFrame({"user": ["b", "a", "b"], "file": [7, 10, 7], "time": TIMES})
ELAPSED = pd.to_timedelta([1.5, 40_000, 50_000], unit="s")


def settings_of(file, table="demand", **keys):
    return getattr(Draft().updated({table: {"file": file, **keys}}).check().settings, table)


def read(file, table="demand", **keys):
    return read_part(table, settings_of(file, table, **keys))


def content(found):
    fields = asdict(found)
    reading = fields.pop("reading")
    return (
        fields | {name: reading[name] for name in ("columns", "guessed_roles")} | {"warned": len(reading["warnings"])}
    )


FRAMES = {
    "plain": LOG,
    "named index": LOG.set_index("user"),
    "two levels": LOG.set_index(["time", "user"]),
    "filtered": LOG.iloc[[2, 0]],
    "categories": LOG.astype("category"),
    "mixed categories": LOG.assign(file=pd.Categorical([7, "x", 7], ["unused", "x", 7])),
    "zone": LOG.assign(time=TIMES.tz_localize("Europe/Paris")),
    "zones": LOG.assign(
        time=[one.tz_localize(zone) for one, zone in zip(TIMES, ["UTC", "Asia/Tokyo", "UTC"], strict=True)]
    ),
    "zone in the name": LOG.rename(columns={"time": "time (UTC+2)"}),
    "no time": LOG.assign(time=TIMES.tz_localize("UTC").where([True, False, True])),
    "nanoseconds": LOG.assign(time=TIMES.as_unit("ns") + pd.Timedelta("250ms")),
    "periods": LOG.assign(time=TIMES.to_period("min")),
    "date and clock": LOG.assign(date=TIMES.normalize(), time=TIMES.time),
    "dates": LOG.assign(time=TIMES.date),
    "nullable": LOG.assign(user=pd.array([1, None, 2], "Int8"), size=pd.array([1.5, None, 2], "Float32")),
    "nullable text": LOG.assign(user=pd.array(["a", None, " b"], "string")),
    "arrow": LOG.convert_dtypes(dtype_backend="pyarrow"),
    "arrow dictionary": LOG.astype({"user": pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))}),
    "objects": LOG.astype(object),
    "mixed objects": LOG.assign(file=[7, "007", 2.5], user=[None, 2**70, "x"], size=["1", 2, np.nan]),
    "sparse": LOG.assign(size=pd.arrays.SparseArray([0, 5, 0])),
    "odd unused": LOG.assign(a=[[1], {2}, {}], b=1j, c=None, d=pd.cut([1, 2, 3], 2), e=True, f=np.float16(0.5)),
    "blank row": LOG.astype({"file": str}).reindex([0, 9, 1, 2]),
    "no header": pd.DataFrame([[1, 5, 1_700_000_000], [2, 5, 1_700_000_009], [1, 5, 1_700_000_011]]),
    "R's header": pd.DataFrame({"V1": [1_700_000_000, 1_700_000_009], "V2": [5, 5]}),
    "odd names": LOG.join(pd.DataFrame({3: list("abc"), 2.5: list("abc")})),
    "one name twice": pd.concat([LOG, LOG[["user"]]], axis=1),
}


@pytest.mark.parametrize("name", FRAMES)
def test_a_frame_is_read_as_its_csv_and_left_as_it_was(name, tmp_path):
    frame = FRAMES[name]
    before = frame.copy()
    frame.to_csv(tmp_path / "log.csv", index=any(frame.index.names), header=name != "no header")
    np.testing.assert_equal(content(read(frame)), content(read(tmp_path / "log.csv")))
    assert_frame_equal(frame, before)
    assert settings_of(frame).file == settings_of(before).file


@pytest.mark.parametrize(
    ("frame", "times_s"),
    [
        (LOG.set_index("time").rename_axis(None), [1711845000, 1711854900, 1711857600]),
        (LOG.set_index("time", drop=False), [1711845000, 1711854900, 1711857600]),
        (LOG.drop(columns="time").set_index(ELAPSED), [1.5, 40_000, 50_000]),
        (LOG.drop(columns="time").assign(time_ms=ELAPSED.where([True, False, True])), [1.5, 50_000]),
        (LOG.assign(date=pd.Timestamp("1970-01-02"), time=ELAPSED), [86_401.5, 126_400, 136_400]),
    ],
)
def test_times_that_only_a_frame_has(frame, times_s):
    log = read(frame)
    assert log.times_s.tolist() == times_s
    assert not [one for one in log.reading.warnings if "is empty" not in one]


def test_ids_and_names_that_only_a_frame_has():
    assert read(LOG.assign(user=[12345678901.0, np.nan, 7.0])).user_ids == ("7", "12345678901", "(no user)")
    assert read(LOG.assign(user=[b"a", "\ud800", b"a"])).user_ids == ("\\ud800", "a")
    levels = LOG.set_axis(pd.MultiIndex.from_tuples([("user", ""), ("file", "id"), ("time", "")]), axis=1)
    assert read(levels).reading.columns["file"] == "file id"


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (LOG.assign(time=["2024-01-01", "2024-01-02", "soon"]), r" <DataFrame>, row 3 \(iloc 2\): the time 'soon'"),
        (LOG.assign(file=["a", None, "b"]).reindex([9, 0, 1]), r" <DataFrame>, row 3 \(iloc 2\): the file is empty"),
        (LOG[["user", "time"]], r" <DataFrame>, header: no column for the file .* set={'demand.columns.file': 'NAME'}"),
        (LOG[["file", "file"]], " <DataFrame>, header: .* could each be the file"),
        (LOG.iloc[:0], " <DataFrame>: there are no rows"),
        (LOG.reindex([8, 9]), " <DataFrame>: there are no rows"),
        (LOG[[]], " <DataFrame>: there are no rows"),
        (pd.DataFrame(), " <DataFrame>: there are no rows"),
        (LOG["file"], r" takes a path or a pandas DataFrame, not a pandas.Series. Make one with .to_frame\(\)"),
        (pa.table({"file": [1]}), r" takes .* not a pyarrow.Table. Make one with .to_pandas\(\)"),
        ({"file": [1, 2]}, " takes .* not a dict"),
        (np.zeros((2, 2)), " takes a path or a pandas DataFrame"),
    ],
)
def test_refusals_name_the_key_and_the_row(value, message):
    with pytest.raises(InputError, match=f"^demand.file{message}"):
        read(value)


def test_a_later_change_does_not_reach_what_was_given():
    points = np.array([[0.5, 1.5], [2.5, 3.5]], order="F")
    given = settings_of(pd.DataFrame(points, columns=["x_m", "y_m"], copy=False), "users")
    points[:] = 9
    assert read_part("users", given).coordinates.tolist() == [[0.5, 1.5], [2.5, 3.5]]


def test_frames_are_equal_by_what_they_hold():
    same = [LOG, LOG.astype("category"), pd.concat([LOG[:1], LOG[1:]]), LOG.astype({"file": "int8", "user": object})]
    other = [LOG[::-1], LOG.rename(columns={"user": "client"}), LOG.assign(time=TIMES.tz_localize("UTC"))]
    other += [LOG.assign(user=users) for users in (["ba", "", "b"], ["b", None, "ab"], [None, "b", "ab"])]
    assert len({settings_of(frame).file for frame in same}) == 1
    assert len({settings_of(frame).file for frame in [LOG, *other]}) == 1 + len(other)


def test_options_for_bytes_are_said_to_be_idle():
    assert read(LOG, separator=";").reading.warnings == (
        "demand.file <DataFrame>: demand.separator has no effect on a DataFrame.",
    )
