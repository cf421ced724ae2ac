import json
import shutil
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from building import ROOT, SMALL
from numba.core.event import trigger_event

import cellcache
from cellcache.cli.commands import app
from cellcache.experiments.sweeps.costs import disk, gauges, pilot
from cellcache.experiments.sweeps.folder.locking import locked
from cellcache.experiments.sweeps.workers import choosing

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def _a_short_pilot_in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pilot, "MOST_REPLICATIONS", 32)
    monkeypatch.setattr(choosing, "ray_session", None)


@pytest.fixture
def clock(monkeypatch):
    """The pilot's time, which only the policy `slow` moves: by 0.01 s for each user."""
    now = np.zeros(1)
    monkeypatch.setattr(gauges, "_unhindered_s", lambda: float(now[0]))

    @cellcache.policy("slow")
    def slow(world):
        now[0] += 0.01 * len(world.users)
        return {}

    return now


def dry_run(out="out", **options):
    return cellcache.dry_run(SMALL, out=out, **{"policies": "slow", "reps": 3600} | options)


def sweep(out="out", **options):
    return cellcache.sweep(SMALL, out=out, workers=1, **options)


def files(folder="."):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_the_time_is_that_of_each_point_for_all_its_replications_or_a_shards(clock):
    cost = dry_run(points=[{"users.count": count} for count in (2, 30, 2)])
    assert (cost.core_hours, cost.replications) == (pytest.approx(0.02 + 0.3), 7200)
    assert dry_run(shard="2/4").core_hours == pytest.approx(0.15 / 4)
    assert list(Path().iterdir()) == []


def test_points_that_share_their_work_are_piloted_in_one_task(clock, monkeypatch):
    tasks, run_task = [], pilot.run_task
    monkeypatch.setattr(pilot, "run_task", lambda points, task: tasks.append(task.points) or run_task(points, task))
    cost = dry_run(vary={"faults.loss": [0, 0.1, 0.2]})
    assert (tasks[-1], cost.core_hours) == ((0, 1, 2), pytest.approx(3 * 0.15))


def test_compiling_and_first_imports_are_left_out(clock):
    seen = set()

    @cellcache.policy("compiling")
    def compiling(world):
        with trigger_event(gauges.COMPILER_EVENT), trigger_event(gauges.COMPILER_EVENT):
            clock[0] += 100
        clock[0] += 0.1 + (len(world.users) not in seen)
        seen.add(len(world.users))
        return {}

    assert dry_run(policies="compiling", vary={"users.count": [5, 6]}).core_hours == pytest.approx(0.2)


def test_numba_tells_the_clock_when_it_compiles(monkeypatch):
    monkeypatch.setattr(gauges, "_unhindered_s", iter(range(1000)).__next__)
    with numba.core.event.install_listener(gauges.COMPILER_EVENT, work := gauges.WorkClock()):
        numba.njit(lambda: 1)()
    assert work() < gauges._unhindered_s() - 1


def test_a_long_replication_runs_once(clock):
    cost = dry_run(set={"users.count": 1200})
    assert (cost.core_hours, cost.pilot_replications, clock[0]) == (pytest.approx(12), 1, pytest.approx(12))


def test_of_many_points_some_with_each_value_stand_for_all(clock):
    with pytest.warns(UserWarning, match="time for [4-9] of 40 points"):
        cost = dry_run(vary={"users.count": [1, 500], "seed": list(range(20))})
    assert (cost.replications, cost.core_hours) == (40 * 3600, pytest.approx(20 * 5.01, rel=0.2))


def test_what_a_folder_holds_is_not_counted_and_stays_as_it_is(clock):
    sweep(policies="none", reps=4)
    assert (done := dry_run(policies="none", reps=4)).core_hours == done.disk_mb == done.replications == 0
    first = min(Path("out/parts").iterdir())
    first.write_bytes(b"damaged")
    with locked(Path("out")):
        before = files()
        more = dry_run(policies="none", reps=10)
        assert (more.replications, more.stored_replications) == (7, 3)
        assert dry_run(policies="none,slow", reps=10).core_hours == pytest.approx(10 * 0.15 / 3600)
        with pytest.raises(cellcache.InputError, match=r"holds another sweep.*seed"):
            dry_run(policies="none", seed=99)
        assert files() == before


