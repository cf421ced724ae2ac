// One recorded negotiation, and its state after any round. An agent is its row in `agents`.
// In a bare market, the proposers have the role of files and the receivers that of stations.
// A protocol with `softState` has no end of its own, and no use for a transport.

import { firstAtLeast, range } from "../arithmetic.js";
import { Demand } from "./demand.js";

export const ROUTINE = new Set(["ack", "heartbeat"]);
const DOWN_THROUGHOUT = { state: "down", round: 0 }; // a station that is out when its period begins
const OUTAGES = { crashes: "crashed", restarts: "restarting", pauses: "paused", returns: null };
const MARKET_NOUNS = { file: "proposer", station: "receiver" };

export class Run {
  constructor(data) {
    Object.assign(this, { kind: "negotiated" }, data);
    this.allAgents = range(0, this.agents.role.length);
    const having = (role) => this.allAgents.filter((agent) => this.role(agent) === role);
    [this.users, this.stations, this.files] = ["user", "station", "file"].map(having);
    [this.scheduler] = having("scheduler");
    this.downThroughout = this.stations.filter((station) => this.agents.down?.[station]);
    for (const station of this.requests ? this.downThroughout : [])
      this.agents.capacity[station] = this.requests.capacity[station - this.stations[0]];
    this.unknownFiles = new Set(this.requests?.unknownFiles);
    this.byName = new Map(this.allAgents.map((agent) => [`${this.noun(agent)}:${this.id(agent)}`, agent]));
    this.linked = this.allAgents.map(() => []);
    this.links.user.forEach((user, link) => {
      this.linked[user].push(this.links.station[link]);
      this.linked[this.links.station[link]].push(user);
    });
    this.outages = this.changesWhere((all, i) => this.words.change[all.change[i]] in OUTAGES, Infinity);
    this.lastRound = this.rounds.round.length - 1;
    this.userDemand = new Demand(this);

    this.held = this.allAgents.map(() => new Set()); // a station's files, and a file's stations
    this.beliefCounts = new Map(); // how many, by pair
    this.blockingKeys = new Set(); // the pairs that block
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

  /** An agent as the page's `{ role, id }`, which is the same in every run. */
  entity(agent) {
    return { role: this.noun(agent), id: this.id(agent) };
  }

  /** Turns the page's selection into agents of this run. Either is undefined if there is none such. */
  resolve({ subject, other }) {
    const agent = subject && this.byName.get(`${subject.role}:${subject.id}`);
    const otherRole = this.otherRole(agent);
    return { agent, other: otherRole && other !== undefined ? this.byName.get(`${otherRole}:${other}`) : undefined };
  }

  /** The name of the other side's role, for a station or a file. */
  otherRole(agent) {
    const role = { station: "file", file: "station" }[this.role(agent)];
    return this.market ? MARKET_NOUNS[role] : role;
  }

  /** The agent that negotiates for a file. */
  agentFor(file) {
    return this.agents.acts[file] ? file : this.byName.get(this.agents.provider[file]);
  }

  /** One number for a station and a file, as a key in sets and maps. `pairOf` reverses it. */
  pairKey(station, file) {
    return station * this.allAgents.length + file;
  }

  pairOf(pair) {
    return [Math.floor(pair / this.allAgents.length), pair % this.allAgents.length];
  }

  /** Moves the state to a round. `pageRound` may lie beyond this run's end, where another run on the page goes on. */
  seek(pageRound) {
    this.pageRound = pageRound;
    this.round = Math.min(pageRound, this.lastRound);
    this.seekTable("changes", (i, forward) => this.applyChange(i, forward));
    if (this.blocking) this.seekTable("blocking", (i, forward) => this.applyBlocking(i, forward));
    this.down = new Map();
    for (const { agent, change, round } of this.outages.filter(({ round }) => round <= this.round)) {
      if (OUTAGES[change]) this.down.set(agent, { state: OUTAGES[change], round });
      else this.down.delete(agent);
    }
    for (const station of this.downThroughout) this.down.set(station, DOWN_THROUGHOUT);
    this.activePartitions = this.partitions.filter((cut) => cut.start_round <= pageRound && pageRound < cut.end_round);
    this.inFlight = this.ended ? [] : this.findInFlight();
  }

  get ended() {
    return this.round === this.lastRound;
  }

  /** Applies or undoes the rows of a table, up to the current round. */
  seekTable(table, apply) {
    const target = firstAtLeast(this[table].round, this.round + 1);
    while (this.applied[table] < target) apply(this.applied[table]++, true);
    while (this.applied[table] > target) apply(--this.applied[table], false);
  }

  applyChange(i, forward) {
    const { change, station, file } = this.change(i);
    if (change === "takes" || change === "drops") {
      const method = (change === "takes") === forward ? "add" : "delete";
      this.held[station][method](file);
      this.held[file][method](station);
    } else if (change === "believes" || change === "disbelieves") {
      const pair = this.pairKey(station, file);
      const count = (this.beliefCounts.get(pair) ?? 0) + ((change === "believes") === forward ? 1 : -1);
      if (count) this.beliefCounts.set(pair, count);
      else this.beliefCounts.delete(pair);
    }
  }

  applyBlocking(i, forward) {
    const { station, file, blocks } = this.blocking;
    this.blockingKeys[Boolean(blocks[i]) === forward ? "add" : "delete"](this.pairKey(station[i], file[i]));
  }

  change(i) {
    const { round, agent, change, station, file, peer, epoch } = this.changes;
    return {
      round: round[i],
      agent: agent[i],
      change: this.words.change[change[i]],
      station: station[i],
      file: file[i],
      peer: peer[i],
      epoch: epoch?.[i],
    };
  }

  message(i) {
    const all = this.messages;
    const [sender, receiver, fate] = [all.sender[i], all.receiver[i], this.words.fate[all.fate[i]]];
    return {
      sender,
      receiver,
      fate,
      round: all.round[i],
      epoch: all.epoch[i],
      cutOff: all.cut_off[i],
      secondArrival: all.second_arrival_round[i],
      file: all.file[i],
      again: all.retransmission[i],
      kind: this.words.kind[all.kind[i]],
      content: this.words.content[all.content[i]],
      arrival: all.arrival_round[i] || all.round[i] + 1,
      lost: fate === "lost" || fate === "unheard",
      station: [sender, receiver].find((agent) => this.role(agent) === "station"),
    };
  }

  findInFlight() {
    const [first, end] = [this.round - this.maxDelay, this.round + 1].map((round) =>
      firstAtLeast(this.messages.round, round),
    );
    return range(first, end)
      .map((i) => this.message(i))
      .filter(({ arrival }) => arrival > this.round);
  }

  /**
   * The indices of the messages so far that pass a test, oldest first. `wanted` gets the table and an index, which is
   * quicker than building every row.
   */
  messagesWhere(wanted) {
    const found = [];
    for (let i = 0; this.messages.round[i] <= this.round; i++) if (wanted(this.messages, i)) found.push(i);
    return found;
  }

  changesWhere(wanted, lastRound = this.round) {
    const found = [];
    for (let i = 0; this.changes.round[i] <= lastRound; i++) if (wanted(this.changes, i)) found.push(this.change(i));
    return found;
  }

  /** The copies that stations take in the current round. */
  justTaken() {
    const [first, end] = [this.pageRound, this.pageRound + 1].map((round) => firstAtLeast(this.changes.round, round));
    return this.ended
      ? []
      : range(first, end)
          .map((i) => this.change(i))
          .filter(({ change }) => change === "takes");
  }

  /** The copies that stations hold. Here and below, pairs are [station, file]. */
  heldPairs() {
    return this.stations.flatMap((station) => [...this.held[station]].map((file) => [station, file]));
  }

  blockingPairs() {
    return [...this.blockingKeys].sort((one, other) => one - other).map((pair) => this.pairOf(pair));
  }

  /** The pairs that some agent believes to be held, and are not. As a rule, the message is only on its way. */
  unconfirmed() {
    return [...this.beliefCounts.keys()]
      .map((pair) => this.pairOf(pair))
      .filter(([station, file]) => !this.held[station].has(file));
  }

  /** Whether the unconfirmed beliefs are lasting errors: faults caused them, and no message will correct them. */
  get errorsAreFinal() {
    return this.ended && this.result.converged && this.faults.length > 0 && !this.softState;
  }

  beliefsOf(agent, round = this.round) {
    const pairs = new Set();
    for (const { change, station, file } of this.changesWhere((all, i) => all.agent[i] === agent, round)) {
      if (change === "believes") pairs.add(this.pairKey(station, file));
      if (change === "disbelieves") pairs.delete(this.pairKey(station, file));
    }
    return [...pairs].map((pair) => this.pairOf(pair));
  }

  /**
   * The list that a station or file has drawn up since it last lost its state, best first; null if it has none, or an
   * empty one. A market's are given.
   */
  preferencesOf(party) {
    const { round, party: parties, choice } = this.preferences;
    let [latest, list] = [-1, null];
    for (let i = 0; i < round.length; i++) {
      if (parties[i] !== party) continue;
      if (round[i] > this.round && !(this.market && (!list || round[i] === latest))) break;
      if (round[i] > latest) [latest, list] = [round[i], []];
      list.push(choice[i]);
    }
    if (!list || this.market) return list;
    return latest >= this.lastStart(this.role(party) === "file" ? this.agentFor(party) : party).round ? list : null;
  }

  /**
   * The rows of `states` or `reasons` that pass a test and stand in this round: the last of each key, unless it
   * withdraws that key. Null from the round on in which the page has the table no more.
   */
  standing(table, column, keyOf, wanted) {
    const [all, latest] = [this[table], new Map()];
    if (all.cutRound !== null && this.round >= all.cutRound) return null;
    for (let i = 0; all.round[i] <= this.round; i++) if (wanted(all, i)) latest.set(keyOf(all, i), i);
    return [...latest.values()].filter((i) => all[column][i] >= 0);
  }

  /** An agent's changes so far that are about no file, oldest first. */
  eventsOf(agent) {
    if (!this.events) {
      this.events = this.allAgents.map(() => []);
      for (const one of this.changesWhere((all, i) => all.file[i] < 0, Infinity)) this.events[one.agent].push(one);
    }
    return this.events[agent].filter(({ round }) => round <= this.round);
  }

  /** The `round` and `epoch` in which an agent last began with no state, and `how`: it restarted or started afresh. */
  lastStart(agent) {
    let [start, wiped] = [{ round: 0, epoch: this.firstEpoch }, false];
    for (const { change, round, epoch } of this.eventsOf(agent)) {
      if (change === "returns" && wiped) start = { ...start, round, how: "restarted" };
      if (change === "starts afresh")
        start = { round, epoch, how: start.round === round ? start.how : "started afresh" };
      if (change === "returns" || change === "restarts") wiped = change === "restarts";
    }
    return start;
  }

  /** Whether an agent is down and serves nobody. One that is only paused still does. */
  hasFailed(agent) {
    return this.down.has(agent) && this.down.get(agent).state !== "paused";
  }

  isListening(agent) {
    const last = this.eventsOf(agent).findLast(({ change }) =>
      ["listens", "discovers", "crashes", "restarts"].includes(change),
    );
    return last?.change === "listens";
  }

  /** The peers that an agent suspects to have failed, each with the round since which it does. */
  suspectsOf(agent) {
    const suspects = new Map();
    for (const { change, peer, round } of this.eventsOf(agent)) {
      if (change === "suspects") suspects.set(peer, round);
      if (change === "trusts") suspects.delete(peer);
      if (change === "restarts" || change === "crashes") suspects.clear();
    }
    return suspects;
  }

  /** The indices of the messages that have been sent to an agent so far, oldest first. */
  sentTo(agent) {
    if (!this.byReceiver) {
      this.byReceiver = this.allAgents.map(() => []);
      this.messages.receiver.forEach((receiver, i) => this.byReceiver[receiver].push(i));
    }
    const all = this.byReceiver[agent];
    return all.slice(0, firstAtLeast(all, firstAtLeast(this.messages.round, this.round + 1)));
  }

  /** What some files take of a cache. */
  footprintOf(files) {
    return [...files].reduce((total, file) => total + this.agents.footprint[file], 0);
  }

  /** The share of a station's cache that is in use. */
  occupancy(station) {
    return this.footprintOf(this.held[station]) / (this.agents.capacity[station] || 1);
  }
}
