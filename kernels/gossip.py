"""The twin of `protocols.gossip.machines`.

It goes round by round, with all stations at once, and follows node faults.
"""

# NumPy's stubs take an array indexed by an element of another for an array.
# pyright: reportArgumentType=false, reportReturnType=false

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Ints, owners_of
from ..compiling import compiled
from ..protocols.channel.network import Network
from ..protocols.channel.outages import Outages
from ..protocols.discovery.survey import Sites, survey_links
from ..protocols.gossip.choosing import ROUTINE_ROUNDS, Chooser, loss_seen, silence_rounds, tells, turn_draw
from ..protocols.gossip.plan import GossipPlan
from ..protocols.interface.kept_rounds import is_kept
from ..protocols.interface.machine import Address, Role
from ..protocols.interface.outcome import Outcome
from ..world.placement import Placement
from ..world.world import World
from .discovery import report_numbers
from .neighbours import Graph
from .pooling import Pooling
from .round_channel import RoundChannel
from .wire import LAST_ROUND, REPORT, STATION, Wire, rows_of

POLL, HOLDS, COUNTS, SHARES = rows_of(GossipPlan.messages)
SENT_ROUND, SERIAL, FIRST, END, HEARD_ROUND = range(5)  # of a neighbour's latest Holds


class State(NamedTuple):
    """The state of all machines: by station, but for `latest`, which is by edge.

    All files ever held lie in one array, and `first` and `end` are places in it.
    """

    first: Ints
    end: Ints
    seed: Ints
    serial: Ints
    changed_round: Ints
    last_round: Ints
    moves_from: Ints
    sent_to_it: Ints
    heard_by_it: Ints
    latest: Ints


def settle_gossip(network: Network, limit: int, world: World, plan: GossipPlan) -> Outcome:
    run = _GossipRun(Wire.of(network, limit, plan.messages), world, plan)
    agents = [Address(Role.STATION, one) for one in range(len(world.stations))]
    outages = Outages(network.outages, {*agents, *(Address(Role.PROVIDER, one) for one in run.pooling.providers)})
    held, down, kept_round = [Placement.empty(len(agents))], [outages.blank], 0  # for a history
    for now in range(1, limit + 1):
        for agent, kind in outages.returning(now):
            if kind == "restart":
                run.boot(agent, now)
        for agent, kind in outages.failing(now):
            if agent.role == Role.STATION and (kind != "pause" or now == 1):
                run.show(agent.number, now, blank=kind != "pause")
        run.step(now, np.array([role << 32 | number for role, number in outages.kind_of], dtype=np.int64))
        if network.keeps_history and (is_kept(now) or now == limit):
            held.append(Placement.from_lists(run.shown) if run.settled_round > kept_round else held[-1])
            down.append(outages.blank)
            kept_round = now
    run.wire.tally[REPORT, LAST_ROUND] = plan.last_round(network)
    blank = np.isin(np.arange(len(agents)), [one.number for one in outages.blank if one.role == Role.STATION])
    outcome = run.wire.outcome(
        Placement.from_lists(run.shown), run.believed(~blank), np.zeros(0, np.int64), run.settled_round, held, down
    )
    return replace(outcome, down=outages.blank, last_outage_round=outages.last_round)


