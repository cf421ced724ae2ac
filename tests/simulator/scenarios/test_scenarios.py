import pytest
from building import SMALL

import cellcache
from cellcache.experiments.sweeps.designs.grid import read_axes
from cellcache.simulator.scenarios.layers import load_draft
from cellcache.simulator.scenarios.presets import PRESETS
from cellcache.simulator.scenarios.values import format_value, parse_value


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"faults.los": 0.1}, "unknown key 'faults.los'. Did you mean 'faults.loss'"),
        ({"fault.loss": 0.1}, "Did you mean 'faults.loss'"),
        ({"zipf": 1}, "Did you mean 'demand.zipf'"),
        ({"social-matching.qouta": 1}, "Did you mean 'social-matching.quota'"),
        ({"policies": ["populer"]}, "unknown policy 'populer'. Did you mean 'popular'"),
        ({"policies": []}, "policies"),
        ({"protocol.transport": "reliabel"}, "Did you mean 'reliable'"),
        ({"faults.loss": 1.5}, "faults.loss = 1.5: must be less than or equal to 1"),
        ({"faults.loss": float("nan")}, "faults.loss = nan"),
        ({"faults.loss": True}, "faults.loss = True"),
        ({"stations.range_m": float("nan")}, "stations.range_m = nan"),
        ({"stations.cache_files": -1}, "stations.cache_files = -1: must be greater than or equal to 0"),
        ({"stations.cache_files": 2.5}, "stations.cache_files = 2.5"),
        ({"stations.cache_files": 1, "stations.cache_mb": 5}, "cache_files and cache_mb exclude each other"),
        ({"stations.file": "nowhere.csv"}, "nowhere.csv"),
        ({"faults": 0.3}, "faults is a table"),
        ({"seed.x": 1}, "seed"),
        ({"version": 2}, "upgrade it"),
        ({"delivery.cost_backhaul": 5}, "cost_backhaul must exceed"),
        ({"users.count": 10**11}, r"needs about [\d,.]+ GB of memory.*Lower users.count"),
        ({"stations.count": 10**6, "library.count": 10**6}, "Lower stations.count or library.count"),
        (
            {"stations.count": 10**5, "users.count": 10**6, "stations.range_m": 1e5, "policies": "none"},
            "Lower stations.range_m",
        ),
    ],
)
def test_bad_values_are_named(keys, message):
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.run("city", set=keys)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("seed = 1\n[faults\n", r"mine.toml: not a valid TOML file: .*line 2"),
        ("[faults]\nloss = 7\n", "mine.toml: faults.loss = 7"),
        ("base = 'socail'", "unknown preset 'socail'. Did you mean 'social'"),
        ("base = 'mine.toml'", "leads back to itself"),
        ("base = 'other.toml'", "other.toml: no such scenario file"),
        ('[stations]\nfile = "C:\\Users\\sites.csv"', "single quotes"),
        ('[stations]\nfile = "D:\\sites.csv"', "single quotes"),
        (" \n", "mine.toml: the file is empty"),
        ("base = ''", "unknown preset ''. Choose from"),
    ],
)
def test_bad_files_are_named(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.run(tmp_path / "mine.toml")


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\r"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")])
def test_a_file_with_a_base_and_paths_of_its_own(tmp_path, encoding, line_end):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "sités.csv").write_text("id,x,y\nA,0,0\nB,90,0\n")
    text = line_end.join(['base = "social"', "[stations]", 'file = "data/sités.csv"', "cache_files = 3", ""])
    (tmp_path / "mine.toml").write_bytes(text.encode(encoding))
    run = cellcache.run(tmp_path / "mine.toml")
    assert run.world["users"] == 400
    assert {station: len(files) for station, files in run["random"].placement.items()} == {"A": 3, "B": 3}


def test_none_puts_a_key_back_to_its_default():
    assert load_draft("social").updated({"radio.total_mbps": None}).check().settings.radio.total_mbps is None


@pytest.mark.parametrize("preset", PRESETS)
def test_a_resolved_scenario_reads_back_the_same(tmp_path, preset):
    draft = load_draft(preset).updated(
        {"faults": cellcache.Faults(loss=0.1, partitions=[{"side": ["s\x7f1"], "end_round": 4}])}
    )
    (tmp_path / "again.toml").write_text(draft.as_toml())
    assert load_draft(tmp_path / "again.toml").check().as_dict() == draft.check().as_dict()


@pytest.mark.parametrize(
    "value",
    [1, 0.1, 1e-9, float("inf"), True, "plain", "7", 'é"\\', [1, "a"], [{"side": ["s1"], "end_round": 3}], None],
)
def test_values_read_back_as_typed(value):
    assert parse_value(format_value(value)) == value


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0,0.1", [0, 0.1]),
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("1:3,10", [1, 2, 3, 10]),
        ("10:30:10", [10, 20, 30]),
        ("10:12", [10, 11, 12]),
        ("10:20:10,plain", [10, 20, "plain"]),
        ("3:1:-1", [3, 2, 1]),
        ("plain, reliable", ["plain", "reliable"]),
    ],
)
def test_axes(text, values):
    assert read_axes({"key": text}) == {"key": values}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"vary": {"faults.loss": []}}, "no values"),
        ({"vary": {"faults.loss": ""}}, "no values"),
        ({"vary": {"faults.loss": "0,,1"}}, "empty"),
        ({"vary": {"faults.loss": "1:0:0.1"}}, "do not lead from 1 to 0"),
        ({"vary": {"faults.loss": [0, 0.0]}}, "stands twice"),
        ({"vary": {"faults.loss": [0, 1.5]}}, "at the point faults.loss=1.5"),
        ({"vary": {"faults.los": [0]}}, "Did you mean 'faults.loss'"),
        (
            {"vary": {"stations.count": [5, 1]}, "set": {"faults.crashes": [{"agents": ["s2"]}]}},
            "stations.count=1: .*unknown agent 's2'",
        ),
        ({"vary": {"faults.loss": "0:0.9"}}, "give the range a step"),
        ({"vary": {"policies": ["none", "random"]}, "baseline": "none"}, "policies is an axis"),
        ({"reps": 0}, "reps = 0"),
        ({"reps": None}, "how many replications"),
        ({"workers": 0}, "workers = 0"),
        ({"until_ci": {"hit_ration": 0.1}}, "Did you mean 'hit_ratio'"),
        ({"baseline": "lru"}, "unknown baseline 'lru'"),
    ],
)
def test_a_bad_sweep_is_refused_before_any_work(tmp_path, options, message):
    with pytest.raises(cellcache.InputError, match=message):
        cellcache.sweep(SMALL, out=tmp_path / "out", **{"reps": 2, "workers": 1} | options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("preset", "key"),
    [("proactive", "demand.zipf"), ("restaurant", "demand.requests"), ("city", "stations.columns.id")],
)
def test_a_key_without_effect_is_warned_of(preset, key):
    with pytest.warns(UserWarning, match=f"{key} has no effect"):
        load_draft(preset).updated({key: 2}).check()
