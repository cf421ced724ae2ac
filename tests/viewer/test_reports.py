import json
import re

import pytest
from building import SMALL, command

import cellcache
from cellcache.experiments.studies import STUDIES
from cellcache.policies.registry import POLICIES
from cellcache.viewer.palette import LOOKS

HOSTILE = "</script><b>$\\x$[/]"
PAPERS_FIGURES = {
    "social": ["figure-2", "figure-3"],
    "helpers": [*(f"figure-4-{number}" for number in range(1, 9)), "table-4-3", "table-4-4"],
    "restaurant": ["figure-4", "figure-5", "figure-6", "figure-7"],
    "proactive": ["figure-3", "figure-4"],
    "d2d": ["figure-2", "figure-3", "figure-4"],
    "compare": ["share-of-bound"],
    "robustness": ["loss", "bursts"],
}


def assert_figure(stem):
    assert stem.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


def test_a_sweeps_report(tmp_path, visit):
    def hostile(world):
        if world.streams.replication == 1:
            raise ValueError("<img src=x onerror=alert(1)>")
        return {}

    cellcache.policy(HOSTILE)(hostile)
    grid = {"faults.loss": [0, 0.2, 0.6], "stations.cache_files": [1, 2]}
    done = cellcache.sweep(
        SMALL,
        out=tmp_path,
        reps=3,
        vary=grid,
        workers=1,
        policies=[HOSTILE, "social-matching", "random"],
        set={"protocol.max_rounds": 30},
    )
    command("report", tmp_path, "--csv", tmp_path / "all.csv")
    page = visit(tmp_path / "report.html")
    first = done.results().query("point == 0 and policy == 'random'")["expected_hit_ratio"]
    assert page.locator("#means tr").nth(3).locator("td").all_text_contents()[4].startswith(f"{first.mean():.4f} ± ")
    assert page.text_content("#paired h2") == "Differences from random"
    assert re.search(r"6 failed and [1-9]\d* did not converge", page.text_content("body > p"))
    assert f"{HOSTILE}, replication 1: ValueError: <img" in page.text_content("#trouble")
    assert "--vary faults.loss=0,0.2,0.6" in page.text_content("#rerun pre")
    assert page.locator("b, img:not([alt])").count() == 0
    for name in ("hit-ratio", "hit-ratio-map", "rounds"):
        assert_figure(tmp_path / "figures" / name)
    assert len((tmp_path / "all.csv").read_text().splitlines()) == 1 + 6 * 3 * 3


@pytest.mark.parametrize("grid", [{}, {"protocol.transport": ["plain", "reliable"]}, {"policies": ["none", "ufc"]}])
def test_a_report_of_one_replication_without_a_numeric_axis(tmp_path, grid):
    cellcache.sweep(SMALL, out=tmp_path, reps=1, vary=grid, workers=1, set={"policies": "none"})
    assert "nan" not in re.sub('src="[^"]*"', "", cellcache.report(tmp_path).read_text())
    assert_figure(tmp_path / "figures" / "hit-ratio")


def test_an_unfinished_sweep_says_so(tmp_path):
    def stop(done, planned):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cellcache.sweep(SMALL, out=tmp_path, reps=5, workers=1, progress=stop, policies="none")
    assert "at least 4 replications are missing" in cellcache.report(tmp_path).read_text()


def test_reproduce(tmp_path, visit):
    command("reproduce", "--quick", "--out", tmp_path, "--workers", 1)
    claims = json.loads((tmp_path / "claims.json").read_text())
    assert {claim["study"] for claim in claims} == set(STUDIES) == set(PAPERS_FIGURES)
    assert all(
        list(claim) == ["study", "claim", "published", "measured", "interval", "verdict", "reason"] for claim in claims
    )
    assert len({(claim["study"], claim["claim"]) for claim in claims}) == len(claims)
    for study, figures in PAPERS_FIGURES.items():
        for name in figures:
            assert_figure(tmp_path / "figures" / f"{study}-{name}")

    def verdicts(text):
        return {claim["verdict"] for claim in claims if re.search(text, claim["claim"])}

    assert verdicts("B1 at skew 0.4, .*total ratio of helper-matching") == verdicts("Theorem 2") == {"impossible"}
    assert (
        verdicts("Theorem 1") == verdicts("fault-free placement") == verdicts("exceeds the upper bound") == {"agrees"}
    )
    assert verdicts("satisfaction by Eq. 5.*literally") == {"differs"}
    assert set(cellcache.load_results(tmp_path / "quick-sweeps" / "compare" / "city")["policy"]) == set(POLICIES)
    page = visit(tmp_path / "report.html")
    assert page.locator(".claims td.text").count() == len(claims)
    assert "Too few replications" in page.text_content(".alarm")


def test_every_policy_has_a_look_of_its_own():
    assert set(LOOKS) == set(POLICIES)
    assert [len(set(part)) for part in zip(*LOOKS.values(), strict=True)] == [len(POLICIES)] * 2
