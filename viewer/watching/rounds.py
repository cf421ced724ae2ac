"""A recording as the page reads it: columns of numbers, in which an agent is its row in `agents`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...experiments.measures.formatting import counted
from ...experiments.recordings.recording import Recording

ROUTINE = ("ack", "heartbeat")
MOST_BLOCKING = 100_000  # changes of blocking pairs in a run
ROLES = {"proposer": "file", "receiver": "station"}  # the page draws a bare market as it does these


def run_data(label: str, recording: Recording, most_messages: int) -> dict[str, Any]:
    about, messages = recording.about, recording.messages
    by_kind = pd.crosstab(messages["round"], messages["kind"]).reindex(recording.rounds["round"], fill_value=0)
    omitted = None
    if len(messages) > most_messages:
        messages = messages.loc[~messages["kind"].isin(ROUTINE)]
        omitted = "acknowledgements and heartbeats"
        if len(messages) > most_messages:
            omitted += f", and every message after round {messages['round'].iloc[most_messages]:,},"
    tables = {
        "agents": recording.agents.round(1).replace({"role": ROLES}).replace(np.inf, np.nan),
        "links": recording.links[["user", "station"]],
        "demand": recording.demand[["file"]].assign(wanted=recording.demand["share"] > 0),
        "preferences": recording.preferences.drop(columns="rank"),
        "messages": messages.iloc[:most_messages].drop(columns=["epoch", "size_bytes", "second_arrival_round"]),
        "changes": recording.changes,
        "rounds": recording.rounds,
    }
    words = {name: list(recording.messages[name].cat.categories) for name in ("kind", "fate", "content")}
    return {
        "label": label,
        "conditions": conditions_of(about["scenario"]),
        "transport": about["scenario"]["protocol"]["transport"],
        "maxDelay": about["scenario"]["faults"]["max_delay_rounds"],
        "omitted": omitted,
        "market": about["proposers"] == "proposer",
        "proposers": ROLES.get(about["proposers"], about["proposers"]),
        "torus": about.get("torus"),
        "blocking": None if recording.blocking is None else _blocking(recording.blocking),
        "words": words | {"change": list(recording.changes["change"].cat.categories)},
        "byKind": {str(kind): by_kind[kind].tolist() for kind in by_kind},
        "result": {name: value for name, value in about["result"].items() if name != "placement"},
        **{name: about[name] for name in ("protocol", "copies", "partitions")},
        **{name: _columns(pd.DataFrame(table)) for name, table in tables.items()},
    }


def _blocking(changes: pd.DataFrame) -> dict[str, Any]:
    """Of many, the changes of a random `share` of the pairs."""
    share = min(MOST_BLOCKING / max(len(changes), 1), 1)
    pair = changes.groupby(["station", "file"], observed=True).ngroup().to_numpy()
    kept = np.random.default_rng(0).random(len(changes))[pair] < share
    return _columns(changes.loc[kept]) | {"share": share}


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """Names become their codes: an agent's is its row in `agents`, and -1 is none."""

    def values(column: Any) -> list[Any]:
        if column.dtype == "category":
            return column.cat.codes.tolist()
        if column.dtype in ("bool", "Int64"):
            return column.fillna(0).astype(int).tolist()
        return column.astype(object).where(column.notna(), None).tolist()

    return {str(name): values(table[name]) for name in table}


def conditions_of(scenario: Mapping[str, Any]) -> str:
    faults, bursts = scenario["faults"], scenario["faults"]["bursts"]
    chances = {"loss": faults["loss"], "radio loss": faults["radio_loss"], "backhaul loss": faults["backhaul_loss"]}
    chances |= {f"loss of {kind}": loss for kind, loss in faults["loss_by_kind"].items()}
    chances |= {
        f"loss in bursts of {bursts['length_rounds']:g} rounds": bursts["loss"],
        "duplication": faults["duplicate"],
    }
    parts = [f"{100 * chance:g}% {what}" for what, chance in chances.items() if chance]
    others = {
        f"delays of up to {counted(faults['max_delay_rounds'], 'round')}": faults["max_delay_rounds"],
        "fading": faults["sinr_threshold_db"] is not None,
        counted(len(faults["partitions"]), "partition"): faults["partitions"],
        "node faults": faults["crashes"],
    }
    parts += [text for text, present in others.items() if present]
    return f"{scenario['protocol']['transport']} transport, {', '.join(parts) or 'no faults'}"
