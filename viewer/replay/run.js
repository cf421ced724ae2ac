// One recorded run, and its state after any round. An agent is its row in `agents`.

const ROUTINE = new Set(["ack", "heartbeat"]);
const OUTAGES = { crashes: "crashed", restarts: "restarting", pauses: "paused", returns: null };

async function loadRuns() {
  const bytes = Uint8Array.from(atob(byId("data").textContent), (character) => character.charCodeAt(0));
  const text = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return (await new Response(text).json()).runs.filter((run) => !run.period).map((data) => new Run(data));
}

// The first place in an ascending array that holds `value` or more.
function firstAtLeast(values, value) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    [low, high] = values[middle] < value ? [middle + 1, high] : [low, middle];
  }
  return low;
}

class Run {
  constructor(data) {
    Object.assign(this, data);
    const { role, acts } = this.agents;
    this.everyone = range(0, role.length);
    [this.users, this.stations, this.files] = ["user", "station", "file"].map((one) => this.everyone.filter((agent) => role[agent] === one));
    this.remote = this.everyone.filter((agent) => acts[agent] && !["user", "station"].includes(role[agent]));
    this.byName = new Map(this.everyone.map((agent) => [`${role[agent]}:${this.id(agent)}`, agent]));
    this.linked = this.everyone.map(() => []);
    this.links.user.forEach((user, link) => {
      this.linked[user].push(this.links.station[link]);
      this.linked[this.links.station[link]].push(user);
    });
    this.ranked = this.demand.file.length / this.stations.length;
    this.demandRanks = new Map(this.demand.file.map((file, at) => [this.pair(this.stations[Math.floor(at / this.ranked)], file), at % this.ranked]));
    this.outages = range(0, this.changes.round.length).filter((at) => this.words.change[this.changes.change[at]] in OUTAGES);
    this.lastRound = this.rounds.round.length - 1;
    this.held = this.everyone.map(() => new Set()); // a station's files, and a file's stations
    this.believers = new Map(); // by pair
    this.applied = 0;
    this.seek(0);
  }

  id(agent) { return String(this.agents.id[agent]); }
  role(agent) { return this.agents.role[agent]; }
  name(agent) { return this.role(agent) === "scheduler" ? "the scheduler" : `${this.role(agent)} ${this.id(agent)}`; }
  pair(station, file) { return station * this.everyone.length + file; }
  unpair(pair) { return [Math.floor(pair / this.everyone.length), pair % this.everyone.length]; }
  speaker(file) { return this.agents.acts[file] ? file : this.byName.get(this.agents.provider[file]); }
  measure(name) { return this.rounds[name]?.[this.round]; }
  demandRank(station, file) { return this.demandRanks.get(this.pair(station, file)) ?? this.ranked; }
  demandedFile(station, rank) { return this.demand.file[(station - this.stations[0]) * this.ranked + rank]; }
  isWanted(station, rank) { return rank < this.ranked && this.demand.wanted[(station - this.stations[0]) * this.ranked + rank]; }

  fill(station) {
    const used = [...this.held[station]].reduce((sum, file) => sum + this.agents.footprint[file], 0);
    return used / (this.agents.capacity[station] || 1);
  }

  // `clock` may lie beyond this run's end, where another run on the page goes on.
  seek(clock) {
    this.clock = clock;
    this.round = Math.min(clock, this.lastRound);
    const target = firstAtLeast(this.changes.round, this.round + 1);
    while (this.applied < target) this.apply(this.applied++, 1);
    while (this.applied > target) this.apply(--this.applied, -1);
    this.down = new Map();
    for (const { agent, change, round } of this.outages.filter((at) => at < target).map((at) => this.change(at))) {
      if (OUTAGES[change]) this.down.set(agent, { state: OUTAGES[change], round });
      else this.down.delete(agent);
    }
    this.cuts = this.partitions.filter((cut) => cut.start_round <= clock && clock < cut.end_round);
    this.flying = this.inFlight();
    this.taken = range(firstAtLeast(this.changes.round, clock), target).map((at) => this.change(at)).filter(({ change }) => change === "takes");
  }

  apply(at, direction) {
    const { change, station, file } = this.change(at);
    if (change === "takes" || change === "drops") {
      const method = (change === "takes") === direction > 0 ? "add" : "delete";
      this.held[station][method](file);
      this.held[file][method](station);
    } else if (change === "believes" || change === "disbelieves") {
      const pair = this.pair(station, file);
      const count = (this.believers.get(pair) ?? 0) + (change === "believes" ? direction : -direction);
      if (count) this.believers.set(pair, count);
      else this.believers.delete(pair);
    }
  }

  change(at) {
    const { round, agent, change, station, file, peer } = this.changes;
    return { round: round[at], agent: agent[at], change: this.words.change[change[at]], station: station[at], file: file[at], peer: peer[at] };
  }

  message(at) {
    const all = this.messages;
    const [sender, receiver, fate] = [all.sender[at], all.receiver[at], this.words.fate[all.fate[at]]];
    return {
      sender, receiver, fate, round: all.round[at], file: all.file[at], again: all.retransmission[at],
      kind: this.words.kind[all.kind[at]], content: this.words.content[all.content[at]],
      arrival: all.arrival_round[at] || all.round[at] + 1, lost: fate === "lost" || fate === "unheard",
      station: [sender, receiver].find((agent) => this.role(agent) === "station"),
    };
  }

  inFlight() {
    const [first, end] = [this.clock - this.maxDelay, this.clock + 1].map((round) => firstAtLeast(this.messages.round, round));
    return range(first, end).map((at) => this.message(at)).filter(({ arrival }) => arrival > this.clock);
  }

  // Up to now, oldest first. `wanted` gets the table and a row, which is quicker than building every row.
  messagesSoFar(wanted) {
    const found = [];
    for (let at = 0; this.messages.round[at] <= this.round; at++) if (wanted(this.messages, at)) found.push(at);
    return found;
  }

  changesSoFar(wanted) {
    const found = [];
    for (let at = 0; at < this.applied; at++) if (wanted(this.changes, at)) found.push(this.change(at));
    return found;
  }

  // The list that a station or file last drew up, best first; null if it has none yet.
  preferencesOf(party) {
    const { round, party: parties, choice } = this.preferences;
    let [latest, list] = [0, null];
    for (let at = 0; round[at] <= this.round; at++) {
      if (parties[at] !== party) continue;
      if (round[at] > latest) [latest, list] = [round[at], []];
      list.push(choice[at]);
    }
    return list;
  }

  // The [station, file] pairs that an agent takes to be held.
  beliefsOf(agent) {
    const pairs = new Set();
    for (const { change, station, file } of this.changesSoFar((all, at) => all.agent[at] === agent)) {
      if (change === "believes") pairs.add(this.pair(station, file));
      if (change === "disbelieves") pairs.delete(this.pair(station, file));
    }
    return [...pairs].map((pair) => this.unpair(pair));
  }

  isListening(agent) {
    const own = this.changesSoFar((all, at) => all.agent[at] === agent && all.file[at] < 0);
    return !this.round || own.findLast(({ change }) => change === "listens" || change === "discovers")?.change === "listens";
  }
}
