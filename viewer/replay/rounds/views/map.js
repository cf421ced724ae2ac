// The Map view of a negotiation: stations and users where they stand, and above them the agents beyond the backhaul.

import { sample, sum } from "../../arithmetic.js";
import { BaseMap, extentOf } from "../../drawing/basemap.js";
import { COLOUR } from "../../drawing/colours.js";
import { GLYPHS } from "../../drawing/glyphs.js";
import { nearest } from "../../drawing/painter.js";
import { counted, formatNumber, listed, percent, sentences } from "../../text/formatting.js";
import { ROUTINE } from "../run.js";
import { faultCaption } from "../status.js";
import { blockingCaption, drawFaults, drawMessage, faultLegend, messagesCaption, offerLegend, idsOf } from "./marks.js";

const MAX_MESSAGES = 80;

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
    this.remote = run.allAgents.filter((agent) => negotiates && acts[agent] && x_m[agent] === null);
    this.options = [run.blocking && "blocking", run.words.kind.some((kind) => ROUTINE.has(kind)) && "routine"];
    this.legend = [
      ["station", "station, as full as its cache"],
      this.ranged ? ["reach", "its reach"] : ["link", "user in its reach"],
      run.stations.some((station) => !run.agents.capacity[station]) && ["uncached", "station without room"],
      ["served", "user served"],
      ...(run.requests ? [["partly", "partly"]] : []),
      ["unserved", "not served"],
      ...(run.users.some((user) => !run.userDemand.requestsOf(user).length) ? [["idle", "asks for nothing"]] : []),
      ...offerLegend(run).filter(([glyph]) => glyph !== "message"),
      ...(negotiates
        ? [
            ["message", "message"],
            ["changed", "takes a file"],
          ]
        : []),
      ...(run.blocking ? [["blocking", "in a blocking pair"]] : []),
      ...faultLegend(run),
    ].filter(Boolean);
  }

  draw(painter, { phase, selection, blocking, routine }) {
    const { run } = this;
    const { agent, other } = run.resolve(selection);
    const file = [agent, other].find((one) => run.role(one) === "file");
    const baseMap = this.layOut(painter);
    const { positions } = this;
    const stations = run.stations.map((one) => ({
      id: run.id(one),
      position: positions.get(one),
      range_m: run.agents.range_m?.[one],
    }));
    const linksOf = (one) => run.linked[one].map((end) => [positions.get(one), positions.get(end)]);

    baseMap.drawReach(stations);
    if (!this.ranged)
      baseMap.drawLinks(run.users.flatMap(linksOf), {
        stroke: run.links.user.length > 2 * run.users.length ? COLOUR.faint : COLOUR.grey,
        width: 1,
      });
    if (agent !== undefined) baseMap.drawLinks(linksOf(agent), { stroke: COLOUR.blue, width: 2 });
    const served = this.drawUsers(painter, baseMap.userSize, file);
    this.drawRemote(painter);
    this.drawStations(painter, baseMap.stationSize, file);
    baseMap.drawNames(stations);
    baseMap.drawScale();
    if (blocking) this.drawBlocking(painter, agent);

    const inFlight = run.inFlight.filter(({ kind }) => routine || !ROUTINE.has(kind));
    const drawn = sample(inFlight, MAX_MESSAGES);
    for (const message of drawn) {
      drawMessage(
        painter,
        run,
        message,
        [positions.get(message.sender), positions.get(message.receiver)],
        phase,
        0.33 * painter.em,
      );
    }
    drawFaults(painter, run, positions, Math.max(0.8 * baseMap.stationSize, 5));
    if (positions.has(agent)) GLYPHS.selected(painter, ...positions.get(agent), baseMap.stationSize);
    return sentences(
      faultCaption(run),
      served,
      messagesCaption(run, inFlight, drawn),
      blockingCaption(run, blocking),
      run.torus && "The edges wrap around.",
    );
  }

  layOut(painter) {
    const { run, remote } = this;
    const top = remote.length ? 3.1 * painter.em : 0;
    const bounds = { x: 0, y: top, width: painter.width, height: painter.height - top };
    const baseMap = new BaseMap(painter, bounds, this.extent, {
      torus: run.torus,
      stations: run.stations.length,
      users: run.users.length,
    });
    this.stationSize = baseMap.stationSize;
    this.positions = new Map([
      ...[...run.stations, ...run.users].map((one) => [one, baseMap.project(run.agents.x_m[one], run.agents.y_m[one])]),
      ...remote.map((one, i) => [one, [(painter.width * (i + 0.5)) / remote.length, 2.1 * painter.em]]),
    ]);
    return baseMap;
  }

  /** Draws how far each user is served, with its own requests or with the selected file. Returns that in words. */
  drawUsers(painter, size, selectedFile) {
    const { run } = this;
    const { userDemand, requests } = run;
    const tallies = run.users.map((user) => {
      const asked = selectedFile === undefined ? userDemand.requestsOf(user) : [selectedFile];
      const found = asked.filter((file) => userDemand.isServed(user, file)).length;
      GLYPHS[asked.length ? "user" : "idle"](painter, ...this.positions.get(user), size, found / asked.length);
      return { asked: asked.length, found };
    });
    const [asked, found] = ["asked", "found"].map((name) => sum(tallies.map((tally) => tally[name])));
    const reach = `${formatNumber(found)} of ${counted(asked, "user")} can reach`;
    if (selectedFile !== undefined) return `Only ${run.id(selectedFile)} is shown: ${reach} a copy.`;
    if (!requests) return `${reach} the file that is most wanted at their station. A saved recording has no requests.`;
    const some = requests.count > requests.user.length ? "a sample of " : "the users' ";
    return asked
      ? `Caches in reach hold the file for ${percent(found / asked)} of ${some}${counted(asked, "request")}.`
      : "";
  }

  drawStations(painter, size, selectedFile) {
    const { run, positions } = this;
    for (const station of run.stations) {
      const full = selectedFile === undefined ? run.occupancy(station) : Number(run.held[station].has(selectedFile));
      GLYPHS[run.agents.capacity[station] ? "station" : "uncached"](painter, ...positions.get(station), size, full);
    }
    for (const station of new Set(run.justTaken().map(({ station }) => station))) {
      GLYPHS.changed(painter, ...positions.get(station), 1.2 * size);
    }
  }

  /** Marks each station that is in a blocking pair, and draws lines for the pairs of the selected agent. */
  drawBlocking(painter, selected) {
    const { run, positions, stationSize: size } = this;
    const pairs = run.blockingPairs();
    const own = pairs.filter(([station, file]) => [station, file, run.agentFor(file)].includes(selected));
    const lines = own.map(([station, file]) => [positions.get(station), positions.get(run.agentFor(file))]);
    painter.segments(lines, { stroke: COLOUR.amber, dashes: [8, 5] });
    for (const station of new Set(pairs.map(([station]) => station))) {
      const [x, y] = positions.get(station);
      GLYPHS.blocking(painter, x - size, y - size, Math.max(0.8 * size, 4));
    }
  }

  /** Draws the agents beyond the backhaul as a band, with their names if those fit. */
  drawRemote(painter) {
    const { run, remote } = this;
    if (!remote.length) return;
    const roles = [...new Set(remote.map((agent) => run.role(agent)))];
    const count = (role) => remote.filter((agent) => run.role(agent) === role).length;
    const who = listed(roles.map((role) => (role === "scheduler" ? "the scheduler" : counted(count(role), role))));
    const maxWidth = painter.width / remote.length;
    const named = maxWidth > 2 * painter.em;
    painter.box({ x: 0, y: 0, width: painter.width, height: 2.9 * painter.em }, { fill: COLOUR.paper }, 6);
    painter.text(`Far away, in the internet: ${who}`, painter.width / 2, (named ? 0.8 : 1.45) * painter.em, {
      align: "center",
      colour: COLOUR.muted,
      maxWidth: painter.width,
    });
    if (!named) return;
    for (const agent of remote)
      painter.text(run.id(agent), ...this.positions.get(agent), {
        align: "center",
        bold: true,
        maxWidth,
        among: idsOf(run, remote),
      });
  }

  /** The selection at a point. A station wins over the users around it. */
  pick(x, y) {
    const station = nearest(
      this.run.stations.map((one) => [one, this.positions.get(one)]),
      x,
      y,
    );
    const { item } = station.distance <= this.stationSize + 6 ? station : nearest(this.positions, x, y);
    return { subject: this.run.entity(item) };
  }
}
