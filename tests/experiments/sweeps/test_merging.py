import json
import shlex
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from building import ROOT, SMALL, command
from pandas.testing import assert_frame_equal

import cellcache
from cellcache.cli.commands import app
from cellcache.experiments.sweeps import batches
from cellcache.experiments.sweeps.folder.locking import locked
from cellcache.experiments.sweeps.folder.provenance import current_provenance
from cellcache.experiments.sweeps.merging import copying

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def sweep(out, shard=None, **options):
    return cellcache.sweep(SMALL, out=out, shard=shard, **{"reps": 6, "policies": "random", "workers": 1} | options)


def shards(*numbers, of=3, **options):
    return [sweep(f"part{number}", (number, of), **options).folder for number in numbers]


def state(*folders):
    """Every file and folder within these, with its content and when it last changed."""
    paths = [path for folder in map(Path, folders) for path in (folder, *folder.rglob("*"))]
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in paths}


def numbers(done):
    return done.results()["replication"].tolist()


def assert_finished(folder, **options):
    before, told = state(Path(folder, "parts")), []
    sweep(folder, progress=lambda *counts: told.append(counts), **options)
    assert (told[0][0], state(Path(folder, "parts"))) == (told[0][1], before)


def test_merged_shards_are_the_sweep_of_one_process_with_curves_periods_and_failures():
    @cellcache.policy("flaky")
    def flaky(world):
        if world.streams.rng("flaky").random() < 0.3:
            raise RuntimeError("by chance")
        return {}

    options = {
        "policies": "ufc,flaky",
        "vary": {"faults.loss": [0, 0.3]},
        "curves": True,
        "set": {"time.period_s": 1800, "time.keep_periods": True},
    }
    whole, merged = sweep("whole", **options), cellcache.merge("all", shards(3, 1, 2, **options))
    for table in ("results", "summary", "curves", "periods"):
        assert_frame_equal(getattr(merged, table)(), getattr(whole, table)())
    assert 0 < whole.total("failed") < 12
    assert [one[:3] for one in merged.failures()] == [one[:3] for one in whole.failures()]
    assert (len(list(Path("all/parts").iterdir())), merged.shard_note()) == (2, None)
    assert_finished("all", **options)


def test_overlaps_count_once_and_the_result_grows_like_any_sweep():
    folders = [*shards(1, 2, 3), sweep("half", "2/2").folder, sweep("few", reps=3).folder]
    assert numbers(cellcache.merge("all", *folders, "part1")) == [0, 1, 2, 3, 4, 5]
    assert sum(pq.read_metadata(part).num_rows for part in Path("all/parts").iterdir()) == 6
    more = {"reps": 7, "policies": "none,random"}
    assert_frame_equal(sweep("all", **more).results(), sweep("whole", **more).results())


def test_folders_that_grew_in_other_orders_are_merged_point_by_point():
    final = {"policies": "none,random", "vary": {"users.count": [5, 9]}}
    sweep("part1", "1/2", vary={"users.count": [9]})
    whole = sweep("whole", **final).results()
    assert_frame_equal(cellcache.merge("all", shards(1, 2, of=2, **final)).results(), whole)
    sweep("grown", vary={"users.count": [9]}, reps=2)
    assert_frame_equal(cellcache.merge("grown", "part2", "part1").results(), whole)


def test_missing_shards_are_named_with_commands_that_make_them():
    shards(1, 3, of=4, reps=8)
    for part in Path("part3/parts").iterdir():
        part.unlink()
    with pytest.warns(UserWarning, match="all lacks 6 replications:\n  shards 2-4 of 4") as caught:
        assert numbers(cellcache.merge("all", "part*")) == [0, 1]
    *by_shard, here = [
        line.partition(": cellcache ")[2] for line in str(caught[0].message).splitlines() if "--" in line
    ]
    shutil.copytree("all", "copy")
    for typed in by_shard:
        app(shlex.split(typed), standalone_mode=False)
    assert numbers(cellcache.merge("copy", "part2", "part3", "part4")) == list(range(8))
    app(shlex.split(here), standalone_mode=False)
    assert_frame_equal(cellcache.load_results("all"), cellcache.load_results("copy"))


def test_gaps_between_shards_of_other_divisions_are_named_by_replication():
    with pytest.warns(UserWarning, match="lacks 1 replication:\n  replication 2 at every point"):
        cellcache.merge("all", sweep("third", "1/3").folder, sweep("half", "2/2").folder)


def test_a_merge_lacks_nothing_where_until_ci_would_have_stopped():
    options = {"policies": "none", "reps": 80, "until_ci": 0.5}
    with pytest.warns(UserWarning, match="a shard runs its whole share"):
        shards(1, of=2, **options)
    assert numbers(cellcache.merge("all", "part1")) == list(range(40))
    assert_finished("all", **options)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        ({"seed": 99}, "seed"),
        ({"set": {"users.count": 7}}, "users.count"),
        ({"policies": "random,none"}, "policies"),
        ({"vary": {"users.count": [5]}}, "varies"),
        ({"curves": True}, "curves"),
    ],
)
def test_another_experiment_is_refused_as_a_source_and_as_the_target(other, message):
    sweep("part1", "1/2", **other)
    sweep("whole", reps=1, **other)
    sweep("part2", "2/2")
    before = state("whole")
    with pytest.raises(cellcache.InputError, match=f"another sweep.*{message}"):
        cellcache.merge("all", "part*")
    with pytest.raises(cellcache.InputError, match=f"another sweep.*{message}"):
        cellcache.merge("whole", "part2")
    assert (Path("all").exists(), state("whole")) == (False, before)


