"""Chen, Wang and Wang 2019: Figures 4 to 7, and the two theorems."""

from collections.abc import Mapping
from itertools import product

import numpy as np

from ...arrays import Floats
from ...protocols.checkers.equilibrium import nash_deviations
from ...simulator.measures.formatting import label
from ...world.demand import zipf
from ...world.placement import Placement
from ..figures.charts import Chart, Panel, TableFigure
from .claims import Claim, Estimate, above, exact, refuted, trend, value
from .study import AssumedKey, Design, Findings, Study, Table, cell, series_of, variations

GAME, ROUND, POPULAR = POLICIES = "restaurant-game", "round-robin", "popular"
TIME, CROSSING = "download_time_s", 120
ASSUMPTIONS = {
    "preset": {},
    "server delay 500 s": {"delivery.server_delay_s": 500},
    "server delay 4,500 s": {"delivery.server_delay_s": 4500},
    "equal mean RSRP": {"radio.rsrp_spread_db": 0},
    "RSRP spread 20 dB": {"radio.rsrp_spread_db": 20},
    "Zipf 0.6": {"demand.zipf": 0.6},
    "Zipf 1": {"demand.zipf": 1.0},
    "path-loss exponent 3": {"radio.path_loss_exponent": 3},
}
SERVER = "This depends on the server delay, which the paper does not give."
ASSUMED = (
    AssumedKey("demand.zipf", (0.6, 1.2)),
    AssumedKey("radio.path_loss_exponent", (4,)),
    AssumedKey("radio.rsrp_spread_db", (0, 20)),
    AssumedKey("delivery.server_delay_s", (500, 4500)),
)
SLOW_SERVER = "the server delay, which was chosen so that the server is the slow way"
FEW_FILES = 200  # of 500 MB in all, for five stations
THE_CROSSING = "the crossing at 120 users"


def designs(quick: bool) -> dict[str, Design]:
    reps = 3 if quick else 300
    users, stations = ([40, 200], [2, 8]) if quick else ([20, 60, 100, 140, 180, 240, 300], [2, 3, 4, 6, 8])
    caches = [100, 200, 300] if quick else [100, 200, 300, 400]
    return {
        "users": Design("restaurant", reps, {"stations.cache_files": caches, "users.count": users}),
        "stations": Design("restaurant", reps, {"users.count": [50, 100, 150], "stations.count": stations}),
        "caches": Design("restaurant", reps, {"stations.count": [2, 3, 4], "stations.cache_files": caches}),
        "room": _with_room(reps),
    } | variations("restaurant", reps, ASSUMPTIONS)


def trial_designs(quick: bool) -> dict[str, Design]:
    reps, users = (2, [40, 200]) if quick else (120, [20, 100, 140, 300])
    return {
        "users": Design("restaurant", reps, {"stations.cache_files": [100, 400], "users.count": users}),
        "stations": Design("restaurant", reps, {"users.count": [50, 150], "stations.count": [2, 8]}),
        "caches": Design("restaurant", reps, {"stations.count": [2, 4], "stations.cache_files": [100, 200, 400]}),
        "room": _with_room(min(reps, 30)),
    }


def _with_room(reps: int) -> Design:
    """A sweep whose caches have room to spare.

    The preset fills every cache, so that no file can move and any placement is an equilibrium.
    """
    grid = {"stations.cache_mb": [110, 500], "library.size_spread_mb": [0, 2]}
    return Design("restaurant", reps, grid, {"library.count": FEW_FILES, "policies": [GAME]})


def analyse(tables: Mapping[str, Table]) -> Findings:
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
            [
                users.panel(f"{cache} files a station", TIME, "users", cache=cache)
                for cache in users.values("cache")[:3]
            ],
        ),
        Chart(
            "figure-5",
            "Figure 5: download time against stations",
            [stations.panel(f"{count} users", TIME, "stations", users=count) for count in stations.values("users")],
        ),
        Chart(
            "figure-6",
            "Figure 6: download time against capacity",
            [caches.panel(f"{count} stations", TIME, "cache", stations=count) for count in caches.values("stations")],
        ),
        Chart("figure-7", "Figure 7: download time (s) against users and capacity", surfaces),
        TableFigure(
            "assumptions", "How much the assumptions matter: download time (s), 100 users", ["", *POLICIES], rows
        ),
    ]
    theorems = [
        *_equilibrium(tables["room"]),
        refuted(
            "Theorem 2: the equilibrium is unique (their number)",
            1,
            len(equilibria(zipf(3, 1), np.array([2, 1]))),
            "Counted by brute force for 3 files at Zipf 1 and bandwidths 2 and 1.",
        ),
    ]
    return Findings(_by_users(users) + _by_stations(stations) + _by_capacity(caches) + theorems, figures)


