"""Hamidouche, Saad and Debbah 2014: Figures 2 and 3."""

from collections.abc import Mapping

import numpy as np

from ...simulator.measures.declaration import COUNT, SHARE
from ..figures.charts import Chart, TableFigure
from .claims import Claim, Estimate, above, exact, trend, value
from .study import AssumedKey, Design, Findings, Study, Table, cell, variations

MATCHING, RANDOM = "social-matching", "random"
ASSUMPTIONS = {
    "preset: Zipf 1, no quota": {},
    "Zipf 0.6": {"demand.zipf": 0.6},
    "Zipf 0.8": {"demand.zipf": 0.8},
    "quota 20": {"social-matching.quota": 20},
    "quota 40": {"social-matching.quota": 40},
    "Eq. 1 from generated histories": {"social-matching.popularity": "social"},
}
CONTESTED = [30, 40]  # quotas at which a rejected video proposes elsewhere, and displaces others
ASSUMED = (
    AssumedKey("demand.zipf", (0.6, 1.2)),
    AssumedKey("social-matching.quota", (40,)),  # about the fewest copies that fill the caches at β = 0.25
    AssumedKey("demand.window_s", (256, 4096)),
    AssumedKey("library.size_mb", (5, 80)),
)


def designs(quick: bool) -> dict[str, Design]:
    reps, requests = (3, [200, 1000]) if quick else (100, [100, 200, 400, 600, 800, 1000])
    return _claim_designs(reps, requests) | variations("social", reps, ASSUMPTIONS)


def trial_designs(quick: bool) -> dict[str, Design]:
    return _claim_designs(2, [200, 1000]) if quick else _claim_designs(50, [100, 1000])


def _claim_designs(reps: int, requests: list[int]) -> dict[str, Design]:
    return {
        "figures": Design("social", reps, {"stations.cache_ratio": [0.25, 0.75, 1], "demand.requests": requests}),
        "contested": Design("social", reps, {"social-matching.quota": CONTESTED}, {"policies": [MATCHING]}),
    }


def analyse(tables: Mapping[str, Table]) -> Findings:
    table = tables["figures"]
    betas = table.values("beta")
    rows = []
    for name in ASSUMPTIONS:
        ours, chance = (tables[name]("expected_hit_ratio", policy=policy) for policy in (MATCHING, RANDOM))
        rounds = tables[name]("rounds", policy=MATCHING)
        rows.append([name, cell(SHARE, ours), cell(COUNT, Estimate.ratio(ours, chance)), cell(COUNT, rounds)])
    figures = [
        Chart(
            "figure-2",
            "Figure 2: requests served by the stations",
            [table.panel(f"β = {beta:g}", "hit_ratio", "requests", beta=beta) for beta in betas],
        ),
        Chart(
            "figure-3",
            "Figure 3: download time",
            [table.panel(f"β = {beta:g}", "download_time_s", "requests", beta=beta) for beta in (0.25, 1)],
        ),
        TableFigure(
            "assumptions",
            "How much the assumptions matter, at β = 0.25",
            ["", "expected hit ratio", "times random's", "rounds"],
            rows,
        ),
    ]
    return Findings([*_claims(table), _theorem(tables["contested"])], figures)


def _theorem(table: Table) -> Claim:
    """Judge Theorem 1 on the sweep with quotas.

    Without a quota every video is offered everywhere at once, and any station's top files are stable.
    """
    quotas = " and ".join(map(str, CONTESTED))
    return exact(
        "Theorem 1: the matching is pairwise stable (blocking pairs)",
        0,
        table("blocking_pairs"),
        f"With quotas of {quotas}, where the game takes up to {table('rounds').max():.0f} rounds.",
    )


def _claims(table: Table) -> list[Claim]:
    fewest, most = min(table.values("requests")), max(table.values("requests"))
    ours, chance = (table("hit_ratio", policy=policy, beta=0.25, requests=most) for policy in (MATCHING, RANDOM))
    chance_at_first = table("hit_ratio", policy=RANDOM, beta=0.25, requests=fewest)
    leads = {
        f"beta {beta}, {case}": lead
        for beta in (0.25, 0.75)
        for case, lead in table.difference("hit_ratio", MATCHING, RANDOM, "requests", beta=beta).items()
    }
    slowing = {
        name: table("download_time_s", beta=0.25, **case) - table("download_time_s", beta=1, **case)
        for name, case in table.cases("policy", "requests").items()
    }
    at_full = np.concatenate(list(table.difference("download_time_s", MATCHING, RANDOM, "requests", beta=1).values()))
    return [
        value(
            "At β = 0.25 matching serves three times as many requests as random",
            3,
            Estimate.ratio(ours, chance),
        ).source_of("the skew"),
        above("Matching serves more requests than random at β = 0.25 and 0.75", leads),
        exact("At β = 1 both policies serve every request", 1, table("hit_ratio", beta=1)).source_of(
            "the absence of a quota"
        ),
        trend(
            "Fewer requests are served as caches shrink",
            table.curves("hit_ratio", "beta", "policy", "requests"),
            rising=True,
        ),
        trend(
            "Matching serves a smaller share as requests grow",
            table.curves("hit_ratio", "requests", policy=MATCHING, beta=0.25),
            rising=False,
            note="Independent requests against a fixed placement hit with the same chance however many they are.",
        ),
        value(
            "Random's share changes only slightly as requests grow (last over first)",
            1,
            Estimate.ratio(chance, chance_at_first),
        ),
        above("Downloads are slower at β = 0.25 than at β = 1", slowing),
        exact("At β = 1 both policies have the same download time (difference in s)", 0, at_full).arithmetic(
            "both hold every video"
        ),
        trend(
            "At β = 0.25 download time grows with the requests",
            table.curves("download_time_s", "requests", "policy", beta=0.25),
            rising=True,
        ),
        above(
            "At β = 0.25 matching downloads faster than random",
            table.difference("download_time_s", RANDOM, MATCHING, "requests", beta=0.25),
        ),
        above(
            "Matching loads the backhaul less than random",
            table.difference("backhaul_mbit", RANDOM, MATCHING, "requests", beta=0.25),
        ).repeats("serving more requests, for all videos have one size"),
    ]


STUDY = Study(
    "Hamidouche et al. 2014: many-to-many matching between providers and stations.",
    designs,
    {"beta": "stations.cache_ratio", "requests": "demand.requests"},
    analyse,
    ASSUMED,
    trial_designs,
)
