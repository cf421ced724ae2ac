"""Checks each claim in an answer of the replay's inspector against the tables of the recording.

It shares nothing with the page's script. An answer must consist of known claims, so a new sentence needs a check here.
Where a machine describes itself, in the table `states`, that is taken for the truth: the script does not read it.
"""

import re
from collections import defaultdict
from functools import cache

import pandas as pd

KINDS = {"proposal": "propose", "rejection": "reject"}
FAILURES = "crashes", "restarts", "pauses"
CLAIMS = []


def rows(table):
    return list(table.astype(object).where(table.notna(), None).itertuples(index=False))


def grouped(table, column):
    groups = defaultdict(list)
    for row in rows(table):
        groups[getattr(row, column)].append(row)
    return groups


class Tables:
    """A recording's rows, by agent. The ids of its agents must differ across roles."""

    def __init__(self, recording):
        self.about = recording.about
        self.agents = {row.agent: row for row in rows(recording.agents)}
        self.by_id = {row.id: name for name, row in self.agents.items()}
        assert len(self.by_id) == len(self.agents)
        self.stations, self.files = (
            [one for one in self.agents if one.startswith(role)] for role in ("station", "file")
        )
        self.scheduler = next((one for one in self.agents if one.startswith("scheduler")), None)
        self.inbox, self.outbox = grouped(recording.messages, "receiver"), grouped(recording.messages, "sender")
        self.first_epoch = recording.messages["epoch"].min()
        self.changes, self.lists = grouped(recording.changes, "agent"), grouped(recording.preferences, "party")
        self.states, self.reasons = grouped(recording.states, "agent"), grouped(recording.reasons, "agent")
        self.users, self.reach = grouped(recording.links, "station"), grouped(recording.links, "user")
        self.demand = {(row.station, row.file): row for row in rows(recording.demand)}
        self.blocking = rows(pd.DataFrame() if recording.blocking is None else recording.blocking)


