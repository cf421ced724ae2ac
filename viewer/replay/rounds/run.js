// One recorded negotiation, and its state after any round. An agent is its row in `agents`.
// In a bare market, the proposers have the role of files and the receivers that of stations.

import { firstAtLeast, range } from "../arithmetic.js";
import { Demand } from "./demand.js";

export const ROUTINE = new Set(["ack", "heartbeat"]);
const OUTAGES = { crashes: "crashed", restarts: "restarting", pauses: "paused", returns: null };
const MARKET_NOUNS = { file: "proposer", station: "receiver" };

export class Run {
  constructor(data) {
    Object.assign(this, { kind: "negotiated" }, data);
    this.everyone = range(0, this.agents.role.length);
    const having = (role) => this.everyone.filter((agent) => this.role(agent) === role);
    [this.users, this.stations, this.files] = ["user", "station", "file"].map(having);
    this.byName = new Map(this.everyone.map((agent) => [`${this.noun(agent)}:${this.id(agent)}`, agent]));
    this.linked = this.everyone.map(() => []);
    this.links.user.forEach((user, link) => {
      this.linked[user].push(this.links.station[link]);
      this.linked[this.links.station[link]].push(user);
    });
    this.outages = this.changesWhere((all, at) => this.words.change[all.change[at]] in OUTAGES, Infinity);
    this.lastRound = this.rounds.round.length - 1;
    this.wishes = new Demand(this);

    this.held = this.everyone.map(() => new Set()); // a station's files, and a file's stations
    this.believers = new Map(); // how many, by pair
    this.blockers = new Set(); // the pairs that block
    this.applied = { changes: 0, blocking: 0 };
    this.seek(this.lastRound);
    this.finalCopies = this.heldPairs().map((pair) => pair.map((agent) => this.id(agent)));
  }

  id(agent) {
    return String(this.agents.id[agent]);
  }

  role(agent) {
    return this.agents.role[agent];
  }

  noun(agent) {
    return this.market ? MARKET_NOUNS[this.role(agent)] : this.role(agent);
  }

  name(agent) {
    if (this.market) return this.id(agent);
    return this.role(agent) === "scheduler" ? "the scheduler" : `${this.role(agent)} ${this.id(agent)}`;
  }

  /** An agent as the page knows it, which holds across runs. */
  member(agent) {
    return { role: this.noun(agent), id: this.id(agent) };
  }

  /** The page's choice as agents of this run. Either is undefined if there is none such. */
  resolve({ subject, other }) {
    const agent = subject && this.byName.get(`${subject.role}:${subject.id}`);
    const across = this.across(agent);
    return { agent, other: across && other !== undefined ? this.byName.get(`${across}:${other}`) : undefined };
  }

  /** What the other side is called, for a station or a file. */
  across(agent) {
    const role = { station: "file", file: "station" }[this.role(agent)];
    return this.market ? MARKET_NOUNS[role] : role;
  }

  /** The agent that negotiates for a file. */
  speaker(file) {
    return this.agents.acts[file] ? file : this.byName.get(this.agents.provider[file]);
  }

  pair(station, file) {
    return station * this.everyone.length + file;
  }

  unpair(pair) {
    return [Math.floor(pair / this.everyone.length), pair % this.everyone.length];
  }

  /** `clock` may lie beyond this run's end, where another run on the page goes on. */
  seek(clock) {
    this.clock = clock;
    this.round = Math.min(clock, this.lastRound);
    this.wind("changes", (at, forward) => this.applyChange(at, forward));
    if (this.blocking) this.wind("blocking", (at, forward) => this.applyBlocking(at, forward));
    this.down = new Map();
    for (const { agent, change, round } of this.outages.filter(({ round }) => round <= this.round)) {
      if (OUTAGES[change]) this.down.set(agent, { state: OUTAGES[change], round });
      else this.down.delete(agent);
    }
    this.cuts = this.partitions.filter((cut) => cut.start_round <= clock && clock < cut.end_round);
    this.flying = this.ended ? [] : this.inFlight();
  }

  /** Gossip has no end of its own, and no use for a transport. */
  get isGossip() {
    return this.protocol === "gossip";
  }

  get ended() {
    return this.round === this.lastRound;
  }

  /** Applies or undoes the rows of a table, up to the current round. */
  wind(table, apply) {
    const target = firstAtLeast(this[table].round, this.round + 1);
    while (this.applied[table] < target) apply(this.applied[table]++, true);
    while (this.applied[table] > target) apply(--this.applied[table], false);
  }

