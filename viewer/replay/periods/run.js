// One policy's run under `[time]`, and its state in any frame. Its caches are known only as at the ends of periods.

import { movingMean, runningSum, sum } from "../arithmetic.js";

export class TimedRun {
  constructor(data, timeline) {
    Object.assign(this, data, { timeline });
    this.seek(0);
  }

  seek(frame) {
    this.frame = frame;
    this.period = this.timeline.periodOf(frame);
    this.downNow = this.downtimesBetween(this.timeline.edges[frame], this.timeline.edges[frame + 1]);
    this.down = new Set(this.downNow.flatMap(({ stations }) => stations)); // at any time in this frame
    const snapshot = this.held.findIndex(({ period }) => period >= this.period);
    if (snapshot === this.snapshot) return;
    this.snapshot = snapshot;
    this.caches = this.held[snapshot].files.map((files) => new Set(files));
    this.earlier = this.held[snapshot - 1]?.files.map((files) => new Set(files)) ?? this.caches;
  }

  /** The downtimes that overlap the time from `first` up to `end`, in seconds. */
  downtimesBetween(first, end) {
    const margin = 1e-9 * this.timeline.frameSeconds; // the edges of frames are rounded
    return this.downtimes.filter(
      ({ start_s, end_s }) => start_s < end - margin && first + margin < (end_s ?? Infinity),
    );
  }

  /** The downtimes under way as a period begins. Their stations have no room in its decision. */
  downtimesAtStart(period) {
    const now = period * this.timeline.period_s;
    return this.downtimes.filter(({ start_s, end_s }) => start_s <= now && now < (end_s ?? Infinity));
  }

  /** The name of the period at whose end the `caches` were recorded. */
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

  /** The smoothed hit ratio in each frame. Here and in `hitRatiosSoFar`, it is null where no request counts. */
  hitRatios() {
    const { frames, smoothing } = this.timeline;
    return ratios(movingMean(this.hits, smoothing), movingMean(frames.requests, smoothing));
  }

  hitRatiosSoFar() {
    return ratios(runningSum(this.hits), runningSum(this.timeline.frames.requests));
  }

  /** The sum of a column of `run --periods` over the periods of a frame. */
  inPeriods(column, frame = this.frame) {
    return sum(this.timeline.periodsIn(frame).map((period) => this.periods[column][period] ?? 0));
  }

  /** The megabits fetched over the backhaul up to each frame. A period's refills count from its start. */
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