class Moment:
    """How things stand after a round."""

    def __init__(self, tables, now):
        vars(self).update(vars(tables), now=now)
        for name in ("rounds_of", "pairs", "epoch", "sent"):
            setattr(self, name, cache(getattr(self, name)))

    def past(self, some):
        return [row for row in some if row.round <= self.now]

    def rounds_of(self, agent, *changes):
        return [row.round for row in self.past(self.changes[agent]) if row.change in changes]

    def outage(self, agent, when=None):
        """The change that has an agent down, or None."""
        events = [row for row in self.changes[agent] if row.change in (*FAILURES, "returns")]
        events = [row for row in events if row.round <= (when or self.now)]
        return events[-1] if events and events[-1].change != "returns" else None

    def failed(self, agent):
        return bool(self.outage(agent)) and self.outage(agent).change != "pauses"

    def restarts(self, agent):
        returns = self.rounds_of(agent, "returns")
        return [one for one in returns if (before := self.outage(agent, one - 1)) and before.change == "restarts"]

    def born(self, agent):
        return max([0, *self.restarts(agent), *self.rounds_of(agent, "starts afresh")])

    def epoch(self, agent):
        spoken = [row.epoch for row in self.past(self.outbox[agent])]
        return max(spoken, default=self.first_epoch)

    def pairs(self, agent, begins, ends, when=None):
        last = {
            (row.station, row.file): row
            for row in self.changes[agent]
            if row.change in (begins, ends) and row.round <= (when or self.now)
        }
        return {pair for pair, row in last.items() if row.change == begins}

    def speaker(self, party):
        return party if self.agents[party].acts else self.agents[party].provider

    def partners(self, party):
        if party in self.stations:
            return {file for _, file in self.pairs(party, "takes", "drops")}
        return {one for one, file in self.pairs(self.speaker(party), "believes", "disbelieves") if file == party}

    def fits(self, party, partners):
        if party in self.stations:
            return sum(self.agents[file].footprint for file in partners) <= self.agents[party].capacity
        return len(partners) <= self.about["copies"]

    def list_of(self, party):
        own = [row for row in self.past(self.lists[party]) if row.round >= self.born(self.speaker(party))]
        return [row.choice for row in own]

    def state(self, agent, name):
        return next((row.value for row in self.past(self.states[agent])[::-1] if row.name == name), None)

    def sent(self, sender, receiver, kind, file=None):
        return [
            row
            for row in self.past(self.inbox[receiver])
            if row.kind == kind and sender in (None, row.sender) and file in (None, row.file)
        ]

    def heard(self, row):
        """The rounds in which a packet has reached its receiver."""
        arrivals = [one for one in (row.arrival_round, row.second_arrival_round) if one and one <= self.now]
        return [one for one in arrivals if not self.outage(row.receiver, one)]

    def under_way(self, row):
        return max(row.arrival_round or 0, row.second_arrival_round or 0) > self.now

    def has(self, packets, until=None):
        """Whether the receiver's present machine has had one of the packets."""
        return any(
            row.epoch == self.epoch(row.receiver) and self.born(row.receiver) <= one <= (until or self.now)
            for row in packets
            for one in self.heard(row)
        )

    def copies(self, packet):
        """The packet's first sending and all retransmissions so far."""
        alike = self.sent(packet.sender, packet.receiver, packet.kind, packet.file)
        alike = [row for row in alike if (row.content, row.epoch) == (packet.content, packet.epoch)]
        if packet.kind == "report" and self.about["soft_state"]:  # one that is polled for says the same
            return alike
        firsts = [0, *(at for at, row in enumerate(alike) if not row.retransmission), len(alike)]
        place = alike.index(packet)
        return alike[max(at for at in firsts if at <= place) : min(at for at in firsts if at > place)]

    def is_lost(self, packets):
        return not any(map(self.heard, packets)) and not all(map(self.under_way, packets))

    def is_cut(self, row):
        for cut in self.about["scenario"]["faults"]["partitions"]:
            ends = [(row.sender, row.receiver), (row.receiver, row.sender)][: 1 if cut["one_way"] else 2]
            others = cut["other_side"] or self.agents.keys() - cut["side"]
            if cut["start_round"] <= row.round < cut["end_round"] and any(
                one in cut["side"] and other in others for one, other in ends
            ):
                return True
        return False

    def unheard(self, agent):
        """Whose message of discovery an agent's present machine has not had in time."""
        ended = self.rounds_of(agent, "discovers")
        until = max(ended[-1], self.born(agent)) if ended and not self.awaited(agent) else None
        if agent in self.stations:
            return {
                link.user for link in self.users[agent] if not self.has(self.sent(link.user, agent, "report"), until)
            }
        packets = {one: self.sent(one, agent, "advert") + self.sent(one, agent, "summary") for one in self.stations}
        return {one for one, some in packets.items() if not self.has(some, until)}

    def awaited(self, agent):
        said = self.state(agent, "in discovery, waiting for")
        return said.strip("[]").split(", ") if said else []

    def lost_on_the_way(self, station, file):
        """The kinds of those messages on the way to this copy of which, in the present epoch, nothing got through."""
        agent, scheduler = self.speaker(file), self.scheduler
        if self.failed(station) or (agent in self.agents and self.failed(agent)):
            return set()
        ways = [(link.user, station, "report", None) for link in self.users[station]]
        ways += [(station, agent, "advert", None)] * (self.about["proposers"] != "station")
        ways += [(station, scheduler, "summary", None)]
        ways += [(scheduler, station, "command", None), (file, station, "claim", file), (None, file, "token", file)]
        ways += [(*ends, kind, file) for ends in ((agent, station), (station, agent)) for kind in KINDS.values()]
        ways += [(other, station, kind, None) for other in self.stations for kind in ("contents", "gossip_holds")]
        ways = ways[: len(self.users[station])] if self.awaited(station) else ways  # then only reports matter yet
        last = [some[-1] for way in ways if (some := self.sent(*way))]
        return {
            row.kind
            for row in last
            if all(self.epoch(one) == row.epoch for one in (row.sender, row.receiver, station))
            and self.is_lost(self.copies(row))
        }


