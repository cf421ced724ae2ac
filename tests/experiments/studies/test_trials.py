"""Robustness is computed. Without a skew, n of ten files hold n tenths of the demand."""

from dataclasses import replace

import numpy as np
import pytest

import cellcache
from cellcache.experiments.studies import STUDIES
from cellcache.experiments.studies.claims import Estimate, above, exact, value
from cellcache.experiments.studies.running import run_studies
from cellcache.experiments.studies.study import AssumedKey, Design, Findings, Study, Table
from cellcache.experiments.studies.trials import trials_of, why_fragile
from cellcache.experiments.sweeps.summary import NUMERIC

KEYS = {"policies": ["popular"], "library.count": 10, "stations.count": 2, "users.count": 5, "demand.zipf": 0}
ASSUMED = [AssumedKey("stations.cache_files", (1, 4), sweep_names=("only",))]


def judged(folder, monkeypatch, claims, assumed=(), quick=False):
    design = Design("social", 3, set=KEYS | {"stations.cache_files": 3})
    study = Study("", lambda quick: {"only": design}, {}, lambda tables: Findings(claims(tables["only"]), []), assumed)
    monkeypatch.setitem(STUDIES, "tiny", study)
    rows = cellcache.reproduce("tiny", out=folder, quick=quick, workers=1)
    return [(row["verdict"], row["independent"], row["robust"], row["caveat"]) for row in rows]


@pytest.mark.parametrize(
    ("quick", "lower", "upper"),
    [
        (False, "stations.cache_files = 1", "stations.cache_files = 4"),
        (True, "every assumed value at its first end", "every assumed value at its last end"),
    ],
)
def test_a_verdict_is_robust_if_it_is_the_same_at_both_ends(tmp_path, monkeypatch, quick, lower, upper):
    def claims(table):
        share = table("expected_hit_ratio")
        return [
            above("some", {"": share}).repeats("another"),
            above("over a fifth", {"": share - 0.2}),
            above("over 35%", {"": share - 0.35}),
            above("over half", {"": share - 0.5}),
        ]

    assert judged(tmp_path, monkeypatch, claims, ASSUMED, quick) == [
        ("agrees", False, True, "A repeat of another."),
        ("agrees", True, False, f"Differs with {lower}."),
        ("differs", True, False, f"Agrees with {upper}."),
        ("differs", True, True, ""),
    ]


def test_a_study_that_assumes_nothing_is_tried_on_another_seed(tmp_path, monkeypatch):
    (first,) = cellcache.run("social", set=KEYS | {"stations.cache_files": 3}).results

    def claims(table):
        return [exact("luck", first.hit_ratio, table("hit_ratio")[:1]), exact("law", 0.3, table("expected_hit_ratio"))]

    assert judged(tmp_path, monkeypatch, claims) == [
        ("agrees", True, False, "Differs with seed = 2."),
        ("agrees", True, True, ""),
    ]


def test_noise_is_not_robust():
    far, noisy = value("", 1, Estimate(2, 0.5)), value("", 1, Estimate(2, 1))
    unshown = above("", {"": np.array([-1.0, 1.0])})
    assert far.verdict == noisy.verdict == unshown.verdict == "differs"
    assert not why_fragile(far, {"a": [far]})
    assert why_fragile(far, {"a": [noisy], "b": [], "c": [far]}) == "Undecided with a; b."
    assert why_fragile(noisy, {"a": [noisy]}) == why_fragile(unshown, {"a": [unshown]}) == "The data do not decide it."


def test_a_figure_that_is_passed_within_the_range_does_not_differ_robustly():
    low, lower, high = (value("", 1, Estimate(mean, 0)) for mean in (0.7, 0.4, 1.3))
    assert why_fragile(low, {"a": [lower], "b": [high]}) == "On the other side of the published figure with b."


def test_a_trial_leaves_alone_what_a_sweep_sets_or_varies():
    designs = {"free": Design("d2d", 1), "sets": Design("d2d", 1, set={"k": 0}), "varies": Design("d2d", 1, {"k": [0]})}
    study = replace(STUDIES["d2d"], trial_designs=lambda quick: designs, assumed=[AssumedKey("k", (7,))])
    assert [one.set for one in trials_of(study, False)["k = 7"].values()] == [{"k": 7}, {"k": 0}, {}]


@pytest.mark.parametrize("name", [name for name, study in STUDIES.items() if study.assumed])
def test_a_trial_runs_again_every_sweep_that_a_claim_reads(name, tmp_path, monkeypatch):
    """Otherwise a claim would be robust because it was judged twice on the same table."""
    study, seen = STUDIES[name], {}

    def analyse(tables):
        seen.update(tables)
        return study.analyse(tables)

    monkeypatch.setitem(STUDIES, name, replace(study, analyse=analyse, assumed=()))
    run_studies([name], tmp_path, True, 1, None)
    before = study.analyse(seen).claims
    for part in seen.keys() - study.trial_designs(True).keys():
        spoilt = seen[part].results.copy()
        spoilt[[measure for measure in NUMERIC if measure in spoilt]] = 7.0
        seen[part] = Table(spoilt, study.aliases)
    assert repr(study.analyse(seen).claims) == repr(before)
