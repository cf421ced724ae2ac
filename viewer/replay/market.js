// The market: files against stations. A small one is two rows with messages between them, and a large one a grid.

const MOST_IN_A_ROW = 160;
const MOST_LINES = 1600;
const MOST_RINGS = 60;

function marketView(run) {
  const paired = run.proposers || run.protocol === "turn-taking choice";
  const small = run.files.length <= MOST_IN_A_ROW && run.files.length * run.stations.length <= MOST_LINES;
  return paired && small ? new RowsView(run) : new GridView(run);
}

const aboutPairs = (run) => run.flying.filter(({ kind, file, station }) => file >= 0 && station !== undefined && !ROUTINE.has(kind));
const wrongBeliefs = (run) => [...run.believers.keys()].map((pair) => run.unpair(pair)).filter(([station, file]) => !run.held[station].has(file));

class RowsView {
  constructor(run) {
    this.run = run;
    this.title = "Market";
    this.canvas = html("canvas", { class: "market", role: "img", "aria-label": "Files and stations, and who holds what" });
    this.sides = run.proposers === "station" ? ["station", "file"] : ["file", "station"];
  }

  draw({ time, chosen }) {
    const { run, sides } = this;
    const { pen, width, height } = penFor(this.canvas);
    const rows = sides.map((role) => run[`${role}s`]);
    const places = this.places = new Map(rows.flatMap((row, side) =>
      row.map((agent, at) => [agent, [8 + (width - 16) * (at + 0.5) / row.length, side ? height - 44 : 44]])));
    const join = (pairs, colour, dashes) => {
      pen.setLineDash(dashes);
      for (const pair of pairs) { trace(pen, 0, 0, 1, pair.map((agent) => places.get(agent)), false); paint(pen, null, colour, 1); }
      pen.setLineDash([]);
    };
    const [held, wrong] = [run.stations.flatMap((station) => [...run.held[station]].map((file) => [station, file])), wrongBeliefs(run)];
    join(wrong, COLOUR.purple + (wrong.length > 60 ? "44" : "cc"), [4, 3]);
    join(held, COLOUR.ink + (held.length > 60 ? "66" : "cc"), []);
    rows.forEach((row, side) => {
      const size = clamp(width / row.length / 2.4, 1.5, 8);
      for (const agent of row) {
        const [x, y] = places.get(agent);
        GLYPHS[sides[side]](pen, x, y, size, sides[side] === "station" ? run.fill(agent) : 0);
        if (width / row.length > 22) write(pen, run.id(agent), x, side ? y + 21 : y - 13, "center", width / row.length - 3);
      }
      const verb = run.proposers ? ["propose", "accept or reject"][side] : ["choose", "seat them"][side];
      write(pen, `${counted(row.length, sides[side])} ${verb}`, 8, side ? height - 7 : 14);
    });
    for (const { station, file } of run.taken) GLYPHS.accept(pen, ...places.get(sides[1] === "file" ? file : station), 9 + 4 * (time % 1));
    const flying = aboutPairs(run);
    for (const message of sample(flying)) {
      const ends = [message.file, message.station].map((agent) => places.get(agent));
      drawMessage(pen, message, ...(message.sender === message.station ? ends.reverse() : ends), time, flying.length > 60 ? 3 : 4.5);
    }
    drawStatus(pen, run, places, 6, chosen);
    const some = flying.length > MOST_DRAWN ? ` A sample of the ${whole(flying.length)} messages is drawn.` : "";
    return `A solid line is a cached copy. A dashed line is believed to be one, but is not, or not yet.${some}`;
  }

  pick(x, y) { return { agent: nearest(this.places, x, y) }; }
}

class GridView {
  constructor(run) {
    this.run = run;
    this.title = run.proposers ? "Market" : "Caches";
    this.canvas = html("canvas", { class: "market", role: "img", "aria-label": "A grid of stations and files" });
    const taken = run.words.change.indexOf("takes");
    const { change, station, file } = run.changes;
    const deepest = largest(change.map((one, at) => (one === taken ? run.demandRank(station[at], file[at]) : 0)));
    this.rows = Math.min(Math.max(Math.ceil(deepest * 1.1) + 1, 100), run.ranked);
    this.margin = { left: 38, top: 22, right: 6, bottom: 22 };
  }

