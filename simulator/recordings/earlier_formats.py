"""Reading recordings of formats 1 and 2, which say only by its name how a protocol is to be shown."""

from typing import Any

import pandas as pd

from ...protocols.best_response import GAINS_MORE

EXPLAINED_BY = {"deferred acceptance": "offers", "turn-taking choice": "claims", "report and command": "commands"}
BEST_RESPONDING = "neighbourhood best response", "gossip"

Tables = dict[str, pd.DataFrame]


def as_version_3(about: dict[str, Any], tables: Tables) -> tuple[dict[str, Any], Tables]:
    """Add what the protocol would now declare, and the reasons that its stations would give."""
    protocol = about["protocol"]
    about = about | {"explained_by": EXPLAINED_BY.get(protocol), "soft_state": protocol == "gossip"}
    if protocol not in BEST_RESPONDING:
        return about, tables
    first = tables["changes"].query("change == 'takes'").drop_duplicates("agent", ignore_index=True)
    every_file = pd.Categorical([None] * len(first), dtype=first["file"].dtype)
    reasons = first.assign(file=every_file, reason=GAINS_MORE)
    return about, tables | {"reasons": reasons.filter(["round", "agent", "station", "file", "reason"])}
