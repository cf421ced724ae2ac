// The line chart of one measure, with a curve for each run.
// Each curve is drawn whole but faint, and in full colour up to the current step. Where the replay has an
// `earlier` one, the curves that were different in it are dotted.

import { largest, range, smallest } from "../arithmetic.js";
import { COLOUR, lineStyle } from "../drawing/colours.js";
import { stepAxis, valueAxis } from "./axes.js";
import { chartBands } from "./bands.js";
import { byId, rem, svg } from "./elements.js";

const MAX_LABEL_LENGTH = 15;

export class Chart {
  constructor({ onSeek }) {
    this.element = byId("chart");
    this.step = 0;
    this.element.onpointerdown = this.element.onpointermove = ({ buttons, clientX }) => {
      const x = clientX - this.element.getBoundingClientRect().left;
      if (buttons) onSeek(this.steps.stepAt((x - this.left) / (this.right - this.left)));
    };
    new ResizeObserver(() => this.replay && this.plot(this.replay, this.measure)).observe(this.element);
  }

  plot(replay, measure) {
    Object.assign(this, { replay, measure, em: rem() });
    const named = replay.runs.length > 1;
    this.curves = replay.runs
      .map(({ label }, index) => ({
        label: named ? shortened(label) : "",
        line: lineStyle(index),
        values: measure.curves[index],
      }))
      .filter(({ values }) => values);
    this.earlier = earlierCurves(replay, measure);
    this.layOut();
    this.past = svg("rect", { height: "100%" });
    this.cursor = svg("line", {
      class: "cursor",
      y1: this.top,
      y2: this.bottom,
      stroke: COLOUR.ink,
      "stroke-width": 2,
    });
    const lines = () => this.curves.flatMap((curve) => this.lines(curve));
    this.element.replaceChildren(
      svg(
        "svg",
        { role: "img", "aria-label": `${measure.title} by ${replay.axis}. The table below has the numbers.` },
        svg("clipPath", { id: "past" }, this.past),
        ...this.quietBands(),
        ...this.valueTicks(),
        ...chartBands(replay.bands, this),
        ...this.stepTicks(),
        svg("g", { class: "earlier" }, ...this.earlier.flatMap((curve) => this.lines(curve))),
        svg("g", { opacity: 0.4 }, ...lines()),
        svg("g", { class: "curves", "clip-path": "url(#past)" }, ...lines()),
        ...this.labels(),
        this.cursor,
      ),
    );
    this.show(Math.min(this.step, replay.last));
  }

  show(step) {
    this.step = step;
    this.past.setAttribute("width", this.x(step) + 0.4 * this.em);
    for (const end of ["x1", "x2"]) this.cursor.setAttribute(end, this.x(step));
  }

  layOut() {
    const { em, replay } = this;
    const curves = [...this.curves, ...this.earlier];
    const { clientWidth, clientHeight } = this.element;
    this.steps = stepAxis({ ...replay, last: Math.max(replay.last, this.earlier.length && replay.earlier.last) });
    const values = curves.flatMap((curve) => curve.values);
    this.values = valueAxis(smallest(values), largest(values), this.measure);
    this.left = (0.8 + 0.56 * largest(this.values.ticks.map(([, text]) => text.length))) * em;
    const margin = Math.max(0.8 + 0.64 * largest(curves.map(({ label }) => label.length)), 1.5) * em;
    this.right = Math.max(clientWidth - margin, this.left + 1);
    this.top = (replay.bands.length ? 1.5 : 0.7) * em;
    this.bottom = Math.max(clientHeight - 2.5 * em, this.top);
  }

  x(step) {
    return this.left + (this.right - this.left) * this.steps.share(step);
  }

  y(value) {
    return this.bottom - (this.bottom - this.top) * this.values.share(value);
  }

