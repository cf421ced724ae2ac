"""Hit ratio and backhaul against the period, the loss and the users' speed, while tastes drift."""

from collections.abc import Mapping
from dataclasses import replace

from ...world.demand import DAY_S
from ..figures.charts import Chart, Panel
from .claims import Claim, above, trend
from .study import Design, Findings, Study, Table

PAPERS = ["social-matching", "helper-matching", "restaurant-game", "propcaching", "ufc"]
POLICIES = [*PAPERS, "cooperative", "popular", "random", "lru"]
DEADLINE_S = 20
SMALL = {"area.width_m": 500, "area.height_m": 400, "stations.count": 10, "users.count": 60, "demand.requests": 2000}
SMALL |= {"demand.window_s": 2 * DAY_S, "time.warm_up_s": DAY_S, "cooperative.sweeps": 10}


def designs(quick: bool) -> dict[str, Design]:
    axes = {
        "period": {"time.period_s": [hours * 3600 for hours in ([12, 48] if quick else [6, 12, 24, 56, 168])]},
        "loss": {"faults.loss": [0, 0.3, 0.6] if quick else [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]},
        "speed": {"mobility.speed_mps": [0.001, 1.4] if quick else [0.0001, 0.001, 0.01, 0.1, 1.4, 14]},
    }
    keys = {"policies": POLICIES} | (SMALL if quick else {})
    return {
        name: Design(
            "week", 2 if quick else 10, axis, keys | ({"time.deadline_s": DEADLINE_S} if name == "loss" else {})
        )
        for name, axis in axes.items()
    }


def trial_designs(quick: bool) -> dict[str, Design]:
    """The study's sweeps with only the two policies that its claims are about."""
    return {
        name: replace(one, set=one.set | {"policies": ["cooperative", "lru"]}) for name, one in designs(quick).items()
    }


def analyse(tables: Mapping[str, Table]) -> Findings:
    period, loss, speed = tables["period"], tables["loss"], tables["speed"]
    titles = {
        "period": "Against the period of renegotiation",
        "loss": f"Against loss, on the reliable transport with a deadline of {DEADLINE_S} rounds",
        "speed": "Against the users' speed",
    }
    charts = [Chart(name, title, _panels(tables[name], name), columns=2) for name, title in titles.items()]

    def falls(claim: str, table: Table, measure: str, along: str) -> Claim:
        return trend(claim, table.curves(measure, along, policy="cooperative"), rising=False)

    by_speed = speed.curves("hit_ratio", "speed", policy="cooperative")[""]
    claims = [
        falls("The hit ratio of cooperative falls as the period grows", period, "hit_ratio", "period"),
        falls("Its refills fall as the period grows", period, "refill_mbit", "period"),
        falls("Under a short deadline its hit ratio falls as loss rises", loss, "hit_ratio", "loss"),
        above(
            "It hits more among the slowest users than among the fastest",
            {"": by_speed[0] - by_speed[-1]},
        ),
        above(
            "Renegotiated daily, it hits less than LRU", speed.difference("hit_ratio", "lru", "cooperative", speed=1.4)
        ),
    ]
    return Findings(claims, list(charts))


def _panels(table: Table, along: str) -> list[Panel]:
    panels = [table.panel("", measure, along) for measure in ("hit_ratio", "backhaul_ratio")]
    if along == "period":
        hours = [value / 3600 for value in table.values(along)]
        return [
            replace(one, x_label="period (hours)", series=[replace(line, x=hours) for line in one.series])
            for one in panels
        ]
    if along == "speed":  # they span five powers of ten
        speeds = [f"{value:g}" for value in table.values(along)]
        return [replace(one, series=[replace(line, x=speeds) for line in one.series]) for one in panels]
    return panels


STUDY = Study(
    "Hit ratio and backhaul against period, loss and speed, while tastes drift.",
    designs,
    {"period": "time.period_s", "loss": "faults.loss", "speed": "mobility.speed_mps"},
    analyse,
    trial_designs=trial_designs,
)
