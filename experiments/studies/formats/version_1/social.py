"""Hamidouche, Saad and Debbah 2014: Figures 2 and 3."""

from collections.abc import Mapping

import numpy as np

from .....simulator.measures.declaration import COUNT, SHARE
from ....figures.charts import Chart, TableFigure
from .claims import Claim, Estimate, above, exact, trend, value
from .study import Findings, Study, Table, cell

MATCHING, RANDOM = "social-matching", "random"
ASSUMPTIONS = [
    "preset: Zipf 1, no quota",
    "Zipf 0.6",
    "Zipf 0.8",
    "quota 20",
    "quota 40",
    "Eq. 1 from generated histories",
]


def read(tables: Mapping[str, Table]) -> Findings:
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
    return Findings(_claims(table), figures)


def _claims(table: Table) -> list[Claim]:
    fewest, most = min(table.values("requests")), max(table.values("requests"))
    ours, chance = (table("hit_ratio", policy=policy, beta=0.25, requests=most) for policy in (MATCHING, RANDOM))
    chance_at_first = table("hit_ratio", policy=RANDOM, beta=0.25, requests=fewest)
    leads = {
        f"beta {beta}, {case}": lead
        for beta in (0.25, 0.75)
        for case, lead in table.lead("hit_ratio", MATCHING, RANDOM, "requests", beta=beta).items()
    }
    slowing = {
        name: table("download_time_s", beta=0.25, **case) - table("download_time_s", beta=1, **case)
        for name, case in table.cases("policy", "requests").items()
    }
    at_full = np.concatenate(list(table.lead("download_time_s", MATCHING, RANDOM, "requests", beta=1).values()))
    return [
        value(
            "At β = 0.25 matching serves three times as many requests as random",
            3,
            Estimate.ratio(ours, chance),
            note="The skew is not given, and the preset's 1.0 is inferred from this claim: it is no independent check.",
        ),
        above("Matching serves more requests than random at β = 0.25 and 0.75", leads),
        exact("At β = 1 both policies serve every request", 1, table("hit_ratio", beta=1)),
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
        exact("At β = 1 both policies have the same download time (difference in s)", 0, at_full),
        trend(
            "At β = 0.25 download time grows with the requests",
            table.curves("download_time_s", "requests", "policy", beta=0.25),
            rising=True,
        ),
        above(
            "At β = 0.25 matching downloads faster than random",
            table.lead("download_time_s", RANDOM, MATCHING, "requests", beta=0.25),
        ),
        above(
            "Matching loads the backhaul less than random",
            table.lead("backhaul_mbit", RANDOM, MATCHING, "requests", beta=0.25),
        ),
        exact(
            "Theorem 1: the matching is pairwise stable (blocking pairs)", 0, table("blocking_pairs", policy=MATCHING)
        ),
    ]


STUDY = Study(
    "Hamidouche et al. 2014: many-to-many matching between providers and stations.",
    ["figures", *ASSUMPTIONS],
    {"beta": "stations.cache_ratio", "requests": "demand.requests"},
    read,
)