class _GossipRun:
    def __init__(self, wire: Wire, world: World, plan: GossipPlan) -> None:
        links, count = world.links, len(world.stations)
        self.wire, self.world, self.lately = wire, world, plan.lately
        self.rules = plan.rules(1 + wire.conditions.max_delay_rounds)
        self.graph = graph = Graph.of(links)
        self.owner = owners_of(graph.starts)
        self.state = State._make([*np.zeros((9, count), np.int64), np.zeros((len(graph.back), 5), np.int64)])
        self.reports = RoundChannel(wire, REPORT, links.user, STATION + links.station)
        self.polls = RoundChannel(wire, POLL, STATION + links.station, links.user)
        self.holds = RoundChannel(wire, HOLDS, STATION + self.owner, STATION + graph.neighbour)
        self.pooling = Pooling(wire, (COUNTS, SHARES), world, plan.files_by_provider(world))
        self.report_numbers = report_numbers(world, plan.lately)[links.user]
        self.reported = np.zeros(len(links), dtype=bool)
        self.informed, self.unsurveyed = np.zeros((2, count), dtype=bool)  # it has any report; one that is new to it
        self.files, self.filled = np.empty(count, np.int64), 0
        self.shown, self.settled_round = [self.files[:0]] * count, 0
        self.choosers = [self._new_chooser(station) for station in range(count)]

    def boot(self, agent: Address, now: int) -> None:
        if agent.role == Role.PROVIDER:
            self.pooling.forget_at_provider(agent.number)
            return
        station, links, state = agent.number, self.world.links, self.state
        state.latest[self.graph.starts[station] : self.graph.starts[station + 1]] = 0
        for column in (state.serial, state.last_round, state.sent_to_it, state.heard_by_it):
            column[station] = 0
        self.reported[links.by_station[links.station_starts[station] : links.station_starts[station + 1]]] = False
        self.informed[station] = self.unsurveyed[station] = False
        self.pooling.forget_at_station(station)
        self.choosers[station] = self._new_chooser(station)
        self.show(station, now)

    def show(self, station: int, now: int, blank: bool = False) -> None:
        """Update what the observer sees of a station's cache."""
        files = self.files[:0] if blank else self.choosers[station].files
        if not np.array_equal(files, self.shown[station]):
            self.shown[station], self.settled_round = files, now

    def step(self, now: int, down: Ints) -> None:
        state, graph = self.state, self.graph
        up = np.ones(len(self.choosers), dtype=bool)
        up[down[down >> 32 == Role.STATION] - STATION] = False
        for station in np.flatnonzero(up & (state.last_round == 0)).tolist():
            self.show(station, now)
        self._hear_users(now, down, up)
        _note_returns(state, graph, up, now)
        for sent_round, edges, told in self.holds.arriving(now, down):
            _receive_holds(state, graph, edges, self.owner, told, sent_round, now)
        self.pooling.step(now, down, self.rules.pools(now), up & self.informed, self._chooser)
        for station in _movers(state, up & self.informed, now, self.rules.moving(now, 1)).tolist():
            chooser = self._chooser(station)
            if chooser.is_turn(now) and chooser.move(
                now, self.files, *_neighbours_files(state, graph, station, self.rules.hop_rounds)
            ):
                self._store_files(station, chooser.files)
                state.changed_round[station] = self.settled_round = now
                self.shown[station] = chooser.files
        edges, numbers = _outgoing_holds(state, graph, up, now)
        self.holds.send(now, edges, numbers, np.array([state.serial, state.first, state.end]))

    def believed(self, living: Flags) -> Placement:
        pairs = _believed(self.state, self.graph, living, self.files, self.rules.hop_rounds)
        return Placement.from_pairs(*np.divmod(np.unique(pairs), 1 << 32), len(living))

    def _hear_users(self, now: int, down: Ints, up: Flags) -> None:
        station = self.world.links.station
        for _, links, _ in self.reports.arriving(now, down):
            new = links[~self.reported[links]]
            self.reported[new] = self.informed[station[new]] = self.unsurveyed[station[new]] = True
        polled = [np.arange(len(station))] if now == 1 else [links for _, links, _ in self.polls.arriving(now, down)]
        if polled:
            links = np.unique(np.concatenate(polled))
            self.reports.send(now, links, int(self.report_numbers[links].sum()))
        if self.rules.polls(now):
            links = np.flatnonzero(~self.reported & up[station])
            self.polls.send(now, links, len(links))

    def _chooser(self, station: int) -> Chooser:
        """A station's chooser, brought up to date with the reports that have come."""
        chooser = self.choosers[station]
        if self.unsurveyed[station]:
            self.unsurveyed[station] = False
            chooser.hear_users(survey_links(self.world, chooser.site, self.reported, lately=self.lately))
        return chooser

    def _new_chooser(self, station: int) -> Chooser:
        neighbours = self.graph.neighbour[self.graph.starts[station] : self.graph.starts[station + 1]]
        chooser = Chooser(Sites.of(self.world, np.array([station]), spectrum=False), neighbours, self.rules)
        self.state.seed[station], self.state.changed_round[station] = (
            chooser.seed,
            1 if len(chooser.files) else -ROUTINE_ROUNDS,
        )
        self.state.moves_from[station] = self.rules.first_move
        self._store_files(station, chooser.files)
        return chooser

    def _store_files(self, station: int, files: Ints) -> None:
        first, self.filled = self.filled, self.filled + len(files)
        if self.filled > len(self.files):
            self.files = np.resize(self.files, 2 * self.filled)
        self.files[first : self.filled] = files
        self.state.first[station], self.state.end[station] = first, self.filled


