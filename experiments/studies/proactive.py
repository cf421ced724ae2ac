"""Baştuğ, Guénégo and Debbah 2013: Figures 3 and 4."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...simulator.measures.declaration import COUNT, SHARE
from ..figures.charts import Chart, Panel, TableFigure
from .claims import Claim, Estimate, above, exact, trend, value
from .study import AssumedKey, Design, Findings, Study, Table, cell, variations

PROP, RANDOM = "propcaching", "random"
PRESET, LITERAL = "preset: one serving cell, 4 users each", "any cell serves anyone (Table I)"
ASSUMPTIONS = {
    PRESET: {},
    "128 requests": {"demand.requests": 128},
    "nearest cell, however crowded": {"stations.association": "nearest"},
    "cells rank by all 16 users": {"propcaching.popularity": "network"},
    LITERAL: {"stations.association": "all"},
    "links of 2 Mbit a slot (Table I)": {"radio.rate_mbps": 2},
}
ASSUMED = (
    AssumedKey("stations.association", ("nearest", "all")),
    AssumedKey("demand.ranking", ("shared",)),
)
ONE_CELL = "the one serving cell, which was chosen knowing that Table I as printed reverses this"


def designs(quick: bool) -> dict[str, Design]:
    requests = [8, 192, 1024] if quick else [8, 32, 64, 96, 128, 192, 256, 384, 512, 768, 1024]
    grid = {"stations.cache_ratio": [0, 0.25, 0.5, 0.75, 1], "demand.requests": requests}
    return {"figures": Design("proactive", 3 if quick else 200, grid)} | variations(
        "proactive", 16 if quick else 2000, ASSUMPTIONS
    )


def trial_designs(quick: bool) -> dict[str, Design]:
    grid = {"stations.cache_ratio": [0, 0.25, 0.5, 0.75, 1], "demand.requests": [8, 192, 1024]}
    readings = {name: ASSUMPTIONS[name] for name in (PRESET, LITERAL)}
    return {"figures": Design("proactive", 2 if quick else 40, grid)} | variations(
        "proactive", 8 if quick else 1000, readings
    )


def analyse(tables: Mapping[str, Table]) -> Findings:
    table = tables["figures"]
    gammas = {f"γ = {gamma:g}": {"gamma": gamma} for gamma in table.values("gamma")}
    titles = {
        "satisfaction": "(a) Eq. 5: whole requests",
        "slot_satisfaction": "(a) Eq. 6: share of slots",
        "backhaul_mbit": "(b) backhaul use",
    }
    rows = [
        [
            name,
            *(cell(SHARE, tables[name]("satisfaction", policy=policy)) for policy in (PROP, RANDOM)),
            *(cell(COUNT, _gain(tables[name], measure)) for measure in titles),
        ]
        for name in ASSUMPTIONS
    ]
    figures: list[Chart | TableFigure] = [
        Chart(
            f"figure-{number}",
            f"Figure {number}: {policy}",
            [
                _by_gamma(table.panel(title, measure, "requests", gammas, policy=policy))
                for measure, title in titles.items()
            ],
        )
        for number, policy in ((3, PROP), (4, RANDOM))
    ]
    header = ["", "satisfaction", "random's", "Eq. 5 (%)", "Eq. 6 (%)", "backhaul (%)"]
    figures.append(
        TableFigure(
            "assumptions", "How much the reading matters: gains over random at γ = 0.25 and 192 requests", header, rows
        )
    )
    headline = [
        *(claim.source_of(ONE_CELL) for claim in _headline(tables[PRESET], "one serving cell")),
        *(
            claim.repeats("the same figure with one serving cell")
            for claim in _headline(tables[LITERAL], "Table I read literally")
        ),
    ]
    return Findings(headline + _claims(table), figures)


def _headline(table: Table, reading: str) -> list[Claim]:
    return [
        value(f"At 192 requests and γ = 0.25, {text} against random (%), {reading}", published, _gain(table, measure))
        for text, measure, published in (
            ("satisfaction by Eq. 5", "satisfaction", 85),
            ("satisfaction by Eq. 6", "slot_satisfaction", 85),
            ("backhaul use", "backhaul_mbit", -10),
        )
    ]


def _by_gamma(panel: Panel) -> Panel:
    """The panel without its policies' looks, so that a γ looks the same in both figures."""
    return replace(panel, series=[replace(one, policy=None) for one in panel.series])


def _gain(table: Table, measure: str) -> Estimate:
    gain = Estimate.ratio(table(measure, policy=PROP), table(measure, policy=RANDOM), less=1)
    return Estimate(100 * gain.mean, 100 * gain.half_width)


def _claims(table: Table) -> list[Claim]:
    fewest, most = min(table.values("requests")), max(table.values("requests"))
    ends = [
        lead
        for gamma in (0, 1)
        for measure in ("satisfaction", "backhaul_mbit")
        for lead in table.difference(measure, PROP, RANDOM, gamma=gamma).values()
    ]
    between = [
        lead
        for gamma in (0.25, 0.5, 0.75)
        for lead in table.difference("satisfaction", PROP, RANDOM, "requests", gamma=gamma).values()
    ]
    net_wins = np.sign(between).mean(axis=0)  # in each replication: cases won less cases lost, as a share
    loaded = [count for count in table.values("requests") if 64 <= count <= 512]
    by_gamma = {
        f"{case}, requests {count}": curve
        for count in loaded
        for case, curve in table.curves("satisfaction", "gamma", "policy", requests=count).items()
    }
    return [
        value(
            "With few requests all are satisfied, even without caches",
            1,
            Estimate.of(table("satisfaction", policy=PROP, gamma=0, requests=fewest)),
        ),
        trend(
            "Satisfaction falls as requests grow",
            table.curves("satisfaction", "requests", "policy", "gamma"),
            rising=False,
        ),
        value(
            f"Satisfaction tends to 0, even with full caches (at {most:,} requests)",
            0,
            Estimate.of(table("satisfaction", policy=PROP, gamma=1, requests=most)),
            scale=1,
        ),
        trend("Under load, satisfaction rises with γ, and so beats no caching", by_gamma, rising=True),
        trend("Backhaul use falls with γ", table.curves("backhaul_mbit", "gamma", "policy", "requests"), rising=False),
        exact("At γ = 0 and γ = 1 both policies perform alike (differences)", 0, np.concatenate(ends)).arithmetic(
            "both hold nothing, or everything"
        ),
        above(
            "PropCaching satisfies more requests than random in most cases (share won less share lost)", {"": net_wins}
        ).source_of(ONE_CELL),
    ]


STUDY = Study(
    "Baştuğ et al. 2013: a scheduler fills caches with locally popular files.",
    designs,
    {"gamma": "stations.cache_ratio", "requests": "demand.requests"},
    analyse,
    ASSUMED,
    trial_designs,
)
