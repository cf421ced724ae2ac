"""A bare market on the agents engine, followed round by round."""

import json
from typing import Any

import numpy as np
import pandas as pd

from ...agents.journal import Journal
from ...agents.model import Negotiation
from ...arrays import Flags, Floats, Ints, owners_of
from ...errors import InputError
from ...protocols.channel.network import Network
from ...protocols.interface.machine import Role
from ...protocols.interface.market import Market, Side
from ...protocols.interface.outcome import Outcome, Traffic
from ...protocols.matching import Matching, market_agents
from ...world.placement import Placement
from ..measures.negotiation import negotiation_measures, traffic_so_far
from ..negotiation.catalogue import PROTOCOLS
from ..negotiation.engines import negotiate_market
from ..recordings.from_journal import transcribe
from ..recordings.names import Names
from ..recordings.recording import Recording
from ..recordings.world_tables import of_market

MOST_PAIRS = 1_000_000


class RecordedMarket(Negotiation):
    """A market's negotiation that keeps a recording. `ranks` are those of each side's entries, where it has ties."""

    def __init__(self, market: Market, ranks: tuple[Ints | None, Ints | None], network: Network) -> None:
        proposers, receivers = (len(side.quota) for side in market)
        if not 0 < proposers * receivers <= MOST_PAIRS:
            raise InputError(
                f"a market of {proposers:,} × {receivers:,} cannot be recorded: it needs from 1 to {MOST_PAIRS:,} pairs"
            )
        self.market = Market(*(side._replace(quota=side.quota.copy()) for side in market))
        super().__init__(market_agents(self.market), network, network.round_limit(market.hops))
        self._ranks = _table(market.proposers, ranks[0], receivers), _table(market.receivers, ranks[1], proposers)
        self._has_ties = any(side is not None and len(np.unique(side)) < len(side) for side in ranks)
        self._fault_free = negotiate_market(market, network.without_faults(), "fast").held
        self.observer = self._journal = Journal(Role.RECEIVER, True, self._measure)
        self._rows: list[dict[str, int]] = []
        self._measure()

    def recording(self) -> Recording:
        network, names, outcome = self.network, Names(self.network.roster, self.members, Role.RECEIVER), self.outcome()
        notes = None if outcome.converged else f"not converged: stopped at the limit of {outcome.rounds:,} rounds"
        result: dict[str, Any] = (
            {"policy": "a market", "notes": notes} | self._rows[-1] | negotiation_measures(outcome, network)
        )
        del result["round"]
        tables = {"faults": network.faults, "protocol": network.settings}
        about = {
            "protocol": PROTOCOLS[Matching].name,
            "proposers": "proposer",
            "explained_by": Matching.explained_by,
            "ties": self._has_ties,
            "scenario": {name: json.loads(table.model_dump_json()) for name, table in tables.items()},
            "result": result,
        }
        return transcribe(self._journal, names, network, of_market(self.market, names), pd.DataFrame(self._rows), about)

    def _measure(self) -> None:
        journal, row = self._journal, dict(self._rows[-1]) if self._rows else {"round": 0}
        if self.round in (journal.last_change["holding"], journal.last_change["outage"]):
            held = Placement.from_set(journal.held, len(self.held))
            journal.blocked(self.round, blocks := self._blocking(held))
            row |= {"pairs": len(held.files), "blocking_pairs": int(blocks.sum())}
            row["distance_from_fault_free"] = held.distance(self._fault_free)
        row |= {"round": self.round, "wrong_beliefs": len(journal.believers.keys() - journal.held)}
        self._rows.append(row | traffic_so_far(Traffic(self.tallies)))

    def _blocking(self, held: Placement) -> Flags:
        together = np.zeros(self._ranks[1].shape, dtype=bool)
        together[held.stations, held.files] = True
        outcome, (proposers, receivers) = Outcome(held, held, down=self.outages.blank), self.market
        quotas = (
            side.quota * outcome.alive(role, len(side.quota))
            for role, side in ((Role.PROPOSER, proposers), (Role.RECEIVER, receivers))
        )
        proposers_want, receivers_want = map(_wants, self._ranks, (together.T, together), quotas)
        return proposers_want.T & receivers_want & ~together


def _table(side: Side, ranks: Ints | None, others: int) -> Floats:
    """The ranks as members × others: the lower the better, and infinite for whoever is not listed."""
    table = np.full((len(side.quota), others), np.inf)
    table[owners_of(side.starts), side.choices] = np.arange(len(side.choices)) if ranks is None else ranks
    return table


def _wants(ranks: Floats, partners: Flags, quota: Ints) -> Flags:
    worst = np.where(partners.sum(axis=1) < quota, np.inf, ranks.max(axis=1, where=partners, initial=-np.inf))
    return (ranks < worst[:, None]) & (quota > 0)[:, None]
