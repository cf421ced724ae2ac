"""Liu, Li, Liu and Chen: Figures 2 to 4."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from .....simulator.measures.declaration import SHARE
from ....figures.charts import Chart, TableFigure
from .claims import Claim, Estimate, above, exact, trend, value
from .study import Findings, Study, Table, cell, series_of

UFC, TIME = "ufc", "download_time_s"
BASELINES = "recent", "random", "none"
LITERAL = "Eq. 2 and 3 as printed"
ASSUMPTIONS = [
    "preset",
    "range 100 m",
    "range 300 m",
    "Zipf 1.2",
    "own rankings",
    "own rankings, Algorithm 1",
    "base station's band not split",
    LITERAL,
]
UNGIVEN = "Range, skew and friendships are not given."


def read(tables: Mapping[str, Table]) -> Findings:
    nodes, quotas = tables["nodes"], tables["quotas"]
    choices = {f"{choice} nodes": {"choice": choice} for choice in nodes.values("choice")}
    allocation = nodes.panel("ways of allocating files (the text)", TIME, "nodes", choice="important")
    at_random = series_of(
        "random", nodes.values("nodes"), nodes.curves(TIME, "nodes", policy="random", choice="important")[""], "random"
    )
    panels = {
        2: [replace(allocation, title="")],
        3: [
            nodes.panel("ways of choosing nodes (the caption)", TIME, "nodes", choices, policy=UFC),
            replace(allocation, series=[allocation.series[0], at_random]),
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
        {"": np.sign(tables[LITERAL].lead(TIME, "none", UFC)[""])},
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
    return [
        *(
            trend(
                f"Figure 2: the delay of {policy} falls with more nodes",
                nodes.curves(TIME, "nodes", policy=policy, choice="important"),
                rising=False,
            )
            for policy in (UFC, "recent", "random")
        ),
        exact(
            "Figure 2: without caching the delay is the same for any number of nodes (change in s)",
            0,
            flat[-1] - flat[0],
        ),
        *(
            above(f"Figure 2: UFC is faster than {policy}", nodes.lead(TIME, policy, UFC, "nodes", choice="important"))
            for policy in BASELINES
        ),
        value(
            "Figure 3: with 6 nodes UFC takes 8.47 where no caching takes 15 (ratio)",
            8.47 / 15,
            Estimate.ratio(ours, none),
            note=UNGIVEN,
        ),
        *(
            claim
            for what, other in (("files", files_at_random), ("nodes", nodes_at_random))
            for claim in (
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
                ),
            )
        ),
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
    ["nodes", "quotas", *ASSUMPTIONS],
    {"nodes": "stations.count", "choice": "stations.devices", "quota": "ufc.quota"},
    read,
)