def test_other_code_is_refused(monkeypatch):
    sweep("part1", "1/2")
    sweep("whole", reps=1)
    monkeypatch.setattr(batches, "current_provenance", lambda: current_provenance() | {"numpy": "1.0"})
    sweep("part2", "2/2")
    for arguments in (("all", "part*"), ("whole", "part2")):
        with pytest.raises(cellcache.InputError, match=r"part2 has parts that were made by other code.*numpy is 1\.0"):
            cellcache.merge(*arguments)


def test_a_policy_with_other_data_is_refused():
    for number in (1, 2):
        weights = [number, 0.5]
        cellcache.policy("mine")(lambda world, weights=weights: {})
        sweep(f"part{number}", (number, 2), policies="mine")
    with pytest.raises(cellcache.InputError, match="another sweep"):
        cellcache.merge("all", "part*")


def test_sources_stay_as_they_are_though_one_is_damaged_and_one_is_being_written():
    folders = shards(1, 2, 3)
    Path("part1/.lock").unlink(missing_ok=True)
    for part in Path("part2/parts").iterdir():
        part.write_bytes(part.read_bytes()[:-20])
    Path("part3/parts/.00000-00000006-00000007.parquet.unfinished").write_bytes(b"PAR1")
    with locked(folders[2]):
        before = state(*folders)
        with pytest.warns(UserWarning, match="left out, as damaged: part2|2/3 is unfinished") as caught:
            assert numbers(cellcache.merge("all", folders)) == [0, 1, 4, 5]
        assert (state(*folders), len(caught)) == (before, 2)


@pytest.mark.parametrize("content", [b"", b"\xff\xfe", b"seed = "])
def test_a_damaged_scenario_is_not_copied(content):
    shards(1, 2, of=2)
    Path("part1/resolved.toml").write_bytes(content)
    with pytest.raises(cellcache.InputError, match=r"resolved\.toml is missing or damaged"):
        cellcache.merge("all", "part1")
    cellcache.merge("all", "part*")
    assert Path("all/resolved.toml").read_text() == Path("part2/resolved.toml").read_text()


@pytest.mark.parametrize("version", ["v1", "v2"])
def test_a_folder_of_an_earlier_release_is_refused_and_not_migrated(version):
    shutil.copytree(ROOT / "tests" / "stored" / version / "sweep", "old")
    before = state("old")
    for arguments in (("all", "old"), ("old", *shards(1))):
        with pytest.raises(cellcache.InputError, match=r"old cannot be merged.*0\.2\.0 or earlier"):
            cellcache.merge(*arguments)
    assert state("old") == before


def test_an_interrupted_merge_goes_on_and_a_damaged_copy_is_replaced(monkeypatch):
    monkeypatch.setattr(copying, "PART_BYTES", 1)
    shards(1, 2, 3)

    def interrupt(done, planned):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cellcache.merge("parts-merged", "part*", progress=interrupt)
    (first,) = Path("parts-merged/parts").iterdir()
    before = state(first)
    assert (numbers(cellcache.merge("parts-merged", "part*")), state(first)) == ([0, 1, 2, 3, 4, 5], before)
    first.write_bytes(b"")
    with pytest.warns(UserWarning, match="is damaged"):
        assert numbers(cellcache.merge("parts-merged", "part*")) == [0, 1, 2, 3, 4, 5]


def test_bad_arguments_are_refused_before_anything_is_written():
    shards(1, 2, of=2)
    Path("empty").mkdir()
    Path("file").touch()
    before = state(".")
    for arguments, message in {
        ("part1", "part2"): "holds shard 1/2.*Name a new folder first",
        ("part1/all", "part*"): "lies within the source part1",
        ("all", "part1", "prat2"): "prat2: there is no such folder",
        ("all", "empty"): "no manifest.json in empty",
        ("all",): "no sweep to merge",
        ("file", "part*"): "file",
    }.items():
        with pytest.raises(cellcache.InputError, match=message):
            cellcache.merge(*arguments)
    assert state(".") == before


def test_the_command_prints_the_means_and_then_what_is_missing(capsys):
    shards(1, 3)
    Path("part1.log").touch()
    done = command("merge", "all", "part1", "part1.log", "part3")
    assert "Means over 4 replications" in done.stdout
    assert all(text in done.stderr for text in ("no folder of a sweep: part1.log", "--shard 2/3 --reps 6 --out part2"))
    app(["merge", "all", *map(str, shards(2)), "--json"], standalone_mode=False)
    assert json.loads(capsys.readouterr().out)["summary"][0]["replications"] == 6
