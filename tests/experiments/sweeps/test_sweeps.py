"""Sweeps in one process. Those on Ray are in workers/."""

import json
import shlex
from functools import partial
from itertools import pairwise

import pandas as pd
import pytest
from building import SMALL, command
from pandas.testing import assert_frame_equal
from scipy import stats

import cellcache
from cellcache.experiments.sweeps.store import Store
from cellcache.simulator.replication import Replication

GRID = {"faults.loss": [0, 0.3], "protocol.transport": ["plain", "reliable"]}


def sweep(out, reps=6, scenario=SMALL, **options):
    return cellcache.sweep(scenario, out=out, reps=reps, workers=1, **{"vary": GRID} | options)


def parts(folder):
    return {path.name: path.stat().st_mtime_ns for path in (folder / "parts").glob("*.parquet")}


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return sweep(tmp_path_factory.mktemp("sweep"))


def test_a_row_for_each_point_replication_and_policy(undisturbed):
    table = cellcache.load_results(undisturbed.folder)
    assert len(table) == len(table.drop_duplicates([*GRID, "replication", "policy"])) == 4 * 6 * 3
    row = table.query("`faults.loss` == 0.3 and `protocol.transport` == 'plain' and replication == 4").iloc[0]
    alone = cellcache.run(SMALL, set={"faults.loss": 0.3, "protocol.transport": "plain"}, replication=4).results[0]
    assert (row["download_time_s"], row["messages"], row["messages_of_propose"]) == (
        alone.download_time_s,
        alone.messages,
        alone.messages_by_kind["propose"],
    )
    times = table[table["policy"] == "random"].pivot(index="replication", columns="point", values="download_time_s")
    assert times[0].is_unique  # replications differ
    assert (times.nunique(axis=1) == 1).all()  # and all points share their worlds


def test_summary_and_paired_differences_agree_with_scipy(undisturbed):
    values = undisturbed.results().query("point == 2").pivot(index="replication", columns="policy", values="hit_ratio")
    mean, lead = (
        frame.query("point == 2 and policy == 'popular'").iloc[0]
        for frame in (undisturbed.summary(), undisturbed.paired("random"))
    )
    assert (mean["hit_ratio_low"], mean["hit_ratio_high"]) == pytest.approx(
        tuple(stats.ttest_1samp(values["popular"], 0).confidence_interval())
    )
    assert (lead["hit_ratio_low"], lead["hit_ratio_high"]) == pytest.approx(
        tuple(stats.ttest_rel(values["popular"], values["random"]).confidence_interval())
    )


def test_only_what_is_missing_is_run(tmp_path, undisturbed):
    sweep(tmp_path, reps=3)
    first = parts(tmp_path)
    sweep(tmp_path, reps=2)
    assert parts(tmp_path) == first
    assert_frame_equal(sweep(tmp_path).results(), undisturbed.results())
    assert first.items() < parts(tmp_path).items()
    assert "replications: 24 of 24" in command(*shlex.split(sweep(tmp_path).rerun_command())[1:]).stderr.splitlines()[0]


def test_a_lost_and_a_damaged_part_are_made_again(tmp_path, undisturbed):
    sweep(tmp_path)
    lost, damaged = (tmp_path / "parts" / name for name in sorted(parts(tmp_path))[:2])
    lost.unlink()
    damaged.write_bytes(b"PAR1" + bytes(600) + damaged.read_bytes()[604:])
    with pytest.raises(cellcache.InputError, match=f"{damaged.name} is damaged"):
        cellcache.load_results(tmp_path)
    with pytest.warns(UserWarning, match="damaged"):
        assert_frame_equal(sweep(tmp_path).results(), undisturbed.results())


def test_a_full_disk_loses_nothing(tmp_path, undisturbed):
    """The third point's first part goes to a device that is full. Written again as the sweep ends, it is kept too."""
    sweep(tmp_path, reps=1)
    traps = [tmp_path / "parts" / f".00002-{1:08}-{end:08}.parquet.unfinished" for end in range(2, 7)]
    for trap in traps:
        trap.symlink_to("/dev/full")
    arguments = [*shlex.split(sweep(tmp_path, reps=1).rerun_command())[1:], "--reps", 6, "--workers", 1]
    assert "No space left on device. What was finished is kept" in command(*arguments, code=1).stderr
    kept = cellcache.load_results(tmp_path).groupby("point")["replication"].nunique()
    assert kept[:3].min() > 1
    for trap in traps:
        trap.unlink(missing_ok=True)
    command(*arguments)
    assert_frame_equal(cellcache.load_results(tmp_path), undisturbed.results())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "seed was 1 and is now 2"),
        ({"set": {"social-matching.quota": 3}}, "social-matching.quota was 2 and is now 3"),
        ({"policies": "random"}, "policies was"),
        ({"vary": {"faults.loss": [0, 0.4]}}, "it varies faults.loss=0,0.3 and"),
    ],
)
def test_a_changed_sweep_is_refused(undisturbed, change, message):
    before = parts(undisturbed.folder), (undisturbed.folder / "manifest.json").read_bytes()
    with pytest.raises(cellcache.InputError, match=message):
        sweep(undisturbed.folder, **change)
    assert (parts(undisturbed.folder), (undisturbed.folder / "manifest.json").read_bytes()) == before


