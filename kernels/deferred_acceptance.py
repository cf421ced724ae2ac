"""The twin of `protocols.deferred_acceptance`. An offer is one entry of a proposer's list."""

# NumPy's stubs take an array indexed by an element of another for an array.
# pyright: reportArgumentType=false, reportReturnType=false

from typing import NamedTuple

import numpy as np

from ..arrays import Ints, index, int64
from ..compiling import compiled, compiled_in_place
from ..protocols.channel.network import Network
from ..protocols.interface.machine import BYTES_PER_NUMBER, HEADER_BYTES, Role
from ..protocols.interface.market import Market, Side
from ..protocols.interface.outcome import Outcome
from ..protocols.matching import Matching
from ..world.placement import Placement
from ..world.world import World
from .channel import NEVER
from .discovery import hear_reports, listen
from .holdings import held_between
from .repeating import MessageFields, answer_heard, first_heard, repeat_until_answered
from .wire import STATION, Wire, carry, carry_all, count_flawless, rows_of

ADVERT, PROPOSE, REJECT = rows_of(Matching.messages)
PROPOSED, HELD, REJECTED, CLOSED = 1, 2, 3, 4  # an offer is CLOSED once its proposer knows of the rejection
CALENDAR = 1024  # rounds; mail that is due later than this goes round again


class SideAgents(NamedTuple):
    """For each member of one side: its agent's address, and the round from which that agent negotiates."""

    address: Ints
    ready: Ints


class Offers(NamedTuple):
    """The state of all the machines."""

    rank: Ints  # by offer: its place in the receiver's list, or -1 if the receiver would never take it
    state: Ints
    owner: Ints
    due: Ints  # when its message arrives, or since when it is held
    next_offer: Ints  # by proposer
    spare: Ints
    room: Ints  # by receiver
    cutoff: Ints
    held_at: Ints  # by place in the receivers' lists: 1 + the offer held there


class Mail(NamedTuple):
    """The messages under way, each named by its entry of `Offers.due`."""

    calendar: Ints  # by round: the first of a chain, or -1
    following: Ints
    inbox: np.ndarray
    outbox: np.ndarray

    @classmethod
    def empty(cls, entries: int) -> "Mail":
        boxes = np.empty(entries, np.uint32), np.empty(entries, np.uint32)
        return cls(np.full(CALENDAR, -1, np.int32), np.empty(entries, np.int32), *boxes)


def settle_market(wire: Wire, market: Market) -> Outcome:
    def agents_of(role: Role, side: Side) -> SideAgents:
        return SideAgents((role << 32) + np.arange(len(side.quota)), np.ones(len(side.quota), dtype=np.int64))

    sides = agents_of(Role.PROPOSER, market.proposers), agents_of(Role.RECEIVER, market.receivers)
    accepted, offered, (settled_round, _), _ = _settle(wire, market, *sides)
    return wire.outcome(accepted, offered, np.zeros(0, dtype=np.int64), settled_round)


def settle_matching(network: Network, limit: int, world: World, plan: Matching) -> Outcome:
    wire = Wire.of(network, limit, plan.messages)
    reports = hear_reports(wire, world, plan.gamma)
    role, host_number = plan.hosts(world.library)
    hosts, host, file_counts = np.unique(host_number, return_inverse=True, return_counts=True)
    station, listener = np.divmod(np.arange(len(world.stations) * len(hosts)), len(hosts))
    addresses = (role << 32) + hosts
    arrivals = carry_all(
        wire, STATION + station, addresses[listener], ADVERT, file_counts[listener], reports.ready[station]
    )
    adverts = listen(wire, ADVERT, arrivals, listener, len(hosts), hops=2)
    advertised = None if adverts.arrived.all() else adverts.arrived.reshape(-1, len(hosts))[:, host]
    market = plan.market(world, reports.arrived, advertised)
    files = SideAgents(addresses[host], adverts.ready[host])
    stations = SideAgents(STATION + np.arange(len(world.stations)), reports.ready)
    ready = np.concatenate([reports.ready, adverts.ready])
    if plan.proposers != Role.STATION:
        accepted, offered, (settled_round, _), log = _settle(wire, market, files, stations)
        return wire.outcome(accepted, offered, ready, settled_round, _held_by_round(wire, market, log, False))
    accepted, offered, (_, settled_round), log = _settle(wire, market, stations, files)
    held, believed = (pairs.transposed(len(world.stations)) for pairs in (offered, accepted))
    return wire.outcome(held, believed, ready, settled_round, _held_by_round(wire, market, log, True))


