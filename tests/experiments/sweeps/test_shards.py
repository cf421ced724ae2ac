import shlex

import pytest
from building import SMALL, command
from pandas.testing import assert_frame_equal

import cellcache
from cellcache.experiments.sweeps.planning import plan_sweep
from cellcache.experiments.sweeps.workers import choosing


def sweep(out, **options):
    return cellcache.sweep(SMALL, out=out, **{"reps": 10, "policies": "random", "workers": 1} | options)


def test_the_shards_hold_the_rows_of_the_whole_sweep_at_every_point(tmp_path):
    vary = {"users.count": [5, 9]}
    whole = sweep(tmp_path / "whole", vary=vary).results()
    for shard, numbers in {"1/3": [0, 1, 2], (2, 3): [3, 4, 5], " 3 / 3": [6, 7, 8, 9]}.items():
        done = sweep(tmp_path / str(numbers[0]), vary=vary, shard=shard)
        assert_frame_equal(done.results(), whole[whole["replication"].isin(numbers)].reset_index(drop=True))
        assert done.shortfall() is None


def test_a_shard_says_what_it_is_and_resumes_by_its_own_command(tmp_path):
    done = sweep(tmp_path, shard="2/3")
    page = cellcache.report(tmp_path, measures=["hits"]).read_text()
    assert ("This is shard 2/3, with replications 3 to 5 of 10" in page, "not finished" in page) == (True, False)
    for part in tmp_path.glob("parts/*"):
        part.unlink()
    assert done.shortfall() == "This shard is not finished: at least 3 replications are missing."
    again = command(*shlex.split(done.rerun_command())[1:])
    assert ("This is shard 2/3" in again.stdout, "replications: 3 of 3" in again.stderr) == (True, True)
    assert done.results()["replication"].tolist() == [3, 4, 5]


def test_a_folder_takes_no_other_shard_but_grows_into_the_whole_sweep(tmp_path):
    sweep(tmp_path, shard="2/3")
    with pytest.raises(cellcache.InputError, match="holds shard 2/3, not shard 1/3"):
        sweep(tmp_path, shard="1/3")
    assert sweep(tmp_path, shard="2/3", reps=6).shortfall() is None
    whole = sweep(tmp_path)
    assert (whole.results()["replication"].tolist(), whole.shard_note()) == (list(range(10)), None)
    with pytest.raises(cellcache.InputError, match="holds the whole sweep, not shard 2/3"):
        sweep(tmp_path, shard="2/3")


def test_a_shard_runs_its_whole_share_whatever_the_precision(tmp_path):
    options = {"policies": "none", "reps": 80, "until_ci": 0.5}
    assert len(sweep(tmp_path / "whole", **options).results()) == 35  # the first look with 30 equal values
    with pytest.warns(UserWarning, match="a shard runs its whole share"):
        assert len(sweep(tmp_path / "shard", shard="1/2", **options).results()) == 40


def test_a_shard_takes_one_process_unless_told_otherwise(tmp_path, monkeypatch):
    monkeypatch.setattr(choosing, "has_ray", lambda: True)
    plans = (plan_sweep(SMALL, out=tmp_path, reps=4, shard="1/2", workers=workers) for workers in (None, 2))
    assert [plan.workers for plan in plans] == [1, 2]


@pytest.mark.parametrize(
    ("shard", "message"),
    [
        ("0/4", "counted from 1"),
        ("5/4", "no shard 5/4"),
        ("3", "as in 3/100, not '3'"),
        ("", "as in 3/100"),
        ((1.5, 4), "as in 3/100"),
        ("1/11", "at most 10 shards"),
    ],
)
def test_a_bad_shard_is_refused_before_anything_is_written(tmp_path, shard, message):
    with pytest.raises(cellcache.InputError, match=message):
        sweep(tmp_path / "out", shard=shard)
    assert not list(tmp_path.iterdir())
