// Charts over the rounds, tied to the timeline. All runs of a page share their scales.

const PLOT = { width: 320, height: 150, left: 52, right: 10, top: 26, bottom: 30 };
const STYLES = [[COLOUR.blue, ""], [COLOUR.orange, "6 2"], [COLOUR.green, "2 2"], [COLOUR.purple, "7 2 2 2"], [COLOUR.ink, "1 3"], [COLOUR.sky, "10 3"], [COLOUR.red, "4 4"], [COLOUR.muted, "1 1"]];
const DETECTION = new Set(["explore", "echo", "probe", "verdict", "done"]);
const MOST_POINTS = 300;

// The measure that is 0 once a run has come to a good end.
function unrest(run) {
  if (run.rounds.blocking_pairs) return ["blocking_pairs", "Blocking pairs", "A file and a station that would both rather be together."];
  if (run.rounds.nash_deviations) return ["nash_deviations", "Nash deviations", "Agents that could gain by a move of their own."];
  return ["distance_from_fault_free", "Copies unlike fault-free", "Missing or extra, against the end of a run without faults."];
}

function messageSeries(run) {
  const series = {};
  for (const [kind, counts] of Object.entries(run.byKind)) {
    const name = DETECTION.has(kind) ? "detection" : kind;
    let sent = 0;
    series[name] = counts.map((count, round) => (sent += count) + (series[name]?.[round] ?? 0));
  }
  return series;
}

function chartsOf(run, runs, onSeek) {
  const all = (series) => largest(runs.flatMap((one) => Object.values(series(one)).map(largest)));
  const instability = (one) => ({ [unrest(one)[1]]: one.rounds[unrest(one)[0]] });
  const hits = (one) => ({ expected: one.rounds.expected_hit_ratio, "on the requests played": one.rounds.hit_ratio });
  const kinds = [...new Set(runs.flatMap((one) => Object.keys(messageSeries(one))))].sort((one, other) => ROUTINE.has(one) - ROUTINE.has(other));
  const shared = { run, onSeek, lastRound: largest(runs.map((one) => one.lastRound)) };
  return [
    new Chart({ ...shared, title: unrest(run)[1], note: unrest(run)[2], series: instability(run), top: all(instability), logarithmic: true }),
    new Chart({ ...shared, title: "Hit ratio", series: hits(run), top: Math.min(Math.ceil(all(hits) * 5 + 0.01) / 5, 1) }),
    new Chart({ ...shared, title: "Messages so far", series: messageSeries(run), order: kinds, top: all(messageSeries), logarithmic: true }),
  ];
}

class Chart {
  constructor({ run, title, note, series, order = Object.keys(series), top, logarithmic, lastRound, onSeek }) {
    const { width, height, left, right, bottom } = PLOT;
    const warp = logarithmic ? Math.log1p : (value) => value;
    this.x = (round) => left + (width - left - right) * round / lastRound;
    this.y = (value) => height - bottom - (height - bottom - PLOT.top) * warp(value ?? 0) / warp(top || 1);
    const powers = range(0, 9).map((power) => 10 ** power).filter((tick) => tick <= top);
    const ticks = logarithmic ? [0, ...powers.filter((tick) => tick > 1 || top < 1000)] : [0, top / 2, top];
    const style = (name) => {
      const [stroke, dashes] = STYLES[order.indexOf(name) % STYLES.length];
      return { stroke, "stroke-dasharray": dashes, "stroke-width": 1.6, fill: "none" };
    };
    const stride = Math.ceil(lastRound / MOST_POINTS);
    this.cursor = svg("line", { y1: PLOT.top - 4, y2: height - bottom, stroke: COLOUR.ink, "stroke-width": 1.5, class: "cursor" });
    const plot = svg("svg", { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": `${title} by round` },
      ...ticks.flatMap((tick) => [
        svg("line", { x1: left, x2: width - right, y1: this.y(tick), y2: this.y(tick), stroke: COLOUR.faint }),
        svg("text", { x: left - 4, y: this.y(tick) + 3, "text-anchor": "end" }, whole(tick))]),
      ...[...new Set([0, Math.round(lastRound / 2), lastRound])].map((round) =>
        svg("text", { x: this.x(round), y: height - bottom + 13, "text-anchor": round === lastRound ? "end" : "middle" }, whole(round))),
      svg("text", { x: this.x(lastRound / 2), y: height - 3, "text-anchor": "middle" }, "round"),
      ...Object.entries(series).map(([name, values]) => svg("polyline", { ...style(name), points: this.points(values, stride) })),
      ...this.marks(run), this.cursor);
    const seek = (event) => {
      const box = plot.getBoundingClientRect();
      if (event.buttons) onSeek(Math.round(((event.clientX - box.left) * width / box.width - left) / (width - left - right) * lastRound));
    };
    plot.onpointerdown = plot.onpointermove = seek;
    const keys = Object.keys(series).map((name) => html("span", { class: "key" }, svg("svg", {}, svg("line", { x2: 26, y1: 4, y2: 4, ...style(name) })), name));
    const scale = html("span", { class: "muted" }, logarithmic ? " (log scale)" : "");
    this.element = html("figure", {}, html("h3", {}, title, scale), plot, note ? html("p", { class: "muted" }, note) : html("p", {}, ...keys));
  }

  points(values, stride) {
    const rounds = new Set([...range(0, Math.ceil(values.length / stride)).map((at) => at * stride), values.length - 1]);
    return [...rounds].map((round) => `${this.x(round)},${this.y(values[round])}`).join(" ");
  }

  marks({ result }) {
    const marks = [[result.settled_round, "last change", "1 2"], [result.detected_round, "agents know", "5 2"]];
    if (!result.detected_round) marks[1] = [result.rounds, result.converged ? "converged" : "stopped", "5 2"];
    return marks.flatMap(([round, text, dashes], row) => {
      const [x, y] = [this.x(round), 9 + 11 * row];
      const flipped = x > PLOT.width / 2;
      return round ? [
        svg("line", { x1: x, x2: x, y1: y - 7, y2: PLOT.height - PLOT.bottom, stroke: COLOUR.muted, "stroke-dasharray": dashes }),
        svg("text", { x: x + (flipped ? -3 : 3), y, "text-anchor": flipped ? "end" : "start", class: "mark" }, `${text}: ${whole(round)}`),
      ] : [];
    });
  }

  show(round) {
    for (const end of ["x1", "x2"]) this.cursor.setAttribute(end, this.x(round));
  }
}
