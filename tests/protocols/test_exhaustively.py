from collections import Counter
from copy import deepcopy
from functools import cache
from types import SimpleNamespace

import numpy as np
import pytest
from building import by_hand, market_of, play

from cellcache.experiments.checking.exhaustive.explorer import Explorer
from cellcache.protocols.discovery.agent_factory import AgentFactory
from cellcache.protocols.discovery.listening import Reporter
from cellcache.protocols.interface.machine import SCHEDULER, Address, Machine, Message, Role, Send, Timer
from cellcache.protocols.interface.specs import AgentSpec, AgentSpecs
from cellcache.protocols.matching import market_agents
from cellcache.protocols.transports.endpoints import Plain, Reliable, Repeating
from cellcache.protocols.turn_taking import Player, Table, first_token

# Three proposers and two receivers. The results are worked by hand, as (receiver, proposer).
MARKETS = {
    "one each": (market_of([[0, 1], [0, 1], [1, 0]], [[2, 1, 0], [0, 1, 2]], [1, 1, 1], [1, 1]), {(0, 2), (1, 0)}),
    "quotas": (
        market_of([[0, 1], [1, 0], [0, 1]], [[1, 2, 0], [0, 2, 1]], [2, 1, 1], [2, 1]),
        {(0, 1), (0, 2), (1, 0)},
    ),
    # Receiver 0 cuts off at proposer 1, so proposer 2 stays out although it would fit beside 0.
    "sizes": (market_of([[0, 1]] * 3, [[0, 1, 2], [2, 1, 0]], [1, 1, 1], [3, 2], [2, 2, 1]), {(0, 0), (1, 2)}),
    "sized receivers": (
        market_of([[0, 1], [0, 1], [1, 0]], [[1, 0, 2], [0, 2, 1]], [2, 3, 2], [1, 1], None, [2, 1]),
        {(0, 1), (1, 0)},
    ),
}


def specs_of(machines):
    return AgentSpecs(
        {address: AgentSpec(frozenset(), lambda peers, one=one: deepcopy(one)) for address, one in machines.items()}
    )


def holdings_of(agent):
    assert not agent.error
    return {(agent.endpoint.address.number, one) for one in agent.endpoint.machine.holdings()}


def explore(specs, safe, transport=Reliable, reduced=None):
    """`safe` gets every agent's holdings. Unless `reduced`, acknowledgements and early mail are explored too."""
    explorer = Explorer(specs, transport, 10**6, transport is Plain if reduced is None else reduced)
    found, safe, pairs_of = SimpleNamespace(unsafe=0, endings=set()), cache(safe), cache(holdings_of)
    for state in explorer.states():
        held = frozenset().union(*map(pairs_of, state))
        found.unsafe += not safe(held)
        if explorer.is_quiet(state):
            found.endings.add(held)
    found.stuck, found.states = len(list(explorer.endless())), explorer.count
    found.kinds = explorer.events + Counter(packet.kind for packet in explorer.agents.packets)
    assert not explorer.stopped
    return found


def within(quotas, sizes, side):
    def safe(pairs):
        used = Counter()
        for pair in pairs:
            used[pair[side]] += sizes[pair[1 - side]]
        return all(amount <= quotas[member] for member, amount in used.items())

    return safe


def explore_market(market, transport=Reliable, reduced=None):
    proposers, receivers = market
    checks = within(receivers.quota, proposers.size, 0), within(proposers.quota, receivers.size, 1)
    return explore(market_agents(market), lambda pairs: all(check(pairs) for check in checks), transport, reduced)


def assert_sound(found, expected, *kinds):
    assert (found.unsafe, found.stuck) == (0, 0)
    assert found.endings == {frozenset(expected)}
    assert all(found.kinds[kind] for kind in ("retransmission", "ack", *kinds))
    assert found.states > 50


@pytest.mark.parametrize("name", MARKETS)
def test_deferred_acceptance_has_one_ending(name):
    market, expected = MARKETS[name]
    assert_sound(explore_market(market), expected, "propose", "reject")


@pytest.mark.parametrize("transport", [Reliable, Repeating])
def test_without_acknowledgements_fewer_states_have_the_same_ending(transport):
    market, expected = MARKETS["one each"]
    found = explore_market(market, transport, reduced=True)
    assert (found.unsafe, found.stuck, found.endings) == (0, 0, {frozenset(expected)})
    assert found.states < explore_market(market).states


def test_plain_has_other_endings():
    market, expected = MARKETS["quotas"]
    found = explore_market(market, Plain)
    assert found.unsafe == 0
    assert found.endings > {frozenset(expected)}


class ForgetsRejections(Reliable):
    def send(self, actions):
        packets = super().send(actions)
        self.kept = {name: one for name, one in self.kept.items() if one.kind != "reject"}
        return packets


