// What one agent prefers, holds, believes and has said.

const MOST_NAMES = 40;
const MOST_MESSAGES = 25;

class Inspector {
  constructor(runs, onChange) {
    Object.assign(this, { runs, onChange, run: runs.at(-1) });
    const { run } = this;
    byId("agents").append(...run.everyone.map((agent) => html("option", { value: run.name(agent) })));
    for (const list of ["files", "stations"]) byId(list).append(...run[list].map((agent) => html("option", { value: run.id(agent) })));
    byId("agent").placeholder = run.name(run.stations[0]);
    byId("which-run").append(...runs.map((one) => html("option", {}, one.label)));
    byId("which-run").hidden = runs.length === 1;
    byId("which-run").selectedIndex = runs.length - 1;
    byId("which-run").onchange = (event) => this.choose(runs[event.target.selectedIndex], this.inRun(runs[event.target.selectedIndex]));
    byId("agent").oninput = ({ target }) => {
      const named = (naming) => this.run.everyone.find((agent) => naming(agent) === target.value);
      this.agent = named((agent) => this.run.name(agent)) ?? named((agent) => this.run.id(agent));
      this.other = undefined;
      byId("other").value = "";
      this.refresh();
    };
    byId("other").oninput = ({ target }) => {
      this.other = this.run.byName.get(`${this.run.role(this.agent) === "station" ? "file" : "station"}:${target.value}`);
      this.refresh();
    };
  }

  // The same choice in another run, whose agents may be numbered differently.
  inRun(run) {
    const [agent, other] = [this.agent, this.other].map((one) => (one === undefined ? one : run.byName.get(`${this.run.role(one)}:${this.run.id(one)}`)));
    return { agent, other };
  }

  choose(run, { agent, other }) {
    Object.assign(this, { run, agent, other });
    byId("which-run").selectedIndex = this.runs.indexOf(run);
    byId("agent").value = agent === undefined ? "" : run.name(agent);
    byId("other").value = other === undefined ? "" : run.id(other);
    this.refresh();
  }

  refresh() {
    this.show();
    this.onChange();
  }

  show() {
    const { run, agent, other } = this;
    const role = agent === undefined ? null : run.role(agent);
    const name = role ? run.name(agent) : "inspect an agent";
    byId("chosen").textContent = name[0].toUpperCase() + name.slice(1);
    byId("hint").hidden = Boolean(role);
    byId("question").hidden = role !== "station" && role !== "file";
    byId("question").firstChild.textContent = role === "station" ? "Why is this file not cached here?" : "Why is it not cached at this station?";
    byId("other").setAttribute("list", role === "station" ? "files" : "stations");
    byId("other").placeholder = run.id(role === "station" ? run.files[0] : run.stations[0]);
    const unknown = byId("other").value && role ? "There is none with that id." : "";
    byId("answer").textContent = other === undefined ? unknown : role === "station" ? why(run, agent, other) : why(run, other, agent);
    byId("details").replaceChildren(...(role ? this.details(role) : []));
  }

  details(role) {
    const { run, agent } = this;
    const parts = [];
    const down = run.down.get(agent);
    if (down) parts.push(html("p", { class: "alarm" }, `It has been ${down.state} since round ${whole(down.round)}.`));
    if (role === "station") parts.push(...this.names("holds", `Holds (${Math.round(100 * run.fill(agent))}% full)`, [...run.held[agent]].sort((one, other) => one - other)));
    if (role === "file") parts.push(...this.names("holds", "Cached at", [...run.held[agent]].sort((one, other) => one - other)));
    if (role === "user") parts.push(...this.names("reaches", "Reaches", run.linked[agent]));
    if (role === "provider") parts.push(...this.names("files", "Speaks for", run.files.filter((file) => run.speaker(file) === agent)));
    const list = run.preferencesOf(agent);
    if (list) parts.push(...this.names("prefers", "Prefers, best first", list));
    else if (role === "station") {
      const wanted = range(0, run.ranked).filter((rank) => run.isWanted(agent, rank)).map((rank) => run.demandedFile(agent, rank));
      parts.push(...this.names("prefers", "Its users want, most first", wanted));
    }
    return [...parts, ...this.beliefs(role), ...this.messages(role)];
  }

  names(id, title, agents) {
    const { run } = this;
    const buttons = agents.slice(0, id === "holds" ? 25 * MOST_NAMES : MOST_NAMES).map((one) => {
      const button = html("button", { class: "name" }, run.id(one));
      const asks = ["station", "file"].includes(run.role(this.agent));
      button.onclick = () => this.choose(run, asks ? { agent: this.agent, other: one } : { agent: one });
      return button;
    });
    const more = agents.length > buttons.length ? `and ${whole(agents.length - buttons.length)} more` : agents.length ? "" : "none";
    return [html("h3", {}, title), html("p", { id }, ...buttons, more)];
  }

  beliefs(role) {
    const { run, agent } = this;
    const believer = role === "file" ? run.speaker(agent) : agent;
    const pairs = run.beliefsOf(believer).filter(([, file]) => role !== "file" || file === agent);
    const wrong = pairs.filter(([station, file]) => !run.held[station].has(file));
    const words = (some) => listed(some.map(([station, file]) => `${run.id(file)} at ${run.id(station)}`), 6);
    const suspects = new Set();
    for (const { change, peer } of run.changesSoFar((all, at) => all.agent[at] === agent && all.file[at] < 0)) {
      if (change === "suspects") suspects.add(peer);
      if (change === "trusts") suspects.delete(peer);
      if (change === "restarts" || change === "crashes") suspects.clear();
    }
    const lines = [
      pairs.length ? `That these are cached: ${words(pairs)}.` : "Nothing about what is cached elsewhere.",
      wrong.length ? ` It is wrong about ${words(wrong)}.` : pairs.length ? " It is right." : "",
      suspects.size ? ` It suspects that ${listed([...suspects].map((peer) => run.name(peer)))} failed.` : "",
    ];
    return [html("h3", {}, "Believes"), html("p", { id: "believes" }, lines.join(""))];
  }

  messages(role) {
    const { run, agent } = this;
    const routine = run.words.kind.map((kind) => ROUTINE.has(kind) && !byId("routine").checked);
    const own = run.messagesSoFar((all, at) => !routine[all.kind[at]] && (all.sender[at] === agent || all.receiver[at] === agent || (role === "file" && all.file[at] === agent)));
    const rows = own.slice(-MOST_MESSAGES).reverse().map((at) => {
      const { round, kind, file, content, sender, receiver, fate, again, arrival } = run.message(at);
      const what = [kind, file >= 0 ? run.id(file) : "", content, again ? "again" : ""].filter(Boolean).join(" ");
      const end = { late: `, late (round ${whole(arrival)})`, unheard: ", lost: its receiver was down", delivered: "" }[fate] ?? `, ${fate}`;
      return html("li", {}, `Round ${whole(round)}: ${what}, ${run.id(sender)} → ${run.id(receiver)}`, html("b", {}, end));
    });
    const title = own.length > rows.length ? `The last ${rows.length} of its ${whole(own.length)} messages` : "Messages";
    return [html("h3", {}, title), rows.length ? html("ol", { id: "messages" }, ...rows) : html("p", {}, "none yet")];
  }
}