@compiled
def _note_returns(state: State, graph: Graph, up: Flags, now: int) -> None:
    for station in np.flatnonzero(up):
        if now > state.last_round[station] + 1:
            state.latest[graph.starts[station] : graph.starts[station + 1], HEARD_ROUND] = now
            state.moves_from[station] = max(now + ROUTINE_ROUNDS, state.moves_from[station])
        state.last_round[station] = now


@compiled
def _receive_holds(state: State, graph: Graph, edges: Ints, owner: Ints, told: Ints, sent_round: int, now: int) -> None:
    """Take in the Holds on `edges`. `told` has rows for the serial number and the place of the files, by sender."""
    latest, back, neighbour = state.latest, graph.back, graph.neighbour
    for edge in edges:
        own, sender, receiver = back[edge], owner[edge], neighbour[edge]
        if sent_round > latest[own, SENT_ROUND]:
            state.sent_to_it[receiver] += (
                max(told[0, sender] - latest[own, SERIAL], 1) if latest[own, SENT_ROUND] else 1
            )
            state.heard_by_it[receiver] += 1
            latest[own, SENT_ROUND], latest[own, SERIAL], latest[own, HEARD_ROUND] = sent_round, told[0, sender], now
            latest[own, FIRST], latest[own, END] = told[1, sender], told[2, sender]


@compiled
def _movers(state: State, able: Flags, now: int, highest_chance: float) -> Ints:
    """The stations whose turn it may be. Their choosers know whether it is."""
    moves = np.zeros(len(able), np.bool_)
    for station in np.flatnonzero(able):
        empty = state.first[station] == state.end[station]
        moves[station] = now >= state.moves_from[station] and (
            empty or turn_draw(state.seed[station], now) < highest_chance
        )
    return np.flatnonzero(moves)


@compiled
def _neighbours_files(state: State, graph: Graph, station: int, hop_rounds: int) -> tuple[Ints, Ints]:
    """Where each neighbour's files begin and end. A silent one has none."""
    own = state.latest[graph.starts[station] : graph.starts[station + 1]]
    since = state.last_round[station] - silence_rounds(
        loss_seen(state.sent_to_it[station], state.heard_by_it[station]), hop_rounds
    )
    firsts, ends = np.empty(len(own), np.int64), np.empty(len(own), np.int64)
    for at in range(len(own)):
        firsts[at], ends[at] = own[at, FIRST], own[at, END if own[at, HEARD_ROUND] >= since else FIRST]
    return firsts, ends


@compiled
def _outgoing_holds(state: State, graph: Graph, up: Flags, now: int) -> tuple[Ints, int]:
    """The edges on which Holds are sent, and how many numbers they carry."""
    edges, count, numbers = np.empty(len(graph.back), np.int64), 0, 0
    for station in np.flatnonzero(up):
        loss = loss_seen(state.sent_to_it[station], state.heard_by_it[station])
        if tells(state.seed[station], now, state.changed_round[station], loss):
            state.serial[station] += 1
            for edge in range(graph.starts[station], graph.starts[station + 1]):
                edges[count], count, numbers = edge, count + 1, numbers + 2 + state.end[station] - state.first[station]
    return edges[:count].copy(), numbers


@compiled
def _believed(state: State, graph: Graph, living: Flags, files: Ints, hop_rounds: int) -> Ints:
    """The copies that living neighbours believe in, each as station << 32 | file, perhaps more than once."""
    holder = np.full(len(files), -1)
    for station in np.flatnonzero(living):
        firsts, ends = _neighbours_files(state, graph, station, hop_rounds)
        for at in range(len(firsts)):
            for place in range(firsts[at], ends[at]):
                holder[place] = graph.neighbour[graph.starts[station] + at]
    places = np.flatnonzero(holder >= 0)
    return holder[places] << 32 | files[places]
