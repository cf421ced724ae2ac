"""Every policy on every preset that stands still, against the bound."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...policies.registry import POLICIES
from ...simulator.measures.declaration import SHARE
from ...simulator.measures.formatting import label
from ...simulator.scenarios.presets import PRESETS
from ..figures.charts import Chart, Panel, TableFigure
from .claims import above, exact
from .study import Design, Findings, Study, Table, cell, series_of

LARGE = ("city", "restaurant")


def designs(quick: bool) -> dict[str, Design]:
    keys = {
        "policies": sorted(name for name, policy in POLICIES.items() if policy.built_in),
        "bound": True,
        "bound_method": "lagrangian",
        "optimal.time_limit_s": 0.05 if quick else 1,
    }
    return {
        preset: Design(preset, 2 if quick else 20 if preset in LARGE else 40, set=keys)
        for preset in PRESETS
        if preset != "week"
    }


def trial_designs(quick: bool) -> dict[str, Design]:
    return {preset: replace(design, reps=design.reps // 2) for preset, design in designs(quick).items()}


def analyse(tables: Mapping[str, Table]) -> Findings:
    policies = sorted(
        tables["city"].values("policy"), key=lambda policy: -tables["city"]("share_of_bound", policy=policy).mean()
    )

    def bars(measure: str) -> list[Panel]:
        return [
            Panel(
                preset,
                label(measure),
                "",
                [series_of(policy, [policy], [table(measure, policy=policy)], policy, measure) for policy in policies],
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
            "hit-ratios",
            "Expected hit ratio. The solver of optimal stops at a time limit, and lfu-pooled's counts cost no messages",
            ["", *tables],
            rows,
        ),
    ]
    excess = np.concatenate([np.maximum(table("share_of_bound") - 1, 0) for table in tables.values()])
    claims = [
        exact("No policy exceeds the upper bound (excess)", 0, excess),
        above(
            "On city, cooperative has a higher expected hit ratio than greedy",
            tables["city"].difference("expected_hit_ratio", "cooperative", "greedy"),
        ),
    ]
    return Findings(claims, figures)


STUDY = Study(
    "Every policy on every preset but week, against the upper bound.", designs, {}, analyse, trial_designs=trial_designs
)
