// The map through the days: users move and are served or not, and beside them the leading files rise and fade.

import { range } from "../arithmetic.js";
import { extentOf, Ground } from "../drawing/basemap.js";
import { COLOUR } from "../drawing/colours.js";
import { GLYPHS } from "../drawing/glyphs.js";
import { nearest } from "../drawing/painter.js";
import { counted, duration, percent, sentences, whole } from "../text/formatting.js";
import { member, resolve } from "./details.js";
import { drawTrends } from "./trends.js";

const WIDE = 36; // ems; a narrower view leaves the files to the view of the caches
const TRENDS = { width: 12.5, row: 1.9 }; // in ems
const NEWS = 0.2; // of a period: so long a station is ringed for its new files

export class MapView {
  title = "Map";
  options = [];

  constructor(course) {
    const { stations, users, torus } = course.calendar;
    this.course = course;
    this.extent = extentOf([...stations.x_m, ...users.x_m.flat()], [...stations.y_m, ...users.y_m.flat()], torus);
    this.owners = stations.owner?.map((id) => users.id.indexOf(id));
    this.legend = [
      ["station", "station, as full as its cache"],
      stations.range_m.some(Boolean) && ["reach", "its reach"],
      course.kind !== "reactive" && ["changed", "has new files"],
      ["served", "user served"],
      ["partly", "partly"],
      ["unserved", "not served"],
      ["idle", "asks for nothing"],
      course.down.some(({ length }) => length) && ["crashed", "down"],
    ].filter(Boolean);
  }

  draw(pen, { phase, choice }) {
    const { calendar } = this.course;
    const chosen = resolve(calendar, choice);
    const width = pen.width > WIDE * pen.em ? pen.width - (TRENDS.width + 1) * pen.em : pen.width;
    const counts = { stations: calendar.stations.id.length, users: calendar.users.id.length };
    const ground = new Ground(pen, { x: 0, y: 0, width, height: pen.height }, this.extent, {
      torus: calendar.torus,
      ...counts,
    });
    const stations = this.layOut(ground, phase ?? 0);
    ground.drawReach(stations);
    this.drawUsers(pen, ground.userSize);
    this.drawStations(pen, ground.stationSize, chosen.file);
    ground.drawNames(stations);
    ground.drawScale();
    for (const place of [this.stations.get(chosen.station), this.users.get(chosen.user)]) {
      if (place) GLYPHS.chosen(pen, ...place, ground.stationSize);
    }
    this.trends = width < pen.width ? this.drawFiles(pen, chosen.file) : null;
    return this.caption(chosen.file);
  }

  /** A device that serves as a station goes where its owner does. */
  layOut(ground, phase) {
    const { calendar, frame } = this.course;
    const { id, x_m, y_m, range_m } = calendar.stations;
    const present = range(0, calendar.users.id.length).map((user) => [user, calendar.whereIs(user, frame, phase)]);
    this.users = new Map(present.filter(([, point]) => point).map(([user, point]) => [user, ground.place(...point)]));
    this.stations = new Map(
      id.map((_, at) => [at, this.users.get(this.owners?.[at]) ?? ground.place(x_m[at], y_m[at])]),
    );
    this.stationSize = ground.stationSize;
    return id.map((name, at) => ({ id: String(name), place: this.stations.get(at), range_m: range_m[at] }));
  }

  drawUsers(pen, size) {
    const { calendar, frame, served_by } = this.course;
    const [asked, found] = [0, 0].map(() => calendar.users.id.map(() => 0));
    for (const at of calendar.requestsIn(frame)) {
      asked[calendar.requests.user[at]]++;
      found[calendar.requests.user[at]] += Number(served_by[at] >= 0);
    }
    for (const [user, place] of this.users)
      GLYPHS[asked[user] ? "user" : "idle"](pen, ...place, size, found[user] / asked[user]);
  }

  drawStations(pen, size, chosenFile) {
    const {
      course,
      course: { calendar, frame, period },
    } = this;
    const early = course.kind !== "reactive" && calendar.edges[frame] < (period + NEWS) * calendar.period_s;
    for (const [station, place] of this.stations) {
      const full = chosenFile === undefined ? course.fill(station) : Number(course.caches[station].has(chosenFile));
      GLYPHS.station(pen, ...place, size, full);
      if (early && course.newFiles(station).length) GLYPHS.changed(pen, ...place, 1.2 * size);
    }
    for (const station of course.down[frame])
      GLYPHS.crashed(pen, ...this.stations.get(station), Math.max(0.8 * size, 5));
  }

  drawFiles(pen, chosenFile) {
    const { course } = this;
    const { em } = pen;
    const area = {
      x: pen.width - TRENDS.width * em,
      y: 1.5 * em,
      width: (TRENDS.width - 2.2) * em,
      height: pen.height - 1.5 * em,
    };
    const files = course.calendar.leadingFiles(Math.floor(area.height / (TRENDS.row * em)));
    pen.text("Top files' requests", area.x, 0.6 * em, { size: 0.8, colour: COLOUR.muted });
    pen.text("copies", pen.width, 0.6 * em, { size: 0.8, colour: COLOUR.muted, align: "right" });
    drawTrends(pen, area, course.calendar, files, course.frame, chosenFile);
    files.forEach((file, row) => {
      const copies = course.holders(file).length;
      const y = area.y + ((row + 0.5) * area.height) / files.length;
      pen.text(whole(copies), pen.width, y, {
        align: "right",
        bold: copies > 0,
        colour: copies ? COLOUR.ink : COLOUR.muted,
      });
    });
    return { area, files };
  }

  caption(chosenFile) {
    const { calendar, frame, hits, notedAt } = this.course;
    const { users, frames, files } = calendar;
    const asked = frames.requests[frame];
    const step = `In this step of ${duration(calendar.frameSeconds)}`;
    return sentences(
      asked
        ? `${step}, caches serve ${percent(hits[frame] / asked)} of ${counted(asked, "request")}.`
        : `${step}, nobody asks for anything.`,
      `Caches are shown as at the end of ${notedAt}.`,
      chosenFile !== undefined && `The dark stations hold ${files.id[chosenFile]}.`,
      users.id.length < users.count &&
        `A sample of ${whole(users.id.length)} of the ${whole(users.count)} users is drawn.`,
      calendar.sampled && "The requests that are drawn are a sample.",
    );
  }

  /** A station wins over the users around it. */
  pick(x, y) {
    const subject = (role, place) => ({ subject: member(this.course.calendar, role, place) });
    if (this.trends && x >= this.trends.area.x) {
      const { area, files } = this.trends;
      return subject("file", files[Math.max(Math.floor(((y - area.y) / area.height) * files.length), 0)]);
    }
    const [station, user] = [this.stations, this.users].map((places) => nearest(places, x, y));
    const onStation = station.distance <= Math.max(this.stationSize + 6, user.distance);
    return onStation ? subject("station", station.thing) : subject("user", user.thing);
  }
}
