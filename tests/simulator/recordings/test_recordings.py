import json
import zipfile
from dataclasses import asdict

import pytest
from building import NEGOTIATED, SMALL
from pandas.testing import assert_frame_equal

import cellcache
from cellcache.simulator.recordings.recording import TABLES

ROUGH = {"faults": {"loss": 0.3, "duplicate": 0.2, "max_delay_rounds": 2}}


@pytest.mark.parametrize("transport", ["plain", "reliable"])
@pytest.mark.parametrize("policy", NEGOTIATED)
def test_a_recording_is_the_whole_unaltered_run(policy, transport):
    keys = ROUGH | {"protocol.transport": transport}
    recording = cellcache.record(SMALL, policy=policy, set=keys)
    result = asdict(cellcache.run(SMALL, policies=policy, set=keys, engine="fast").results[0]) | {"engine": "agents"}
    assert recording.about["result"] == result
    messages, last = recording.messages, recording.rounds.iloc[-1]
    assert messages["kind"].value_counts().to_dict() == result["messages_by_kind"]
    assert (messages["fate"] == "lost").sum() == result["lost_messages"]
    assert set(messages["fate"]) == {"delivered", "lost", "doubled", "late"}
    assert last.drop("round").to_dict() == pytest.approx({name: result[name] for name in last.index.drop("round")})
    assert recording.rounds["round"].tolist() == list(range(result["rounds"] + 1))
    held = set()
    for change in recording.changes.itertuples():
        if change.change in ("takes", "drops"):
            held ^= {(change.station, change.file)}
    assert held == {
        (f"station:{station}", f"file:{file}") for station, files in result["placement"].items() for file in files
    }


def test_stepping_by_hand_matches_runs_that_are_cut_short():
    model = cellcache.simulation(SMALL, set=ROUGH)
    for _ in range(30):
        model.step()
    table = model.datacollector.get_model_vars_dataframe()
    fault_free = cellcache.run(SMALL).results[0]
    for now in (5, 18, 30):
        result = cellcache.run(SMALL, set=ROUGH | {"protocol.max_rounds": now}).results[0]
        expected = {name: getattr(result, name) for name in table.columns.drop("round")}
        # The model has no limit, so it compares with the whole fault-free run.
        expected["lost_hit_ratio"] = fault_free.expected_hit_ratio - result.expected_hit_ratio
        expected["distance_from_fault_free"] = sum(
            len({*files} ^ {*fault_free.placement[station]}) for station, files in result.placement.items()
        )
        assert table.iloc[now].drop("round").to_dict() == pytest.approx(expected)
    assert table["blocking_pairs"].nunique() > 2
    assert {type(agent).__name__ for agent in model.agents} == {"User", "Station", "Provider"}


def blocking_after(recording, now):
    last = recording.blocking.query("round <= @now").groupby(["station", "file"], observed=True)["blocks"].last()
    return set(last.index[last])


def test_the_table_of_blocking_pairs_follows_their_count():
    recording = cellcache.record(SMALL, set=ROUGH | {"protocol.transport": "plain"})
    counts = [len(blocking_after(recording, now)) for now in recording.rounds["round"]]
    assert counts == recording.rounds["blocking_pairs"].tolist()
    assert counts[0] > counts[-1] > 0
    assert cellcache.record(SMALL, policy="cooperative").blocking is None


STUDENTS = {"Ana": ["Oslo", "Rome"], "Ben": ["Oslo", "Rome"], "Cem": [["Rome", "Oslo"]]}
SCHOOLS = {"Oslo": ["Ben", "Ana", "Cem"], "Rome": ["Ana", "Cem", "Ben"]}


def test_a_market_worked_by_hand_is_recorded_under_its_own_names(tmp_path):
    """Oslo rejects Ana for Ben. Until Rome has heard from her, those two block."""
    lists = {"Ana": ["Oslo", "Rome"], "Ben": ["Oslo"]}, {"Oslo": ["Ben", "Ana"], "Rome": ["Ana"]}
    cellcache.match(*lists, record=True).recording.save(tmp_path / "market.zip")
    recording = cellcache.load_recording(tmp_path / "market.zip")
    said = recording.messages.query("kind != 'ack'")[["round", "sender", "kind", "receiver"]]
    assert said.to_numpy().tolist() == [
        [1, "proposer:Ana", "propose", "receiver:Oslo"],
        [1, "proposer:Ben", "propose", "receiver:Oslo"],
        [2, "receiver:Oslo", "reject", "proposer:Ana"],
        [3, "proposer:Ana", "propose", "receiver:Rome"],
    ]
    assert recording.rounds["blocking_pairs"].tolist()[:5] == [3, 3, 1, 1, 0]
    assert blocking_after(recording, 2) == {("receiver:Rome", "proposer:Ana")}


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("crashes", [[], [{"agents": ["Ben"], "round": 3}]])
def test_recording_a_market_changes_nothing_and_both_count_the_same_pairs(seed, crashes):
    options = {"faults": cellcache.Faults(loss=0.3, crashes=crashes), "transport": "plain", "seed": seed}
    recorded = cellcache.match(STUDENTS, SCHOOLS, record=True, **options)
    assert recorded == cellcache.match(STUDENTS, SCHOOLS, engine="agents", **options)
    assert len(blocking_after(recorded.recording, recorded.rounds)) == recorded.blocking_pairs


def test_markets_that_cannot_be_recorded_say_why():
    with pytest.raises(cellcache.InputError, match="both written 'proposer:1'"):
        cellcache.match({1: ["a"], "1": ["a"]}, {"a": [1]}, record=True)
    with pytest.raises(cellcache.InputError, match="0 × 0"):
        cellcache.match({}, {}, record=True)


def test_saving_and_loading(tmp_path):
    recording = cellcache.record(SMALL, set=ROUGH)
    recording.save(tmp_path / "run.zip")
    loaded = cellcache.load_recording(tmp_path / "run.zip")
    assert loaded.about == recording.about
    for name in TABLES:
        assert_frame_equal(getattr(loaded, name), getattr(recording, name), check_categorical=False)


def test_what_is_no_recording_says_so(tmp_path):
    with zipfile.ZipFile(tmp_path / "new.zip", "w") as archive:
        archive.writestr("recording.json", json.dumps({"format_version": 4}))
    (tmp_path / "junk.zip").write_text("junk")
    for name, message in (
        ("new.zip", "upgrade cellcache"),
        ("junk.zip", "not a recording"),
        ("none.zip", "No such file"),
    ):
        with pytest.raises(cellcache.InputError, match=message):
            cellcache.load_recording(tmp_path / name)


def test_a_baseline_has_nothing_to_record():
    with pytest.raises(cellcache.InputError, match="no negotiation to watch in popular"):
        cellcache.record(SMALL, policy="popular")
