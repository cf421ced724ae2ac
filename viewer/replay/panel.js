// One run's part of the page: how things stand, the two views and the charts.

class Panel {
  constructor(run, runs, onPick, onSeek) {
    this.run = run;
    this.status = html("p", { class: "status" });
    const measures = [
      ["expected_hit_ratio", "expected hit ratio"], ["hit_ratio", "hit ratio"], [unrest(run)[0], unrest(run)[1].replace(/^(?!Nash)./, (first) => first.toLowerCase())],
      ["wrong_beliefs", "wrong beliefs"], ["messages", "messages sent"], ["lost_messages", "messages lost"],
    ];
    this.values = measures.map(([name]) => html("dd", { "data-measure": name }));
    this.views = [marketView(run), new MapView(run)];
    this.captions = this.views.map(() => html("figcaption", { class: "muted" }));
    this.charts = chartsOf(run, runs, onSeek);
    for (const view of this.views) view.canvas.onclick = (event) => onPick(run, view.pick(event.offsetX, event.offsetY));
    const omitted = run.omitted ? ` To keep the page small, ${run.omitted} are counted but not drawn.` : "";
    this.element = html("section", { class: "card run" },
      html("h2", {}, run.label),
      html("p", { class: "muted" }, `${run.protocol[0].toUpperCase()}${run.protocol.slice(1)}; ${run.conditions}.${omitted}`),
      this.status,
      html("dl", { class: "measures" }, ...measures.map(([, label], at) => html("div", {}, html("dt", {}, label), this.values[at]))),
      html("div", { class: "views" }, ...this.views.map((view, at) => html("figure", {}, html("h3", {}, view.title), view.canvas, this.captions[at]))),
      html("div", { class: "charts" }, ...this.charts.map((chart) => chart.element)));
  }

  showRound() {
    const { run } = this;
    for (const node of this.values) {
      const value = run.measure(node.dataset.measure);
      node.textContent = value === null ? "–" : node.dataset.measure.endsWith("ratio") ? value.toFixed(4) : whole(value);
    }
    for (const chart of this.charts) chart.show(run.clock);
    const trouble = [
      ...["crashed", "restarting", "paused"].map((state) => [state, [...run.down].filter(([, down]) => down.state === state).map(([agent]) => run.name(agent))])
        .filter(([, names]) => names.length).map(([state, names]) => ` ${state[0].toUpperCase()}${state.slice(1)}: ${listed(names, 3)}.`),
      ...run.cuts.map((cut) => ` Cut off until round ${whole(cut.end_round)}: ${listed(cut.side.map(String), 3)}.`),
    ];
    const [text, bad] = this.phase();
    this.status.replaceChildren(html("span", { class: bad ? "alarm" : "" }, text), html("span", { class: "alarm" }, trouble.join("")));
  }

  phase() {
    const { round, result, lastRound } = this.run;
    if (!round) return ["Nothing has been sent yet. Press Play."];
    if (round < lastRound) {
      if (result.detected_round && round >= result.detected_round) return ["Every agent knows that it is over."];
      if (round >= result.settled_round && result.settled_round) return ["The placement is final. The last messages are still under way."];
      if (round >= result.discovery_rounds) return ["Negotiation."];
      return [this.run.believers.size ? "Negotiation; some agents are still in discovery." : "Discovery: agents learn what they need to negotiate."];
    }
    if (!result.converged) return [`${result.notes[0].toUpperCase()}${result.notes.slice(1)}.`, true];
    const unlike = result.distance_from_fault_free;
    const how = unlike ? `${whole(unlike)} ${unlike === 1 ? "copy" : "copies"} away from` : "in exactly";
    return [`Converged in round ${whole(lastRound)}, ${how} the fault-free placement.`, unlike > 0];
  }

  draw(state) {
    this.views.forEach((view, at) => { this.captions[at].textContent = view.draw(state); });
  }
}
