// The Map view of a run under `[time]`: where users are and whether they are served, beside the top files' requests.

import { range } from "../arithmetic.js";
import { BaseMap, extentOf } from "../drawing/basemap.js";
import { COLOUR } from "../drawing/colours.js";
import { GLYPHS } from "../drawing/glyphs.js";
import { nearest } from "../drawing/painter.js";
import { counted, duration, formatNumber, percent, sentences } from "../text/formatting.js";
import { entity, resolve } from "./details.js";
import { whoIsDown } from "./downtimes.js";
import { drawTrends, widthOfNames } from "./trends.js";

const WIDE = 36; // ems; a narrower view leaves the files to the view of the caches
const TRENDS = { width: 10, row: 1.9, top: 1.5 }; // in ems; the names come on top of the width
const MAX_TRENDS_SHARE = 0.45; // of the view's width
const RING_SHARE = 0.2; // of a period: so long a station is ringed for its new files

export class MapView {
  title = "Map";
  options = [];

  constructor(run) {
    const { stations, users, torus } = run.timeline;
    this.run = run;
    this.extent = extentOf([...stations.x_m, ...users.x_m.flat()], [...stations.y_m, ...users.y_m.flat()], torus);
    this.owners = stations.owner?.map((id) => users.id.indexOf(id));
    this.legend = [
      ["station", "station, as full as its cache"],
      stations.range_m.some(Boolean) && ["reach", "its reach"],
      stations.capacity.includes(0) && ["uncached", "station without room"],
      run.kind !== "reactive" && ["changed", "has new files"],
      ["served", "user served"],
      ["partly", "partly"],
      ["unserved", "not served"],
      ["idle", "asks for nothing"],
      run.downtimes.length && ["crashed", "down"],
    ].filter(Boolean);
  }

  draw(painter, { phase, selection }) {
    const { timeline } = this.run;
    const selected = resolve(timeline, selection);
    const { em } = painter;
    const files = timeline.topFiles(Math.floor((painter.height / em - TRENDS.top) / TRENDS.row));
    const wanted = Math.max(widthOfNames(painter, timeline, files), 2.5 * em) + (TRENDS.width + 1) * em;
    const width = painter.width - (painter.width > WIDE * em ? Math.min(wanted, MAX_TRENDS_SHARE * painter.width) : 0);
    const counts = { stations: timeline.stations.id.length, users: timeline.users.id.length };
    const baseMap = new BaseMap(painter, { x: 0, y: 0, width, height: painter.height }, this.extent, {
      torus: timeline.torus,
      ...counts,
    });
    const stations = this.layOut(baseMap, phase ?? 0);
    baseMap.drawReach(stations.filter((_, station) => !this.run.down.has(station)));
    this.drawUsers(painter, baseMap.userSize);
    this.drawStations(painter, baseMap.stationSize, selected.file);
    baseMap.drawNames(stations);
    baseMap.drawScale();
    for (const position of [this.stations.get(selected.station), this.users.get(selected.user)]) {
      if (position) GLYPHS.selected(painter, ...position, baseMap.stationSize);
    }
    this.trends = width < painter.width ? this.drawFiles(painter, width + em, files, selected.file) : null;
    return this.caption(selected.file);
  }

  /** Projects users and stations, and returns the stations. A device that serves as one goes where its owner does. */
  layOut(baseMap, phase) {
    const { timeline, frame } = this.run;
    const { id, x_m, y_m, range_m } = timeline.stations;
    const present = range(0, timeline.users.id.length).map((user) => [user, timeline.whereIs(user, frame, phase)]);
    this.users = new Map(
      present.filter(([, point]) => point).map(([user, point]) => [user, baseMap.project(...point)]),
    );
    this.stations = new Map(id.map((_, i) => [i, this.users.get(this.owners?.[i]) ?? baseMap.project(x_m[i], y_m[i])]));
    this.stationSize = baseMap.stationSize;
    return id.map((name, i) => ({ id: String(name), position: this.stations.get(i), range_m: range_m[i] }));
  }