class Question:
    """A station and a file at a moment, and what the answer has last spoken of."""

    def __init__(self, moment, station, file):
        self.station, self.file, self.moment = station, file, moment
        proposes = moment.about["proposers"] == "station"
        self.proposer, self.receiver = (station, file) if proposes else (file, station)
        self.copies, self.about_link, self.lost = [], None, []

    def offers(self, kind, proposer, receiver):
        """The packets of a kind about a pair that its sender's present machine has sent."""
        at, file = self.moment, proposer if proposer in self.moment.files else receiver
        sender, to = map(at.speaker, (proposer, receiver) if kind == "propose" else (receiver, proposer))
        return [row for row in at.sent(sender, to, kind, file) if row.round >= at.born(sender)]

    def check(self, answer):
        """Asserts every claim of the answer, and returns their names."""
        made, rest = [], answer
        while rest:
            found = next(((one, check) for pattern, check in CLAIMS if (one := pattern.match(rest))), None)
            assert found, f"no check for: {rest}"
            match, check = found
            values = [self.value(name, text) for name, text in match.groupdict().items()]
            assert check(self.moment, self, *values), f"false: {match[0]}"
            made.append(check.__name__)
            rest = rest[match.end() :].lstrip()
        return made

    def value(self, name, text):
        if text is None or name.startswith("text"):
            return text
        return int(text.replace(",", "")) if name.startswith("number") else self.moment.by_id[text]


def claim(template):
    """Registers the check of a claim. In its pattern @ is an id, # a number, #th an ordinal, and <…> a text."""
    places = iter(range(20))
    groups = {"@": r"(?:[Tt]he )?(?P<id{}>\w+)", "#": r"(?P<number{}>\d+(?:,\d\d\d)*)", "<": "(?P<text{}>", ">": ")"}
    template = template.replace(".", r"\.").replace("#th", "#(?:st|nd|rd|th)")
    pattern = re.sub("[@#<>]", lambda mark: groups[mark[0]].format(next(places)), template)
    return lambda check: CLAIMS.append((re.compile(pattern), check))


NAME = r"(?:Station |Provider |File )?@"
MESSAGE = r"The “?<\w+>(?:” message)?(?: about @)? from @ to @ in round #"


@claim("@ is cached at @, since round #.")
def held(at, q, file, station, since):
    takes = [row.round for row in at.past(at.changes[station]) if (row.change, row.file) == ("takes", file)]
    return (station, file) == (q.station, q.file) and file in at.partners(station) and takes[-1] == since


@claim("In round #, @ is not cached at @.(?: It was, from round # to round #.)?")
def not_held(at, q, now, file, station, first, end):
    moves = [row.round for row in at.past(at.changes[station]) if row.change in ("takes", "drops") and row.file == file]
    is_asked = (now, station, file) == (at.now, q.station, q.file)
    return is_asked and file not in at.partners(station) and moves[-2:] == ([first, end] if end else [])


@claim("The two are a blocking pair: both would rather be together.")
def blocking(at, q):
    return [row.blocks for row in at.past(at.blocking) if (row.station, row.file) == (q.station, q.file)][-1]


@claim("Nothing has been sent yet.")
def nothing_sent(at, q):
    return not any(map(at.past, at.inbox.values()))


@claim("It is larger than the whole cache.")
def too_large(at, q):
    return not at.fits(q.station, [q.file])


@claim(f"{NAME} <failed|paused> in round #.")
def down(at, q, agent, how, when):
    return at.outage(agent).round == when and at.failed(agent) == (how == "failed")