  draw({ time, chosen, other }) {
    const { run, rows, margin } = this;
    const { pen, width, height } = penFor(this.canvas);
    const [wide, high] = this.cell = [(width - margin.left - margin.right) / run.stations.length, (height - margin.top - margin.bottom) / rows];
    const centre = (station, file) => [margin.left + (station - run.stations[0] + 0.5) * wide, margin.top + (Math.min(run.demandRank(station, file), rows - 1) + 0.5) * high];
    const size = clamp(Math.min(wide, high) / 2, 1.3, 6);
    const block = (station, file, colour) => {
      const [x, y] = centre(station, file);
      const [across, down] = [wide, high].map((side) => (side > 5 ? side - 1 : Math.max(side, 0.6)));
      pen.fillStyle = colour;
      pen.fillRect(x - across / 2, y - down / 2, across, down);
    };
    pen.fillStyle = "#f1f4f7";
    pen.fillRect(margin.left, margin.top, wide * run.stations.length, high * rows);
    for (const station of run.stations) for (const file of run.held[station]) block(station, file, COLOUR.ink);
    const flying = aboutPairs(run);
    const busy = new Set(flying.map(({ station, file }) => run.pair(station, file)));
    for (const pair of wrongBeliefs(run)) if (!busy.has(run.pair(...pair))) GLYPHS.believed(pen, ...centre(...pair), size);
    if (run.taken.length <= MOST_RINGS) for (const { station, file } of run.taken) GLYPHS.accept(pen, ...centre(station, file), size + 1 + 2 * (time % 1));
    const grown = flying.length > MOST_DRAWN ? size : Math.max(size, 3.5);
    for (const message of flying) {
      const [x, y] = centre(message.station, message.file);
      const drift = (0.5 - (time % 1)) * 3 * grown * (message.sender === message.station ? -1 : 1);
      GLYPHS[glyphOf(message)](pen, x, y + drift, grown);
    }
    const heads = new Map(run.stations.map((station, at) => [station, [margin.left + (at + 0.5) * wide, margin.top - 9]]));
    for (const [station, place] of heads) GLYPHS.station(pen, ...place, clamp(wide / 2.4, 0.8, 6), run.fill(station));
    drawStatus(pen, run, heads, 4.5, chosen);
    if (heads.has(chosen) && other !== undefined) GLYPHS.chosen(pen, ...centre(chosen, other), size);
    this.drawAxes(pen, width, height, heads);
    const rest = rows < run.files.length ? ` The last row stands for all ${whole(run.files.length - rows + 1)} files from there on.` : "";
    const rings = run.taken.length > MOST_RINGS ? ` This round's ${whole(run.taken.length)} new copies are too many to ring.` : "";
    return `A column for each station, with the files that its users want most at the top.${rest}${rings} Click a cell to ask why.`;
  }

  drawAxes(pen, width, height, heads) {
    const { run, rows, margin } = this;
    for (const rank of new Set([1, Math.ceil(rows / 2), rows])) write(pen, ordinal(rank), margin.left - 3, margin.top + (rank - 0.5) * this.cell[1] + 4, "right", margin.left - 4);
    if (this.cell[0] > 26) for (const [station, [x]] of heads) write(pen, run.id(station), x, height - 7, "center", this.cell[0] - 3);
    else write(pen, `${counted(run.stations.length, "station")}, in order of id`, (width + margin.left) / 2, height - 7, "center");
  }

  pick(x, y) {
    const { run, margin } = this;
    const agent = run.stations[clamp(Math.floor((x - margin.left) / this.cell[0]), 0, run.stations.length - 1)];
    return { agent, other: y < margin.top ? undefined : run.demandedFile(agent, Math.min(Math.floor((y - margin.top) / this.cell[1]), this.rows - 1)) };
  }
}