def test_inputs_and_plugins_count_by_content(tmp_path):
    sites, plugin = tmp_path / "sites.csv", tmp_path / "mine.py"
    sites.write_text("x,y\n0,0\n")
    plugin.write_text("import cellcache\ncellcache.policy('mine')(lambda world: [[0]])\n")

    def again(file=sites):
        return sweep(
            tmp_path / "out",
            1,
            {"stations": {"file": file, "range_m": float("inf")}},
            vary={},
            plugins=[plugin],
            policies="mine",
        )

    again()
    moved = sites.rename(tmp_path / "moved.csv")
    assert len(again(moved).results()) == 1
    sites.write_text("x,y\n0,1\n")
    plugin.write_text(plugin.read_text().replace("[[0]]", "[[1]]"))
    with pytest.raises(
        cellcache.InputError, match=r"content of stations\.file has changed; the code of the policy mine has changed"
    ):
        again()


def test_a_second_sweep_on_the_folder_is_refused(tmp_path):
    refusals = []

    def intrude(done, planned):
        if not done:
            refusals.append(command("sweep", "d2d", "--reps", 1, "--out", tmp_path, code=2).stderr)

    sweep(tmp_path, reps=1, progress=intrude)
    assert "another sweep is writing" in refusals[0]


def test_foreign_files_are_not_overwritten(tmp_path):
    (tmp_path / "manifest.json").write_text('{"name": "mine"}')
    with pytest.raises(cellcache.InputError, match="not the manifest of a sweep"):
        sweep(tmp_path)
    assert json.loads((tmp_path / "manifest.json").read_text()) == {"name": "mine"}


def test_a_replication_that_raises_is_recorded_and_replays(tmp_path):
    (tmp_path / "moody.py").write_text(
        "import cellcache\n@cellcache.policy('moody')\ndef moody(world):\n"
        "    return {0: [0 // (world.streams.replication - 2)]}\n"
    )
    arguments = ["d2d", "--plugin", "moody.py", "--policy", "moody", "--policy", "none", "--vary", "demand.zipf=0.5,1"]
    output = command("sweep", *arguments, "--reps", 4, "--out", "out", "--workers", 1, cwd=tmp_path, code=1).stdout
    failed = cellcache.load_results(tmp_path / "out").dropna(subset="error")
    assert failed[["policy", "replication"]].to_numpy().tolist() == [["moody", 2]] * 2
    assert "2 runs failed" in output
    replay = shlex.split(next(line for line in output.splitlines() if "replay:" in line))[2:]
    assert failed["error"].iloc[0] in command(*replay, cwd=tmp_path, code=2).stderr


def test_unconverged_runs_are_counted_and_kept(tmp_path):
    done = sweep(tmp_path, 12, vary={}, set={"faults.loss": 0.3, "protocol.max_rounds": 26}, policies="social-matching")
    table, (row,) = done.results(), done.summary().to_dict("records")
    assert 0 < row["unconverged"] == (~table["converged"]).sum() < 12
    assert row["rounds"] == pytest.approx(table["rounds"].mean())
    assert (row["converged_low"], row["converged_high"]) == pytest.approx(
        tuple(stats.binomtest(12 - row["unconverged"], 12).proportion_ci(method="wilson"))
    )


def test_until_ci_stops_at_the_first_look_that_is_precise_enough(tmp_path):
    options = {"vary": {"demand.requests": [10, 400]}, "policies": "popular", "until_ci": 0.03}
    table = sweep(tmp_path / "a", 500, **options).results()
    counts = []
    for _, values in table.groupby("point")["hit_ratio"]:
        widths = {
            count: stats.sem(values[:count]) * stats.t.ppf(0.975, count - 1)
            for count in (10, 15, 23, 35, 53, 80, 120, 180)
        }
        sound = [count for count in widths if count > 28 + 25 * stats.skew(values[:count]) ** 2]
        twice = [count for before, count in pairwise(widths) if before in sound and count in sound]
        counts.append(next(count for count in twice if widths[count] <= 0.03))
    assert table.groupby("point").size().tolist() == counts
    assert counts[0] > counts[1]
    sweep(tmp_path / "b", 17, **options)
    assert_frame_equal(sweep(tmp_path / "b", 500, **options).results(), table)


