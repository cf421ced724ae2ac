"""A sweep whose points share their worlds has the rows of sweeps of each point alone."""

import os
import signal

import pandas as pd
import pytest
from building import SMALL
from pandas.testing import assert_frame_equal

import cellcache
from cellcache.simulator import policy_run, replication

LOSSES = [0.0, 0.2, 0.7]
KEYS = {"policies": ["social-matching", "popular"], "protocol.transport": "plain"}


def sweep(out, reps=12, losses=LOSSES, **options):
    return cellcache.sweep(SMALL, set=KEYS, vary={"faults.loss": losses}, reps=reps, workers=1, out=out, **options)


def assert_as_if_alone(table, folder, **options):
    alone = pd.concat([sweep(folder / str(loss), losses=[loss], **options).results() for loss in LOSSES])
    kinds = [name for name in alone if name.startswith("messages_")]
    alone = alone.fillna(dict.fromkeys(kinds, 0)).reset_index(drop=True)
    table, alone = (one.drop(columns="point").astype(object).where(one.notna(), None) for one in (table, alone))
    assert_frame_equal(table, alone, check_exact=True, check_like=True)


@pytest.fixture(scope="module", autouse=True)
def _compiled():
    """Otherwise the first replication would be timed as a long one, which shares with no other."""
    cellcache.run(SMALL, set=KEYS | {"faults.loss": 0.2})


def test_few_worlds_are_built_twice(tmp_path, monkeypatch):
    built, build = [], replication.build_world
    monkeypatch.setattr(replication, "build_world", lambda *given: built.append(0) or build(*given))
    table = sweep(tmp_path / "all", 20).results()
    assert len(built) < 2 * 20
    assert_as_if_alone(table, tmp_path, reps=20)


def test_points_that_differ_in_the_world_do_not_share_it(tmp_path):
    vary = {"faults.loss": [0, 0.2], "users.count": [9, 15]}
    rows = cellcache.sweep(SMALL, policies="popular", vary=vary, reps=3, workers=1, out=tmp_path).results()
    for row in rows.to_dict("records"):
        run = cellcache.run(
            SMALL, policies="popular", set={key: row[key] for key in vary}, replication=row["replication"]
        )
        assert row["download_time_s"] == run.results[0].download_time_s


def test_each_point_stops_where_it_would_alone(tmp_path):
    options = {"reps": 55, "until_ci": {"expected_hit_ratio": 0.025}, "policies": "social-matching"}
    table = sweep(tmp_path / "all", **options).results()
    assert table.groupby("point").size().nunique() > 1
    assert_as_if_alone(table, tmp_path, **options)


def test_a_sweep_grows_by_points_and_replications(tmp_path):
    sweep(tmp_path / "all", 5, LOSSES[1:2])
    assert_as_if_alone(sweep(tmp_path / "all").results(), tmp_path)


def test_a_shard(tmp_path):
    assert_as_if_alone(sweep(tmp_path / "all", shard="2/2").results(), tmp_path, shard="2/2")


def test_a_failure_stays_with_its_point_and_replication(tmp_path, monkeypatch):
    def build(settings, inputs, streams):
        return usual_build(settings, inputs, streams) if streams.replication != 3 else 1 / 0

    def result(run):
        fails = (run.timeline.world.streams.replication, run.timeline.settings.faults.loss) in {(5, 0), (6, 0.2)}
        return 1 / 0 if fails and run.name == "social-matching" else usual_result(run)

    usual_build, usual_result = replication.build_world, policy_run.PolicyRun.result
    monkeypatch.setattr(replication, "build_world", build)
    monkeypatch.setattr(policy_run.PolicyRun, "result", result)
    table = sweep(tmp_path / "all").results()
    failed = table[table["error"].notna()][["point", "replication"]].to_numpy().tolist()
    assert failed == [[0, 3], [0, 3], [0, 5], [1, 3], [1, 3], [1, 6], [2, 3], [2, 3]]
    assert_as_if_alone(table, tmp_path)


@pytest.mark.parametrize("stop", [KeyboardInterrupt, RuntimeError, SystemExit])
def test_all_that_was_reported_as_done_is_kept_after_a_stop(tmp_path, stop):
    def progress(done, planned):
        reported.append(done)
        if done > 3 and stop is SystemExit:
            os.kill(os.getpid(), signal.SIGTERM)
        elif done > 3:
            raise stop

    reported = []
    with pytest.raises(stop):
        sweep(tmp_path, 1000, progress=progress)
    assert len(cellcache.load_results(tmp_path)) == 2 * reported[-1]
