"""A recording as the page reads it: columns of numbers, in which an agent is its row in `agents`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import Flags, Ints
from ...simulator.measures.formatting import counted
from ...simulator.recordings.recording import Recording
from ...simulator.timeline import Timeline

ROUTINE = ("ack", "heartbeat")
MOST_BLOCKING = 100_000  # changes of blocking pairs in a run
MOST_REQUESTS = 20_000  # from which the map tells who is served
ROLES = {"proposer": "file", "receiver": "station"}  # the page draws a bare market as it does these


def run_data(label: str, recording: Recording, most_messages: int) -> dict[str, Any]:
    about, messages = recording.about, recording.messages
    omitted, cut_round = None, None
    if len(messages) > most_messages:
        messages = messages.loc[~messages["kind"].isin(ROUTINE)]
        omitted = "acknowledgements and heartbeats"
        if len(messages) > most_messages:
            cut_round = int(messages["round"].iloc[most_messages])
            omitted += f", and every message after round {cut_round:,},"
    messages = messages.iloc[:most_messages]
    tables = {
        "agents": recording.agents.round(1).replace({"role": ROLES}).replace(np.inf, np.nan),
        "links": recording.links[["user", "station"]],
        "demand": recording.demand[["file"]].assign(wanted=recording.demand["share"] > 0),
        "preferences": recording.preferences.drop(columns="rank"),
        "messages": messages.drop(columns="size_bytes").assign(cut_off=_cut_off(messages, recording)),
        "changes": recording.changes.assign(epoch=_epochs(recording)),
        "rounds": recording.rounds,
    }
    words = {name: list(recording.messages[name].cat.categories) for name in ("kind", "fate", "content")}
    return {
        "label": label,
        "faults": faults_of(about["scenario"]),
        "transport": about["scenario"]["protocol"]["transport"],
        "maxDelay": about["scenario"]["faults"]["max_delay_rounds"],
        "phases": about["scenario"]["faults"].get("phases", []),
        "omitted": omitted,
        "messagesCutRound": cut_round,
        "firstEpoch": int(recording.messages["epoch"].iloc[:1].any()),
        "market": about["proposers"] == "proposer",
        "proposers": ROLES.get(about["proposers"], about["proposers"]),
        "ties": about.get("ties", False),
        "explainedBy": about["explained_by"],
        "softState": about["soft_state"],
        "ownMeasures": about["measures"],
        "states": _entries(recording.states, ("name", "value"), most_messages),
        "reasons": _entries(recording.reasons, ("reason",), most_messages),
        "torus": about.get("torus"),
        "blocking": None if recording.blocking is None else _blocking(recording.blocking),
        "words": words | {"change": list(recording.changes["change"].cat.categories)},
        "result": {name: value for name, value in about["result"].items() if name != "placement"},
        **{name: about[name] for name in ("protocol", "copies", "partitions", "failure")},
        **{name: _columns(pd.DataFrame(table)) for name, table in tables.items()},
    }


def requests_data(timeline: Timeline, period: int, recording: Recording) -> dict[str, Any]:
    """What the users go on to ask for in a period, or a sample of it, and what else the agents do not know.

    A file not yet known to them is -1, and its id is among `unknownFiles`. `capacity` is also that of a station that is
    down, which has none in the recording.
    """
    world = timeline.world
    first, end = map(world.requests.before, timeline.edges_s[period : period + 2])
    drawn = sample_of(np.arange(first, end), MOST_REQUESTS)
    agents = pd.Index(recording.agents["agent"].astype(str))
    users = agents.get_indexer(pd.Index([f"user:{one}" for one in world.users.ids]))
    files = agents.get_indexer(pd.Index([f"file:{one}" for one in world.library.ids]))
    known = np.append(recording.agents["known"].to_numpy(), False)[files]
    return {
        "unknownFiles": [str(world.library.ids[one]) for one in np.flatnonzero(~known)],
        "capacity": world.capacity.tolist(),
        "user": users[world.requests.user[drawn]].tolist(),
        "file": np.append(files, -1)[world.requests.file[drawn]].tolist(),
        "count": int(end - first),
    }


def sample_of(all_of: Ints, most: int) -> Ints:
    """A sample of at most `most`, in order, and the same every time."""
    return all_of if len(all_of) <= most else np.sort(np.random.default_rng(0).choice(all_of, most, replace=False))


def _cut_off(messages: pd.DataFrame, recording: Recording) -> Flags:
    """Whether each message was sent across a partition.

    An earlier recording lacks `other_agents`. Where its partition names the other side, no message is marked.
    """
    cut_off = np.zeros(len(messages), dtype=bool)
    for cut in recording.about["partitions"]:
        side = cut["agents"]
        other = cut.get("other_agents", () if cut["other_side"] else set(recording.agents["agent"]) - set(side))
        during = messages["round"].between(cut["start_round"], cut["end_round"], inclusive="left")
        for senders, receivers in [(side, other)] if cut["one_way"] else [(side, other), (other, side)]:
            cut_off |= (during & messages["sender"].isin(senders) & messages["receiver"].isin(receivers)).to_numpy()
    return cut_off


def _epochs(recording: Recording) -> Ints:
    """For each change, the epoch in which its agent starts afresh, or 0: that of what it sends in that round."""
    changes, epochs = recording.changes, np.zeros(len(recording.changes), dtype=np.int64)
    if (afresh := (changes["change"] == "starts afresh").to_numpy()).any():
        sent: Any = recording.messages.groupby(["round", "sender"], observed=True)["epoch"].max()
        when = changes.loc[afresh]
        found = sent.reindex(pd.MultiIndex.from_frame(when[["round", "agent"]])).to_numpy(dtype=float)
        epochs[afresh] = np.where(np.isnan(found), when["round"], found)  # one that has nobody to tell opens its own
    return epochs


def _blocking(changes: pd.DataFrame) -> dict[str, Any]:
    """The changes of blocking pairs. Where there are many, those of a random `share` of the pairs."""
    share = min(MOST_BLOCKING / max(len(changes), 1), 1)
    pair = changes.groupby(["station", "file"], observed=True).ngroup().to_numpy()
    kept = np.random.default_rng(0).random(len(changes))[pair] < share
    return _columns(changes.loc[kept]) | {"share": share}


def _entries(table: pd.DataFrame | None, texts: tuple[str, ...], most: int) -> dict[str, Any]:
    """The first rows of `states` or `reasons`, with the words of its texts. It is whole before `cutRound`."""
    if table is None or table.empty:
        return {"round": [], "cutRound": None}
    kept = table.iloc[:most].assign(
        **{name: table[name].iloc[:most].astype(object).astype("category") for name in texts}
    )
    words = {name: list(kept[name].cat.categories) for name in texts}
    return _columns(kept) | {"words": words, "cutRound": int(table["round"].iloc[most]) if len(table) > most else None}


def _columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """A table as lists. Names become their codes: an agent's is its row in `agents`, and -1 is none."""

    def values(column: Any) -> list[Any]:
        if column.dtype == "category":
            return column.cat.codes.tolist()
        if column.dtype in ("bool", "Int64"):
            return column.fillna(0).astype(int).tolist()
        return column.astype(object).where(column.notna(), None).tolist()

    return {str(name): values(table[name]) for name in table}


def faults_of(scenario: Mapping[str, Any]) -> list[str]:
    faults, bursts = scenario["faults"], scenario["faults"]["bursts"]
    chances = {"message loss": faults["loss"]} | {
        f"{link} loss": faults[f"{link}_loss"] for link in ("radio", "backhaul")
    }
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
        "outages": faults.get("outages"),  # older recordings lack this key, and those below
    }
    named = {"drops": "named drop", "delays": "named delay", "doubles": "named double", "phases": "faulty phase"}
    others |= {counted(len(faults[key]), noun): True for key, noun in named.items() if faults.get(key)}
    return parts + [text for text, present in others.items() if present]