  applyChange(at, forward) {
    const { change, station, file } = this.change(at);
    if (change === "takes" || change === "drops") {
      const method = (change === "takes") === forward ? "add" : "delete";
      this.held[station][method](file);
      this.held[file][method](station);
    } else if (change === "believes" || change === "disbelieves") {
      const pair = this.pair(station, file);
      const count = (this.believers.get(pair) ?? 0) + ((change === "believes") === forward ? 1 : -1);
      if (count) this.believers.set(pair, count);
      else this.believers.delete(pair);
    }
  }

  applyBlocking(at, forward) {
    const { station, file, blocks } = this.blocking;
    this.blockers[Boolean(blocks[at]) === forward ? "add" : "delete"](this.pair(station[at], file[at]));
  }

  change(at) {
    const { round, agent, change, station, file, peer } = this.changes;
    return {
      round: round[at],
      agent: agent[at],
      change: this.words.change[change[at]],
      station: station[at],
      file: file[at],
      peer: peer[at],
    };
  }

  message(at) {
    const all = this.messages;
    const [sender, receiver, fate] = [all.sender[at], all.receiver[at], this.words.fate[all.fate[at]]];
    return {
      sender,
      receiver,
      fate,
      round: all.round[at],
      file: all.file[at],
      again: all.retransmission[at],
      kind: this.words.kind[all.kind[at]],
      content: this.words.content[all.content[at]],
      arrival: all.arrival_round[at] || all.round[at] + 1,
      lost: fate === "lost" || fate === "unheard",
      station: [sender, receiver].find((agent) => this.role(agent) === "station"),
    };
  }

  inFlight() {
    const [first, end] = [this.round - this.maxDelay, this.round + 1].map((round) =>
      firstAtLeast(this.messages.round, round),
    );
    return range(first, end)
      .map((at) => this.message(at))
      .filter(({ arrival }) => arrival > this.round);
  }

  /** The rows so far, oldest first. `wanted` gets the table and a row, which is quicker than building every row. */
  messagesWhere(wanted) {
    const found = [];
    for (let at = 0; this.messages.round[at] <= this.round; at++) if (wanted(this.messages, at)) found.push(at);
    return found;
  }

  changesWhere(wanted, lastRound = this.round) {
    const found = [];
    for (let at = 0; this.changes.round[at] <= lastRound; at++)
      if (wanted(this.changes, at)) found.push(this.change(at));
    return found;
  }

  /** The copies that stations take in the current round. */
  justTaken() {
    const [first, end] = [this.clock, this.clock + 1].map((round) => firstAtLeast(this.changes.round, round));
    return this.ended
      ? []
      : range(first, end)
          .map((at) => this.change(at))
          .filter(({ change }) => change === "takes");
  }

  /** Here and below, pairs are [station, file]. */
  heldPairs() {
    return this.stations.flatMap((station) => [...this.held[station]].map((file) => [station, file]));
  }

  blockingPairs() {
    return [...this.blockers].sort((one, other) => one - other).map((pair) => this.unpair(pair));
  }

  /** What some agent takes to be held, and is not. As a rule, the news is only on its way. */
  unconfirmed() {
    return [...this.believers.keys()]
      .map((pair) => this.unpair(pair))
      .filter(([station, file]) => !this.held[station].has(file));
  }

  /** Whether what is unconfirmed now is a mistake: faults caused it, and no message will come to mend it. */
  get pastMending() {
    return this.ended && this.result.converged && this.faults.length > 0 && !this.isGossip;
  }

  beliefsOf(agent) {
    const pairs = new Set();
    for (const { change, station, file } of this.changesWhere((all, at) => all.agent[at] === agent)) {
      if (change === "believes") pairs.add(this.pair(station, file));
      if (change === "disbelieves") pairs.delete(this.pair(station, file));
    }
    return [...pairs].map((pair) => this.unpair(pair));
  }

  /** The list that a station or file last drew up, best first; null if it has none yet. A market's are given. */
  preferencesOf(party) {
    const { round, party: parties, choice } = this.preferences;
    let [latest, list] = [-1, null];
    for (let at = 0; at < round.length; at++) {
      if (parties[at] !== party) continue;
      if (round[at] > this.round && !(this.market && (!list || round[at] === latest))) break;
      if (round[at] > latest) [latest, list] = [round[at], []];
      list.push(choice[at]);
    }
    return list;
  }

  isListening(agent) {
    const own = this.changesWhere((all, at) => all.agent[at] === agent && all.file[at] < 0);
    return (
      !this.round || own.findLast(({ change }) => change === "listens" || change === "discovers")?.change === "listens"
    );
  }

  /** The share of a station's cache that is in use. */
  fill(station) {
    const used = [...this.held[station]].reduce((total, file) => total + this.agents.footprint[file], 0);
    return used / (this.agents.capacity[station] || 1);
  }
}