@claim(f"{NAME} <restarted|started afresh> in round #.")
def lost_its_state(at, q, agent, how, when):
    return at.born(agent) == when and (when in at.restarts(agent)) == (how == "restarted")


def find(at, q, noun, file, sender, receiver, when):
    """The packets that a sentence names. They must be on the link, if any, that the sentence before has spoken of."""
    link, q.about_link = q.about_link, None
    assert link is None or (sender in link[0] and receiver == link[1]), "another message than the one in question"
    packets = [row for row in at.sent(sender, receiver, KINDS.get(noun, noun), file) if row.round == when]
    assert packets, "no such message"
    return packets


@claim(
    f"{MESSAGE} <was lost|was cut off by a partition|went unheard>"
    "(?:, as @ was down)?<, and the plain transport never sends again>?."
)
def lost(at, q, *said):
    *message, how, absent, plain = said
    for packet in find(at, q, *message):
        q.copies = at.copies(packet)
        if packet.arrival_round:
            is_so = how == "went unheard" and absent == packet.receiver and not at.under_way(packet)
        else:
            is_so = how == ("was cut off by a partition" if at.is_cut(packet) else "was lost")
        if is_so and at.is_lost(q.copies):
            q.lost.append(packet.kind)
            return not plain or at.about["scenario"]["protocol"]["transport"] == "plain"
    return False


@claim("# more cop(?:y|ies) did not get through either.")
def lost_again(at, q, more):
    return sum(not at.under_way(row) for row in q.copies) == more + 1


@claim("Another copy is under way.")
def resent(at, q):
    return any(map(at.under_way, q.copies))


@claim(f"{MESSAGE} is still under way.")
def under_way(at, q, *message):
    return any(all(at.under_way(row) and not at.heard(row) for row in at.copies(one)) for one in find(at, q, *message))


@claim(f"{MESSAGE} has arrived.")
def arrived(at, q, *message):
    return any(at.has(at.copies(one)) for one in find(at, q, *message))


@claim(f"{MESSAGE} arrived in round #, before @ <restarted|started afresh> in round #.")
def forgotten(at, q, *said):
    *message, arrival, receiver, how, when = said
    packet = find(at, q, *message)[0]
    is_before = arrival in at.heard(packet) and arrival < when == at.born(receiver)
    return is_before and (when in at.restarts(receiver)) == (how == "restarted") and not at.has(at.copies(packet))


@claim(f"{MESSAGE} arrived in round #, <when|after> @ (?:was in a later epoch|had stopped waiting).")
def in_vain(at, q, *said):
    *message, arrival, how, receiver = said
    packet = find(at, q, *message)[0]
    is_late = packet.epoch < at.epoch(receiver) if how == "when" else at.rounds_of(receiver, "discovers")[-1] < arrival
    return arrival in at.heard(packet) and is_late


def count_of_peers(at, agent):
    return len(at.users[agent] if agent in at.stations else at.stations)


@claim("@ is still in discovery, and waits for # of (?:its|the) # (?:user|station)s?.")
def waits(at, q, agent, count, among):
    q.about_link = None
    return (count, among) == (len(at.awaited(agent)), count_of_peers(at, agent))


@claim("@ is still in discovery.")
def listens(at, q, agent):
    return at.rounds_of(agent, "listens")[-1] >= max([0, *at.rounds_of(agent, "discovers")])


@claim("@ goes without word from # of (?:its|the) # (?:user|station)s?.")
def goes_without(at, q, agent, count, among):
    q.about_link, heard = (at.unheard(agent), agent), at.state(agent, "users heard")
    return (count, among) == (len(at.unheard(agent)), count_of_peers(at, agent)) and heard in (None, str(among - count))


@claim("@ went on without word from @.")
def went_on(at, q, agent, station):
    return station == q.station and station in at.unheard(agent) and not at.awaited(agent)


