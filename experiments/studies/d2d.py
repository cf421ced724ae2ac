"""Liu, Li, Liu and Chen: Figures 2 to 4."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...arrays import Floats
from ...simulator.measures.declaration import SHARE
from ..figures.charts import Chart, TableFigure
from .claims import Claim, Estimate, above, exact, trend, value
from .study import AssumedKey, Design, Findings, Study, Table, cell, variations

UFC, TIME = "ufc", "download_time_s"
LITERAL = "Eq. 2 and 3 as printed"
ASSUMPTIONS = {
    "preset": {},
    "range 100 m": {"stations.range_m": 100},
    "range 300 m": {"stations.range_m": 300},
    "Zipf 1.2": {"demand.zipf": 1.2},
    "own rankings": {"demand.ranking": "user"},
    "own rankings, Algorithm 1": {"demand.ranking": "user", "ufc.order": "popularity"},
    "base station's band not split": {"macro.split_band": False},
    LITERAL: {"macro.split_band": False, "radio.self_interference": True},
}
UNGIVEN = "Range, skew and friendships are not given."
ASSUMED = (
    AssumedKey("stations.range_m", (100, 300)),
    AssumedKey("demand.zipf", (0.6, 1.2)),
    AssumedKey("social.friends", (4, 16)),
    AssumedKey("demand.ranking", ("user",)),
)
PREMISE = "our radio model, which departs from Eq. 2 and 3 so that a device is the faster source"


def designs(quick: bool) -> dict[str, Design]:
    reps, nodes = (3, [2, 6, 10]) if quick else (300, [2, 4, 6, 8, 10])
    return _claim_designs(reps, nodes) | variations("d2d", reps, ASSUMPTIONS)


def trial_designs(quick: bool) -> dict[str, Design]:
    reps, nodes = (2, [2, 6]) if quick else (100, [2, 6, 10])
    return _claim_designs(reps, nodes) | variations("d2d", reps, {LITERAL: ASSUMPTIONS[LITERAL]})


def _claim_designs(reps: int, nodes: list[int]) -> dict[str, Design]:
    return {
        "nodes": Design("d2d", reps, {"stations.devices": ["important", "random"], "stations.count": nodes}),
        "quotas": Design("d2d", reps, {"ufc.quota": [1, 2], "stations.count": nodes}, {"policies": [UFC]}),
    }


def analyse(tables: Mapping[str, Table]) -> Findings:
    nodes, quotas = tables["nodes"], tables["quotas"]
    choices = {f"{choice} nodes": {"choice": choice} for choice in nodes.values("choice")}
    allocation = nodes.panel("", TIME, "nodes", choice="important")
    important = nodes.panel(
        "ways of allocating files (the text)", TIME, "nodes", {"important nodes": {"choice": "important"}}
    )
    panels = {
        2: [allocation],
        3: [
            nodes.panel("ways of choosing nodes (the caption)", TIME, "nodes", choices, policy=UFC),
            replace(important, series=[one for one in important.series if one.policy in (UFC, "random")]),
        ],
        4: [quotas.panel("", TIME, "nodes", {f"Q = {quota}": {"quota": quota} for quota in (1, 2)})],
    }
    titles = {2: "delay by policy", 3: "delay against random choices", 4: "delay by quota"}
    figures: list[Chart | TableFigure] = [
        Chart(
            f"figure-{number}",
            f"Figure {number}: {titles[number]}",
            [replace(one, x_label="caching nodes") for one in panels[number]],
        )
        for number in panels
    ]
    rows = [
        [
            name,
            *(
                cell(SHARE, Estimate.ratio(tables[name](TIME, policy=policy), tables[name](TIME, policy="none")))
                for policy in (UFC, "recent", "random")
            ),
        ]
        for name in ASSUMPTIONS
    ]
    figures.append(
        TableFigure(
            "assumptions",
            "How much the assumptions matter: delay over that without caching, 6 nodes",
            ["", UFC, "recent", "random"],
            rows,
        )
    )
    literal = above(
        f"Caching is faster than no caching, with {LITERAL} (share of worlds where it is, less where it is not)",
        {"": np.sign(tables[LITERAL].difference(TIME, "none", UFC)[""])},
        "The interference of Eq. 3 makes a device far slower than the base station.",
    )
    return Findings([*_claims(nodes, quotas), literal], figures)


def _claims(nodes: Table, quotas: Table) -> list[Claim]:
    ours, files_at_random, none = (
        nodes(TIME, policy=policy, choice="important", nodes=6) for policy in (UFC, "random", "none")
    )
    nodes_at_random = nodes(TIME, policy=UFC, choice="random", nodes=6)
    flat = nodes.curves(TIME, "nodes", policy="none", choice="important")[""]
    counts = nodes.cases("nodes")

    def faster_than(policy: str) -> Claim:
        return above(
            f"Figure 2: UFC is faster than {policy}", nodes.difference(TIME, policy, UFC, "nodes", choice="important")
        )

    def against_random(what: str, other: Floats) -> list[Claim]:
        return [
            value(
                f"Figure 3: random {what} take 9.24 where no caching takes 15 (ratio)",
                9.24 / 15,
                Estimate.ratio(other, none),
                note=UNGIVEN,
            ),
            value(
                f"Figure 3: UFC takes 8.47 where random {what} take 9.24 (relative change)",
                8.47 / 9.24 - 1,
                Estimate.ratio(ours, other, less=1),
                note=UNGIVEN,
            ).arithmetic("the quotient of the two ratios to no caching"),
        ]

    return [
        *(
            trend(
                f"Figure 2: the delay of {policy} falls with more nodes",
                nodes.curves(TIME, "nodes", policy=policy, choice="important"),
                rising=False,
            ).source_of(PREMISE)
            for policy in (UFC, "recent", "random")
        ),
        exact(
            "Figure 2: without caching the delay is the same for any number of nodes (change in s)",
            0,
            flat[-1] - flat[0],
        ).arithmetic("nodes that hold nothing serve nobody"),
        faster_than("recent"),
        faster_than("random"),
        faster_than("none").source_of(PREMISE),
        value(
            "Figure 3: with 6 nodes UFC takes 8.47 where no caching takes 15 (ratio)",
            8.47 / 15,
            Estimate.ratio(ours, none),
            note=UNGIVEN,
        ),
        *against_random("files", files_at_random),
        *(claim.repeats("the same figure for random files") for claim in against_random("nodes", nodes_at_random)),
        above(
            "Figure 3: important nodes are faster than random ones",
            {
                name: nodes(TIME, policy=UFC, choice="random", **case)
                - nodes(TIME, policy=UFC, choice="important", **case)
                for name, case in counts.items()
            },
        ),
        above(
            "Figure 4: a quota of 2 is faster than a quota of 1",
            {name: quotas(TIME, quota=1, **case) - quotas(TIME, quota=2, **case) for name, case in counts.items()},
        ),
        exact("The matching is stable (blocking pairs)", 0, nodes("blocking_pairs", policy=UFC)),
    ]


STUDY = Study(
    "Liu et al.: socially important devices cache for their friends.",
    designs,
    {"nodes": "stations.count", "choice": "stations.devices", "quota": "ufc.quota"},
    analyse,
    ASSUMED,
    trial_designs,
)