def _held_by_round(wire: Wire, market: Market, log: Ints, stations_propose: bool) -> list[Placement]:
    """What the stations hold after each kept round, if a history is kept: their open offers, or those accepted."""
    if not wire.places:
        return []
    first, last = (PROPOSED, CLOSED) if stations_propose else (HELD, REJECTED)
    ever = np.flatnonzero(log[first])
    proposer = np.searchsorted(market.proposers.starts, ever, side="right") - 1
    receiver = market.proposers.choices[ever]
    rounds = log[first, ever], np.where(log[last, ever], log[last, ever], NEVER)
    if stations_propose:
        return held_between(proposer, receiver, *rounds, len(market.proposers.quota), wire.end)
    return held_between(receiver, proposer, *rounds, len(market.receivers.quota), wire.end)


def _settle(
    wire: Wire, market: Market, proposing: SideAgents, receiving: SideAgents
) -> tuple[Placement, Placement, tuple[int, int], Ints]:
    """Negotiate a market. Returns the offers that each receiver holds, those open to it, and when each last changed.

    For a history it also returns a log, as states × offers: the round after which an offer was first in a state, or 0.
    """
    proposers, receivers = market
    count = len(proposers.choices)
    long_lists = len(proposers.quota) * len(receivers.quota) <= 2 * len(receivers.choices)
    offers = Offers(
        rank=(_ranks_by_table if long_lists else _ranks_by_sorting)(proposers, receivers),
        state=np.zeros(count, np.int8),
        owner=np.empty(count, np.int32),
        due=np.empty(count + len(proposers.quota), np.int64),
        next_offer=proposers.starts[:-1].copy(),
        spare=proposers.quota.copy(),
        room=receivers.quota.copy(),
        cutoff=np.diff(receivers.starts),
        held_at=np.zeros(len(receivers.choices), np.int32),
    )
    # When each offer was first made, and first rejected. For None, Numba compiles nothing of the repeat transport.
    first_sent = np.full((count, 2), NEVER) if wire.repeats else None
    log, mail = np.zeros((CLOSED + 1, count if wire.places else 0), np.int64), Mail.empty(len(offers.due))
    settled_rounds = _negotiate(wire, market, offers, first_sent, proposing, receiving, mail, log)
    if first_sent is not None:
        _count_repeats(wire, proposers.choices, offers, first_sent, proposing, receiving, wire.end)
    state = offers.state

    def pairs(chosen: Ints) -> Placement:
        return Placement.from_pairs(proposers.choices[chosen], offers.owner[chosen], len(receivers.quota))

    still_open = np.flatnonzero(state & 3 != 0)  # all but CLOSED and never made
    held = still_open[state[still_open] == HELD]
    accepted = pairs(held)
    return accepted, accepted if len(held) == len(still_open) else pairs(still_open), settled_rounds, log


def _ranks_by_table(proposers: Side, receivers: Side) -> Ints:
    """Find each offer's rank in a table of all pairs, which for long lists takes no more memory than sorting."""
    table = np.full((len(receivers.quota), len(proposers.quota)), -1, np.int32)
    ranks = np.empty(len(proposers.choices), np.int32)
    _look_up_ranks(proposers, receivers, table, ranks)
    return ranks


@compiled_in_place
def _look_up_ranks(proposers: Side, receivers: Side, table: Ints, ranks: Ints) -> None:
    for receiver in range(len(table)):
        row, quota = table[receiver], receivers.quota[receiver]
        for rank, proposer in enumerate(receivers.choices[receivers.starts[receiver] : receivers.starts[receiver + 1]]):
            if proposers.size[index(proposer)] <= quota:
                row[index(proposer)] = rank
    for proposer in range(len(proposers.quota)):
        for offer in range(proposers.starts[proposer], proposers.starts[proposer + 1]):
            ranks[index(offer)] = table[index(proposers.choices[index(offer)]), proposer]


