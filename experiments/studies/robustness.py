"""Damage and cost of every protocol under loss and bursts, on each transport."""

from collections.abc import Mapping
from dataclasses import replace

from ..figures.charts import Chart, Panel, TableFigure
from ..sweeps.estimates.limits import KeptShares
from .claims import above, exact
from .study import Design, Findings, Study, Table, cell

NEGOTIATED = ["social-matching", "helper-matching", "ufc", "restaurant-game", "propcaching", "cooperative"]
CENTRAL = ["greedy", "lru"]  # they send nothing, so they show what faults cannot touch
REPEATING = ["social-matching", "helper-matching", "ufc", "propcaching"]
TRANSPORTS = {"plain": NEGOTIATED, "repeat": REPEATING, "reliable": NEGOTIATED}
DRAWN = ("expected_hit_ratio", "distance_from_fault_free", "messages", "rounds")
BURST_LOSS = 0.3
KEPT_SHARE = 0.95


def designs(quick: bool) -> dict[str, Design]:
    reps = 2 if quick else 30
    losses, lengths = (
        ([0, 0.3, 0.6, 0.9], [1, 10]) if quick else ([tenth / 10 for tenth in range(10)], [1, 2, 5, 10, 20])
    )
    keys = {"social-matching.quota": 3, "demand.zipf": 0.8, "demand.requests": 500}
    faults = {
        "loss": ({"faults.loss": losses}, {}),
        "bursts": ({"faults.bursts.length_rounds": lengths}, {"faults.bursts.loss": BURST_LOSS}),
    }
    return {
        f"{name}, {transport}": Design(
            "helpers", reps, axis, keys | more | {"protocol.transport": transport, "policies": policies + CENTRAL}
        )
        for name, (axis, more) in faults.items()
        for transport, policies in TRANSPORTS.items()
    }


def trial_designs(quick: bool) -> dict[str, Design]:
    return {name: replace(design, reps=max(design.reps // 3, 2)) for name, design in designs(quick).items()}


def analyse(tables: Mapping[str, Table]) -> Findings:
    loss, bursts = (
        {transport: tables[f"{name}, {transport}"] for transport in TRANSPORTS} for name in ("loss", "bursts")
    )
    damage = ("blocking_pairs", "nash_deviations", "wrong_beliefs", "unused_cache", "lost_hit_ratio", "retransmissions")
    cases = [(policy, name) for policy in NEGOTIATED for name, policies in TRANSPORTS.items() if policy in policies]
    rows = [
        [policy, transport, *(cell(name, loss[transport](name, policy=policy, loss=0.3)) for name in damage)]
        for policy, transport in cases
    ]
    limits = [
        [policy, name, _tolerance(loss[name], policy, "loss"), _tolerance(bursts[name], policy, "length")]
        for policy, name in cases
    ]
    figures = [
        Chart("loss", "Damage and cost against independent loss", _panels(loss, "loss"), columns=4),
        Chart(
            "bursts",
            f"Damage and cost against burst length, at {BURST_LOSS:.0%} loss",
            _panels(bursts, "length"),
            columns=4,
        ),
        TableFigure("damage", "Damage at 30% loss", ["", "", *(name.replace("_", " ") for name in damage)], rows),
        TableFigure(
            "tolerance",
            f"Tolerance: how far {KEPT_SHARE:.0%} of the expected hit ratio is kept, with 95% intervals",
            ["", "", "loss, from none", f"burst length at {BURST_LOSS:.0%} loss, from 1 round"],
            limits,
        ),
    ]
    claims = [
        exact(
            f"Under {name}, reliable {policy} ends in the fault-free placement (copies unlike it)",
            0,
            tables[f"{name}, reliable"]("distance_from_fault_free", policy=policy),
        )
        for name in ("loss", "bursts")
        for policy in NEGOTIATED
    ]
    harm = {policy: loss["plain"]("distance_from_fault_free", policy=policy, loss=0.3) for policy in NEGOTIATED}
    plain, repeat = (loss[one]("hit_ratio", policy="social-matching", loss=0.3) for one in ("plain", "repeat"))
    claims += [
        above("At 30% loss, plain ends elsewhere than without faults (copies)", harm),
        above("At 30% loss, social-matching hits more if offers are repeated, as in its paper", {"": repeat - plain}),
    ]
    return Findings(claims, figures)


def _tolerance(table: Table, policy: str, along: str) -> str:
    x = table.values(along)
    values = [table("expected_hit_ratio", policy=policy, **{along: value}) for value in x]
    return KeptShares.of(x, values, KEPT_SHARE).tolerance().text()


def _panels(tables: Mapping[str, Table], along: str) -> list[Panel]:
    panels = []
    for transport, table in tables.items():
        for measure in DRAWN:
            panel = table.panel(transport, measure, along)
            shown = [one for one in panel.series if one.policy in NEGOTIATED or measure == "expected_hit_ratio"]
            panels.append(replace(panel, series=shown, log_y=measure in ("messages", "rounds")))
    return panels


STUDY = Study(
    "Damage and cost of every protocol under loss and bursts, on each transport.",
    designs,
    {"loss": "faults.loss", "length": "faults.bursts.length_rounds"},
    analyse,
    trial_designs=trial_designs,
)
