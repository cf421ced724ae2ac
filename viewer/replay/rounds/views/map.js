// The map: stations and users where they stand, and above them the agents beyond the backhaul.

import { sample, sum } from "../../arithmetic.js";
import { extentOf, Ground } from "../../drawing/basemap.js";
import { COLOUR } from "../../drawing/colours.js";
import { GLYPHS } from "../../drawing/glyphs.js";
import { nearest } from "../../drawing/painter.js";
import { counted, listed, percent, sentences, whole } from "../../text/formatting.js";
import { ROUTINE } from "../run.js";
import { trouble } from "../status.js";
import { blockingCaption, drawFaults, drawMessage, faultLegend, messagesCaption, offerLegend } from "./marks.js";

const MOST_MESSAGES = 80;

export class MapView {
  title = "Map";

  constructor(run) {
    const { x_m, y_m, range_m, acts } = run.agents;
    const placed = [...run.users, ...run.stations];
    const negotiates = run.kind === "negotiated";
    this.run = run;
    this.extent = extentOf(
      placed.map((one) => x_m[one]),
      placed.map((one) => y_m[one]),
      run.torus,
    );
    this.ranged = run.stations.some((station) => range_m?.[station]);
    this.remote = run.everyone.filter((agent) => negotiates && acts[agent] && x_m[agent] === null);
    this.options = [run.blocking && "blocking", run.words.kind.some((kind) => ROUTINE.has(kind)) && "routine"];
    this.legend = [
      ["station", "station, as full as its cache"],
      this.ranged ? ["reach", "its reach"] : ["link", "user in its reach"],
      ["served", "user served"],
      ...(run.requests ? [["partly", "partly"]] : []),
      ["unserved", "not served"],
      ...(run.users.some((user) => !run.wishes.requestsOf(user).length) ? [["idle", "asks for nothing"]] : []),
      ...offerLegend(run).filter(([glyph]) => glyph !== "message"),
      ...(negotiates
        ? [
            ["message", "message"],
            ["changed", "takes a file"],
          ]
        : []),
      ...(run.blocking ? [["blocking", "in a blocking pair"]] : []),
      ...faultLegend(run),
    ];
  }

  draw(pen, { phase, choice, blocking, routine }) {
    const { run } = this;
    const { agent, other } = run.resolve(choice);
    const file = [agent, other].find((one) => run.role(one) === "file");
    const ground = this.layOut(pen);
    const { places } = this;
    const stations = run.stations.map((one) => ({
      id: run.id(one),
      place: places.get(one),
      range_m: run.agents.range_m?.[one],
    }));
    const linksOf = (one) => run.linked[one].map((end) => [places.get(one), places.get(end)]);

    ground.drawReach(stations);
    if (!this.ranged)
      ground.drawLinks(run.users.flatMap(linksOf), {
        stroke: run.links.user.length > 2 * run.users.length ? COLOUR.faint : COLOUR.grey,
        width: 1,
      });
    if (agent !== undefined) ground.drawLinks(linksOf(agent), { stroke: COLOUR.blue, width: 2 });
    const served = this.drawUsers(pen, ground.userSize, file);
    this.drawRemote(pen);
    this.drawStations(pen, ground.stationSize, file);
    ground.drawNames(stations);
    ground.drawScale();
    if (blocking) this.drawBlocking(pen, agent);

    const flying = run.flying.filter(({ kind }) => routine || !ROUTINE.has(kind));
    const drawn = sample(flying, MOST_MESSAGES);
    for (const message of drawn) {
      drawMessage(pen, run, message, [places.get(message.sender), places.get(message.receiver)], phase, 0.33 * pen.em);
    }
    drawFaults(pen, run, places, Math.max(0.8 * ground.stationSize, 5));
    if (places.has(agent)) GLYPHS.chosen(pen, ...places.get(agent), ground.stationSize);
    return sentences(
      trouble(run),
      served,
      messagesCaption(run, flying, drawn),
      blockingCaption(run, blocking),
      run.torus && "The edges wrap around.",
    );
  }