class AcknowledgesOnce(Reliable):
    def receive(self, packet):
        return [] if packet.message and packet.key in self.seen[packet.sender] else super().receive(packet)


def test_a_reliable_that_forgets_rejections_ends_wrong():
    market, expected = MARKETS["one each"]
    assert explore_market(market, ForgetsRejections).endings > {frozenset(expected)}


def test_a_reliable_that_acknowledges_only_once_never_ends():
    assert explore_market(MARKETS["one each"][0], AcknowledgesOnce).stuck > 0


def test_the_safety_check_can_fail():
    assert explore(market_agents(MARKETS["one each"][0]), lambda pairs: len(pairs) < 2).unsafe > 0


TINY = {
    "social-matching": ({"social-matching.quota": 1}, [[9, 4]], [[3, 1]], ["advert", "reject"]),
    "ufc": ({"ufc.quota": 1}, [[9, 4]], [[3]], ["advert", "reject"]),
    "propcaching": ({}, [[9, 4], [0, 5]], [[3, 1], [0, 7]], ["summary", "command"]),
    "restaurant-game": ({}, [[9, 4]], [[3, 1]], ["summary", "token", "claim"]),
    "cooperative": ({"cooperative.sweeps": 1}, [[9, 4], [0, 5]], [[3, 2], [1, 0]], ["contents"]),
    "cooperative, noiseless": ({"cooperative.sweeps": 0}, [[9, 4]], [[3, 2]], ["contents", "again"]),
}


@pytest.mark.parametrize("name", TINY)
def test_each_protocol_from_discovery_on(name):
    keys, rates, demand, kinds = TINY[name]
    keys = keys | {
        "policies": name.partition(",")[0],
        "stations.cache_files": 1,
        "radio.subcarrier_khz": 200,
        "radio.rsrp_spread_db": 0,
    }
    replication = by_hand(rates, demand, keys)
    plan = replication.timeline.first.ask(replication.scenario.policies[0])
    specs, impatient = (plan.agents(AgentFactory(replication.world, None, patience)) for patience in (None, 1))
    expected = {(station, file) for station, files in enumerate(play(replication)[1]) for file in files}
    safe = within([1, 1], [1, 1], 0)
    assert_sound(explore(specs, safe), expected, "report", *kinds)
    plain = explore(impatient, safe, Plain)
    assert plain.endings > {frozenset(expected)}
    assert plain.kinds["timer"]


def test_turn_taking_with_a_second_pass():
    """Sizes 2, 1, 2 at Zipf 1, bandwidths 2 and 1, capacity 3: file 1 moves once file 2 has joined it."""
    rows = np.array([[6.0, 3, 2], [0, 0, 0]]), np.array([[1.0, 1, 0], [0, 0, 1]])
    token, sizes = first_token(rows, np.array([3, 3]), np.arange(2), np.arange(3)), [2, 1, 2]
    machines = {SCHEDULER: Reporter([Send(Address(Role.FILE, 0), token)])}
    machines |= {Address(Role.FILE, file): Player(file, size) for file, size in enumerate(sizes)}
    machines |= {Address(Role.STATION, station): Table(3, sizes) for station in range(2)}
    assert_sound(explore(specs_of(machines), within([3, 3], sizes, 0)), {(0, 0), (0, 1), (1, 2)}, "token", "claim")


class Bid(Message):
    pass


class Auctioneer(Machine):
    """Takes file 1 if a bid comes before its timer runs out, and file 0 if not."""

    def __init__(self, stops_timer):
        self.stops_timer, self.files = stops_timer, frozenset()

    def start(self):
        return [Timer(5, "close")]

    def receive(self, sender, message):
        self.files = self.files or frozenset([1])
        return [Timer(None, "close")] * self.stops_timer

    def wake(self, name):
        self.files |= {0}
        return []

    def holdings(self):
        return self.files


@pytest.mark.parametrize(("stops_timer", "in_time"), [(True, {(0, 1)}), (False, {(0, 0), (0, 1)})])
def test_a_timer_races_with_a_message(stops_timer, in_time):
    station = Address(Role.STATION, 0)
    machines = {station: Auctioneer(stops_timer), SCHEDULER: Reporter([Send(station, Bid())])}
    found = explore(specs_of(machines), lambda pairs: len(pairs) < 2)
    assert found.endings == {frozenset(in_time), frozenset({(0, 0)})}
    assert (found.unsafe > 0, found.stuck) == (not stops_timer, 0)


def test_a_timer_that_is_set_again_for_ever_never_ends():
    class Clock(Machine):
        def start(self):
            return [Timer(1)]

        def wake(self, name):
            return self.start()

    assert explore(specs_of({SCHEDULER: Clock()}), lambda pairs: True).stuck == 1