  drawUsers(painter, size) {
    const { timeline, frame, served_by } = this.run;
    const [asked, found] = [0, 0].map(() => timeline.users.id.map(() => 0));
    for (const i of timeline.requestsIn(frame)) {
      asked[timeline.requests.user[i]]++;
      found[timeline.requests.user[i]] += Number(served_by[i] >= 0);
    }
    for (const [user, position] of this.users)
      GLYPHS[asked[user] ? "user" : "idle"](painter, ...position, size, found[user] / asked[user]);
  }

  drawStations(painter, size, selectedFile) {
    const { run } = this;
    const { timeline, frame, period } = run;
    const early = run.kind !== "reactive" && timeline.edges[frame] < (period + RING_SHARE) * timeline.period_s;
    for (const [station, position] of this.stations) {
      if (run.down.has(station)) continue;
      const full = selectedFile === undefined ? run.occupancy(station) : Number(run.caches[station].has(selectedFile));
      GLYPHS[run.timeline.stations.capacity[station] ? "station" : "uncached"](painter, ...position, size, full);
      if (early && run.newFiles(station).length) GLYPHS.changed(painter, ...position, 1.2 * size);
    }
    for (const station of run.down) GLYPHS.crashed(painter, ...this.stations.get(station), Math.max(0.8 * size, 5));
  }

  drawFiles(painter, x, files, selectedFile) {
    const { run } = this;
    const { em } = painter;
    const area = {
      x,
      y: TRENDS.top * em,
      width: painter.width - x - 2.2 * em,
      height: painter.height - TRENDS.top * em,
    };
    painter.text("Top files' requests", area.x, 0.6 * em, { size: 0.8, colour: COLOUR.muted });
    painter.text("copies", painter.width, 0.6 * em, { size: 0.8, colour: COLOUR.muted, align: "right" });
    drawTrends(painter, area, run.timeline, files, run.frame, selectedFile);
    files.forEach((file, row) => {
      const copies = run.holders(file).filter((station) => !run.down.has(station)).length;
      const y = area.y + ((row + 0.5) * area.height) / files.length;
      painter.text(formatNumber(copies), painter.width, y, {
        align: "right",
        bold: copies > 0,
        colour: copies ? COLOUR.ink : COLOUR.muted,
      });
    });
    return { area, files };
  }

  caption(selectedFile) {
    const { timeline, frame, hits, snapshotName, downNow } = this.run;
    const { users, frames, files } = timeline;
    const asked = frames.requests[frame];
    const step = `In this step of ${duration(timeline.frameSeconds)}`;
    return sentences(
      whoIsDown(downNow, timeline),
      asked
        ? `${step}, caches serve ${percent(hits[frame] / asked)} of ${counted(asked, "request")}.`
        : `${step}, nobody asks for anything.`,
      `Caches are shown as at the end of ${snapshotName}.`,
      selectedFile !== undefined && `The dark stations hold ${files.id[selectedFile]}.`,
      users.id.length < users.count &&
        `A sample of ${formatNumber(users.id.length)} of the ${formatNumber(users.count)} users is drawn.`,
      timeline.sampled && "The requests that are drawn are a sample.",
    );
  }

  /** The selection at a point. A station wins over the users around it. */
  pick(x, y) {
    const subject = (role, index) => ({ subject: entity(this.run.timeline, role, index) });
    if (this.trends && x >= this.trends.area.x) {
      const { area, files } = this.trends;
      return subject("file", files[Math.max(Math.floor(((y - area.y) / area.height) * files.length), 0)]);
    }
    const [station, user] = [this.stations, this.users].map((positions) => nearest(positions, x, y));
    const onStation = station.distance <= Math.max(this.stationSize + 6, user.distance);
    return onStation ? subject("station", station.item) : subject("user", user.item);
  }
}
