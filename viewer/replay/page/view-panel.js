// The panel that shows a view of the selected run, with its tabs, options, legend and caption.

import { GLYPHS } from "../drawing/glyphs.js";
import { Painter } from "../drawing/painter.js";
import { byId, html, rem, tabs } from "./elements.js";
import { withTooltips } from "./tooltips.js";

const MIN_SIDE = 10; // ems; in less, the margins would leave no room
const OPTIONS = ["blocking", "routine"];

export const isOn = (option) => byId(`option-${option}`).control.checked;

export class ViewPanel {
  constructor({ onSelect, onPick, onRedraw, onOption }) {
    this.onRedraw = onRedraw;
    this.canvas = byId("picture").firstChild;
    this.canvas.onclick = ({ offsetX, offsetY, clientY }) => onPick(this.view.pick(offsetX, offsetY), clientY);
    byId("which-run").onchange = ({ target }) => onSelect(this.replay.runs[target.selectedIndex]);
    for (const option of OPTIONS) {
      const label = byId(`option-${option}`);
      label.lastChild.replaceWith(...withTooltips(label.textContent));
      label.control.onchange = onOption;
    }
    new ResizeObserver(onRedraw).observe(byId("picture"));
  }

  open(replay) {
    this.replay = replay;
    this.title ??= replay.firstView;
    byId("which-run").replaceChildren(...replay.runs.map(({ label }) => html("option", {}, label)));
    byId("which-run").hidden = replay.runs.length === 1;
  }

  /** Shows another run in the same kind of view: its map if a map was showing, and else its other view. */
  selectRun(run) {
    const index = this.title === "Map" ? 0 : run.views.length - 1;
    const titles = run.views.map(({ title }) => title);
    byId("which-run").selectedIndex = this.replay.runs.indexOf(run);
    tabs(byId("views"), titles, index, (pressed) => {
      this.switchTo(run.views[pressed]);
      this.onRedraw();
    });
    this.switchTo(run.views[index]);
  }

  switchTo(view) {
    Object.assign(this, { view, title: view.title });
    for (const option of OPTIONS) byId(`option-${option}`).hidden = !view.options.includes(option);
    byId("legend").replaceChildren(...view.legend.map(([glyph, text]) => html("span", {}, swatch(glyph), text)));
  }

  draw(state) {
    const { clientWidth, clientHeight } = this.canvas;
    if (Math.min(clientWidth, clientHeight) < MIN_SIDE * rem()) return;
    const painter = new Painter(this.canvas, clientWidth, clientHeight, rem());
    const caption = this.view.draw(painter, { ...state, blocking: isOn("blocking"), routine: isOn("routine") });
    if (caption !== byId("caption").textContent) byId("caption").textContent = caption;
  }
}

function swatch(glyph) {
  const canvas = html("canvas", { "aria-hidden": true });
  const side = 1.25 * rem();
  GLYPHS[glyph](new Painter(canvas, side, side, rem()), side / 2, side / 2, 0.29 * side);
  return canvas;
}