def test_a_folder_of_the_first_release_is_not_migrated():
    shutil.copytree(ROOT / "tests" / "stored" / "v1" / "sweep", "old")
    before, manifest = files(), cellcache.load_sweep("old").manifest
    vary = {key: ",".join(texts) for key, texts in manifest.axes.items()}
    assert cellcache.dry_run("old/resolved.toml", out="old", vary=vary, reps=manifest.reps).replications == 0
    assert files() == before


def test_until_ci_is_foreseen_from_the_spread_of_the_pilot():
    @cellcache.measure("uniform")
    def uniform(world, result, outcomes):
        return world.streams.rng("uniform").random()

    # The deviation is 0.289, so ± 0.001 takes (1.96 × 0.289 / 0.001)² = 320,000, and the next look is within 1.5 times.
    cost = dry_run(policies="none", reps=10**7, until_ci={"uniform": 0.001})
    assert 0.7 * 320_000 < cost.replications < 2 * 320_000
    assert (cost.most_replications, cost.most_core_hours) == (
        10**7,
        pytest.approx(cost.core_hours * 10**7 / cost.replications),
    )


def test_until_ci_stops_equal_values_where_the_sweep_does_but_no_shard():
    options = {"policies": "none", "reps": 1000, "until_ci": 0.1}
    assert dry_run(**options).replications == 35
    sweep(**options | {"reps": 12})
    assert dry_run(**options).replications == 23
    assert sweep(**options).total("replications") == 35
    assert dry_run(**options).replications == 0
    with pytest.warns(UserWarning, match="whole share"):
        assert dry_run("shard", shard="1/2", **options).replications == 500


def test_a_pilot_too_short_for_until_ci_counts_every_replication(clock):
    with pytest.warns(UserWarning, match="too short to tell where until_ci stops"):
        assert dry_run(set={"users.count": 1200}, until_ci=0.1).replications == 3600


@pytest.mark.parametrize("options", [{"reps": 1, "vary": {"seed": [1, 2, 3]}}, {"reps": 100, "curves": True}])
def test_the_disk_is_that_of_the_real_sweep(options):
    foreseen = dry_run(policies="ufc,random", **options).disk_mb
    sweep(policies="ufc,random", **options)
    assert 0.5 < foreseen * 1e6 / sum(map(len, files().values())) < 2


def test_idle_cores_do_not_change_the_disk_of_a_sweep_too_short_for_ray(clock, monkeypatch):
    monkeypatch.setattr(disk, "cores", lambda: 64)
    assert dry_run(reps=30).disk_mb == pytest.approx(dry_run(reps=30, workers=1).disk_mb, rel=0.01)


def test_the_disk_of_a_million_is_that_of_their_random_numbers():
    for number in range(40):
        cellcache.measure(f"noise{number}")(lambda world, result, outcomes: np.random.default_rng().random())
    assert 0.9 < dry_run(policies="none", reps=10**6).disk_mb / (40 * 8) < 2


@pytest.mark.skipif(sys.platform != "linux", reason="others cannot forget an earlier peak")
def test_the_memory_has_a_peak_that_is_over():
    @cellcache.policy("large")
    def large(world):
        np.ones(100_000_000, np.uint8)
        return {}

    Path("/proc/self/clear_refs").write_text("5")
    before_mb = gauges.psutil.Process().memory_info().rss / 1e6
    assert 90 < dry_run(policies="large", reps=1).memory_mb - before_mb < 300


def test_failures_of_the_pilot_are_named():
    cellcache.policy("broken")(lambda world: 1 / 0)
    with pytest.warns(UserWarning, match="of the pilot failed.*ZeroDivisionError"):
        dry_run(policies="broken")


def test_a_file_is_refused_as_the_folder():
    Path("out").touch()
    with pytest.raises(cellcache.InputError, match="out is a file"):
        dry_run(policies="none")


@pytest.mark.parametrize(
    "where", [["--workers=2"], ["--address=auto"], ["--slurm"], ["--listen=127.0.0.1:0", "--workers=0"]]
)
def test_the_command_starts_no_ray_and_writes_nothing(where, capsys):
    words = ["sweep", "d2d", "--policy", "none", "--reps", "3", "--out", "out", "--csv", "rows.csv", "--report"]
    app([*words, *where, "--dry-run", "--json"], standalone_mode=False)
    cost = json.loads(capsys.readouterr().out)
    assert min(cost["core_hours"], cost["disk_mb"], cost["memory_mb"]) > 0
    app([*words, *where, "--dry-run"], standalone_mode=False)
    assert (capsys.readouterr().out.splitlines()[0], list(Path().iterdir())) == ("3 replications to run", [])
