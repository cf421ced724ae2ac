"""Sadeghpour Kharkan 2018: Figures 4.1 to 4.8, and Tables 4.3 and 4.4."""

import json
from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import product

import numpy as np

from ...arrays import Floats
from ...simulator.measures.declaration import SHARE
from ...world.demand import zipf
from ..figures.charts import Chart, Panel, Series, TableFigure
from .claims import Claim, Estimate, above, exact, trend, value
from .study import AssumedKey, Design, Findings, Study, Table, cell, series_of, variations

MATCHING, RANDOM = "helper-matching", "random"
FILES, HELPERS, FILES_A_HELPER = 150, 10, 11
SPREAD = {"B1": 0, "B2": 10, "B3": 30}
SKEWS = [0.4, 0.6, 0.9]
RATIOS = {"local": "hit_ratio", "neighbour": "neighbour_hit_ratio", "total": "cluster_hit_ratio", "miss": "miss_ratio"}
TABLE_4_3 = {1: 0.0307, 2: 0.0232, 3: 0.0198, 4: 0.0176, 5: 0.0161, 6: 0.0150, 7: 0.0141, 150: 0.0041}
TABLE_4_4 = {
    ("B1", 0.4): (0.26, 0.69, 0.95, 0.05),
    ("B1", 0.9): (0.32, 0.44, 0.76, 0.24),
    ("B2", 0.6): (0.36, 0.46, 0.82, 0.18),
    ("B3", 0.9): (0.36, 0.58, 0.94, 0.06),
}
TABLE_4_4_RANDOM = (0.19, 0.32, 0.51, 0.49)
READINGS = {"A1": "one ranking", "own rankings": "own rankings"}
UNEQUAL = {"library.size_spread_mb": 30, "demand.zipf": 0.9}
ASSUMPTIONS = {
    "preset: per MB, range 142 m": UNEQUAL,
    "size matrix as printed": UNEQUAL | {"helper-matching.size": "literal"},
    "range 100 m": UNEQUAL | {"stations.range_m": 100},
    "range 200 m": UNEQUAL | {"stations.range_m": 200},
}
ASSUMED = (
    AssumedKey("stations.range_m", (100, 200)),  # a larger area is much the same as a shorter range
    AssumedKey("demand.zipf_spread", (0.1, 0.4), sweep_names=("A2",)),
)


def designs(quick: bool) -> dict[str, Design]:
    reps = 3 if quick else 200
    return _claim_designs(reps) | variations("helpers", reps, ASSUMPTIONS)


def trial_designs(quick: bool) -> dict[str, Design]:
    return _claim_designs(2 if quick else 50)


def _claim_designs(reps: int) -> dict[str, Design]:
    grid = {"library.size_spread_mb": list(SPREAD.values()), "demand.zipf": SKEWS}
    return {
        "A1": Design("helpers", reps, grid, {"per_station": True}),
        "A2": Design(
            "helpers", reps, grid, {"per_station": True, "demand.ranking": "user", "demand.zipf_spread": 0.25}
        ),
        "own rankings": Design("helpers", reps, grid, {"demand.ranking": "user"}),
    }


def analyse(tables: Mapping[str, Table]) -> Findings:
    ranks = np.arange(1, FILES + 1).tolist()
    curves = [Series(f"skew {skew}", ranks, zipf(FILES, skew), np.zeros(FILES)) for skew in SKEWS]
    cases = [(domain, sizes, 0.4) for domain, sizes in product(("A1", "A2"), SPREAD)] + [("A2", "B3", 0.9)]
    sensitivity = [
        [
            name,
            *(
                cell(measure, tables[name](measure, policy=MATCHING))
                for measure in ("hit_ratio", "cluster_hit_ratio", "cost_per_mb", "unused_cache")
            ),
        ]
        for name in ASSUMPTIONS
    ]
    figures = [
        Chart(
            "figure-4-1", "Figure 4.1: Zipf popularity", [Panel("", "rank of the file", "share of requests", curves)]
        ),
        *(
            _helper_chart(number, tables[domain], domain, sizes, skew)
            for number, (domain, sizes, skew) in enumerate(cases, 2)
        ),
        TableFigure(
            "table-4-3",
            "Table 4.3: popularity at skew 0.4",
            ["rank", "published", "computed"],
            [
                [str(rank), f"{published:.4f}", f"{zipf(FILES, 0.4)[rank - 1]:.4f}"]
                for rank, published in TABLE_4_3.items()
            ],
        ),
        TableFigure(
            "table-4-4",
            "Table 4.4: hit ratios, published and measured",
            ["", "", *RATIOS, "cost per MB"],
            list(_table_4_4(tables)),
        ),
        TableFigure(
            "assumptions",
            "How much the assumptions matter, in A1 B3 at skew 0.9",
            ["", "local", "total", "cost per MB", "unused cache"],
            sensitivity,
        ),
    ]
    return Findings(
        [*_table_claims(tables), *_comparison_claims(tables["A1"]), *_helper_claims(tables["A1"], tables["A2"])],
        figures,
    )


