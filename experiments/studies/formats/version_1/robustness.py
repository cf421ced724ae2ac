"""Damage and cost of every protocol under loss and bursts, plain beside reliable."""

from collections.abc import Mapping
from dataclasses import replace

from ....figures.charts import Chart, Panel, TableFigure
from .claims import above, exact
from .study import Findings, Study, Table, cell

NEGOTIATED = ["social-matching", "helper-matching", "ufc", "restaurant-game", "propcaching", "cooperative"]
TRANSPORTS = ["plain", "reliable"]
DRAWN = ("expected_hit_ratio", "distance_from_fault_free", "messages", "rounds")
BURST_LOSS = 0.3


def read(tables: Mapping[str, Table]) -> Findings:
    loss, bursts = tables["loss"], tables["bursts"]
    damage = ("blocking_pairs", "nash_deviations", "wrong_beliefs", "unused_cache", "lost_hit_ratio", "retransmissions")
    rows = [
        [policy, transport, *(cell(name, loss(name, policy=policy, transport=transport, loss=0.3)) for name in damage)]
        for policy in NEGOTIATED
        for transport in TRANSPORTS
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
    ]
    claims = [
        exact(
            f"Under {name}, reliable {policy} ends in the fault-free placement (copies unlike it)",
            0,
            table("distance_from_fault_free", policy=policy, transport="reliable"),
        )
        for name, table in tables.items()
        for policy in NEGOTIATED
    ]
    harm = {
        policy: loss("distance_from_fault_free", policy=policy, transport="plain", loss=0.3) for policy in NEGOTIATED
    }
    return Findings([*claims, above("At 30% loss, plain ends elsewhere than without faults (copies)", harm)], figures)


def _panels(table: Table, along: str) -> list[Panel]:
    panels = []
    for transport in TRANSPORTS:
        for measure in DRAWN:
            panel = table.panel(transport, measure, along, transport=transport)
            shown = [one for one in panel.series if one.policy in NEGOTIATED or measure == "expected_hit_ratio"]
            panels.append(replace(panel, series=shown, log_y=measure in ("messages", "rounds")))
    return panels


STUDY = Study(
    "Damage and cost of every protocol under loss and bursts, plain beside reliable.",
    ["loss", "bursts"],
    {"transport": "protocol.transport", "loss": "faults.loss", "length": "faults.bursts.length_rounds"},
    read,
)
