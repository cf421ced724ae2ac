// What the users want: each station's files in the order of its users' demand, and each user's requests.

import { range } from "../arithmetic.js";

export class Demand {
  /** Indexes a run's demand. A bare market has none, so there every receiver has the proposers in their given order. */
  constructor(run) {
    const { demand, stations, files } = run;
    this.run = run;
    this.ranked = run.market ? files.length : demand.file.length / stations.length;
    this.ranks = new Map(
      demand.file.map((file, i) => [run.pairKey(stations[Math.floor(i / this.ranked)], file), i % this.ranked]),
    );
  }

  /** A file's rank at a station, from 0. Files too little wanted to have been recorded share the rank `ranked`. */
  rank(station, file) {
    return this.run.market
      ? file - this.run.files[0]
      : (this.ranks.get(this.run.pairKey(station, file)) ?? this.ranked);
  }

  fileAt(station, rank) {
    return this.run.market ? this.run.files[rank] : this.run.demand.file[this.row(station, rank)];
  }

  isWanted(station, rank) {
    return rank < this.ranked && Boolean(this.run.demand.wanted[this.row(station, rank)]);
  }

  wantedAt(station) {
    return range(0, this.ranked)
      .filter((rank) => this.isWanted(station, rank))
      .map((rank) => this.fileAt(station, rank));
  }

  row(station, rank) {
    return (station - this.run.stations[0]) * this.ranked + rank;
  }

  /**
   * The files that a user requests. A saved recording has no requests, so there it is the one file that is most wanted
   * at the user's station.
   */
  requestsOf(user) {
    const { requests, linked, allAgents } = this.run;
    if (!requests) return [linked[user].length ? this.fileAt(linked[user][0], 0) : -1];
    if (!this.byUser) {
      this.byUser = allAgents.map(() => []);
      requests.user.forEach((one, i) => this.byUser[one]?.push(requests.file[i]));
    }
    return this.byUser[user];
  }

  isServed(user, file) {
    const { run } = this;
    return run.linked[user].some((station) => run.held[station].has(file) && !run.hasFailed(station));
  }
}