def test_the_sweep_table_of_a_scenario(tmp_path):
    table = {"reps": 2, "vary": {"stations.cache_mb": "20:40:20"}, "faults": {"loss": [0.1]}}
    done = cellcache.sweep(
        SMALL | {"sweep": table}, out=tmp_path, workers=1, vary={"faults.loss": [0.2], "policies": ["random", "none"]}
    )
    rows = done.results()[["stations.cache_mb", "faults.loss", "policy"]].drop_duplicates().to_numpy().tolist()
    assert rows == [[20, 0.2, "random"], [20, 0.2, "none"], [40, 0.2, "random"], [40, 0.2, "none"]]


def test_csv_has_every_row_and_no_formula(tmp_path):
    cellcache.policy("@sum")(lambda world: {})
    done = sweep(tmp_path, 2, policies="@sum,ufc")
    done.to_csv(tmp_path / "all.csv")
    exported = pd.read_csv(tmp_path / "all.csv")
    assert exported["policy"].tolist() == ["'@sum", "ufc"] * 8
    assert exported["download_time_s"].tolist() == pytest.approx(done.results()["download_time_s"].tolist())


def test_a_folder_from_the_future_says_so(tmp_path):
    (tmp_path / "manifest.json").write_text('{"format_version": 4}')
    with pytest.raises(cellcache.InputError, match="upgrade cellcache"):
        Store(tmp_path).manifest()


def test_a_policy_of_the_program_counts_by_what_it_uses(tmp_path):
    def again(file):
        cellcache.policy("mine")(partial(lambda world, station: {station: [file]}, station=0))
        return sweep(tmp_path, 1, vary={}, policies="mine")

    assert again(0).rerun_command() == again(0).rerun_command()
    assert again(0).rerun_command().startswith("# Needs the policy mine from your program")
    with pytest.raises(cellcache.InputError, match="code of the policy mine has changed"):
        again(1)


def test_an_axis_of_files_is_relative_to_the_scenario_and_replays(tmp_path):
    (tmp_path / "log.csv").write_text("user,file,time\n" + "".join(f"ann,{at % 30},{at}\n" for at in range(99)))
    (tmp_path / "mine.toml").write_text('base = "d2d"\n[sweep]\n"demand.file" = ["log.csv"]\n')
    done = sweep(tmp_path / "out", 1, tmp_path / "mine.toml", vary={})
    replayed = json.loads(command(*shlex.split(done.replay_command(0, 0, "random"))[1:], "--json").stdout)
    assert replayed["world"]["files"] == 30
    assert replayed["results"][0]["expected_hit_ratio"] == done.results()["expected_hit_ratio"][2]


def test_until_ci_takes_wilsons_interval_for_a_share(tmp_path):
    """With every run converged, its half-width is 1.92 / (n + 3.84): under 0.05 from 35 runs on."""
    assert len(sweep(tmp_path, 99, vary={}, policies="ufc", until_ci={"converged": 0.05}).results()) == 35


def test_an_axis_named_like_a_measure_keeps_both(tmp_path):
    done = sweep(tmp_path, 1, vary={"engine": ["auto", "agents"]}, policies="ufc")
    assert done.results()[["scenario.engine", "engine"]].to_numpy().tolist() == [["auto", "fast"], ["agents", "agents"]]
    assert done.summary()["scenario.engine"].tolist() == ["auto", "agents"]


def test_an_axis_of_seeds_is_checked_on_one_world(tmp_path, monkeypatch):
    checks = []
    monkeypatch.setattr(Replication, "check", lambda replication: checks.append(replication.settings.seed))
    table = sweep(tmp_path, 1, vary={"seed": "3:5", "demand.zipf": [1, 2]}, policies="random").results()
    assert checks == [3, 3]
    alone = cellcache.run(SMALL, seed=5, set={"demand.zipf": 2}, policies="random")["random"]
    assert table["expected_hit_ratio"].iloc[-1] == alone.expected_hit_ratio
    with pytest.raises(cellcache.InputError, match="at the point seed=-1"):
        sweep(tmp_path, vary={"seed": [1, -1]})
