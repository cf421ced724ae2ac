import pandas as pd

from cellcache.experiments.studies.robustness import DRAWN, STUDY
from cellcache.experiments.studies.study import Table

OTHER_MEASURES = "hit_ratio blocking_pairs nash_deviations wrong_beliefs unused_cache lost_hit_ratio retransmissions"


def test_the_tolerance_of_each_protocol_and_transport():
    """Plain loses the share `loss`, repeat half of that, and reliable nothing. Bursts cost 1% for each round more."""
    tables = {}
    for name, design in STUDY.designs(False).items():
        ((key, values),) = design.vary.items()
        slope = {"plain": 1, "repeat": 0.5, "reliable": 0}[design.set["protocol.transport"]]
        rows = [
            dict.fromkeys([*DRAWN, *OTHER_MEASURES.split()], 1.0)
            | {key: x, "policy": policy}
            | {"expected_hit_ratio": scale * (1 - slope * (x if key == "faults.loss" else (x - 1) / 100))}
            for x in values
            for scale in (0.3, 0.4)
            for policy in design.set["policies"]
        ]
        tables[name] = Table(pd.DataFrame(rows), STUDY.aliases)
    (table,) = (figure for figure in STUDY.analyse(tables).figures if figure.name == "tolerance")
    assert len(table.rows) == 16
    assert table.rows[:3] == [
        ["social-matching", "plain", "0.05 (0.05 to 0.05)", "6 (6 to 6)"],
        ["social-matching", "repeat", "0.1 (0.1 to 0.1)", "11 (11 to 11)"],
        ["social-matching", "reliable", "> 0.9", "> 20"],
    ]