def _equilibrium(table: Table) -> list[Claim]:
    # If no file moves after the first pass, the token goes round just once more.
    equal, unequal = (table("messages_of_token", spread=spread) >= 2 * FEW_FILES for spread in table.values("spread"))
    return [
        exact(
            "Theorem 1: the result is a Nash equilibrium (deviations)",
            0,
            table("nash_deviations"),
            "With room to move in the caches, and with equal and unequal sizes.",
        ),
        exact(
            "Algorithm 1: one pass reaches it (worlds in which a file moves later)",
            0,
            equal.astype(float),
            f"With the paper's equal sizes. With unequal ones, a file moves later in {unequal.mean():.0%} of worlds.",
        ).repeats("Theorem 1"),
    ]


def equilibria(popularity: Floats, bandwidth: Floats) -> list[tuple[int, ...]]:
    """Every assignment of files to roomy stations that no file would leave."""
    files, stations = np.arange(len(popularity)), len(bandwidth)
    space = np.ones(len(files), dtype=np.int64), np.full(stations, len(files))
    return [
        choice
        for choice in product(range(stations), repeat=len(files))
        if not nash_deviations(
            popularity, bandwidth, *space, Placement.from_pairs(np.array(choice), files, stations), files >= 0
        )
    ]


def _by_users(table: Table) -> list[Claim]:
    counts = table.values("users")
    behind = {count: table.difference(TIME, ROUND, POPULAR, users=count, cache=100)[""] for count in counts}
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
        ).source_of(SLOW_SERVER),
        above(
            "Figures 4 and 7: the game is faster than round-select",
            table.difference(TIME, ROUND, GAME, "cache", "users"),
        ),
        above(
            "Figures 4 and 7: the game is faster than greedy",
            table.difference(TIME, POPULAR, GAME, "cache", "users"),
            SERVER,
        ),
        above(
            "Figure 4a: below 120 users round-select is faster than greedy",
            {f"users {count}": -lead for count, lead in behind.items() if count < CROSSING},
            SERVER,
        ).repeats(THE_CROSSING),
        above(
            "Figures 4a and 7: above 120 users greedy is faster than round-select",
            {f"users {count}": lead for count, lead in behind.items() if count > CROSSING},
            SERVER,
        ).repeats(THE_CROSSING),
        value(
            "Figure 4a: the two baselines cross at 120 users",
            CROSSING,
            _crossing(counts, np.array(list(behind.values()))),
            note=SERVER,
        ).source_of("the exponent and the server delay, in effect: it came near only after they were changed"),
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
        ).repeats("Figure 4"),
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
        above(
            "Figure 5: the game is faster than greedy",
            table.difference(TIME, POPULAR, GAME, "users", "stations"),
            SERVER,
        ).repeats("Figure 4"),
    ]


def _by_capacity(table: Table) -> list[Claim]:
    many, few = (table(TIME, policy=GAME, stations=count, cache=200) for count in (4, 2))
    return [
        trend(
            "Figure 6: download time falls with the capacity",
            table.curves(TIME, "cache", "policy", "stations"),
            rising=False,
            note=SERVER,
        ).source_of(SLOW_SERVER),
        above(
            "Figure 6: the game is faster than round-select", table.difference(TIME, ROUND, GAME, "stations", "cache")
        ).repeats("Figure 4"),
        above(
            "Figure 6: round-select is faster than greedy",
            table.difference(TIME, POPULAR, ROUND, "stations", "cache"),
            SERVER,
        ).repeats(THE_CROSSING),
        value("Figure 6: the number of stations hardly matters to the game (4 over 2)", 1, Estimate.ratio(many, few)),
    ]


STUDY = Study(
    "Chen et al. 2019: files choose stations in a Chinese restaurant game.",
    designs,
    {
        "users": "users.count",
        "stations": "stations.count",
        "cache": "stations.cache_files",
        "spread": "library.size_spread_mb",
    },
    analyse,
    ASSUMED,
    trial_designs,
)
