"""`cellcache.match`: deferred acceptance on preference lists of your own."""

import warnings
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import TYPE_CHECKING, Any

from ...errors import InputError
from ...protocols.channel.network import build_network
from ...protocols.channel.roster import Roster
from ...protocols.channel.settings import Faults, ProtocolSettings
from ...protocols.checkers.stability import blocking_pairs
from ...protocols.interface.machine import Role
from ...protocols.interface.market import Market
from ...world.streams import Streams
from ..negotiation.engines import choose_engine, negotiate_market
from ..scenarios.schema import check_section
from .lists import Preferences, Quota, by_lottery, ids_of, partners_first, side_of

if TYPE_CHECKING:
    from ..recordings.recording import Recording


@dataclass(frozen=True)
class Match:
    """The result of `match`. `pairs` are the (proposer, receiver) that receivers hold, whatever proposers believe."""

    pairs: set[tuple[Any, Any]]
    converged: bool
    rounds: int
    messages: int
    blocking_pairs: int
    retransmissions: int
    engine: str
    recording: "Recording | None" = field(default=None, repr=False, compare=False)


def match(
    proposers: Preferences,
    receivers: Preferences,
    proposer_quota: Quota = 1,
    receiver_quota: Quota = 1,
    *,
    faults: Faults | None = None,
    transport: str = "reliable",
    engine: str = "auto",
    seed: int = 0,
    max_rounds: int | None = None,
    record: bool = False,
) -> Match:
    """Let two sides negotiate the proposer-optimal stable matching by messages.

    Parameters
    ----------
    proposers, receivers
        For each id, those that it wants, best first; whoever is not listed is unacceptable. A side may also be a two-
        dimensional array of integers: the ids are then the row numbers, and -1 pads a short list. A list or set inside
        a ranking is a tie, which its member breaks by a lottery of its own. The matching is then weakly stable, and
        only pairs that both strictly gain count as blocking.
    proposer_quota, receiver_quota
        The most partners of a member: one number, or one for each id.
    faults
        What goes wrong between them. Unless given, nothing.
    transport
        `"reliable"` resends until acknowledged, `"repeat"` says again what still stands, and `"plain"` sends once.
    engine
        As in `run`.
    seed
        The seed of the faults and of the lotteries.
    max_rounds
        Stop here, as not converged. Unless given, it grows with the market and the faults.
    record
        Run on the agents engine, and keep a `recording` to save or to give to `watch`.

    Returns
    -------
    Match
        The `pairs` that the receivers hold, with `converged`, `rounds`, `messages` and `blocking_pairs`.

    Examples
    --------
    >>> found = cellcache.match({"a": ["x", "y"], "b": ["x", "y"]}, {"x": ["b", "a"], "y": ["a", "b"]})
    >>> sorted(found.pairs)
    [('a', 'y'), ('b', 'x')]
    """
    ids = ids_of(proposers, "proposers"), ids_of(receivers, "receivers")
    proposing, proposer_ranks = side_of(proposers, proposer_quota, "proposer", *ids)
    receiving, receiver_ranks = side_of(receivers, receiver_quota, "receiver", *ids[::-1])
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number from 0, not {seed!r}")
    market = Market(
        by_lottery(proposing, proposer_ranks, seed, "proposers' ties"),
        by_lottery(receiving, receiver_ranks, seed, "receivers' ties"),
    )
    protocol = check_section(ProtocolSettings, {"transport": transport, "max_rounds": max_rounds})
    roster = Roster({Role.PROPOSER: ids[0], Role.RECEIVER: ids[1]})
    faults = check_section(Faults, faults or {}, "faults.")
    network = build_network(faults, protocol, roster, Streams(seed).key(faults.stream()))
    chosen, _ = choose_engine(engine, network)
    if record:
        from .recorded import RecordedMarket  # Mesa and pandas take a second to import

        if engine == "fast":
            raise InputError("only the agents engine can be recorded")
        model, chosen = RecordedMarket(market, (proposer_ranks, receiver_ranks), network), "agents"
    else:
        model = None
    outcome = model.finish() if model else negotiate_market(market, network, chosen)
    for text in outcome.unmatched:
        warnings.warn(text, stacklevel=2)
    held = zip(ids, (outcome.held.files.tolist(), outcome.held.stations.tolist()), strict=True)
    named = (numbers if isinstance(side, range) else map(side.__getitem__, numbers) for side, numbers in held)
    for address in outcome.down:
        market[address.role - Role.PROPOSER].quota[address.number] = 0
    judged = Market(
        partners_first(market[0], proposer_ranks, outcome.held.files, outcome.held.stations),
        partners_first(market[1], receiver_ranks, outcome.held.stations, outcome.held.files),
    )
    found = Match(
        pairs=set(zip(*named, strict=True)),
        converged=outcome.converged,
        rounds=outcome.rounds,
        messages=outcome.traffic.messages(),
        blocking_pairs=blocking_pairs(judged, outcome.held),
        retransmissions=outcome.traffic.retransmissions,
        engine=chosen,
    )
    return replace(found, recording=model.recording()) if model else found