@compiled
def _ranks_by_sorting(proposers: Side, receivers: Side) -> Ints:
    count, listed = len(proposers.quota), receivers.choices
    ends = np.zeros(count + 1, dtype=np.int64)
    for proposer in listed:
        ends[proposer + 1] += 1
    for proposer in range(count):
        ends[proposer + 1] += ends[proposer]
    mentions = np.empty((len(listed), 2), dtype=np.int32)  # (receiver, rank), by proposer
    for receiver in range(len(receivers.quota)):
        for entry in range(receivers.starts[receiver], receivers.starts[receiver + 1]):
            at = ends[listed[entry]]
            mentions[at, 0], mentions[at, 1] = receiver, entry - receivers.starts[receiver]
            ends[listed[entry]] = at + 1
    ranks, rank_at = np.empty(len(proposers.choices), np.int32), np.full(len(receivers.quota), -1, np.int32)
    for proposer in range(count):
        first = ends[proposer - 1] if proposer else 0
        for at in range(first, ends[proposer]):
            if proposers.size[proposer] <= receivers.quota[mentions[at, 0]]:
                rank_at[mentions[at, 0]] = mentions[at, 1]
        for offer in range(proposers.starts[proposer], proposers.starts[proposer + 1]):
            ranks[offer] = rank_at[proposers.choices[offer]]
        for at in range(first, ends[proposer]):
            rank_at[mentions[at, 0]] = -1
    return ranks


@compiled_in_place
def _negotiate(
    wire: Wire,
    market: Market,
    offers: Offers,
    first_sent: Ints | None,
    proposing: SideAgents,
    receiving: SideAgents,
    mail: Mail,
    log: Ints,
) -> tuple[int, int]:
    """Run the rounds. Returns the last in which a receiver's holdings changed, and a proposer's open offers.

    An offer has one message under way at a time, so the offers themselves are chained into the calendar. Behind
    them stands one more entry for each proposer: its start. On a perfect channel, once every receiver is ready,
    one round's outbox simply is the next one's inbox.
    """
    proposers, receivers = market
    calendar, following, inbox, outbox = mail
    count = len(offers.state)
    for proposer in range(len(proposers.quota)):
        outbox[proposer], offers.due[count + proposer] = count + proposer, proposing.ready[proposer]
    all_ready = 0
    for ready in receiving.ready:
        all_ready = max(all_ready, ready)
    sent, pending, now, settled_round, offered_round, direct = len(proposers.quota), 0, int64(0), 0, 0, False
    while pending or sent:
        now, arrived = now + 1, 0
        if direct:
            inbox, outbox, arrived, sent = outbox, inbox, sent, 0
        for at in range(sent):
            entry, due = outbox[at], offers.due[outbox[at]]
            if due == now:
                inbox[arrived], arrived = entry, arrived + 1
            elif due != NEVER:
                following[entry], calendar[due % CALENDAR], pending = (calendar[due % CALENDAR], entry, pending + 1)
        entry, calendar[now % CALENDAR], sent = calendar[now % CALENDAR], -1, 0
        while entry >= 0:
            upcoming = following[entry]
            if offers.due[entry] == now:
                inbox[arrived], arrived, pending = entry, arrived + 1, pending - 1
            else:
                following[entry], calendar[now % CALENDAR] = calendar[now % CALENDAR], entry
            entry = upcoming
        if arrived:
            sent, proposals, displaced, closed = _answer(proposers, receivers, offers, inbox[:arrived], outbox, now)
            for at in range(arrived + sent if log.size else 0):
                offer = inbox[at] if at < arrived else outbox[at - arrived]
                if offer < count:
                    log[offers.state[offer], offer] = now
            settled_round = now if displaced else settled_round
            offered_round = now if proposals or closed else offered_round
            direct = wire.conditions.perfect and not wire.repeats and all_ready <= now + 1 < wire.limit
            if direct:
                for kind, number in ((PROPOSE, proposals), (REJECT, sent - proposals)):
                    count_flawless(wire.tally, wire.reliable, kind, number, HEADER_BYTES + BYTES_PER_NUMBER, now)
            else:
                _send_outbox(wire, proposers.choices, offers, first_sent, outbox[:sent], proposing, receiving, now)
    for receiver, first in enumerate(receivers.starts[:-1]):
        for entry in offers.held_at[first : first + offers.cutoff[receiver]]:
            if entry:
                settled_round = max(settled_round, offers.due[entry - 1])
    return settled_round, offered_round


