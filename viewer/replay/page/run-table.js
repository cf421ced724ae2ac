// The table below the chart: each run's measures and status at the current step.

import { lineStyle } from "../drawing/colours.js";
import { byId, html, svg } from "./elements.js";
import { term } from "./tooltips.js";

export class RunTable {
  constructor({ onSelect }) {
    this.onSelect = onSelect;
  }

  open(replay) {
    this.replay = replay;
    this.rows = replay.runs.map((run, index) => this.row(run, index));
    const style = `width: ${Math.min(62 / replay.measures.length, 18)}%`;
    const heads = replay.measures.map(({ title, column = title, meaning }) =>
      html("th", { scope: "col", style }, term(column, meaning)),
    );
    const head = html("thead", {}, html("tr", {}, html("th", { scope: "col" }, "Run"), ...heads));
    byId("run-table").replaceChildren(html("table", {}, head, ...this.rows.map(({ element }) => element)));
  }

  row(run, index) {
    const cells = this.replay.measures.map(({ key }) => html("td", { "data-measure": key }));
    const swatch = svg(
      "svg",
      {},
      svg("line", { ...lineStyle(index), x2: "100%", y1: "50%", y2: "50%", "stroke-width": 4 }),
    );
    const status = html("span", { class: "status" });
    const note = html("td", { class: "note", colspan: cells.length + 1 }, `${run.description} · `, status);
    const element = html(
      "tbody",
      { class: "run" },
      html("tr", {}, html("th", { scope: "row", title: run.label }, swatch, run.label), ...cells),
      html("tr", {}, note),
    );
    element.onclick = () => this.onSelect(run);
    return { run, element, cells, status, note };
  }

  selectRun(selected) {
    for (const { run, element } of this.rows) element.classList.toggle("selected", run === selected);
  }

  show(step) {
    this.rows.forEach(({ run, cells, status, note }, index) => {
      this.replay.measures.forEach(({ curves, tableValues = curves, format }, column) => {
        const values = tableValues[index];
        const value = values?.[Math.min(step, values.length - 1)] ?? null;
        cells[column].textContent = value === null ? "–" : format(value);
      });
      const { text, failed = false } = run.status();
      status.textContent = note.title = text;
      status.classList.toggle("alarm", failed);
    });
  }
}
