"""The faults and the transport of one run, resolved into the numbers that both engines work from."""

import math
import zlib
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...world.space.links import Links
from ..interface.machine import Role
from ..transports.membership import BEAT_ROUNDS
from .named_faults import Rule, rules_of
from .outage_schedule import Outage, schedule_outages
from .roster import Roster
from .settings import Faults, ProtocolSettings

WORST_SINR_LOSS = 0.95
HOPELESS_LOSS = 0.99
HOPELESS_ROUNDS = 200
FALSE_SUSPICION = 1e-7  # the chance that loss alone silences a link for the default patience
SIDE, OTHER_SIDE = 1, 2


class LinkFaults(NamedTuple):
    """The link faults, in a form that compiled code can read."""

    seed: int
    perfect: bool
    loss: float
    duplicate: float
    max_delay_rounds: int
    radio_loss: float
    backhaul_loss: float
    burst_loss: float
    burst_start: float
    burst_end: float
    lossy_kinds: Ints  # by `kind_code`
    kind_loss: Floats
    fading_links: Ints  # user << 32 | station, ascending
    fading_loss: Floats
    cuts: Ints  # a row for each partition: start round, end round, one way
    cut_sides: Ints  # partitions × roles × agents: SIDE, OTHER_SIDE, both or neither


@dataclass(frozen=True)
class Network:
    """The faults, the transport and the agents' names of one negotiation, and the timeouts that follow from them."""

    faults: Faults
    settings: ProtocolSettings
    roster: Roster
    conditions: LinkFaults
    outages: tuple[Outage, ...]
    phases: tuple[tuple[int, LinkFaults], ...] = ()  # the rounds in which the conditions change, and to what
    rules: tuple[Rule, ...] = ()  # of the named faults
    deadline_rounds: int = 2**60
    keeps_history: bool = False  # whether the engine is to fill `Outcome.history`

    @property
    def reliable(self) -> bool:
        return self.settings.transport == "reliable"

    @property
    def repeats(self) -> bool:
        return self.settings.transport == "repeat"

    @property
    def flawless(self) -> bool:
        return self.conditions.perfect and not (self.outages or self.phases or self.rules)

    @cached_property
    def heartbeat_round(self) -> int | None:
        """The round from which agents send heartbeats, if they ever do."""
        firsts = (1 if crash.heartbeats_before else crash.round for crash in self.faults.crashes)
        return min(firsts, default=None) if self.reliable else None

    @property
    def hop_rounds(self) -> int:
        """The longest that agents expect a packet to take. Phases and named faults can exceed it."""
        return 1 + self.faults.max_delay_rounds

    @property
    def patience_per_hop(self) -> int | None:
        """How many rounds discovery waits for each hop. With acknowledgements it waits for ever."""
        return None if self.reliable else self.hop_rounds

    @property
    def allowed_rounds(self) -> int:
        """The most rounds that the scenario allows, by `protocol.max_rounds` or by its deadline."""
        return min(self.settings.max_rounds or self.deadline_rounds, self.deadline_rounds)

    def without_faults(self) -> "Network":
        """A perfect channel among the same agents, on which they have as many rounds."""
        perfect = build_network(Faults(), ProtocolSettings(max_rounds=self.settings.max_rounds), self.roster, seed=0)
        return replace(perfect, deadline_rounds=self.deadline_rounds)

    def round_limit(self, hops: int, unsent: Collection[str] = ()) -> int:
        """The round at which to give up on a protocol.

        Its longest chain of messages is `hops`, and it sends none of the kinds `unsent`.

        Every hop has time for its expected retransmissions, and the last acknowledgement for forty times its own.
        """
        return min(self.settings.max_rounds or self.ample_rounds(hops, unsent), self.deadline_rounds)

    def ample_rounds(self, hops: int, unsent: Collection[str] = ()) -> int:
        """The round limit where the scenario sets none."""
        rounds = self._rounds_needed(hops, unsent)
        if self.phases:
            lasting = self._in_round(first := self.phases[-1][0])
            in_flight = max(one.max_delay_rounds for _, one in self.phases)
            rounds = first + in_flight + max(rounds, lasting._rounds_needed(hops, unsent))
        return rounds + sum(rule.costs_rounds(hops, self.hop_rounds) for rule in self.rules)

    def _in_round(self, now: int) -> "Network":
        """The network whose link faults are always those of this round."""
        conditions = [self.conditions, *(one for first, one in self.phases if first <= now)][-1]
        return replace(self, faults=self.faults.in_round(now), conditions=conditions)

    def _rounds_needed(self, hops: int, unsent: Collection[str]) -> int:
        given = self.conditions
        passing = self.passing(unsent) * (1 - given.burst_loss)
        faults_rounds = max([self.healed_round, *(outage.round + outage.down_rounds for outage in self.outages)])
        if passing < 1 - HOPELESS_LOSS - 1e-12:
            return HOPELESS_ROUNDS * self.hop_rounds
        passing *= 1 - given.fading_loss.max(initial=0)
        attempt_rounds = 2 * self.hop_rounds + (self.faults.bursts.length_rounds if given.burst_loss else 0)
        if self.settings.termination == "detected":
            hops += 10 * sum(map(len, self.roster.ids.values()))
        rounds = int(attempt_rounds * (hops / passing + 40 / passing**2))
        if self.outages:
            rounds = 10 * rounds + 2 ** min(len(self.outages) + 2, 10) * self.patience_rounds
        return faults_rounds + rounds

    def stations_alive(self, now: float | None = None) -> Flags:
        """Whether each station is alive in round `now`, or else at the end.

        It is the same for every policy, whether it negotiates or not.
        """
        alive, end = (
            np.ones(len(self.roster.ids[Role.STATION]), dtype=bool),
            now or self.settings.max_rounds or math.inf,
        )
        for first, agent, kind, down_rounds in self.outages:
            if agent and agent.role == Role.STATION and first <= end and (kind == "crash" or first + down_rounds > end):
                alive[agent.number] = False
        return alive

    @property
    def healed_round(self) -> int:
        """When the last partition ends."""
        return int(self.conditions.cuts[:, 1].max(initial=0))

    @property
    def last_fault_round(self) -> int:
        """When the last partition ends, or the last phase that does end."""
        return max([self.healed_round, *(phase.end_round or 0 for phase in self.faults.phases)])

    @cached_property
    def patience_rounds(self) -> int:
        """How long a peer may be silent before it is suspected. Heartbeats that begin late allow for the loss then."""
        if self.settings.suspect_after_rounds:
            return self.settings.suspect_after_rounds
        begun = self.heartbeat_round or 1
        then = self._in_round(begun) if begun > 1 else self
        given = then.conditions
        missing = 1 - then.passing()  # of a heartbeat outside a burst
        if given.burst_loss:
            still_bad = (
                given.burst_loss + (1 - given.burst_loss) * abs(1 - given.burst_start - given.burst_end) ** BEAT_ROUNDS
            )
            missing = 1 - (1 - missing) * (1 - still_bad)
        beats = math.log(FALSE_SUSPICION) / math.log(min(missing, HOPELESS_LOSS)) if missing else 0
        return BEAT_ROUNDS * (math.ceil(beats) + 2) + self.hop_rounds

    def passing(self, unsent: Collection[str] = ()) -> float:
        """The lowest chance that any kind of message survives the losses that every link has."""
        given = self.conditions
        kind_loss = max((loss for kind, loss in self.faults.loss_by_kind.items() if kind not in unsent), default=0)
        return (1 - given.loss) * (1 - max(given.radio_loss, given.backhaul_loss)) * (1 - kind_loss)


