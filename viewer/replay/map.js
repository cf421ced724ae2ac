// The map. Stations and users stand where they are; providers, files and the scheduler stand in a row above.

class MapView {
  constructor(run) {
    this.run = run;
    this.title = "Map";
    this.canvas = html("canvas", { class: "map", role: "img", "aria-label": "Map of stations, users and messages" });
    const placed = [...run.users, ...run.stations];
    this.box = [run.agents.x_m, run.agents.y_m].map((axis) => {
      const sorted = placed.map((agent) => axis[agent]).sort((one, other) => one - other);
      const [low, high] = [0.05, 0.95].map((share) => sorted[Math.round(share * (sorted.length - 1))]);
      const near = sorted.filter((value) => value >= 2 * low - high && value <= 2 * high - low); // strays go to the edge
      return [near[0], near.at(-1)];
    });
  }

  layOut(width, height) {
    const { run, box: [[west, east], [south, north]] } = this;
    const top = run.remote.length ? 52 : 14;
    this.scale = Math.min((width - 28) / (east - west || 1), (height - top - 26) / (north - south || 1));
    this.places = new Map([...run.stations, ...run.users].map((agent) => [agent, [
      clamp(width / 2 + (run.agents.x_m[agent] - (west + east) / 2) * this.scale, 4, width - 4),
      clamp((top + height - 26) / 2 - (run.agents.y_m[agent] - (south + north) / 2) * this.scale, top - 4, height - 4),
    ]]));
    const row = run.remote.filter((agent) => run.role(agent) !== "scheduler");
    const left = row.length < run.remote.length ? 40 : 8;
    row.forEach((agent, at) => this.places.set(agent, [left + (width - left - 8) * (at + 0.5) / row.length, 27]));
    if (left > 8) this.places.set(run.remote.at(-1), [row.length ? 18 : width / 2, 27]);
    this.rowSize = clamp(width / (row.length || 1) / 2.2, 2.5, 6);
    this.size = clamp(width / Math.sqrt(run.stations.length) / 9, 2.5, 8);
    this.laidOutFor = width;
  }

  draw({ time, chosen, routine }) {
    const { run } = this;
    const { pen, width, height } = penFor(this.canvas);
    if (this.laidOutFor !== width) this.layOut(width, height);
    const { places, size } = this;
    pen.beginPath();
    run.links.user.forEach((user, link) => { pen.moveTo(...places.get(user)); pen.lineTo(...places.get(run.links.station[link])); });
    paint(pen, null, COLOUR.faint, 0.7);
    for (const user of run.users) GLYPHS.user(pen, ...places.get(user), Math.max(size, 3.5));
    this.drawRemote(pen);
    for (const station of run.stations) GLYPHS.station(pen, ...places.get(station), size, run.fill(station));
    for (const station of new Set(run.taken.map((change) => change.station))) GLYPHS.accept(pen, ...places.get(station), size * (1.1 + 0.5 * (time % 1)));
    const flying = run.flying.filter(({ kind }) => routine || !ROUTINE.has(kind));
    const drawn = sample(flying);
    for (const message of drawn) drawMessage(pen, message, places.get(message.sender), places.get(message.receiver), time, drawn.length > 60 ? 3 : 4.5);
    drawStatus(pen, run, places, Math.max(size, 4.5), chosen);
    this.drawScale(pen, width, height);
    const some = drawn.length < flying.length ? `, too many to tell apart: an even sample of ${drawn.length} is drawn` : "";
    return `${counted(flying.length, "message")} under way${some}.`;
  }

  drawRemote(pen) {
    const { run } = this;
    const roles = [...new Set(run.remote.map((agent) => run.role(agent)))].reverse();
    const counts = roles.map((role) => (role === "scheduler" ? "the scheduler" : counted(run.remote.filter((agent) => run.role(agent) === role).length, role)));
    if (roles.length) write(pen, `Beyond the backhaul: ${listed(counts)}`, 8, 13);
    const every = Math.ceil(run.remote.length / 150);
    run.remote.forEach((agent, at) => {
      const alone = run.role(agent) === "scheduler";
      if (alone || at % every === 0) GLYPHS[run.role(agent)](pen, ...this.places.get(agent), alone ? 6 : this.rowSize);
    });
  }

  drawScale(pen, width, height) {
    const metres = 10 ** Math.floor(Math.log10(width / 3 / this.scale));
    trace(pen, 10, height - 8, 1, [[0, -3], [0, 0], [metres * this.scale, 0], [metres * this.scale, -3]], false);
    paint(pen, null, COLOUR.muted);
    write(pen, `${whole(metres)} m`, 15 + metres * this.scale, height - 6);
  }

  // A station wins over the users around it.
  pick(x, y) {
    const station = nearest(this.run.stations.map((one) => [one, this.places.get(one)]), x, y);
    const [sx, sy] = this.places.get(station);
    return { agent: Math.hypot(sx - x, sy - y) <= this.size + 4 ? station : nearest(this.places, x, y) };
  }
}
