// The signs of both views and of the legend. Each has a shape of its own, so colour is never the only signal.

const COLOUR = { ink: "#1c2530", muted: "#6b7785", faint: "#dde3e9", blue: "#0072b2", sky: "#56b4e9", orange: "#e69f00", red: "#c43c00", green: "#009e73", purple: "#aa4499" };
const MOST_DRAWN = 240;

function trace(pen, x, y, size, points, close = true) {
  pen.beginPath();
  for (const [dx, dy] of points) pen.lineTo(x + dx * size, y + dy * size);
  if (close) pen.closePath();
}

function paint(pen, fill, stroke, width = 1) {
  if (fill) { pen.fillStyle = fill; pen.fill(); }
  if (stroke) { pen.strokeStyle = stroke; pen.lineWidth = width; pen.stroke(); }
}

function disc(pen, x, y, radius, fill, stroke, width) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  paint(pen, fill, stroke, width);
}

function polygon(points, fill, stroke) {
  return (pen, x, y, size) => { trace(pen, x, y, size, points); paint(pen, fill, stroke); };
}

function strokes(lines, colour, width) {
  return (pen, x, y, size) => lines.forEach((line) => { trace(pen, x, y, size, line, false); paint(pen, null, colour, Math.min(width, size / 2)); });
}

const SQUARE = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
const CROSS = [[[-1, -1], [1, 1]], [[-1, 1], [1, -1]]];

const GLYPHS = {
  station: (pen, x, y, size, fill = 0.6) => {
    polygon(SQUARE, "#fff")(pen, x, y, size);
    polygon([[-1, 1 - 2 * fill], [1, 1 - 2 * fill], [1, 1], [-1, 1]], COLOUR.ink)(pen, x, y, size);
    polygon(SQUARE, null, COLOUR.ink)(pen, x, y, size);
  },
  user: (pen, x, y, size) => disc(pen, x, y, size * 0.35, COLOUR.muted),
  provider: polygon([[0, -1.2], [1, 0], [0, 1.2], [-1, 0]], "#fff", COLOUR.ink),
  file: polygon([[-0.6, -1], [0.2, -1], [0.6, -0.5], [0.6, 1], [-0.6, 1]], "#fff", COLOUR.muted),
  scheduler: polygon(range(0, 10).map((at) => [Math.sin(at * Math.PI / 5), -Math.cos(at * Math.PI / 5)].map((side) => side * (at % 2 ? 0.7 : 1.6))), COLOUR.ink),
  propose: polygon([[0, -1.1], [1, 0.8], [-1, 0.8]], COLOUR.blue),
  accept: (pen, x, y, size) => disc(pen, x, y, size * 1.3, null, COLOUR.green, 1.6),
  reject: polygon([[-1.2, -0.45], [1.2, -0.45], [1.2, 0.45], [-1.2, 0.45]], COLOUR.orange),
  other: (pen, x, y, size) => disc(pen, x, y, size * 0.7, COLOUR.sky, COLOUR.blue),
  routine: (pen, x, y, size) => disc(pen, x, y, size * 0.45, null, COLOUR.muted),
  lost: strokes(CROSS, COLOUR.red, 1.8),
  held: polygon(SQUARE, COLOUR.ink),
  believed: strokes([[[-1, 1], [1, -1]]], COLOUR.purple, 1.6),
  crashed: (pen, x, y, size) => { disc(pen, x, y, size * 1.5, COLOUR.red); strokes(CROSS, "#fff", 2)(pen, x, y, size * 0.7); },
  paused: (pen, x, y, size) => { disc(pen, x, y, size * 1.5, COLOUR.orange); strokes([[[-0.4, -0.8], [-0.4, 0.8]], [[0.4, -0.8], [0.4, 0.8]]], COLOUR.ink, 2)(pen, x, y, size); },
  cut: (pen, x, y, size) => { pen.setLineDash([3, 2]); disc(pen, x, y, size * 1.7, null, COLOUR.purple, 1.6); pen.setLineDash([]); },
  chosen: (pen, x, y, size) => polygon(SQUARE, null, COLOUR.blue)(pen, x, y, size + 4),
};
GLYPHS.restarting = GLYPHS.crashed;

function drawLegend(runs) {
  const any = (test) => runs.some(test);
  const has = (role) => any((run) => run.remote.some((agent) => run.role(agent) === role));
  const matching = any((run) => run.proposers);
  const entries = [
    ["station", "station, filled as its cache is"], ["user", "user"], ["provider", "provider", has("provider")],
    ["file", "file", has("file")], ["scheduler", "scheduler", has("scheduler")],
    ["propose", "proposal", matching], ["accept", matching ? "acceptance" : "takes a file"], ["reject", "rejection", matching],
    ["other", matching ? "other message" : "message"], ["lost", "lost message"], ["held", "cached"], ["believed", "believed cached, but is not"],
    ["crashed", "crashed", any((run) => run.outages.length)], ["paused", "paused", any((run) => run.words.change.includes("pauses"))],
    ["cut", "cut off", any((run) => run.partitions.length)],
  ];
  for (const [glyph, text, shown = true] of entries) {
    if (!shown) continue;
    const canvas = html("canvas", { width: 36, height: 36 });
    const pen = canvas.getContext("2d");
    pen.scale(2, 2);
    GLYPHS[glyph](pen, 9, 9, 4.6);
    byId("legend").append(html("span", {}, canvas, text));
  }
}

// A cleared pen for a canvas at its size on screen.
function penFor(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  return { pen, width, height };
}

function write(pen, text, x, y, align = "left", most = undefined) {
  [pen.fillStyle, pen.textAlign] = [COLOUR.muted, align];
  pen.fillText(text, x, y, most);
}

// Evenly spread, and the same in every frame. The golden ratio keeps it out of step with the order of sending.
function sample(messages) {
  const share = MOST_DRAWN / messages.length;
  return share >= 1 ? messages : messages.filter((_, at) => (at * 0.6180339887) % 1 < share);
}

// A lost message gets part of the way, and is crossed out there.
function drawMessage(pen, message, from, to, time, size) {
  const way = (time - message.round) / (message.arrival - message.round);
  const along = message.lost ? Math.min(way, 0.45) : way;
  const [x, y] = [0, 1].map((axis) => from[axis] + (to[axis] - from[axis]) * along);
  const tail = Math.min(along, 26 / (Math.hypot(to[0] - from[0], to[1] - from[1]) || 1));
  trace(pen, 0, 0, 1, [[x - (to[0] - from[0]) * tail, y - (to[1] - from[1]) * tail], [x, y]], false);
  paint(pen, null, "#6b778566");
  GLYPHS[glyphOf(message, way >= 0.45)](pen, x, y, size);
}

function glyphOf({ kind, lost }, fateKnown = true) {
  if (lost && fateKnown) return "lost";
  return ROUTINE.has(kind) ? "routine" : kind === "propose" || kind === "reject" ? kind : "other";
}

function drawStatus(pen, run, places, size, chosen) {
  const mark = (glyph, agent) => places.has(agent) && GLYPHS[glyph](pen, ...places.get(agent), size);
  for (const cut of run.cuts) for (const name of cut.agents) mark("cut", run.byName.get(name));
  for (const [agent, { state }] of run.down) mark(state, agent);
  mark("chosen", chosen);
}

function nearest(places, x, y) {
  const distance = ([, place]) => Math.hypot(place[0] - x, place[1] - y);
  return [...places].reduce((best, one) => (distance(one) < distance(best) ? one : best))[0];
}
