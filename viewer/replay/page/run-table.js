// The table below the chart: each run's numbers now, and how it stands.

import { lineOf } from "../drawing/colours.js";
import { byId, html, svg } from "./elements.js";
import { term } from "./tooltips.js";

export class Scores {
  constructor({ onChoose }) {
    this.onChoose = onChoose;
  }

  open(story) {
    this.story = story;
    this.rows = story.runs.map((run, place) => this.row(run, place));
    const style = `width: ${Math.min(68 / story.measures.length, 18)}%`;
    const heads = story.measures.map(({ title, column = title, meaning }) =>
      html("th", { scope: "col", style }, term(column, meaning)),
    );
    const head = html("thead", {}, html("tr", {}, html("th", { scope: "col" }, "Run"), ...heads));
    byId("scores").replaceChildren(html("table", {}, head, ...this.rows.map(({ element }) => element)));
  }

  row(run, place) {
    const cells = this.story.measures.map(({ key }) => html("td", { "data-measure": key }));
    const swatch = svg(
      "svg",
      {},
      svg("line", { ...lineOf(place), x2: "100%", y1: "50%", y2: "50%", "stroke-width": 4 }),
    );
    const status = html("span", { class: "status" });
    const remarks = html("td", { class: "remarks", colspan: cells.length + 1 }, `${run.introduction} · `, status);
    const element = html(
      "tbody",
      { class: "run" },
      html("tr", {}, html("th", { scope: "row", title: run.label }, swatch, run.label), ...cells),
      html("tr", {}, remarks),
    );
    element.onclick = () => this.onChoose(run);
    return { run, element, cells, status, remarks };
  }

  feature(featured) {
    for (const { run, element } of this.rows) element.classList.toggle("in-view", run === featured);
  }

  show(step) {
    this.rows.forEach(({ run, cells, status, remarks }, place) => {
      this.story.measures.forEach(({ curves, scores = curves, format }, column) => {
        const values = scores[place];
        const value = values?.[Math.min(step, values.length - 1)] ?? null;
        cells[column].textContent = value === null ? "–" : format(value);
      });
      const { text, failed = false } = run.status();
      status.textContent = remarks.title = text;
      status.classList.toggle("alarm", failed);
    });
  }
}
