"""The ids of a log stay numbers until their text is needed, and nobody can tell."""

import pickle
from dataclasses import asdict, replace

import numpy as np
import pandas as pd
import pytest

import cellcache
from cellcache.readers.ids import NumericIds, ids_at

FILES = [7, 2**64 - 1, 0, 10, 7, 2**64 - 1]
IDS = ("0", "7", "10", "18446744073709551615")
SCENARIO = {
    "stations": {"count": 1, "range_m": 1e9, "cache_files": 2},
    "demand": {"file": pd.DataFrame({"file": np.array(FILES, np.uint64)}), "train_fraction": 0},
}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_they_read_as_a_tuple_of_text():
    ids = NumericIds(np.array(sorted(set(FILES)), np.uint64))
    assert (len(ids), ids[-1], ids[1:3], ids.index("10"), "8" in ids) == (4, IDS[-1], IDS[1:3], 2, False)
    assert ids == IDS == pickle.loads(pickle.dumps(ids))
    assert ids != IDS[::-1]
    assert ids_at(ids, np.array([3, 0])) == ids_at(IDS, np.array([3, 0])) == [IDS[3], "0"]


def test_a_world_and_the_outcomes_have_text():
    ids = cellcache.build_world(SCENARIO, policies="lru").library.ids
    assert (type(ids), ids) == (tuple, IDS)
    assert cellcache.run(SCENARIO, policies="lru").outcomes()["file"].tolist() == list(map(str, FILES))


def test_ids_are_a_field_of_the_library():
    library = cellcache.build_world(SCENARIO, policies="lru").library
    assert asdict(library)["ids"] == pickle.loads(pickle.dumps(library)).ids == IDS
    assert replace(library, ids=tuple("abcd")).ids == tuple("abcd")


def test_a_replay_writes_out_only_what_is_cached(monkeypatch):
    monkeypatch.delattr(NumericIds, "written")
    assert list(cellcache.run(SCENARIO, policies="lru")["lru"].placement.values()) == [["7", IDS[-1]]]
