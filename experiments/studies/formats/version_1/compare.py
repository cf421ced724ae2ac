"""Every policy on every preset, against the bound."""

from collections.abc import Mapping

import numpy as np

from .....simulator.measures.declaration import SHARE
from .....simulator.measures.formatting import label
from ....figures.charts import Chart, Panel, TableFigure
from .claims import above, exact
from .study import Findings, Study, Table, cell, series_of


def read(tables: Mapping[str, Table]) -> Findings:
    policies = sorted(
        tables["city"].values("policy"), key=lambda policy: -tables["city"]("share_of_bound", policy=policy).mean()
    )

    def bars(measure: str) -> list[Panel]:
        return [
            Panel(
                preset,
                label(measure),
                "",
                [series_of(policy, [policy], [table(measure, policy=policy)], policy) for policy in policies],
                "bars",
            )
            for preset, table in tables.items()
        ]

    rows = [
        [policy, *(cell(SHARE, table("expected_hit_ratio", policy=policy)) for table in tables.values())]
        for policy in policies
    ]
    rows.append(["upper bound", *(cell(SHARE, table("upper_bound", policy="none")) for table in tables.values())])
    figures = [
        Chart("share-of-bound", "Expected hit ratio, as a share of the upper bound", bars("share_of_bound")),
        Chart("download-time", "Download time", bars("download_time_s")),
        TableFigure(
            "hit-ratios", "Expected hit ratio. The solver of optimal stops at a time limit", ["", *tables], rows
        ),
    ]
    excess = np.concatenate([np.maximum(table("share_of_bound") - 1, 0) for table in tables.values()])
    claims = [
        exact("No policy exceeds the upper bound (excess)", 0, excess),
        above(
            "On city, cooperative has a higher expected hit ratio than greedy",
            tables["city"].lead("expected_hit_ratio", "cooperative", "greedy"),
        ),
    ]
    return Findings(claims, figures)


STUDY = Study(
    "Every policy on every preset, against the upper bound.",
    ["city", "d2d", "helpers", "proactive", "restaurant", "social"],
    {},
    read,
)
