// The timeline of a run under `[time]`: its frames and periods, their names, and the requests that fall into them.
// A frame is one step of the replay.

import { firstAtLeast, range, roundUp, sum } from "../arithmetic.js";
import { capitalised, formatNumber } from "../text/formatting.js";

const [MINUTE, HOUR, DAY] = [60, 3600, 86400];
const PEAK_FRAMES = 24; // a file's peak is its most requests in a bin of so many frames
const STEADY_REQUESTS = 300;
const twoDigits = (number) => String(Math.floor(number)).padStart(2, "0");

export class Timeline {
  constructor(time) {
    Object.assign(this, time);
    this.edges = time.frames.edges_s;
    this.last = this.edges.length - 2;
    this.seconds = this.edges.at(-1);
    this.frameSeconds = this.edges[1];
    this.periodsPerFrame = Math.max(Math.round(this.frameSeconds / time.period_s), 1);
    this.periodNoun = time.period_s === DAY ? "day" : "period";
    this.sampled = time.requests.frame.length < sum(time.frames.requests);
    this.stationNames = time.stations.id.map(String);
    this.histories = new Map();
    // Where requests are few, a curve takes in so many frames on either side, or it would show only noise.
    const wanted = (STEADY_REQUESTS * (this.last + 1)) / sum(time.frames.requests);
    this.smoothing = Math.floor(Math.min(wanted / 2, this.last / 12));
  }

  periodOf(frame) {
    return this.periods === 1 ? 0 : Math.min(Math.floor(this.edges[frame] / this.period_s + 1e-9), this.periods - 1);
  }

  frameOf(seconds) {
    return Math.min(firstAtLeast(this.edges, seconds + 1e-6 * this.frameSeconds) - 1, this.last);
  }

  /** The periods that a frame overlaps: one, or several whole ones. */
  periodsIn(frame) {
    const first = this.periodOf(frame);
    return range(first, Math.min(first + this.periodsPerFrame, this.periods));
  }

  /** The name of a period, or of those from `first` to `last`. Like days, they count from 0, as `--period` does. */
  periodName(first, last = first) {
    const [noun, from, to] = [this.periodNoun, formatNumber(first), formatNumber(last)];
    return first === last ? `${noun} ${from}` : `${noun}s ${from} to ${to}`;
  }

  /** A time as "day 2, 07:30", with seconds if `exact`. In a run of at most a day it is "07:30:00". */
  clock(seconds, exact = false) {
    const now = Math.round(seconds);
    const [time, second] = [`${twoDigits((now % DAY) / HOUR)}:${twoDigits((now % HOUR) / MINUTE)}`, now % MINUTE];
    if (this.seconds <= DAY) return `${time}:${twoDigits(second)}`;
    return `day ${formatNumber(Math.floor(now / DAY))}, ${time}${exact ? `:${twoDigits(second)}` : ""}`;
  }

  stepLabel(frame) {
    const now = this.clock(this.edges[frame]);
    return this.seconds > DAY ? capitalised(now) : `Time ${now}`;
  }

  /** The unit of the chart's axis, and its ticks as [frame, text]. A day's number stands where it begins. */
  axis() {
    const units = Object.entries({ day: DAY, hour: HOUR, minute: MINUTE, second: 1 });
    const [unit, size] = units.find(([, size]) => this.seconds >= 2 * size) ?? units.at(-1);
    const every = Math.max(roundUp(this.seconds / size / 8), 1);
    const counts = range(0, Math.ceil(this.seconds / size / every)).map((i) => i * every);
    return {
      unit,
      ticks: counts.map((count) => [this.frameOf(count * size), formatNumber(count)]),
    };
  }

  /** The indices in `requests` of a frame's requests. */
  requestsIn(frame) {
    return range(firstAtLeast(this.requests.frame, frame), firstAtLeast(this.requests.frame, frame + 1));
  }

  /** A file's requests in each frame. */
  history(file) {
    if (!this.histories.has(file)) {
      const counts = range(0, this.last + 1).map(() => 0);
      this.requests.file.forEach((one, i) => (counts[this.requests.frame[i]] += Number(one === file)));
      this.histories.set(file, counts);
    }
    return this.histories.get(file);
  }

  /** The files whose demand peaks highest, in the order in which they appear. */
  topFiles(count) {
    this.byPeak ??= this.filesByPeak();
    const first = (file) => this.history(file).findIndex(Boolean);
    return this.byPeak.slice(0, count).sort((one, other) => first(one) - first(other));
  }

  filesByPeak() {
    const [peaks, counts, bins] = [0, 0, 0].map(() => this.files.id.map(() => 0));
    this.requests.file.forEach((file, i) => {
      const bin = Math.floor(this.requests.frame[i] / PEAK_FRAMES);
      counts[file] = bin === bins[file] ? counts[file] + 1 : 1;
      bins[file] = bin;
      peaks[file] = Math.max(peaks[file], counts[file]);
    });
    return range(0, peaks.length)
      .filter((file) => peaks[file])
      .sort((one, other) => peaks[other] - peaks[one]);
  }

  /** A user's [x, y] in metres, `phase` of the way to the next frame; null if the user is away. */
  whereIs(user, frame, phase = 0) {
    const { x_m, y_m } = this.users;
    const [now, next] = [frame, frame + 1].map((one) => Math.min(one, x_m.length - 1));
    if (x_m[now][user] === null) return null;
    return [x_m, y_m].map(
      (rows) => rows[now][user] + phase * ((rows[next][user] ?? rows[now][user]) - rows[now][user]),
    );
  }
}