@claim("@ has suspected since round # that @ failed.")
def suspects(at, q, agent, since, peer):
    last = [row for row in at.past(at.changes[agent]) if row.peer == peer][-1]
    return (last.change, last.round) == ("suspects", since) and not at.failed(agent)


@claim("@ has not joined the epoch that @ has been in since round #.")
def lags(at, q, agent, peer, since):
    return at.epoch(agent) < at.epoch(peer) and at.born(peer) == since


def has_rejected(q, receiver, proposer, when):
    rounds = [row.round for row in q.offers("reject", proposer, receiver)]
    return (proposer, receiver) == (q.proposer, q.receiver) and when in rounds


def better_held(at, q):
    ranking = at.list_of(q.receiver)
    return at.partners(q.receiver) & set(ranking[: ranking.index(q.proposer)])


@claim("@ rejected @ in round #: it ranks @ #th of #")
def ranked(at, q, receiver, proposer, when, again, rank, among):
    ranking = at.list_of(receiver)
    return (
        has_rejected(q, receiver, proposer, when) and ranking[rank - 1] == proposer == again and len(ranking) == among
    )


@claim(", and has no room beside the # that it holds and likes better.")
def no_room(at, q, count):
    return 0 < count == len(better_held(at, q)) and not at.fits(q.receiver, [*better_held(at, q), q.proposer])


@claim(
    ", below its cutoff. It would fit beside the # that it holds and likes better, but @, its #th, did not. "
    "Nothing is accepted below a rank that was rejected."
)
def cutoff(at, q, count, other, rank):
    better, ranking = better_held(at, q), at.list_of(q.receiver)
    is_cutoff = ranking[rank - 1] == other and at.state(q.receiver, "worst rank that it would still accept") == str(
        rank - 1
    )
    return is_cutoff and count == len(better) and at.fits(q.receiver, [*better, q.proposer])


@claim("@ rejected @ in round #<: it is not on its list>?.")
def unlisted_proposer(at, q, receiver, proposer, when, unlisted):
    is_unrecorded = at.restarts(at.speaker(receiver)) and not at.epoch(at.speaker(receiver))
    return has_rejected(q, receiver, proposer, when) and (
        proposer not in at.list_of(receiver) if unlisted else is_unrecorded
    )


@claim("@ rejected @ in round #, before it lost its state, and a rejection is final.")
def rejected_earlier(at, q, receiver, proposer, when):
    asked = at.speaker(receiver)
    packets = [row for row in at.sent(asked, at.speaker(proposer), "reject", q.file) if row.round >= when]
    return packets[0].round == when and at.has(packets) and (at.failed(asked) or when < at.born(asked))


def is_unasked(q, proposer, receiver):
    return (proposer, receiver) == (q.proposer, q.receiver) and not q.offers("propose", proposer, receiver)


@claim("@ has not proposed to @<, which is not on its list| since the restart>.")
def unlisted_receiver(at, q, proposer, receiver, how):
    if "restart" in how:
        return is_unasked(q, proposer, receiver) and at.restarts(at.speaker(proposer))
    return is_unasked(q, proposer, receiver) and receiver not in at.list_of(proposer)


@claim(
    "@ has not proposed to @, its #th choice: <its quota has no room|it proposes in order>"
    "(?:, and @ comes first and does not fit)? beside # open offers? to better ones."
)
def quota(at, q, proposer, receiver, rank, cause, first, count):
    ranking, offers = at.list_of(proposer), at.partners(proposer)
    if first:
        unasked = [one for one in ranking if not q.offers("propose", proposer, one)]
        assert unasked[0] == first != receiver
        assert at.fits(proposer, [*offers, receiver])
    are_better = len(offers) == count and offers <= set(ranking[: rank - 1]) and ranking[rank - 1] == receiver
    return is_unasked(q, proposer, receiver) and are_better and not at.fits(proposer, [*offers, first or receiver])


@claim("# of its open offers (?:is|are) not in fact held.")
def idle(at, q, count):
    return count == sum(q.proposer not in at.partners(one) for one in at.partners(q.proposer))


