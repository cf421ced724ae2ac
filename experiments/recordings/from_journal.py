"""Turning a journal into the tables of a recording."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ... import __version__
from ...agents.journal import Journal
from ...negotiation.catalogue import protocol_of
from ...protocols.channel.network import SIDE, Network
from ...protocols.channel.roster import Roster
from ...protocols.discovery.survey import survey_world
from ...protocols.interface.machine import BUILT_IN, Address, BuiltIn, Role
from ...protocols.interface.plan import Plan
from ...protocols.transports.endpoints import Packet
from ...world.world import World
from ..measures.result import Result
from .recording import Recording

RANKED_PAIRS = 2_000_000  # of a station and a file; the demand table keeps each station's top files up to this
CONTENT_LENGTH = 120


def transcribe(
    world: World,
    network: Network,
    plan: Plan,
    scenario: dict[str, Any],
    journal: Journal,
    members: list[Address],
    rounds: pd.DataFrame,
    result: Result,
) -> Recording:
    names = _Names(world, network.roster, members)
    sides = network.conditions.cut_sides
    partitions = [
        cut.model_dump(mode="json") | {"agents": [network.roster.name(one) for one in members if marks[one] & SIDE]}
        for cut, marks in zip(network.faults.partitions, sides, strict=True)
    ]
    about = {
        "cellcache": __version__,
        "protocol": protocol_of(plan).name,
        "proposers": None,
        "copies": None,
        **plan.about(),
        "scenario": scenario,
        "replication": world.streams.replication,
        "partitions": partitions,
        "result": asdict(result),
    }
    links = {
        "user": names.of_role(Role.USER, world.links.user),
        "station": names.of_role(Role.STATION, world.links.station),
        "rate_mbps": world.links.rate_mbps,
    }
    return Recording(
        about=about,
        agents=_agents(world, network.roster, names, members),
        links=pd.DataFrame(links),
        demand=_demand(world, names),
        preferences=_preferences(journal, names),
        messages=_messages(journal, names),
        changes=_changes(journal, names),
        rounds=rounds,
    )


class _Names:
    """Columns of agents' names, all over the same categories: the agents, and the files even if they are none."""

    def __init__(self, world: World, roster: Roster, members: list[Address]) -> None:
        files = (Address(Role.FILE, file) for file in range(len(world.library)))
        self.everyone = sorted({*members, *files})
        self.code = {address: code for code, address in enumerate(self.everyone)}
        self.dtype = pd.CategoricalDtype([roster.name(one) for one in self.everyone])

    def of(self, addresses: Iterable[Address | None]) -> pd.Categorical:
        return self._column([self.code[one] if one else -1 for one in addresses])

    def of_role(self, role: Role, numbers: Any) -> pd.Categorical:
        numbers = np.asarray(numbers, dtype=np.int64)
        return self._column(np.where(numbers >= 0, self.code[Address(role, 0)] + numbers, -1))

    def _column(self, codes: Any) -> pd.Categorical:
        return pd.Categorical.from_codes(np.asarray(codes, dtype=np.int32), dtype=self.dtype)


def _agents(world: World, roster: Roster, names: _Names, members: list[Address]) -> pd.DataFrame:
    acting = set(members)
    rows = []
    for address in names.everyone:
        role, number = address
        row: dict[str, Any] = {"role": role.name.lower(), "id": roster.ids[role][number], "acts": address in acting}
        if role in (Role.USER, Role.STATION):
            row["x_m"], row["y_m"], _ = (world.users if role == Role.USER else world.stations).points_m[number]
        if role == Role.STATION:
            row["capacity"] = world.capacity[number]
        if role == Role.FILE:
            row |= {"footprint": world.footprint[number], "size_mb": world.library.size_mb[number]}
            row["provider"] = roster.name(Address(Role.PROVIDER, world.library.provider[number]))
        rows.append(row)
    return pd.DataFrame(rows).assign(agent=names.of(names.everyone)).set_index("agent").reset_index()


def _demand(world: World, names: _Names) -> pd.DataFrame:
    kept = min(max(RANKED_PAIRS // len(world.stations), 1), len(world.library))
    by_popularity = np.argsort(-world.demand.total, kind="stable")
    files, shares = [], []
    for survey in survey_world(world):
        demand, activity = survey.demand()[:, by_popularity], survey.total(survey.activity)
        order = np.argsort(-demand, axis=1, kind="stable")[:, :kept]
        files.append(by_popularity[order].ravel())
        shares.append((np.take_along_axis(demand, order, axis=1) / np.where(activity > 0, activity, 1)).ravel())
    station, rank = np.divmod(np.arange(len(world.stations) * kept), kept)
    named = {"station": names.of_role(Role.STATION, station), "file": names.of_role(Role.FILE, np.concatenate(files))}
    return pd.DataFrame(named | {"rank": rank + 1, "share": np.concatenate(shares)})


def _preferences(journal: Journal, names: _Names) -> pd.DataFrame:
    rows = [
        (now, Address(own, party), rank, Address(other, choice))
        for now, agent, lists in journal.preferences
        for own, other in [(Role.STATION, Role.FILE) if agent.role == Role.STATION else (Role.FILE, Role.STATION)]
        for party, choices in lists.items()
        for rank, choice in enumerate(choices, 1)
    ]
    now, party, rank, choice = zip(*rows, strict=True) if rows else ((),) * 4
    return pd.DataFrame(
        {"round": _whole(now), "party": names.of(party), "rank": _whole(rank), "choice": names.of(choice)}
    )


def _messages(journal: Journal, names: _Names) -> pd.DataFrame:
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
            "file": names.of_role(Role.FILE, [_file_of(packet) for packet in packets]),
            "content": pd.Categorical([_content_of(packet) for packet in alike])[like],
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


def _down(journal: Journal, names: _Names, agents: np.ndarray, rounds: np.ndarray) -> np.ndarray:
    down = np.zeros(len(agents), dtype=bool)
    for change in journal.changes:
        if change.change in ("crashes", "restarts", "pauses", "returns"):
            down[(agents == names.code[change.agent]) & (rounds >= change.round)] = change.change != "returns"
    return down


def _file_of(packet: Packet) -> int:
    if not BUILT_IN.get(packet.key.kind, BuiltIn).about_a_file:
        return -1
    ends = (packet.receiver, packet.sender) if packet.message else (packet.sender, packet.receiver)
    return next((end.number for end in ends if end.role == Role.FILE), packet.key.subject)


def _content_of(packet: Packet) -> str:
    message = packet.message
    if message is None:
        return f"of {packet.key.kind}"
    if isinstance(message, BuiltIn):
        return message.caption
    return ", ".join(f"{name}={value!r}" for name, value in vars(message).items())[:CONTENT_LENGTH]


def _changes(journal: Journal, names: _Names) -> pd.DataFrame:
    changes = journal.changes
    pairs = [change.pairs or [(-1, -1)] for change in changes]
    rows = np.repeat(np.arange(len(changes)), _whole([len(some) for some in pairs]))
    station, file = np.fromiter(chain.from_iterable(chain.from_iterable(pairs)), np.int64).reshape(-1, 2).T
    return pd.DataFrame(
        {
            "round": _whole([change.round for change in changes])[rows],
            "agent": names.of(change.agent for change in changes)[rows],
            "change": pd.Categorical([change.change for change in changes])[rows],
            "station": names.of_role(Role.STATION, station),
            "file": names.of_role(Role.FILE, file),
            "peer": names.of(change.peer for change in changes)[rows],
        }
    )


def _whole(values: Sequence[int]) -> np.ndarray:
    return np.array(values, dtype=np.int64)