  /**
   * The SVG elements of one curve. It ends in a dot, and goes on as a thin level line. A run with a single value is
   * only that line.
   */
  lines({ values, line }) {
    const known = range(0, values.length).filter((step) => values[step] !== null);
    if (!known.length) return [];
    const [x, y] = [this.x(known.at(-1)), this.y(values[known.at(-1)])];
    const level = svg("line", { ...line, x1: x, x2: this.right, y1: y, y2: y, "stroke-width": 0.12 * this.em });
    if (values.length === 1) return [level];
    const points = known.map((step) => `${this.x(step).toFixed(1)},${this.y(values[step]).toFixed(1)}`).join(" ");
    return [
      level,
      svg("polyline", { ...line, points, fill: "none", "stroke-width": 0.22 * this.em, "stroke-linejoin": "round" }),
      svg("circle", { cx: x, cy: y, r: 0.33 * this.em, fill: line.stroke }),
    ];
  }

  /** Each run's name at the end of its line, pushed apart where they would overlap. */
  labels() {
    const gap = 1.15 * this.em;
    const labels = [...this.curves, ...this.earlier]
      .filter(({ label }) => label)
      .map((curve) => ({ ...curve, y: this.y(curve.values.findLast((value) => value !== null) ?? 0) }))
      .sort((one, other) => one.y - other.y);
    labels.forEach((label, i) => (label.y = Math.max(label.y, i ? labels[i - 1].y + gap : 0)));
    labels.forEach((label, i) => (label.y = Math.min(label.y, this.bottom - (labels.length - 1 - i) * gap)));
    return labels.map(({ label, line, y }) =>
      svg("text", { class: "label", x: this.right + 0.55 * this.em, y, dy: "0.35em", fill: line.stroke }, label),
    );
  }

  valueTicks() {
    return this.values.ticks.flatMap(([value, text]) => {
      const y = this.y(value);
      return [
        svg("line", { x1: this.left, x2: this.right, y1: y, y2: y, stroke: COLOUR.faint }),
        svg("text", { x: this.left - 0.4 * this.em, y, dy: "0.35em", "text-anchor": "end" }, text),
      ];
    });
  }

  stepTicks() {
    const { em, replay } = this;
    const text = (x, line, words) => svg("text", { x, y: this.bottom + line * em, "text-anchor": "middle" }, words);
    const shown = [];
    for (const [step, words] of replay.ticks(this.steps.ticksEvery).reverse()) {
      const clear = !shown.length || shown.at(-1).x - this.x(step) > (0.6 * shown.at(-1).words.length + 0.8) * em;
      const squeezed = this.steps.squeezed.some(({ first, end }) => first <= step && step < end);
      if (clear && !squeezed) shown.push({ x: this.x(step), words });
    }
    const note = this.steps.squeezed.length ? " (grey: quiet, and squeezed)" : "";
    return [
      ...shown.map(({ x, words }) => text(x, 1.2, words)),
      text((this.left + this.right) / 2, 2.3, replay.axis + note),
    ];
  }

  quietBands() {
    return this.steps.squeezed.map(({ first, end }) => {
      const [x, width] = [this.x(first - 1), this.x(end - 1) - this.x(first - 1)];
      return svg("rect", { class: "quiet", x, width, y: this.top, height: this.bottom - this.top, fill: COLOUR.faint });
    });
  }
}

/** The curves of the earlier replay from where they differ from those of the same runs now. One has a label. */
function earlierCurves({ runs, earlier }, { key, curves }) {
  const before = earlier?.measures.find((measure) => measure.key === key)?.curves ?? [];
  const differing = runs.flatMap(({ label }, index) => {
    const values = before[earlier?.labels.indexOf(label)];
    if (!values || String(values) === String(curves[index])) return [];
    const fork = values.findIndex((value, step) => value !== curves[index]?.[step]);
    const stroke = runs.length > 1 ? lineStyle(index).stroke : COLOUR.purple;
    const line = { stroke, "stroke-dasharray": "0.1 6", "stroke-linecap": "round", opacity: 0.75 };
    return { values: values.map((value, step) => (step < fork - 1 ? null : value)), line };
  });
  return differing.map((curve, index) => ({ ...curve, label: index ? "" : "⋯ before" }));
}

function shortened(label) {
  return label.length > MAX_LABEL_LENGTH ? `${label.slice(0, MAX_LABEL_LENGTH - 1)}…` : label;
}