@claim("It chose @ in round #(?:.|: of the stations with room, that one had the most bandwidth for its load.)")
def chose(at, q, station, when):
    joins = [
        row.round for row in at.sent(q.file, station, "claim") if row.content == "joins" and not row.retransmission
    ]
    return joins[-1] == when and (at.failed(q.file) or at.partners(q.file) == {station})


@claim("@ has more claims than fit.")
def crowded(at, q, station):
    heard = sorted(
        (row for row in at.sent(None, station, "claim") if not row.retransmission and at.has(at.copies(row))),
        key=lambda row: row.round,
    )
    latest = {row.sender: row.content for row in heard}
    return not at.fits(station, [file for file, content in latest.items() if content == "joins"])


@claim("At its turn, no station with a sub-carrier had room, so it stays on the server.")
def stays(at, q):
    return at.state(q.file, "last turn") is not None and not at.partners(q.file)


@claim("It is waiting for the token.")
def no_turn(at, q):
    return at.state(q.file, "last turn") is None


@claim("The scheduler has sent it no command< in this epoch>?.")
def no_command(at, q, in_epoch):
    return not any(row.epoch >= at.epoch(q.station) or not in_epoch for row in at.sent(None, q.station, "command"))


@claim("The scheduler's command of round # <names it|leaves it out>.")
def commanded(at, q, when, how):
    last = [row for row in at.sent(None, q.station, "command") if not row.retransmission][-1]
    is_named = (q.station, q.file) in at.pairs(at.scheduler, "believes", "disbelieves", when)
    return last.round == when and is_named == (how == "names it") and not (is_named and at.has(at.copies(last)))


def is_stated(at, station, text):
    return at.past(at.reasons[station])[-1].reason == text


@claim("Station @ gives this reason: <It has heard of no demand for a file that fits.>")
def no_demand(at, q, station, text):
    has_heard = len(at.unheard(station)) < len(at.users[station])
    return is_stated(at, station, text) and not (has_heard and any(at.fits(station, [one]) for one in at.files))


@claim("Station @ gives this reason: <It has made no move yet.(?: Until then it holds what its own users want most.)?>")
def not_moved(at, q, station, text):
    return is_stated(at, station, text) and at.state(station, "moves made") in (None, "0")


@claim("Station @ gives this reason: <(?:At its|Its) last move[^.]*.>")
def moved(at, q, station, text):
    if moves := at.state(station, "moves made"):
        assert ("noise" in text) == (0 < int(moves) <= at.about["scenario"]["cooperative"]["sweeps"])
    could_hold = any(at.fits(station, [one]) for one in at.files)
    return is_stated(at, station, text) and moves != "0" and (at.partners(station) or not could_hold)


@claim("(?:Its messages depend on )?@(?:, which)? lacks the latest from @.")
def lacks(at, q, agent, sender):
    q.about_link = {sender}, agent
    latest = {row.kind: row for row in at.past(at.inbox[agent]) if row.sender == sender and not row.retransmission}
    return any(not at.has(at.copies(row)) for kind, row in latest.items() if kind not in ("ack", "heartbeat"))


@claim("The station's users want it #th most.")
def wanted(at, q, rank):
    return at.demand[q.station, q.file].rank == rank and at.demand[q.station, q.file].share > 0


@claim("None of the station's users is known to want it.")
def unwanted(at, q):
    return at.demand[q.station, q.file].share == 0


@claim(r"# of its # users? already get it from <[\w, ]+>.")
def served_elsewhere(at, q, count, among, names):
    sources = [
        {link.station for link in at.reach[own.user] if q.file in at.partners(link.station)}
        for own in at.users[q.station]
    ]
    named = {at.by_id[one] for one in re.split(", | and ", names)}
    return (count, among) == (sum(map(bool, sources)), len(sources)) and named == set().union(*sources)
