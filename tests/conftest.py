import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Tests share the cores. There BLAS's threads spin, and Ray's workers, which ask for a low priority, hardly run.
os.environ |= {"OPENBLAS_NUM_THREADS": "1", "RAY_worker_niceness": "0"}

from cellcache.experiments.checking.invariants import INVARIANTS
from cellcache.policies.registry import POLICIES
from cellcache.simulator.measures.own import OWN_MEASURES

gc.set_threshold(50_000)  # a fifth of any import would go on looking for garbage

# These start first, so that no process is left alone with one of them at the end.
LONGEST = [
    "test_ray.py",
    "test_clusters.py",
    "test_studies_page.py",
    "test_docs.py",
    "test_reports.py",
    "test_invariants.py",
]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in LONGEST)


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data sets are not in ../shared/data (docs/data.md says where to get them)")
    return folder


@pytest.fixture(scope="session")
def melbourne(shared_data):
    sites, users = (shared_data / "eua" / name for name in ("site-optus-melbCBD.csv", "users-melbcbd-generated.csv"))
    return {"base": "city", "stations": {"file": sites}, "users": {"file": users}}


@pytest.fixture(autouse=True)
def _forget_own_policies_and_measures():
    before = dict(POLICIES)
    yield
    OWN_MEASURES.clear()
    INVARIANTS.clear()
    POLICIES.clear()
    POLICIES.update(before)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
