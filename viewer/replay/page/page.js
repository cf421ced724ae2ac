// The page: connects the chart, run table, view panel, inspector and player, and shows one replay at a time.
// A replay is the rounds of negotiations, or the periods of a run under `[time]`. The parts know only this:
//
// A replay has a `headline` and a `subtitle`; steps from 0 to `last`, with their `unit`, `stepLabel(step)`, `ticks` and
// `quiet` stretches; `autoplayFrom`, a step; `playSeconds`, the most that playing should take; `runs`, with the
// `initialRun` among them; `measures`; `seek(step)`; and perhaps a `replayLink(step)` to another replay. Its `bands` are
// the faults that took place, as `{ first, end, kind, label }`. In the lab it may have an `earlier` replay to compare.
// That of periods has `secondsAt(step)`, and that of one period's rounds has the `period`.
//
// A run has a `label`, a `description`, `status()`, `views`, `entities` and `details(selection)`.
// A measure has a `key`, a `title`, a `meaning`, a `format`, and for each run a curve in `curves`, or null.
// A view has a `title`, a `legend`, `options`, `draw(painter, state)`, which returns a caption, and `pick(x, y)`, which
// returns the selection at a point.
// An entity is a station, file, user or other agent, as `{ role, id }`.
// A selection is an entity as its `subject`, and perhaps the id of an `other` about which it is asked.

import { Chart } from "./chart.js";
import { byId, tabs } from "./elements.js";
import { Inspector } from "./inspector.js";
import { listenToKeys } from "./keys.js";
import { Player } from "./player.js";
import { RunTable } from "./run-table.js";
import { hideTip, withTooltips } from "./tooltips.js";
import { ViewPanel } from "./view-panel.js";

export const prefersStill = () => matchMedia("(prefers-reduced-motion: reduce)").matches;

export class Page {
  /** `onChange` is called whenever the step, the run or the selection may have changed. */
  constructor(onChange = () => {}) {
    this.onChange = onChange;
    this.settings = new Map(); // the measure and speed that each kind of replay was left with, by its unit
    this.player = new Player({ onStep: (step) => this.showStep(step), onMove: () => this.draw() });
    this.chart = new Chart({ onSeek: (step) => this.player.goTo(step) });
    this.runTable = new RunTable({ onSelect: (run) => this.chooseRun(run) });
    this.inspector = new Inspector({ onChange: () => this.draw() });
    this.viewPanel = new ViewPanel({
      onSelect: (run) => this.chooseRun(run),
      onPick: (selection, y) => {
        this.player.pause();
        this.inspector.open(selection, y);
      },
      onRedraw: () => this.draw(),
      onOption: () => this.inspector.refresh(),
    });
    listenToKeys(this.player, () => {
      hideTip();
      this.inspector.close();
    });
  }

  /**
   * Shows a replay, at `step` if given. Otherwise it plays, or shows its end to a reader who prefers reduced motion.
   */
  open(replay, step) {
    if (this.replay) this.settings.set(this.replay.unit, { key: this.measure.key, speed: this.player.speed });
    const { key, speed } = this.settings.get(replay.unit) ?? {};
    const named = (label) => replay.runs.find((run) => run.label === label);
    const measure = replay.measures.find((one) => one.key === key) ?? replay.measures[0];
    this.replay = replay;
    byId("headline").replaceChildren(...withTooltips(replay.headline));
    byId("subtitle").replaceChildren(...withTooltips(replay.subtitle));
    const titles = replay.measures.map(({ title }) => title);
    tabs(byId("measures"), titles, replay.measures.indexOf(measure), (index) => this.plot(replay.measures[index]));
    this.plot(measure);
    this.runTable.open(replay);
    this.viewPanel.open(replay);
    this.selectRun(named(this.chosenLabel) ?? named(this.run?.label) ?? replay.initialRun);
    this.player.open(replay, speed);
    if (step !== undefined) this.player.goTo(step);
    else if (prefersStill()) this.player.goTo(replay.last);
    else this.player.playFrom(replay.autoplayFrom);
  }

  plot(measure) {
    this.measure = measure;
    byId("meaning").textContent = measure.meaning;
    this.chart.plot(this.replay, measure);
  }

  /** Selects a run for the reader. It is selected again in any later replay that has it. */
  chooseRun(run) {
    this.chosenLabel = run.label;
    this.selectRun(run);
  }

  selectRun(run) {
    this.run = run;
    this.runTable.selectRun(run);
    this.viewPanel.selectRun(run);
    this.inspector.selectRun(run);
  }

  showStep(step) {
    this.replay.seek(step);
    this.chart.show(step);
    this.runTable.show(step);
    this.inspector.show();
    this.showLink(this.replay.replayLink?.(step));
  }

  /** Shows the link to another replay. It has a `text`, and if it can be followed, `target()`: [replay, step]. */
  showLink(replayLink) {
    const button = byId("replay-link");
    button.hidden = !replayLink;
    button.textContent = replayLink?.text ?? "";
    button.setAttribute("aria-disabled", !replayLink?.target);
    button.onclick = () => {
      if (!replayLink.target) return;
      this.open(...replayLink.target());
      this.player.takeFocus();
    };
  }

  draw() {
    if (!this.player.replay) return;
    this.viewPanel.draw({ phase: this.player.phase, selection: this.inspector.selection });
    this.onChange();
  }
}