@compiled_in_place
def _answer(
    proposers: Side, receivers: Side, offers: Offers, inbox: Ints, outbox: Ints, now: int
) -> tuple[int, int, bool, bool]:
    """Act on one round's mail. Returns how many offers now have a message to send, how many of those are
    proposals, whether any receiver gave up what it held in an earlier round, and whether any offer was closed."""
    rank, state, owner, due, next_offer, spare, room, cutoff, held_at = offers
    choices, sent, proposals, displaced, closed = proposers.choices, 0, 0, False, False
    for entry in inbox:
        if entry >= len(state) or state[entry] == REJECTED:
            proposer = index(entry - len(state) if entry >= len(state) else owner[entry])
            free, offer, end = spare[proposer], next_offer[proposer], proposers.starts[proposer + 1]
            if entry < len(state):
                state[entry], closed = CLOSED, True
                free += receivers.size[index(choices[entry])]
            while offer < end:
                size = receivers.size[index(choices[index(offer)])]
                if size <= free:
                    state[index(offer)], owner[index(offer)], outbox[index(sent)] = PROPOSED, proposer, offer
                    free, sent, proposals = free - size, sent + 1, proposals + 1
                elif size <= proposers.quota[proposer]:
                    break
                offer += 1
            spare[proposer], next_offer[proposer] = free, offer
        elif not 0 <= rank[entry] < cutoff[index(choices[entry])]:
            state[entry], outbox[index(sent)], sent = REJECTED, entry, sent + 1
        else:
            receiver = index(choices[entry])
            first, free, last = receivers.starts[receiver], room[receiver], cutoff[receiver]
            state[entry], due[entry], held_at[index(first + rank[entry])] = HELD, now, entry + 1
            free -= proposers.size[index(owner[entry])]
            while free < 0:
                last -= 1
                if held_at[index(first + last)]:
                    worst = index(held_at[index(first + last)] - 1)
                    free += proposers.size[index(owner[worst])]
                    displaced |= due[worst] < now
                    state[worst], outbox[index(sent)], sent = REJECTED, worst, sent + 1
            room[receiver], cutoff[receiver] = free, last
    return sent, proposals, displaced, closed


@compiled_in_place
def _send_outbox(
    wire: Wire,
    choices: Ints,
    offers: Offers,
    first_sent: Ints | None,
    outbox: Ints,
    proposing: SideAgents,
    receiving: SideAgents,
    now: int,
) -> None:
    """Send each offer's proposal or rejection. A proposal that comes before its receiver is ready waits for it."""
    for offer in outbox:
        proposal, rejection = _messages(choices, offers, offer, proposing, receiving)
        proposes = offers.state[offer] == PROPOSED
        if first_sent is None:
            sender, receiver, kind, subject, numbers = proposal if proposes else rejection
            arrival = carry(wire, sender, receiver, kind, subject, numbers, now)
        elif proposes:
            arrival, first_sent[offer, 0] = first_heard(wire, proposal, now), now
        else:
            arrival, first_sent[offer, 1] = (
                answer_heard(wire, proposal, first_sent[offer, 0], rejection, now),
                now,
            )
        offers.due[offer] = max(arrival, receiving.ready[choices[offer]])


@compiled_in_place
def _count_repeats(
    wire: Wire, choices: Ints, offers: Offers, first_sent: Ints, proposing: SideAgents, receiving: SideAgents, end: int
) -> None:
    for offer in range(len(offers.state)):
        if offers.state[offer]:
            proposal, rejection = _messages(choices, offers, offer, proposing, receiving)
            repeat_until_answered(wire, proposal, first_sent[offer, 0], rejection, first_sent[offer, 1], end, True)


@compiled_in_place
def _messages(
    choices: Ints, offers: Offers, offer: int, proposing: SideAgents, receiving: SideAgents
) -> tuple[MessageFields, MessageFields]:
    """An offer's proposal and its rejection."""
    proposer = np.int64(offers.owner[offer])
    one, other = proposing.address[proposer], receiving.address[choices[offer]]
    return (one, other, PROPOSE, proposer, int64(1)), (other, one, REJECT, proposer, int64(1))
