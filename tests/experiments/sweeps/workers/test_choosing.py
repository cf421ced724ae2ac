"""When a sweep takes Ray, and what it does without."""

import sys
import time
import tomllib

import pytest
from building import ROOT, SMALL
from packaging.requirements import Requirement

import cellcache
from cellcache.experiments.sweeps.workers import embedded_ray, watchdog


@pytest.fixture
def without_ray(monkeypatch):
    monkeypatch.setitem(sys.modules, "ray", None)


def test_without_ray_sweeps_and_studies_run_in_one_process(tmp_path, without_ray):
    assert len(cellcache.sweep(SMALL, policies="popular", reps=3, out=tmp_path / "a").results()) == 3
    with pytest.warns(UserWarning, match="Ray is not installed"):
        assert cellcache.reproduce("d2d", quick=True, workers=2, out=tmp_path / "b")
    with pytest.raises(cellcache.InputError, match="needs Ray"):
        cellcache.sweep(SMALL, reps=1, out=tmp_path / "c", address="127.0.0.1:1")


def test_a_ray_newer_than_was_checked_is_not_started(tmp_path, monkeypatch):
    monkeypatch.setenv("RAY_AUTH_TOKEN", "so that none is written")
    monkeypatch.setattr(embedded_ray, "version", lambda name: "2.100.0")
    monkeypatch.setattr(embedded_ray, "_imported", None)  # so that nothing can start
    with pytest.warns(UserWarning, match="cannot vouch that Ray 2.100.0 .* runs in one process"):
        assert len(cellcache.sweep(SMALL, policies="popular", reps=3, workers=2, out=tmp_path / "a").results()) == 3
    with pytest.raises(cellcache.InputError, match="a sweep across hosts must start Ray, but cellcache cannot vouch"):
        cellcache.sweep(SMALL, reps=1, out=tmp_path / "b", listen="127.0.0.1:0")


@pytest.mark.parametrize(
    ("platform", "machine", "wanted"),
    [
        ("darwin", "x86_64", False),
        ("win32", "ARM64", False),
        ("darwin", "arm64", True),
        ("win32", "AMD64", True),
        ("linux", "x86_64", True),
        ("linux", "aarch64", True),
    ],
)
def test_ray_is_required_only_where_it_has_wheels(platform, machine, wanted):
    required = map(Requirement, tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"])
    (ray,) = (one for one in required if one.name == "ray")
    assert ray.marker.evaluate({"sys_platform": platform, "platform_machine": machine}) == wanted
    assert list(ray.specifier.filter(["2.51.1", "2.52.0", "2.100.0", "3.0.0"])) == ["2.52.0", "2.100.0"]


def test_a_lack_of_memory_stops_the_sweep_and_is_no_row(tmp_path):
    short = tmp_path / "short of memory"

    @cellcache.policy("hungry")
    def hungry(world):
        if world.streams.replication == 2 and short.exists():
            raise MemoryError
        return {}

    short.touch()
    with pytest.raises(MemoryError):
        cellcache.sweep(SMALL, policies="hungry", reps=4, workers=1, out=tmp_path / "out")
    short.unlink()
    assert cellcache.sweep(SMALL, policies="hungry", reps=4, workers=1, out=tmp_path / "out").total("failed") == 0


def test_a_policy_that_hangs_draws_a_warning_with_its_replay(tmp_path, monkeypatch):
    @cellcache.policy("stuck")
    def stuck(world):
        deadline = time.monotonic() + 60
        while not any("has not ended" in str(one.message) for one in caught) and time.monotonic() < deadline:
            time.sleep(0.02)
        return {}

    monkeypatch.setattr(watchdog, "WARN_AFTER_S", 0.3)
    with pytest.warns(UserWarning, match=r"replication 0 has not ended after .* --replication 0") as caught:
        cellcache.sweep(SMALL, policies="stuck", reps=1, out=tmp_path)