@lru_cache(maxsize=32)
def _helpers(table: Table, sizes: str, skew: float) -> dict[str, Floats]:
    """Each figure as replications × helpers, from the helper with the best channels to the one with the worst."""
    texts = table.rows("per_station", policy=MATCHING, spread=SPREAD[sizes], skew=skew)
    runs = [sorted(json.loads(text).values(), key=lambda helper: -helper["total_sinr"]) for text in texts]
    return {name: np.array([[helper[name] for helper in run] for run in runs], dtype=float) for name in runs[0][0]}


def _helper_chart(number: int, table: Table, domain: str, sizes: str, skew: float) -> Chart:
    held, order, x_label = (
        _helpers(table, sizes, skew),
        list(range(1, HELPERS + 1)),
        "helper, from the best channels to the worst",
    )
    popularity = [
        series_of(which, order, held[f"{which}_popularity"].T, MATCHING, SHARE) for which in ("mean", "max", "min")
    ]
    panels = [
        Panel("(a) popularity of its files", x_label, "share of requests", popularity),
        Panel("(b) number of its files", x_label, "files", [series_of("mean", order, held["files"].T, MATCHING)]),
    ]
    return Chart(f"figure-4-{number}", f"Figure 4.{number}: {domain} {sizes} at skew {skew}", panels)


def _table_4_4(tables: Mapping[str, Table]) -> Iterator[list[str]]:
    measures = [*RATIOS.values(), "cost_per_mb"]
    for (sizes, skew), published in TABLE_4_4.items():
        for policy, figures, readings in ((MATCHING, published, READINGS), (RANDOM, TABLE_4_4_RANDOM, ["A1"])):
            yield [f"{sizes}, skew {skew}, {policy}", "published", *(f"{figure:.2f}" for figure in figures), "–"]
            for name in readings:
                where = {"policy": policy, "spread": SPREAD[sizes], "skew": skew}
                yield ["", READINGS[name], *(cell(measure, tables[name](measure, **where)) for measure in measures)]


def _table_claims(tables: Mapping[str, Table]) -> Iterator[Claim]:
    for rank, published in TABLE_4_3.items():
        computed = Estimate(zipf(FILES, 0.4)[rank - 1], 0)
        yield value(f"Table 4.3: the popularity of rank {rank}", published, computed).arithmetic("Zipf's formula")
    for (sizes, skew), figures in TABLE_4_4.items():
        # With equal sizes the cluster holds 110 files, and no user's favourite 110 are worth more than this.
        ceiling = float(zipf(FILES, skew)[: HELPERS * FILES_A_HELPER].sum()) if sizes == "B1" else 1
        for name, policy in (("A1", MATCHING), ("own rankings", MATCHING), ("A1", RANDOM)):
            for (ratio, measure), published in zip(
                RATIOS.items(), figures if policy == MATCHING else TABLE_4_4_RANDOM, strict=True
            ):
                measured = Estimate.of(tables[name](measure, policy=policy, spread=SPREAD[sizes], skew=skew))
                claim = f"Table 4.4, {sizes} at skew {skew}, {READINGS[name]}: {ratio} ratio of {policy}"
                limits = (1 - ceiling, 1) if ratio == "miss" else (0, ceiling)
                yield _with_dependence(value(claim, published, measured, limits), name, policy, ratio)


def _with_dependence(entry: Claim, reading: str, policy: str, ratio: str) -> Claim:
    """Mark an entry of Table 4.4 with why it is no independent check, if it is none.

    The table has two free figures in each row of the matching, and prints one row for random four times.
    """
    if policy == RANDOM:
        return entry.source_of("the range, which was fitted to this one row")
    if reading != "A1":
        return entry.repeats("the same figure under one ranking")
    if ratio in ("neighbour", "miss"):
        return entry.arithmetic("it follows from the local and total ratios")
    return entry