def build_network(
    faults: Faults, settings: ProtocolSettings, roster: Roster, seed: int, links: Links | None = None
) -> Network:
    conditions, outages = _conditions(faults, roster, seed, links), schedule_outages(faults, roster, seed)
    changes = sorted({now for phase in faults.phases for now in (phase.start_round, phase.end_round) if now})
    phases = tuple((now, _conditions(faults.in_round(now), roster, seed, links)) for now in changes)
    return Network(faults, settings, roster, conditions, outages, phases, rules_of(faults, roster))


def _conditions(faults: Faults, roster: Roster, seed: int, links: Links | None) -> LinkFaults:
    fading_links, fading_loss = np.zeros(0, np.int64), np.zeros(0)
    if faults.sinr_threshold_db is not None and links is not None:
        fading_links = links.user.astype(np.int64) << 32 | links.station
        outage = -np.expm1(-(10 ** (faults.sinr_threshold_db / 10)) / np.maximum(links.sinr, 1e-100))
        fading_loss = np.minimum(outage, WORST_SINR_LOSS)
    chances = faults.loss, faults.duplicate, faults.radio_loss, faults.backhaul_loss, faults.bursts.loss
    others = faults.max_delay_rounds, faults.loss_by_kind, faults.partitions, len(fading_loss)
    cuts = [(cut.start_round, cut.end_round, cut.one_way) for cut in faults.partitions]
    return LinkFaults(
        seed=seed,
        perfect=not any(chances + others),
        loss=faults.loss,
        duplicate=faults.duplicate,
        max_delay_rounds=faults.max_delay_rounds,
        radio_loss=faults.radio_loss,
        backhaul_loss=faults.backhaul_loss,
        burst_loss=faults.bursts.loss,
        burst_start=faults.bursts.start_probability,
        burst_end=faults.bursts.end_probability,
        lossy_kinds=np.array([kind_code(kind) for kind in faults.loss_by_kind], dtype=np.int64),
        kind_loss=np.array(list(faults.loss_by_kind.values()), dtype=float),
        fading_links=fading_links,
        fading_loss=fading_loss,
        cuts=np.array(cuts, dtype=np.int64).reshape(-1, 3),
        cut_sides=_sides(faults, roster),
    )


@cache
def kind_code(kind: str) -> int:
    return zlib.crc32(kind.encode())


def _sides(faults: Faults, roster: Roster) -> Ints:
    sides = np.zeros((len(faults.partitions), len(Role), max(map(len, roster.ids.values()))), dtype=np.int8)
    for marks, partition in zip(sides, faults.partitions, strict=True):
        for address in roster.find(partition.side, "faults.partitions.side"):
            marks[address] |= SIDE
        if partition.other_side is None:
            marks[marks == 0] = OTHER_SIDE
        else:
            for address in roster.find(partition.other_side, "faults.partitions.other_side"):
                marks[address] |= OTHER_SIDE
    return sides
