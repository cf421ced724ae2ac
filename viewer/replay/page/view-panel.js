// The large view of one run, with its switches, legend and caption.

import { GLYPHS } from "../drawing/glyphs.js";
import { Pen } from "../drawing/painter.js";
import { byId, html, rem, tabs } from "./elements.js";
import { explained } from "./tooltips.js";

const SMALLEST = 10; // ems; in less, the margins would leave no room
const OPTIONS = ["blocking", "routine"];

export const isOn = (option) => byId(`option-${option}`).control.checked;

export class Stage {
  constructor({ onChoose, onPick, onStale, onOption }) {
    this.onStale = onStale;
    this.canvas = byId("picture").firstChild;
    this.canvas.onclick = ({ offsetX, offsetY, clientY }) => onPick(this.view.pick(offsetX, offsetY), clientY);
    byId("which-run").onchange = ({ target }) => onChoose(this.story.runs[target.selectedIndex]);
    for (const option of OPTIONS) {
      const label = byId(`option-${option}`);
      label.lastChild.replaceWith(...explained(label.textContent));
      label.control.onchange = onOption;
    }
    new ResizeObserver(onStale).observe(byId("picture"));
  }

  open(story) {
    this.story = story;
    this.title ??= story.firstView;
    byId("which-run").replaceChildren(...story.runs.map(({ label }) => html("option", {}, label)));
    byId("which-run").hidden = story.runs.length === 1;
  }

  /** The map stays the map, and the other view the other. */
  feature(run) {
    const place = this.title === "Map" ? 0 : run.views.length - 1;
    const titles = run.views.map(({ title }) => title);
    byId("which-run").selectedIndex = this.story.runs.indexOf(run);
    tabs(byId("views"), titles, place, (pressed) => {
      this.switchTo(run.views[pressed]);
      this.onStale();
    });
    this.switchTo(run.views[place]);
  }

  switchTo(view) {
    Object.assign(this, { view, title: view.title });
    for (const option of OPTIONS) byId(`option-${option}`).hidden = !view.options.includes(option);
    byId("legend").replaceChildren(...view.legend.map(([glyph, text]) => html("span", {}, swatch(glyph), text)));
  }

  draw(scene) {
    const { clientWidth, clientHeight } = this.canvas;
    if (Math.min(clientWidth, clientHeight) < SMALLEST * rem()) return;
    const pen = new Pen(this.canvas, clientWidth, clientHeight, rem());
    const caption = this.view.draw(pen, { ...scene, blocking: isOn("blocking"), routine: isOn("routine") });
    if (caption !== byId("caption").textContent) byId("caption").textContent = caption;
  }
}

function swatch(glyph) {
  const canvas = html("canvas", { "aria-hidden": true });
  const side = 1.25 * rem();
  GLYPHS[glyph](new Pen(canvas, side, side, rem()), side / 2, side / 2, 0.29 * side);
  return canvas;
}