def _comparison_claims(table: Table) -> list[Claim]:
    every = [_helpers(table, sizes, skew)["files"].min(axis=1) >= 1 for sizes, skew in product(SPREAD, SKEWS)]
    return [
        above(
            "Matching has a higher local hit ratio than random",
            table.difference("hit_ratio", MATCHING, RANDOM, "spread", "skew"),
        ),
        above(
            "Matching has a higher neighbour hit ratio than random",
            table.difference("neighbour_hit_ratio", MATCHING, RANDOM, "spread", "skew"),
        ),
        above(
            "Matching sends fewer requests over the backhaul than random",
            table.difference("miss_ratio", RANDOM, MATCHING, "spread", "skew"),
        ).repeats("the higher local and neighbour ratios"),
        exact(
            "The matching is stable (blocking pairs, or justified envy)", 0, table("blocking_pairs", policy=MATCHING)
        ),
        exact("Every helper holds at least one file", 1, np.concatenate(every).astype(float)),
    ]


def _helper_claims(one: Table, own: Table) -> list[Claim]:
    def mean(table: Table, figure: str, sizes: str, skew: float = 0.4) -> Floats:
        return np.nanmean(_helpers(table, sizes, skew)[figure], axis=1)

    def best_less_worst(table: Table, figure: str, sizes: str) -> Floats:
        return _helpers(table, sizes, 0.4)[figure][:, 0] - _helpers(table, sizes, 0.4)[figure][:, -1]

    def by_skew(table: Table, figure: str, sizes: str) -> list[Floats]:
        return [mean(table, figure, sizes, skew) for skew in SKEWS]

    domains, smaller = {"A1": one, "A2": own}, "Helpers prefer small files, so more of them fit."
    own_max = {sizes: by_skew(own, "max_popularity", sizes) for sizes in ("B1", "B2")}
    return [
        exact(
            "In B1 every helper holds 11 files", FILES_A_HELPER, _helpers(one, "B1", 0.4)["files"].ravel()
        ).arithmetic("450 MB hold 11 files of 40 MB"),
        above(
            "In B2 the helpers hold different numbers of files (their range)",
            {"": np.ptp(_helpers(one, "B2", 0.4)["files"], axis=1)},
        ),
        above(
            "In B1 and B2 the helper with the best channels holds more popular files than the worst",
            {
                f"{name} {sizes}": best_less_worst(table, "mean_popularity", sizes)
                for name, table in domains.items()
                for sizes in ("B1", "B2")
            },
        ),
        above(
            "In B3 the helper with the best channels holds smaller files than the worst",
            {name: -best_less_worst(table, "mean_size_mb", "B3") for name, table in domains.items()},
        ),
        above(
            "In A2 B2 the helper with the best channels holds more files than the worst",
            {"": best_less_worst(own, "files", "B2")},
        ),
        *(
            above(
                f"In {name}, helpers hold fewer files in B3 than in B1",
                {"": mean(table, "files", "B1") - mean(table, "files", "B3")},
                smaller,
            )
            for name, table in domains.items()
        ),
        above(
            "The most popular file of a helper is more popular in A1 than in A2",
            {sizes: mean(one, "max_popularity", sizes) - mean(own, "max_popularity", sizes) for sizes in SPREAD},
        ),
        value(
            "Mean popularity is about the same in A1 and A2 (their ratio)",
            1,
            Estimate.ratio(mean(one, "mean_popularity", "B1"), mean(own, "mean_popularity", "B1")),
        ),
        trend(
            "In A1 the highest popularity rises with the skew",
            {sizes: by_skew(one, "max_popularity", sizes) for sizes in SPREAD},
            rising=True,
        ).arithmetic("Zipf's formula, for the most popular files are always held"),
        *(
            value(
                f"In A2 {sizes} the highest popularity hardly changes with the skew (0.9 over 0.4)",
                1,
                Estimate.ratio(curve[-1], curve[0]),
            )
            for sizes, curve in own_max.items()
        ),
        *(
            trend(
                f"In A2 the {which} popularity rises with the skew",
                {sizes: by_skew(own, f"{which}_popularity", sizes) for sizes in SPREAD},
                rising=True,
            )
            for which in ("min", "mean", "max")
        ),
    ]


STUDY = Study(
    "Sadeghpour Kharkan 2018: files matched to helpers, one copy in a cluster.",
    designs,
    {"spread": "library.size_spread_mb", "skew": "demand.zipf"},
    analyse,
    ASSUMED,
    trial_designs,
)
