"""The faults and the transport of one run, resolved into the numbers that both engines work from."""

import zlib
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..world.radio import Links
from .faults import Faults, ProtocolSettings
from .machine import Role
from .roster import Roster

WORST_SINR_LOSS = 0.95
HOPELESS_LOSS = 0.99
HOPELESS_ROUNDS = 200
SIDE, OTHER_SIDE = 1, 2


class Conditions(NamedTuple):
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
    faults: Faults
    settings: ProtocolSettings
    roster: Roster
    conditions: Conditions

    @property
    def reliable(self) -> bool:
        return self.settings.transport == "reliable"

    @property
    def flawless(self) -> bool:
        """Nothing goes wrong, and nothing cuts the run short."""
        return self.conditions.perfect and not self.settings.max_rounds

    @property
    def hop_rounds(self) -> int:
        """The longest that a packet takes."""
        return 1 + self.faults.max_delay_rounds

    def round_limit(self, hops: int) -> int:
        """The limit for a protocol whose longest chain of messages is `hops`.

        Every hop has time for its expected retransmissions, and the last acknowledgement for forty times its own.
        """
        if self.settings.max_rounds:
            return self.settings.max_rounds
        given = self.conditions
        passing = (1 - given.loss) * (1 - max(given.radio_loss, given.backhaul_loss)) * (1 - given.burst_loss)
        passing *= 1 - given.kind_loss.max(initial=0)
        if passing < 1 - HOPELESS_LOSS - 1e-12:
            return HOPELESS_ROUNDS * self.hop_rounds
        passing *= 1 - given.fading_loss.max(initial=0)
        attempt_rounds = 2 * self.hop_rounds + (self.faults.bursts.length_rounds if given.burst_loss else 0)
        healed_round = int(given.cuts[:, 1].max(initial=0))
        return min(healed_round + int(attempt_rounds * (hops / passing + 40 / passing**2)), 2**60)


def build_network(
    faults: Faults, settings: ProtocolSettings, roster: Roster, seed: int, links: Links | None = None
) -> Network:
    fading_links, fading_loss = np.zeros(0, np.int64), np.zeros(0)
    if faults.sinr_threshold_db is not None and links is not None:
        fading_links = links.user.astype(np.int64) << 32 | links.station
        outage = -np.expm1(-(10 ** (faults.sinr_threshold_db / 10)) / np.maximum(links.sinr, 1e-100))
        fading_loss = np.minimum(outage, WORST_SINR_LOSS)
    chances = faults.loss, faults.duplicate, faults.radio_loss, faults.backhaul_loss, faults.bursts.loss
    others = faults.max_delay_rounds, faults.loss_by_kind, faults.partitions, len(fading_loss)
    cuts = [(cut.start_round, cut.end_round, cut.one_way) for cut in faults.partitions]
    conditions = Conditions(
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
    return Network(faults, settings, roster, conditions)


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
