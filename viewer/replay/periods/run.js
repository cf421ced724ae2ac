// One policy's way through the days, and its state in any frame. Its caches are known as they are at periods' ends.

import { movingMean, runningSum, sum } from "../arithmetic.js";

export class TimedRun {
  constructor(data, timeline) {
    Object.assign(this, data, { timeline });
    this.seek(0);
  }

  seek(frame) {
    this.frame = frame;
    this.period = this.timeline.periodOf(frame);
    const snapshot = this.held.findIndex(({ period }) => period >= this.period);
    if (snapshot === this.snapshot) return;
    this.snapshot = snapshot;
    this.caches = this.held[snapshot].files.map((files) => new Set(files));
    this.earlier = this.held[snapshot - 1]?.files.map((files) => new Set(files)) ?? this.caches;
  }

  /** The period at whose end the `caches` were noted. */
  get snapshotName() {
    return this.timeline.periodName(this.held[this.snapshot].period);
  }

  isNew(station, file) {
    return !this.earlier[station].has(file);
  }

  newFiles(station) {
    return [...this.caches[station]].filter((file) => this.isNew(station, file));
  }

  holders(file) {
    return this.caches.flatMap((files, station) => (files.has(file) ? station : []));
  }

  occupancy(station) {
    const { files, stations } = this.timeline;
    return sum([...this.caches[station]].map((file) => files.footprint[file])) / (stations.capacity[station] || 1);
  }

  /** Here and below, a value for each frame; null while there has been no request. */
  hitRatios() {
    const { frames, smoothing } = this.timeline;
    return ratios(movingMean(this.hits, smoothing), movingMean(frames.requests, smoothing));
  }

  hitRatiosSoFar() {
    return ratios(runningSum(this.hits), runningSum(this.timeline.frames.requests));
  }

  /** A period's refills count from its start. */
  backhaulSoFar() {
    const megabits = [...this.missed_mbit];
    this.periods.refill_mbit.forEach((refill, period) => {
      megabits[this.timeline.frameOf(period * this.timeline.period_s)] += refill;
    });
    return runningSum(megabits);
  }
}

function ratios(hits, requests) {
  return hits.map((count, frame) => (requests[frame] ? count / requests[frame] : null));
}
