"""Turning a journal into the tables of a recording."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ... import __version__
from ...agents.gc_tuning import rare_collections
from ...agents.journal import Entry, Journal
from ...protocols.channel.network import OTHER_SIDE, SIDE, Network
from ...protocols.interface.machine import Address, BuiltIn
from ...protocols.transports.endpoints import Packet
from .names import Names
from .recording import ABOUT_DEFAULTS, Recording
from .world_tables import WorldTables

CONTENT_LENGTH, STATE_LENGTH = 120, 300


def transcribe(
    journal: Journal,
    names: Names,
    network: Network,
    world_tables: WorldTables,
    rounds: pd.DataFrame,
    about: dict[str, Any],
) -> Recording:
    members, sides = sorted(names.members), network.conditions.cut_sides
    partitions = [
        cut.model_dump(mode="json")
        | {
            key: [network.roster.name(one) for one in members if marks[one] & side]
            for key, side in (("agents", SIDE), ("other_agents", OTHER_SIDE))
        }
        for cut, marks in zip(network.faults.partitions, sides, strict=True)
    ]
    with rare_collections():
        return Recording(
            about={"cellcache": __version__, "partitions": partitions} | ABOUT_DEFAULTS | about,
            **world_tables._asdict(),
            preferences=_preferences(journal, names),
            messages=_messages(journal, names),
            changes=_changes(journal, names),
            rounds=rounds,
            blocking=_blocking(journal, names),
            states=_states(journal.states, names),
            reasons=_reasons(journal.reasons, names),
        )


def _states(entries: list[Entry], names: Names) -> pd.DataFrame:
    texts = [
        value if value is None or isinstance(value, str) else _shortened(names.text_of(name, value), STATE_LENGTH)
        for _, _, name, value in entries
    ]
    return _of_entries(entries, names, {"name": _texts([one.key for one in entries]), "value": _texts(texts)})


def _reasons(entries: list[Entry], names: Names) -> pd.DataFrame:
    station, file = ([-1 if one.key[side] is None else one.key[side] for one in entries] for side in (0, 1))
    pair = {"station": names.of_role(names.holders, station), "file": names.of_role(names.held, file)}
    return _of_entries(entries, names, pair | {"reason": _texts([one.value for one in entries])})


def _of_entries(entries: list[Entry], names: Names, columns: dict[str, Any]) -> pd.DataFrame:
    when = {"round": _whole([one.round for one in entries]), "agent": names.of(one.agent for one in entries)}
    return pd.DataFrame(when | columns)


def _texts(texts: list[str | None]) -> pd.Series:
    return pd.Series(texts, dtype="string")


def _shortened(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1]}…"


def _blocking(journal: Journal, names: Names) -> pd.DataFrame | None:
    if not journal.blocking:
        return None
    now, holder, held, blocks = (np.concatenate(column) for column in zip(*journal.blocking, strict=True))
    pair = {"station": names.of_role(names.holders, holder), "file": names.of_role(names.held, held)}
    return pd.DataFrame({"round": now} | pair | {"blocks": blocks})


def _preferences(journal: Journal, names: Names) -> pd.DataFrame:
    rows = [
        (now, Address(own, party), rank, Address(other, choice))
        for now, agent, lists in journal.preferences
        for own, other in [(names.holders, names.held) if agent.role == names.holders else (names.held, names.holders)]
        for party, choices in lists.items()
        for rank, choice in enumerate(choices, 1)
    ]
    now, party, rank, choice = zip(*rows, strict=True) if rows else ((),) * 4
    return pd.DataFrame(
        {"round": _whole(now), "party": names.of(party), "rank": _whole(rank), "choice": names.of(choice)}
    )


def _messages(journal: Journal, names: Names) -> pd.DataFrame:
    packets, arrivals = journal.packets, journal.arrivals
    first = _whole([min(rounds) if rounds else 0 for rounds in arrivals])
    second = _whole([max(rounds) if len(rounds) > 1 else 0 for rounds in arrivals])
    alike, like = _alike(packets)
    table = pd.DataFrame(
        {
            "round": _whole(journal.sent_rounds),
            "sender": names.of(packet.sender for packet in packets),
            "receiver": names.of(packet.receiver for packet in packets),
            "kind": pd.Categorical([packet.kind for packet in alike])[like],
            "file": names.of_role(names.held, [packet.file for packet in packets]),
            "content": pd.Categorical([_content_of(packet, names) for packet in alike])[like],
            "retransmission": np.array([packet.again for packet in packets], dtype=bool),
            "epoch": _whole([packet.epoch for packet in packets]),
            "size_bytes": _whole([packet.size_bytes for packet in alike])[like],
            "arrival_round": pd.arrays.IntegerArray(first, mask=first == 0),
            "second_arrival_round": pd.arrays.IntegerArray(second, mask=second == 0),
        }
    )
    receiver = table["receiver"].cat.codes.to_numpy()
    missed = _down(journal, names, receiver, first) & ((second == 0) | _down(journal, names, receiver, second))
    fates = {
        "lost": first == 0,
        "unheard": missed,
        "doubled": second > 0,
        "late": first > table["round"].to_numpy() + 1,
    }
    return table.assign(fate=pd.Categorical(np.select(list(fates.values()), list(fates), "delivered")))


def _alike(packets: list[Packet]) -> tuple[list[Packet], np.ndarray]:
    """One packet for each message, however often it was sent, and one for each kind's acknowledgements; and which of
    these each packet is like."""
    said = [packet.key.kind if packet.message is None else id(packet.message) for packet in packets]
    examples = dict(zip(said, packets, strict=True))
    place = {one: place for place, one in enumerate(examples)}
    return list(examples.values()), _whole([place[one] for one in said])


def _down(journal: Journal, names: Names, agents: np.ndarray, rounds: np.ndarray) -> np.ndarray:
    down = np.zeros(len(agents), dtype=bool)
    for change in journal.changes:
        if change.change in ("crashes", "restarts", "pauses", "returns"):
            down[(agents == names.code[change.agent]) & (rounds >= change.round)] = change.change != "returns"
    return down


def _content_of(packet: Packet, names: Names) -> str:
    message = packet.message
    if message is None:
        return f"of {packet.key.kind}"
    if isinstance(message, BuiltIn):
        return message.caption
    fields = (f"{name}={names.text_of(name, value)}" for name, value in vars(message).items())
    return _shortened(", ".join(fields), CONTENT_LENGTH)


def _changes(journal: Journal, names: Names) -> pd.DataFrame:
    changes = journal.changes
    pairs = [change.pairs or [(-1, -1)] for change in changes]
    rows = np.repeat(np.arange(len(changes)), _whole([len(some) for some in pairs]))
    station, file = np.fromiter(chain.from_iterable(chain.from_iterable(pairs)), np.int64).reshape(-1, 2).T
    return pd.DataFrame(
        {
            "round": _whole([change.round for change in changes])[rows],
            "agent": names.of(change.agent for change in changes)[rows],
            "change": pd.Categorical([change.change for change in changes])[rows],
            "station": names.of_role(names.holders, station),
            "file": names.of_role(names.held, file),
            "peer": names.of(change.peer for change in changes)[rows],
        }
    )


def _whole(values: Sequence[int]) -> np.ndarray:
    return np.array(values, dtype=np.int64)
