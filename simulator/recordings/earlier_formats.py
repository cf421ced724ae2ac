"""Reading recordings of formats 1 and 2, which say only by its name how a protocol is to be shown."""

from typing import Any

import pandas as pd

EXPLAINED_BY = {"deferred acceptance": "offers", "turn-taking choice": "claims", "report and command": "commands"}
BEST_RESPONDING = "neighbourhood best response", "gossip"
CHOSE_OTHERS = "At its last move, it chose other files."

Tables = dict[str, pd.DataFrame]


def as_version_3(about: dict[str, Any], tables: Tables) -> tuple[dict[str, Any], Tables]:
    """Add what the protocol would now declare, and a reason for each best-responding station while it holds a file."""
    protocol = about["protocol"]
    about = about | {"explained_by": EXPLAINED_BY.get(protocol), "soft_state": protocol == "gossip"}
    if protocol not in BEST_RESPONDING:
        return about, tables
    moves = tables["changes"].query("change in ('takes', 'drops')")
    gained = (moves["change"] == "takes") * 2 - 1
    moves = moves.assign(holds=gained.groupby(moves["agent"], observed=True).cumsum() > 0)
    last = moves.drop_duplicates(["round", "agent"], keep="last", ignore_index=True)
    every_file = pd.Categorical([None] * len(last), dtype=last["file"].dtype)
    reasons = last.assign(file=every_file, reason=pd.Series(CHOSE_OTHERS, last.index, "string").where(last["holds"]))
    return about, tables | {"reasons": reasons.filter(["round", "agent", "station", "file", "reason"])}
