"""The faulty channel.

A packet sent in round t arrives in round t + 1, unless it is lost, late or doubled. Its fate is a hash of the seed,
the link, the round and the message, never a draw from a stream. So it does not depend on what else is sent or in
which order, and `kernels.channel` comes to the same fate without sending anything else. It knows no phases and no
named faults.
"""

from bisect import bisect_right

from ...world.hashing import mix, uniform
from ..interface.machine import Address, Role
from ..transports.endpoints import Packet
from .named_faults import NamedFaults
from .network import OTHER_SIDE, SIDE, LinkFaults, Network, kind_code

LOSS, DUPLICATE, DELAY, SECOND_DELAY = range(4)


class Channel:
    """Decides whether each packet arrives, when, and how often: by the chances of its round, and then by name."""

    def __init__(self, network: Network) -> None:
        self.named = NamedFaults(network.rules)
        self._first_rounds = [first for first, _ in network.phases]
        self._chances = [Chances(one) for one in (network.conditions, *(one for _, one in network.phases))]
        self._is_constant = not (network.phases or network.rules)

    def arrivals(self, packet: Packet, now: int) -> tuple[int, ...]:
        """The rounds in which copies of the packet arrive: none, one or two."""
        if self._is_constant:
            return self._chances[0].arrivals(packet, now)
        drawn = self._chances[bisect_right(self._first_rounds, now)].arrivals(packet, now)
        return self.named.apply(packet, now, drawn)


class Chances:
    """The random link faults, and the partitions."""

    def __init__(self, conditions: LinkFaults) -> None:
        self.conditions = conditions
        self._kind_loss = dict(zip(conditions.lossy_kinds.tolist(), conditions.kind_loss.tolist(), strict=True))
        self._fading = dict(zip(conditions.fading_links.tolist(), conditions.fading_loss.tolist(), strict=True))
        self._cuts = conditions.cuts.tolist()

    def arrivals(self, packet: Packet, now: int) -> tuple[int, ...]:
        given = self.conditions
        if given.perfect:
            return (now + 1,)
        sender, receiver, key = packet.sender, packet.receiver, packet.key
        link = mix(mix(given.seed + (sender.role << 32 | sender.number)) + (receiver.role << 32 | receiver.number))
        if self._is_cut(sender, receiver, now) or self._in_burst(link, now):
            return ()
        name = key.repeat << 33 | kind_code(key.kind) << 1 | (packet.message is None)
        draws = mix(mix(mix(link + now) + name) + key.subject)
        if uniform(draws + LOSS) >= self._passing(packet):
            return ()
        copies = (DELAY, SECOND_DELAY) if uniform(draws + DUPLICATE) < given.duplicate else (DELAY,)
        return tuple(now + 1 + int(uniform(draws + copy) * (given.max_delay_rounds + 1)) for copy in copies)

    def _passing(self, packet: Packet) -> float:
        given = self.conditions
        passing = (1 - given.loss) * (1 - self._kind_loss.get(kind_code(packet.kind), 0.0))
        user, other = sorted((packet.sender, packet.receiver))
        if user.role != Role.USER:
            return passing * (1 - given.backhaul_loss)
        return passing * (1 - given.radio_loss) * (1 - self._fading.get(user.number << 32 | other.number, 0.0))

    def _is_cut(self, sender: Address, receiver: Address, now: int) -> bool:
        for index, (start_round, end_round, one_way) in enumerate(self._cuts):
            if start_round <= now < end_round:
                sides = self.conditions.cut_sides[index]
                if sides[sender] & SIDE and sides[receiver] & OTHER_SIDE:
                    return True
                if not one_way and sides[receiver] & SIDE and sides[sender] & OTHER_SIDE:
                    return True
        return False

    def _in_burst(self, link: int, now: int) -> bool:
        """Whether the link is in a burst of loss in this round.

        Its Markov state is found by going back to a round whose draw leads both states to the same one.
        """
        given = self.conditions
        if not given.burst_loss:
            return False
        history, flipped = mix(~link), False
        for past in range(now, 0, -1):
            draw = uniform(history + past)
            stays, starts = draw < 1 - given.burst_end, draw < given.burst_start
            if stays == starts:
                return stays != flipped
            flipped ^= starts
        return (uniform(history) < given.burst_loss) != flipped
