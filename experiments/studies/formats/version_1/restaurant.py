"""Chen, Wang and Wang 2019: Figures 4 to 7, and the two theorems."""

from collections.abc import Mapping

import numpy as np

from .....arrays import Floats
from .....simulator.measures.formatting import label
from ....figures.charts import Chart, Panel, TableFigure
from .claims import Claim, Estimate, above, exact, refuted, trend, value
from .study import Findings, Study, Table, cell, series_of

GAME, ROUND, POPULAR = POLICIES = "restaurant-game", "round-robin", "popular"
TIME, CROSSING = "download_time_s", 120
ASSUMPTIONS = [
    "preset",
    "server delay 500 s",
    "server delay 4,500 s",
    "equal mean RSRP",
    "RSRP spread 20 dB",
    "Zipf 0.6",
    "Zipf 1",
    "path-loss exponent 3",
]
SERVER = "This depends on the server delay, which the paper does not give."


def read(tables: Mapping[str, Table]) -> Findings:
    users, stations, caches = tables["users"], tables["stations"], tables["caches"]
    surfaces = [
        Panel(
            policy,
            "users",
            label("stations.cache_files"),
            kind="heat",
            series=[
                series_of(str(cache), users.values("users"), curve)
                for cache, curve in zip(
                    users.values("cache"), users.curves(TIME, "users", "cache", policy=policy).values(), strict=True
                )
            ],
        )
        for policy in POLICIES
    ]
    rows = [[name, *(cell(TIME, tables[name](TIME, policy=policy)) for policy in POLICIES)] for name in ASSUMPTIONS]
    figures = [
        Chart(
            "figure-4",
            "Figure 4: download time against users",
            [users.panel(f"{cache} files a station", TIME, "users", cache=cache) for cache in (100, 200, 300)],
        ),
        Chart(
            "figure-5",
            "Figure 5: download time against stations",
            [stations.panel(f"{count} users", TIME, "stations", users=count) for count in (50, 100, 150)],
        ),
        Chart(
            "figure-6",
            "Figure 6: download time against capacity",
            [caches.panel(f"{count} stations", TIME, "cache", stations=count) for count in (2, 3, 4)],
        ),
        Chart("figure-7", "Figure 7: download time (s) against users and capacity", surfaces),
        TableFigure(
            "assumptions", "How much the assumptions matter: download time (s), 100 users", ["", *POLICIES], rows
        ),
    ]
    theorems = [
        exact(
            "Theorem 1: the result is a Nash equilibrium (deviations)",
            0,
            np.concatenate([one("nash_deviations", policy=GAME) for one in tables.values()]),
        ),
        refuted(
            "Theorem 2: the equilibrium is unique (their number)",
            1,
            2,
            "Counted by brute force for 3 files at Zipf 1 and bandwidths 2 and 1.",
        ),
    ]
    return Findings(_by_users(users) + _by_stations(stations) + _by_capacity(caches) + theorems, figures)


def _by_users(table: Table) -> list[Claim]:
    counts = table.values("users")
    behind = {count: table.lead(TIME, ROUND, POPULAR, users=count, cache=100)[""] for count in counts}
    return [
        trend(
            "Figures 4 and 7: download time grows with the users",
            table.curves(TIME, "users", "policy", "cache"),
            rising=True,
        ),
        trend(
            "Figures 4 and 7: download time falls with the capacity",
            table.curves(TIME, "cache", "policy", "users"),
            rising=False,
            note="More hits crowd the stations, whose users interfere with one another. " + SERVER,
        ),
        above("Figures 4 and 7: the game is faster than round-select", table.lead(TIME, ROUND, GAME, "cache", "users")),
        above(
            "Figures 4 and 7: the game is faster than greedy", table.lead(TIME, POPULAR, GAME, "cache", "users"), SERVER
        ),
        above(
            "Figure 4a: below 120 users round-select is faster than greedy",
            {f"users {count}": -lead for count, lead in behind.items() if count < CROSSING},
            SERVER,
        ),
        above(
            "Figures 4a and 7: above 120 users greedy is faster than round-select",
            {f"users {count}": lead for count, lead in behind.items() if count > CROSSING},
            SERVER,
        ),
        value(
            "Figure 4a: the two baselines cross at 120 users",
            CROSSING,
            _crossing(counts, np.array(list(behind.values()))),
            note=SERVER,
        ),
    ]


def _crossing(counts: list[int], leads: Floats) -> Estimate:
    """Where a straight line through the differences is zero. Each replication has its own line."""
    slope, intercept = np.polyfit(counts, leads, 1)
    return Estimate.ratio(-intercept, slope)


def _by_stations(table: Table) -> list[Claim]:
    curves = {policy: table.curves(TIME, "stations", "users", policy=policy) for policy in POLICIES}
    rise = {policy: {case: curve[-1] - curve[0] for case, curve in curves[policy].items()} for policy in POLICIES}
    return [
        trend(
            "Figure 5: download time grows with the users",
            table.curves(TIME, "users", "policy", "stations"),
            rising=True,
        ),
        *(
            trend(
                f"Figure 5: download time of {policy} rises with the stations", curves[policy], rising=True, note=SERVER
            )
            for policy in POLICIES
        ),
        above(
            "Figure 5: it rises faster for round-select than for the game",
            {case: rise[ROUND][case] - rise[GAME][case] for case in rise[GAME]},
        ),
        above("Figure 5: the game is faster than greedy", table.lead(TIME, POPULAR, GAME, "users", "stations"), SERVER),
    ]


def _by_capacity(table: Table) -> list[Claim]:
    many, few = (table(TIME, policy=GAME, stations=count, cache=200) for count in (4, 2))
    return [
        trend(
            "Figure 6: download time falls with the capacity",
            table.curves(TIME, "cache", "policy", "stations"),
            rising=False,
            note=SERVER,
        ),
        above("Figure 6: the game is faster than round-select", table.lead(TIME, ROUND, GAME, "stations", "cache")),
        above(
            "Figure 6: round-select is faster than greedy",
            table.lead(TIME, POPULAR, ROUND, "stations", "cache"),
            SERVER,
        ),
        value("Figure 6: the number of stations hardly matters to the game (4 over 2)", 1, Estimate.ratio(many, few)),
    ]


STUDY = Study(
    "Chen et al. 2019: files choose stations in a Chinese restaurant game.",
    ["users", "stations", "caches", *ASSUMPTIONS],
    {"users": "users.count", "stations": "stations.count", "cache": "stations.cache_files"},
    read,
)
