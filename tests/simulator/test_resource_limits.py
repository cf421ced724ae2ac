import os

import psutil
import pytest

from cellcache.simulator.resource_limits import cores, memory_bytes

NESTED = {"slurm/job/memory.max": "4000", "slurm/job/step/memory.max": "max", "slurm/memory.max": "9000"}
VERSION_1 = {"memory/job/memory.limit_in_bytes": "4000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}


@pytest.mark.parametrize(
    ("groups", "files", "allowed"),
    [
        ("0::/slurm/job/step", NESTED | {"slurm/job/cpu.max": "250000 100000", "cpu.max": "max 100000"}, 3),
        ("0::/", {"memory.max": "4000", "cpu.max": "50000 100000"}, 1),
        ("5:memory:/job\n4:cpu,cpuacct:/docker/a", VERSION_1 | {"cpu,cpuacct/cpu.cfs_quota_us": "200000"}, 2),
        ("5:memory:/job\n4:cpu,cpuacct:/", VERSION_1 | {"cpu,cpuacct/cpu.cfs_quota_us": "-1"}, 8),
    ],
)
def test_the_tightest_limit_holds(tmp_path, monkeypatch, groups, files, allowed):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8))
    for name, text in ({"../../../proc/self/cgroup": groups} | files).items():
        path = (tmp_path / "sys/fs/cgroup" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n")
    assert (cores(tmp_path), memory_bytes(tmp_path)) == (allowed, 4000)


def test_without_control_groups_the_machine_is_the_limit(tmp_path):
    assert (cores(tmp_path), memory_bytes(tmp_path)) == (
        len(psutil.Process().cpu_affinity()),
        psutil.virtual_memory().total,
    )