  layOut(pen) {
    const { run, remote } = this;
    const top = remote.length ? 3.1 * pen.em : 0;
    const frame = { x: 0, y: top, width: pen.width, height: pen.height - top };
    const ground = new Ground(pen, frame, this.extent, {
      torus: run.torus,
      stations: run.stations.length,
      users: run.users.length,
    });
    this.stationSize = ground.stationSize;
    this.places = new Map([
      ...[...run.stations, ...run.users].map((one) => [one, ground.place(run.agents.x_m[one], run.agents.y_m[one])]),
      ...remote.map((one, at) => [one, [(pen.width * (at + 0.5)) / remote.length, 2.1 * pen.em]]),
    ]);
    return ground;
  }

  /** Served with their own requests, or with the chosen file. Returns that in words. */
  drawUsers(pen, size, chosenFile) {
    const {
      run,
      run: { wishes, requests },
    } = this;
    const tallies = run.users.map((user) => {
      const asked = chosenFile === undefined ? wishes.requestsOf(user) : [chosenFile];
      const found = asked.filter((file) => wishes.isServed(user, file)).length;
      GLYPHS[asked.length ? "user" : "idle"](pen, ...this.places.get(user), size, found / asked.length);
      return { asked: asked.length, found };
    });
    const [asked, found] = ["asked", "found"].map((name) => sum(tallies.map((tally) => tally[name])));
    const reach = `${whole(found)} of ${counted(asked, "user")} can reach`;
    if (chosenFile !== undefined) return `Only ${run.id(chosenFile)} is shown: ${reach} a copy.`;
    if (!requests) return `${reach} the file that is most wanted at their station. A saved recording has no requests.`;
    const some = requests.count > requests.user.length ? "a sample of " : "the users' ";
    return asked
      ? `Caches in reach hold the file for ${percent(found / asked)} of ${some}${counted(asked, "request")}.`
      : "";
  }

  drawStations(pen, size, chosenFile) {
    const { run, places } = this;
    for (const station of run.stations) {
      const full = chosenFile === undefined ? run.fill(station) : Number(run.held[station].has(chosenFile));
      GLYPHS.station(pen, ...places.get(station), size, full);
    }
    for (const station of new Set(run.justTaken().map(({ station }) => station))) {
      GLYPHS.changed(pen, ...places.get(station), 1.2 * size);
    }
  }

  /** A mark on each station that is in a blocking pair, and lines for the pairs of the chosen agent. */
  drawBlocking(pen, chosen) {
    const { run, places, stationSize: size } = this;
    const pairs = run.blockingPairs();
    const own = pairs.filter(([station, file]) => [station, file, run.speaker(file)].includes(chosen));
    const lines = own.map(([station, file]) => [places.get(station), places.get(run.speaker(file))]);
    pen.segments(lines, { stroke: COLOUR.amber, dashes: [8, 5] });
    for (const station of new Set(pairs.map(([station]) => station))) {
      const [x, y] = places.get(station);
      GLYPHS.blocking(pen, x - size, y - size, Math.max(0.8 * size, 4));
    }
  }

  /** A band, with their names if those fit. */
  drawRemote(pen) {
    const { run, remote } = this;
    if (!remote.length) return;
    const roles = [...new Set(remote.map((agent) => run.role(agent)))];
    const count = (role) => remote.filter((agent) => run.role(agent) === role).length;
    const who = listed(roles.map((role) => (role === "scheduler" ? "the scheduler" : counted(count(role), role))));
    const room = pen.width / remote.length;
    const named = room > 2 * pen.em;
    pen.box({ x: 0, y: 0, width: pen.width, height: 2.9 * pen.em }, { fill: COLOUR.paper }, 6);
    pen.text(`Far away, in the internet: ${who}`, pen.width / 2, (named ? 0.8 : 1.45) * pen.em, {
      align: "center",
      colour: COLOUR.muted,
      room: pen.width,
    });
    if (!named) return;
    for (const agent of remote)
      pen.text(run.id(agent), ...this.places.get(agent), { align: "center", bold: true, room });
  }

  /** A station wins over the users around it. */
  pick(x, y) {
    const station = nearest(
      this.run.stations.map((one) => [one, this.places.get(one)]),
      x,
      y,
    );
    const { thing } = station.distance <= this.stationSize + 6 ? station : nearest(this.places, x, y);
    return { subject: this.run.member(thing) };
  }
}
